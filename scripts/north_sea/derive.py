"""Derive the bundled `north-sea` scenario from public data.

python scripts/north_sea/derive.py DATA_FOLDER
"""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from fleets import catch_shares, fleet_table, port_table, set_catchability
from sources import PREDATORS, Sources
from stocks import habitat_table, open_sea, species_table

import metier
from metier.files.gis import read_polygons
from metier.scenarios.keys import plain
from metier.scenarios.load import as_toml
from metier.scenarios.schema.zones import Zones
from metier.zones.build import build_sea
from metier.zones.sea import Sea

BUNDLED = Path(__file__).parents[2] / "scenarios" / "bundled"
HEADING = "# Written by scripts/north_sea/derive.py. docs/north-sea.md explains it, and credits the data.\n"
DESCRIPTION = (
    "Ten stocks and five fleets on the ICES rectangles of subarea 4, from their state in 2015, with that year's "
    "fleets and no quotas. It is for comparing what-ifs, not for catch advice."
)
SMS = "ICES WGSAM, SMS key run 2023"
SOURCES = {
    "zones": "data: ICES rectangles of subarea 4, cut to the GSHHG shoreline",
    "ports": "data: vmstools harbour positions",
    "species.*.{weight,length,maturity,selectivity,unfished_mortality,recruit_age,max_age}": f"data: {SMS}, 2013-2015",
    "species.*.initial_numbers": f"data: {SMS}, 2015",
    "species.*.trophic_level": "data: Beukhof et al. 2019",
    "species.herring.length": "data: Beukhof et al. 2019",
    "species.*.price": "data: DISPLACE North Sea inputs, middle size category, taken to be EUR/kg",
    "species.*.habitat": "data: ICES IBTS, mean square root of catch per hour, 2001-2015",
    "species.sole.habitat": "data: STECF FDI landings per km², to the power 0.6 (assumed)",
    "species.sandeel.habitat": "assumed: nine banks",
    "species.*.{steepness,recruitment_sd,recruitment_autocorrelation}": "fitted: to SMS recruits, 1974-2005",
    "species.*.unfished_recruitment": "fitted: to SMS mean recruitment, 1996-2015",
    "species.*.natural_mortality": "fitted: with the modelled predators, it sums to SMS M1 + M2",
    "species.*.feeding.{prey,max_demand}": f"data: {SMS}, diets and rations",
    "species.*.feeding.preference": "fitted: to SMS tonnes eaten in 2015",
    "species.*.feeding": "assumed",
    "species.*.{model,plus_group,grows_within_year,diffusion,available}": "assumed",
    "fleets.*.{vessels,effort_per_vessel}": "data: STECF effort, 2015; a vessel may count under several gears",
    "fleets.pelagic.effort_per_vessel": "assumed: 60% of STECF's pelagic effort is on herring",
    "fleets.*.{cost,fuel_share,crew_share}": "data: STECF Annual Economic Report 2018, for 2015",
    "fleets.*.catchability": "fitted: to SMS yields in 2015, shared among gears as in STECF FDI",
    "fleets.*.ports": "assumed: within each country; the countries' shares are STECF's",
    "fleets.*": "assumed",
}
STRONGEST_PREFERENCE = 10.0  # binds where a predator barely meets prey that is small enough
FIT_ROUNDS, FIT_SEEDS = 25, (1, 2, 3)


def rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [rounded(item) for item in value]
    return float(f"{value:.3g}") if isinstance(value, float) else value


def other_mortality(scenario: dict[str, Any]) -> dict[str, np.ndarray]:
    """Natural mortality at age such that, with the modelled predators, the first year's total is SMS's."""
    model = metier.FisheryModel(scenario | {"fleets": {}}, years=1)
    before = model.simulation.ecosystem.biomass.sum(axis=1)
    model.run_model()
    after = model.simulation.ecosystem.biomass.sum(axis=1)
    mortality = {}
    for stock in model.simulation.ecosystem.stocks:
        entry = scenario["species"][stock.name]
        start, end = before[stock.rows] / entry["weight"], after[stock.rows] / entry["weight"]
        total = np.log(np.r_[start[:-2] / end[1:-1], [start[-2:].sum() / end[-1]] * 2])
        wanted = entry["unfished_mortality"]
        pooled = np.r_[wanted[:-2], [np.average(wanted[-2:], weights=start[-2:])] * 2]
        mortality[stock.name] = np.clip(entry["natural_mortality"] + pooled - total, 0.1, wanted)
    return mortality


def fit(scenario: dict[str, Any], sources: Sources) -> None:
    """Scale catchabilities and preferences until the first year's catches and meals are SMS's."""
    catch = catch_shares(sources) * sources.summary()["Yield"].xs(2015, level="Year")
    eaten = sources.eaten().loc[2015]
    for _ in range(FIT_ROUNDS):
        runs = [metier.run(scenario, years=1, seed=seed) for seed in FIT_SEEDS]
        caught = pd.concat(run.catches for run in runs).groupby(["fleet", "species"])["landings"].mean()
        meals = pd.concat(run.diets for run in runs).groupby(["predator", "prey"])["eaten"].mean()
        for name, fleet in scenario["fleets"].items():
            steps = {s: np.clip(catch[s][name] / max(caught[name, s], 1), 0.3, 3) ** 0.3 for s in fleet["catchability"]}
            set_catchability(name, fleet, {s: q * steps[s] for s, q in fleet["catchability"].items()})
        for predator in PREDATORS:
            preference = scenario["species"][predator]["feeding"]["preference"]
            for prey in preference:
                step = (eaten[prey][predator] / meals[predator, prey]) ** 0.7
                preference[prey] = min(preference[prey] * step, STRONGEST_PREFERENCE)
        for name, mortality in other_mortality(scenario).items():
            scenario["species"][name]["natural_mortality"] = mortality


def wind_farms(data: Path, sea: Sea) -> dict[str, Any]:
    """A what-if with simplified outlines of the farms that were built, being built or approved in June 2023."""
    path = next((data / "closures").glob("EMODnet*.shp"))
    farms = shapely.make_valid(read_polygons(path, {"STATUS": ["Production", "Construction", "Approved"]}).shapes)
    farms = farms[shapely.intersects(farms, shapely.union_all(sea.shapes))]
    outline = shapely.set_precision(shapely.union_all(farms).simplify(0.015), 0.01)
    return {
        "format": 1,
        "extends": "north-sea",
        "name": "Wind farms",
        "description": "From 2020, no fishing in the wind farms that were built, being built or approved by June 2023.",
        "sources": {"measures": "data: outlines simplified from EMODnet Human Activities; the year is assumed"},
        "measures": [{"kind": "closure", "from_year": 2020, "polygon": {"wkt": shapely.to_wkt(outline, 2)}}],
    }


def main(data: Path) -> None:
    sources = Sources(data)
    with warnings.catch_warnings(action="ignore"):  # rectangles on land are expected
        rectangles = open_sea(build_sea(Zones(ices=sources.rectangles())))
    sea = build_sea(Zones(ices=rectangles))
    tables = {"habitat": "north-sea-habitat.csv", "ports": "north-sea-ports.csv"}
    habitat_table(sources, sea).to_csv(BUNDLED / tables["habitat"], float_format="%.3g")
    port_table(sources).to_csv(BUNDLED / tables["ports"])
    scenario = {
        "format": 1,
        "name": "North Sea",
        "description": DESCRIPTION,
        "start_year": 2015,
        "years": 20,
        "steps_per_year": 12,
        "seed": 1,
        "units": {"mass": "t", "money": "EUR", "effort": "kW-days"},
        "tables": {kind: BUNDLED / name for kind, name in tables.items()},
        "zones": {"ices": rectangles},
        "species": species_table(sources),
        "fleets": fleet_table(sources),
        "sources": SOURCES,
    }
    fit(scenario, sources)
    files = {"north-sea": rounded(plain(scenario | {"tables": tables})), "north-sea-wind-farms": wind_farms(data, sea)}
    for name, keys in files.items():
        (BUNDLED / f"{name}.toml").write_text(HEADING + as_toml(keys), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
