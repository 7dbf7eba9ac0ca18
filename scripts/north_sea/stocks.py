"""The ten stocks, and where they live."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.optimize import least_squares
from sources import PREDATORS, SPECIES, Sources

from metier.zones import globe
from metier.zones.sea import Sea

# Assumed, in km² per year: sandeel stay on their banks, flatfish and gadoids wander, and pelagic shoals range widely.
DIFFUSION = dict.fromkeys(SPECIES, 2000) | {"herring": 20000, "sprat": 10000, "sandeel": 200, "sole": 1000}
# Assumed: longitude, latitude, radius in km and weight of the main sandeel banks.
SANDEEL_BANKS = [
    (1.8, 54.7, 70, 1.0),
    (3.5, 55.3, 50, 0.5),
    (5.0, 56.8, 70, 0.6),
    (7.0, 56.9, 50, 0.4),
    (7.2, 55.3, 45, 0.4),
    (3.8, 57.7, 50, 0.3),
    (-1.8, 56.3, 40, 0.3),
    (2.3, 53.3, 45, 0.3),
    (-1.2, 60.0, 35, 0.1),
]
FRY_WEIGHT = 0.3  # assumed: most that age 0 weighs on 1 January, as a share of age 1
OTHER_FOOD = 2e6  # assumed, in tonnes; only the preferences relative to it matter, and those are fitted
HALF_SATURATION = 0.5
# Assumed: the survey leaves out the Norwegian Trench and the slope in the north, where shelf fish are scarce.
DEEP_NORTH_OF, DEEP_DENSITY = 57.5, 0.25
SPARSEST = 0.005  # of the mean density


def species_table(sources: Sources) -> dict[str, dict[str, Any]]:
    at_age, summary, traits, prices = sources.at_age(), sources.summary(), sources.traits(), sources.prices()
    eaten = sources.eaten().loc[2015]
    table = {}
    for name in SPECIES:
        recent = at_age.loc[name].groupby("Age").mean()
        fry = min(FRY_WEIGHT * recent["west"][1], recent["west"][0])
        weight = np.maximum.accumulate(np.r_[fry, recent["west"][1:]]) / 1000
        length = traits["length.infinity"][name] * -np.expm1(-traits["growth.coefficient"][name] * (recent.index + 0.5))
        if name != "herring":  # whose lengths in the SMS file are twice the real ones
            length = recent["cm"]
        mortality = recent["M1"] + recent["M2"]
        entry: dict[str, Any] = {
            "model": "age",
            "recruit_age": 0,
            "max_age": int(recent.index.max()),
            "plus_group": True,
            "grows_within_year": True,
            "weight": weight,
            "length": length.to_numpy(),
            "maturity": recent["propmat"].clip(upper=1).to_numpy(),
            "selectivity": (recent["F"] / recent["F"].max()).to_numpy(),
            "natural_mortality": mortality.to_numpy(),
            "unfished_mortality": mortality.to_numpy(),
            "initial_numbers": at_age.loc[name, 2015]["N"].to_numpy(),
            "diffusion": DIFFUSION[name],
            "available": 0.9,
            "price": prices[name],
            "trophic_level": traits["tl"][name],
        }
        entry |= recruitment(summary.loc[name], entry)
        if name in PREDATORS:
            prey = list(eaten.columns[eaten.loc[name] > 0])
            ration = recent["ration"] / np.r_[1000 * np.sqrt(weight[0] * weight[1]), recent["mean_weight"][1:]]
            entry["feeding"] = {
                "prey": prey,
                "max_demand": ration.to_numpy() * (1 + HALF_SATURATION),
                "half_saturation": HALF_SATURATION,
                "max_prey_length": 0.6,
                "other_food": OTHER_FOOD,
                "other_food_level": 2.6,
                "relative_condition": True,
                "preference": dict.fromkeys(prey, 0.1),
            }
        table[name] = entry
    return table


def per_recruit(entry: dict[str, Any], fishing: float = 0.0) -> np.ndarray:
    """Numbers at age for one recruit, at equilibrium."""
    mortality = np.array(entry["unfished_mortality"]) + fishing * np.array(entry["selectivity"])
    alive = np.exp(mortality - np.cumsum(mortality))
    alive[-1] /= -np.expm1(-mortality[-1])
    return alive


def beverton_holt(entry: dict[str, Any], years: pd.DataFrame, h: float, unfished: float) -> pd.Series:
    """Recruits from each year's spawners."""
    depletion = years["SSB"] / (unfished * per_recruit(entry) @ (np.array(entry["weight"]) * entry["maturity"]))
    return 4 * h * unfished * depletion / (1 - h + (5 * h - 1) * depletion)


def recruitment(history: pd.DataFrame, entry: dict[str, Any], level: slice = slice(1996, 2015)) -> dict[str, float]:
    """Beverton-Holt with the shape and noise of 1974-2005, scaled to the mean recruitment of the `level` years."""
    curve = partial(beverton_holt, entry)
    early, late = history.loc[:2005], history.loc[level]
    start = np.log(early["Rec"].mean())
    fit = least_squares(
        lambda p: np.log(early["Rec"] / curve(early, p[0], np.exp(p[1]))),
        [0.8, start],
        bounds=([0.7, start - 1], [0.97, start + 1]),
    )
    scale = least_squares(lambda p: np.log(curve(late, fit.x[0], np.exp(p[0])).mean() / late["Rec"].mean()), [start])
    return {
        "steepness": fit.x[0],
        "unfished_recruitment": np.exp(scale.x[0]),
        "recruitment_sd": fit.fun.std(),
        "recruitment_autocorrelation": np.corrcoef(fit.fun[1:], fit.fun[:-1])[0, 1],
    }


def habitat_table(sources: Sources, sea: Sea) -> pd.DataFrame:
    """Relative density, with a mean of 1, by rectangle and species."""
    survey, landings = sources.survey(), sources.landings()
    visits = survey.groupby("Subarea").apply(lambda rows: len(rows[["Year", "Quarter"]].drop_duplicates()))
    density = {}
    for name, (taxon, _) in SPECIES.items():
        if name == "sandeel":
            banks = [
                w * np.exp(-((globe.distance_km(sea.centres, np.array(at)) / r) ** 2)) for *at, r, w in SANDEEL_BANKS
            ]
            values = pd.Series(np.sum(banks, axis=0), sea.names)
        elif name == "sole":  # not in the survey
            tonnes = landings[landings["species"] == name].groupby("icesname")["tonnes"].sum()
            values = (tonnes.reindex(sea.names).fillna(0) / sea.area) ** 0.6
        else:  # counts are mostly of juveniles, which are patchier than the catchable fish: hence square roots
            hauls = survey[survey["Species"] == taxon]
            roots = (hauls["CPUE"] ** 0.5).groupby(hauls["Subarea"]).sum().reindex(visits.index).fillna(0)
            values = _fill((roots / visits).reindex(sea.names), sea)
        density[name] = np.maximum(values / (values @ sea.share), SPARSEST)
    return pd.DataFrame(density).rename_axis("zone")


def _fill(values: pd.Series, sea: Sea) -> pd.Series:
    """Rectangles that were never surveyed take the mean of their neighbours, or less of it where they are deep."""
    deep = values.isna() & (sea.centres[:, 1] > DEEP_NORTH_OF)
    while values.isna().any():
        values = values.fillna({zone: values[list(sea.graph[zone])].mean() for zone in values.index[values.isna()]})
    return values * np.where(deep, DEEP_DENSITY, 1)


def open_sea(sea: Sea) -> list[str]:
    """Rectangles that are at least a seventh water, west of the Skagerrak."""
    assert sea.shapes is not None
    return np.array(sea.names)[(shapely.area(sea.shapes) > 0.5 / 7) & (sea.centres[:, 0] < 9)].tolist()
