"""The output of `metier run`."""

import pandas as pd

from ...analysis.reference.status import status
from ...files.errors import listing
from ...model.results import Results
from ...scenarios.schema.scenario import Scenario
from ..drawing.style import styled
from ..figures import run as run_figures
from ..figures.reference import kobe
from .report import Report, amount, counted

TABLES = (
    "species",
    "ages",
    "seasons",
    "zones",
    "effort",
    "fleets",
    "ports",
    "catches",
    "diets",
    "quotas",
    "indicators",
    "steps",
    "vessels",
)
IF_ANY = ("gears", "countries", "trips", "logbook")


@styled
def run_report(results: Results) -> Report:
    scenario, years = results.scenario, results.record.years
    report = Report(scenario.name, scenario.description, _summary(results))
    report.tables = {name: getattr(results, name) for name in TABLES}
    report.tables |= {name: table for name in IF_ANY if len(table := getattr(results, name))}
    report.tables["levels"] = results.trophic_levels.rename_axis("species").reset_index(name="trophic_level")
    report.record("run", seed=results.seed, timing=results.timing, scenario=scenario.as_dict())
    report.heading("Over time")
    report.figure(run_figures.overview(results), "Biomass is at each year's end. Catch includes discards.")
    report.figure(run_figures.stocks(results), "Each stock, with what fleets and the modelled predators take.")
    _add_status(report, results)
    if len(results.record.sea) > 1:
        report.heading("Maps")
        if results.record.fleets:
            recent = years[-run_figures.RECENT_YEARS :]
            caption = f"Effort, {recent[0]} to {recent[-1]}. Dots are ports, and dark outlines are closures."
            report.figure(run_figures.effort_maps(results), caption)
        report.figure(run_figures.biomass_maps(results), f"Biomass at the end of year {years[-1]}.")
    if (results.species[["catch", "eaten"]] > 0).any(axis=None):
        report.heading("Who eats whom")
        caption = "Means over the run. Grey bars are predators, and black bars are fleets. Other food is left out."
        report.figure(run_figures.food_web(results), caption)
    if results.trophic_levels.nunique() > 1:
        report.figure(run_figures.trophic(results), "FIB is log₁₀, against the first year with a catch.")
    report.heading(f"Year {years[-1]}")
    for name in ("species", "fleets", "gears", "countries", "trips", "quotas"):
        table = getattr(results, name)
        table = table[table["year"] == years[-1]].drop(columns="year")
        report.table(table.loc[:, (table != "").any()], f"{name.title()}.")
    add_sources(report, scenario)
    return report


def _add_status(report: Report, results: Results) -> None:
    table = report.tables["status"] = status(results)
    report.heading("Against reference points")
    known = table.dropna(subset=["f_msy", "healthy_spawners"])
    if len(known):
        report.figure(kobe(results, known), "Kobe plots. Green is within both points, and red is beyond both.")
    caption = f"Reference points, and year {results.record.years[-1]} against them."
    if len(known) < len(table):
        caption += " A blank is a point that is not stated, and that the model has not found: see `metier check`."
    report.table(table.drop(columns="healthy_spawners").dropna(axis=1, how="all"), caption)
    last = results.record.arrays["spawners"][-1]
    findings = {
        "F is above F at MSY": table["f_ratio"] > 1,
        "spawners are below their level at MSY": (last < table["spawners_msy"]) & table["b_trigger"].isna(),
        "spawners are below B trigger": last < table["b_trigger"],
        "spawners are below B lim": last < table["b_lim"],
    }
    found = [f"{text} for {listing(table['species'][which])}" for text, which in findings.items() if which.any()]
    if found:
        report.summary.append(f"In the last year, {'; '.join(found)}.")


def add_sources(report: Report, scenario: Scenario) -> None:
    if scenario.sources:
        report.heading("Where the values come from")
        sources = pd.DataFrame(scenario.sources.items(), columns=["keys", "source"])
        report.table(sources, "Each value is from data, fitted or assumed. The most specific row applies.")


def _summary(results: Results) -> list[str]:
    scenario, years, units = results.scenario, results.record.years, results.scenario.units
    vessels = sum(fleet.vessels for fleet in scenario.fleets.values() if not fleet.aggregate)
    size = [counted(len(results.record.sea), "zone"), counted(len(results.record.species), "species")]
    size += [counted(len(results.record.fleets), "fleet")] + [counted(vessels, "vessel")] * bool(vessels)
    start, end = results.record.start, results.record.arrays["biomass"][-1].sum(axis=1)
    biomass = f"Biomass goes from {amount(start.sum(), units.mass)} to {amount(end.sum(), units.mass)}."
    change = (pd.Series(end, results.record.species) / start)[start > 0] - 1
    if len(change) > 1:
        biomass += (
            f" {change.idxmin()} fares worst ({change.min():+.0%}), and {change.idxmax()} best ({change.max():+.0%})."
        )
    catch, profit = results.species["catch"].sum() / len(years), results.record.fleet_profit.sum() / len(years)
    return [
        f"Years {years[0]} to {years[-1]}, seed {results.seed}: {', '.join(size)}.",
        biomass,
        f"In a mean year, fleets catch {amount(catch, units.mass)}, for a profit of {amount(profit, units.money)}.",
        f"Net present value at {scenario.discount_rate:.1%} is {amount(results.npv, units.money)}.",
    ]
