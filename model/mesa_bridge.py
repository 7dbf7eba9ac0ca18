"""Mesa's own machinery: the DataCollector, and the quirks of `batch_run`."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import mesa
import numpy as np

from .recorder import STEP_COLUMNS
from .simulation import Simulation

MODEL_REPORTERS: dict[str, Callable[[Simulation], float]] = {
    "Seed": lambda simulation: simulation.scenario.seed,
    "Time": lambda simulation: simulation.clock.time,
    "Biomass": lambda simulation: float(simulation.ecosystem.by_species().sum()),
    "Vessels": lambda simulation: sum(fleet.columns.count for fleet in simulation.vessel_fleets),
    "Catch": lambda simulation: simulation.recorder.step_catch,
    "Effort": lambda simulation: _last_step(simulation, "effort"),
    "Profit": lambda simulation: _last_step(simulation, "profit"),
}
VESSEL_REPORTERS = ("fleet", "port", "zone", "target", "effort", "landings", "revenue", "profit")


def make_collector(vessels: bool, in_batch: bool) -> mesa.DataCollector:
    """`batch_run` puts both kinds of reporter in one row, so there a vessel's may not share a name with the model's."""
    of_model = {name: partial(_report, name) for name in MODEL_REPORTERS}  # a lambda could not be pickled
    of_vessels = {
        "Vessel" * (in_batch and name.title() in of_model) + name.title(): partial(_attribute, name)
        for name in VESSEL_REPORTERS
    }
    return mesa.DataCollector(of_model, of_vessels if vessels else None)


def _report(name: str, model: Any) -> float:
    return MODEL_REPORTERS[name](model.simulation)


def _attribute(name: str, agent: mesa.Agent) -> Any:
    return getattr(agent, name, None)


def _last_step(simulation: Simulation, column: str) -> float:
    steps = simulation.recorder.steps
    return float(np.sum(steps[-1][:, STEP_COLUMNS.index(column)])) if steps else 0.0


class BatchRun(NamedTuple):
    calling: bool = False
    iteration: int = 0
    spare_steps: int = 0


def calling_batch_run() -> BatchRun:
    """What `mesa.batch_run` needs of the model that it is making, if it is the caller. It does not say so itself.

    With no `rng`, its iterations would all get the scenario's one seed. And until it counts collections itself, it
    reports the state one step before the model stops, so the model must run one step more for it.
    """
    frame = inspect.currentframe()
    while frame and not (frame.f_code.co_name == "_model_run_func" and "iteration" in frame.f_locals):
        frame = frame.f_back
    if frame is None:
        return BatchRun()
    return BatchRun(True, frame.f_locals["iteration"], int(not hasattr(mesa.DataCollector(), "_collection_steps")))
