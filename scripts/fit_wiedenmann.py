"""Fit the values that Wiedenmann et al. (2016) omit to their Table 5, and print them. Table 6 plays no part.

    python scripts/fit_wiedenmann.py [GENERATIONS] [KEY=VALUE]...

The search is global and seeded, and takes five to ten minutes on two cores. KEY=VALUE tries another reading, such as
fleets.fishery.profitability.biomass=exploitable. A key that is given is not fitted.
"""

import sys
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

from metier.analysis.papers.wiedenmann import BASE_RUNS, FISH, TABLE_5, history, performance, treated, unfished_end
from metier.files.errors import InputError
from metier.files.numerals import parse_value
from metier.model.fishery import FisheryModel
from metier.scenarios.load import load_scenario
from metier.scenarios.schema.scenario import Scenario

TEMPERATURE = "species.{}.feeding.max_demand.temperature"
# The paper took k from FishBase. Mackerel's and bluefish's bounds span the values in Beukhof et al. (2019), and
# swordfish's are a factor of 1.5 around its one value there. The rest are assumed.
BOUNDS = {
    "species.copepod.growth.k": (0.3, 5),
    "species.mackerel.growth.k": (0.25, 0.52),
    "species.bluefish.growth.k": (0.135, 0.18),
    "species.swordfish.growth.k": (0.06, 0.14),
    "species.mako.growth.k": (0.04, 0.3),
    "species.*.natural_mortality": (0.02, 0.5),
    TEMPERATURE: (2, 26),
}
SCALE = 0.15  # log errors beyond this count less and less, so that a few cells out of reach do not steer the fit


def chain(keys: dict[str, Any]) -> Scenario:
    return load_scenario("wiedenmann", {key.format(name): value for key, value in keys.items() for name in FISH})


def ratios(scenario: Scenario) -> np.ndarray:
    obtained = pd.DataFrame(performance(history(treated(scenario, run))) for run in BASE_RUNS)
    return (obtained[TABLE_5.columns] / TABLE_5).to_numpy()


def is_a_chain(scenario: Scenario) -> bool:
    """Whether every mature predator is large enough to eat the species below it."""
    ecosystem = FisheryModel(scenario, spin_up_years=0).simulation.ecosystem
    mature = ecosystem.to_spawners.sum(axis=0)[ecosystem.web.eaters] > 0.5
    return bool(ecosystem.web.now.menu[mature].any(axis=1).all())


def loss(logs: np.ndarray, free: list[str], reading: dict[str, Any]) -> float:
    scenario = chain(dict(zip(free, np.exp(logs), strict=True)) | reading)
    if not is_a_chain(scenario):
        return 20.0
    unfished = unfished_end(scenario)
    if unfished.min() < 0.05 or (np.ptp(unfished, axis=0) > 0.002 * unfished[-1]).any():
        return 10.0  # the paper's chain settles, with all five species
    try:
        return float(np.log1p(abs(np.log(np.maximum(ratios(scenario), 1e-3))) / SCALE).mean())
    except InputError:
        return 10.0


def main(generations: str = "80", *settings: str) -> None:
    reading = {key: parse_value(value) for key, _, value in (setting.partition("=") for setting in settings)}
    free = [key for key in BOUNDS if key not in reading]
    fit = differential_evolution(
        partial(loss, free=free, reading=reading),
        np.log([BOUNDS[key] for key in free]),
        maxiter=int(generations),
        popsize=7,
        tol=1e-3,
        rng=1,
        polish=False,
        workers=-1,
        updating="deferred",
    )
    fitted = {key: float(f"{value:.3g}") for key, value in zip(free, np.exp(fit.x), strict=True)}
    for key, value in fitted.items():
        print(f"{key.format('*')} = {value}")
    print(f"median relative error: {np.median(abs(ratios(chain(fitted | reading)) - 1)):.1%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
