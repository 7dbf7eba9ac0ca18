"""The fleet step (choose, sum effort, book the catch) for 100,000 vessels: compiled, in Python, and at its floor."""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
from measuring import Result, scenario, seconds

import metier
from metier.ecosystem.chance import subkeys

VESSELS = 100_000
RULES = {"logit": {"rule": "logit", "habit": 1.5, "following": 0.4}, "imitate": {"rule": "imitate"}}


@numba.njit
def minimal_pass(
    margin: np.ndarray,
    step: np.uint64,
    key: np.ndarray,
    port: np.ndarray,
    size: np.ndarray,
    skill: np.ndarray,
    honesty: np.ndarray,
    target: np.ndarray,
    zone: np.ndarray,
    state: np.ndarray,
    effort: np.ndarray,
    moved: np.ndarray,
    accounts: np.ndarray,
) -> None:
    """The least that a fleet step could do: one draw, one candidate, and one entry in the books."""
    for v in range(len(key)):
        other = (subkeys(key[v], step) >> np.uint64(32)) * np.uint64(margin.shape[1]) >> np.uint64(32)
        if skill[v] * (margin[target[v], other] - margin[target[v], zone[v]]) > honesty[v]:
            zone[v] = other
        effort[v], moved[v] = size[v] * (1 - state[v]), port[v]
        accounts[v, 0] += effort[v] * margin[target[v], zone[v]]


def measure() -> Iterator[Result]:
    models = [metier.FisheryModel(scenario(VESSELS), compiled=compiled) for compiled in (True, False)]
    for model in models:
        for _ in range(3):
            model.step()

    def fleet_step(model: metier.FisheryModel) -> None:
        model.simulation.clock.step += 1
        for fleet in model.simulation.fleets:
            fleet.appraise()
            fleet.choose()
            fleet.haul.set_out(fleet.columns)
            fleet.sell()

    def floor() -> None:
        for fleet in models[0].simulation.fleets:
            minimal_pass(fleet.expected.value, np.uint64(1), *fleet.columns.helm, fleet.columns["accounts"])

    compiled, least = seconds(lambda: fleet_step(models[0]), floor, repeats=300)
    (python,) = seconds(lambda: fleet_step(models[1]), repeats=3)
    yield Result("compiled step, ns per vessel", 1e9 * compiled / VESSELS)
    yield Result("Python step over compiled step", python / compiled, least=100)
    yield Result("compiled step over a minimal compiled pass", compiled / least, most=10)
    for name, keys in RULES.items():
        other = metier.FisheryModel(scenario(VESSELS), **{f"fleets.*.{key}": value for key, value in keys.items()})
        for _ in range(3):
            other.step()
        own, usual = seconds(partial(fleet_step, other), partial(fleet_step, models[0]), repeats=100)
        yield Result(f"the {name} rule over the relative rule", own / usual, most=2)
