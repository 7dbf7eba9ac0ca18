"""The output of `metier compare`."""

from collections.abc import Iterator

import pandas as pd

from ...analysis.deciding.comparison import TOTAL, Comparison
from ...files.errors import listing
from ..drawing.style import number, styled
from ..figures import comparison as draw
from .report import Report, amount, counted
from .run import add_sources

NOTABLE_PERCENT = 0.5  # smaller changes are left out of the summary's winners and losers


@styled
def comparison_report(comparison: Comparison) -> Report:
    (name, baseline), *policies = comparison.scenarios.items()
    replicates = comparison.replicates["replicate"].nunique()
    lead = (
        f"Yearly means from {comparison.years[0]} to {comparison.years[1]}, "
        f"over {counted(replicates, 'paired replicate')}. "
        "The 95% intervals show chance in the model, and not doubt about its values."
    )
    report = Report(f"{listing(policy for policy, _ in policies)} against {name}", lead)
    report.tables = {table: getattr(comparison, table) for table in ("effects", "replicates", "trajectories")}
    report.tables["effort"] = comparison.effort.rename_axis("zone").reset_index(allow_duplicates=True)
    scenarios = {policy: scenario.as_dict() for policy, scenario in policies}
    report.record("compare", seed=baseline.seed, replicates=replicates, scenario=baseline.as_dict(), policies=scenarios)
    for policy, _ in policies:
        report.summary += plain_words(comparison, policy)
        if len(comparison.sea) > 1:
            report.heading(f"{policy}: where effort goes")
            report.figure(draw.displacement(comparison, policy), "Red zones lose effort, and blue zones gain it.")
        report.heading(f"{policy}: winners and losers")
        report.figure(draw.winners(comparison, policy), "Bars are mean changes, and lines are 95% intervals.")
    report.heading("Over time")
    for metric in comparison.trajectories["metric"].unique():
        caption = f"{metric.title()}: the mean, and the band that holds 90% of replicates."
        report.figure(draw.trajectories(comparison, metric), caption)
    report.heading("All totals")
    totals = comparison.effects[comparison.effects["level"] == TOTAL].drop(columns=["group", "level"])
    report.table(totals, "Risk is the chance that some stock falls below its limit. effects.csv has every group.")
    add_sources(report, baseline)
    return report


def _change(row: pd.Series, subject: str, unit: str) -> str:
    if row["difference"] == 0:
        return f"{subject} does not change"
    interval = "" if pd.isna(row["low"]) else f"{number(row['low'], True)} to {amount(row['high'], unit, True)}"
    if row["low"] <= 0 <= row["high"]:
        return f"{subject} shows no clear change ({interval})"
    size = f"{number(abs(row['percent']))}%" if pd.notna(row["percent"]) else amount(abs(row["difference"]), unit)
    return f"{subject} {'rises' if row['difference'] > 0 else 'falls'} by {size}" + f" ({interval})" * bool(interval)


def plain_words(comparison: Comparison, policy: str) -> Iterator[str]:
    units = comparison.scenarios[policy].units
    subjects = {
        "biomass": units.mass,
        "catch": f"{units.mass} a year".strip(),
        "profit": f"{units.money} a year".strip(),
    }
    totals = {metric: draw.effects_on(comparison, policy, metric, TOTAL) for metric in subjects}
    changes = [_change(rows.iloc[0], metric, subjects[metric]) for metric, rows in totals.items() if len(rows)]
    yield f"{policy}: {'; '.join(changes)}."
    for metric, level, subject in (
        ("biomass", "species", "Stocks"),
        ("profit", "fleet", "Fleets' profit"),
        ("profit", "port", "Ports' profit"),
    ):
        rows = draw.effects_on(comparison, policy, metric, level)
        clear = rows[~(rows["low"] * rows["high"] <= 0) & (rows["percent"].abs() >= NOTABLE_PERCENT)]["percent"]
        sides = {"up": clear[clear > 0].sort_values(ascending=False), "down": clear[clear < 0].sort_values()}
        parts = [
            f"{way} for {listing((f'{group} ({percent:+.1f}%)' for group, percent in side.items()), 3)}"
            for way, side in sides.items()
            if len(side)
        ]
        if parts:
            yield f"– {subject}: {'; '.join(parts)}."
