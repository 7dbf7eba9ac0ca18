"""Mesa's own machinery: the Network, the DataCollector, and the quirks of `batch_run`."""

import inspect
from typing import TYPE_CHECKING, Any, NamedTuple

import mesa
import numpy as np
from mesa.discrete_space import Network

from ..zones.sea import Sea

if TYPE_CHECKING:
    from .fishery import FisheryModel

VESSEL_REPORTERS = ("fleet", "port", "zone", "target", "effort", "landings", "revenue", "profit")


def make_network(sea: Sea, model: mesa.Model) -> Network:
    options: dict[str, Any] = {}
    if "layout" in inspect.signature(Network).parameters:
        options["layout"] = dict(zip(sea.names, sea.centres, strict=True))
    return Network(sea.graph, random=model.random, **options)


def place_vessels(network: Network, vessels: Any) -> None:
    """Refill each cell's own list, which Mesa's neighbourhoods hold on to."""
    for cell in network:
        cell._agents.clear()  # noqa: SLF001
    for vessel in vessels:
        network[vessel.zone]._agents.append(vessel)  # noqa: SLF001


def make_collector(vessels: bool) -> mesa.DataCollector:
    reporters = {
        "Seed": lambda model: model.settings.seed,
        "Time": lambda model: model.simulation.clock.time,
        "Biomass": lambda model: float(model.simulation.ecosystem.totals()[0].sum()),
        "Vessels": lambda model: sum(f.columns.count for f in model.simulation.fleets if not f.spec.aggregate),
        "Catch": lambda model: model.simulation.recorder.step_catch,
        "Effort": lambda model: _last_step(model, 0),
        "Profit": lambda model: _last_step(model, 2),
    }
    return mesa.DataCollector(reporters, {name.title(): name for name in VESSEL_REPORTERS} if vessels else None)


def _last_step(model: "FisheryModel", column: int) -> float:
    steps = model.simulation.recorder.steps
    return float(np.sum(steps[-1][:, column])) if steps else 0.0


class BatchRun(NamedTuple):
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
    return BatchRun(frame.f_locals["iteration"], int(not hasattr(mesa.DataCollector(), "_collection_steps")))
