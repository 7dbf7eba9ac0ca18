"""Checkpoints: a zip of NumPy arrays and one JSON document. Nothing in one is pickled, so loading runs no code.

Each part of the model has `STORED`: the names in the file, and the attribute that each stands for.
"""

import json
import zipfile
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from ..agents.columns import Columns
from ..agents.vessel_fleet import VesselFleet
from ..ecosystem.waters import Waters
from ..files.errors import InputError
from ..files.output import staged_file
from ..files.text import check_file
from .simulation import Simulation

FORMAT = 1
LARGEST_MEGABYTES = 20_000


@dataclass
class Checkpoint:
    path: Path
    scenario: dict[str, Any]
    document: dict[str, Any]
    arrays: dict[str, np.ndarray]


def _parts(simulation: Simulation) -> dict[str, Any]:
    ecosystem = simulation.ecosystem
    return {
        "clock": simulation.clock,
        "ecosystem": ecosystem,
        "market": simulation.market,
        "recorder": simulation.recorder,
        **{f"waters.{i}": waters for i, waters in enumerate(ecosystem.waters)},
        **{f"species.{stock.name}": stock for stock in ecosystem.stocks},
        **{f"fleets.{fleet.name}": fleet for fleet in simulation.fleets},
    }


def _layout(simulation: Simulation) -> dict[str, Any]:
    """What a scenario must share with a checkpoint to go on from it."""
    return {
        "zones": simulation.ecosystem.sea.names,
        "species": [[stock.name, stock.spec.model, len(stock.unfished)] for stock in simulation.ecosystem.stocks],
        "fleets": [[fleet.name, fleet.spec.aggregate, fleet.targets, fleet.ports] for fleet in simulation.fleets],
        "predators": simulation.ecosystem.web.eaters.tolist(),
        "calendar": [simulation.clock.start_year, simulation.clock.steps_per_year],
    }


def _stored(part: Any) -> dict[str, str]:
    return getattr(part, "stored", part.STORED)


def _identity(measure: Any) -> str:
    name = measure.kind if hasattr(measure, "measure") else type(measure).__name__.replace("Tac", "Quota")
    return f"{name} {measure.spec.model_dump_json(exclude_defaults=True)}"


def _pack(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    """JSON for a value, with its arrays set aside."""
    stacked = isinstance(value, list) and bool(value) and isinstance(value[0], np.ndarray)
    if stacked or isinstance(value, np.ndarray):
        arrays[name := f"array{len(arrays)}"] = np.array(value)
        return {"arrays" if stacked else "array": name}
    if isinstance(value, dict):
        return {"table": {key: _pack(item, arrays) for key, item in value.items()}}
    return {"value": value.item() if isinstance(value, np.generic) else value}


def _unpack(entry: dict[str, Any], arrays: dict[str, np.ndarray]) -> Any:
    ((kind, content),) = entry.items()
    if kind == "table":
        return {key: _unpack(item, arrays) for key, item in content.items()}
    return content if kind == "value" else list(arrays[content]) if kind == "arrays" else arrays[content]


def save(simulation: Simulation, random: Any, path: Path, overwrite: bool) -> None:
    arrays: dict[str, Any] = {}

    def state(part: Any) -> Any:
        return _pack({name: attrgetter(path)(part) for name, path in _stored(part).items()}, arrays)

    document = {
        "format": FORMAT,
        "scenario": simulation.scenario.as_dict(),
        "layout": _layout(simulation),
        "parts": {name: state(part) for name, part in _parts(simulation).items()},
        "columns": {fleet.name: _pack(fleet.columns, arrays) for fleet in simulation.fleets},
        "measures": [[key, _identity(m), state(m)] for key, m in simulation.management.by_key.items()],
        "random": random,
    }
    arrays["document"] = np.frombuffer(json.dumps(document).encode(), np.uint8)
    with staged_file(path, overwrite) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **arrays)


def read(path: Path) -> Checkpoint:
    check_file(path, LARGEST_MEGABYTES)
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        document = json.loads(arrays.pop("document").tobytes())
        version, scenario = document["format"], document["scenario"]
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise InputError("this is not a whole checkpoint. Save one with `model.save`.", source=str(path)) from None
    if version != FORMAT:
        raise InputError(f"this Métier reads checkpoint format {FORMAT}, not {version}. Upgrade it.", source=str(path))
    return Checkpoint(path, scenario, document, arrays)


def restore(simulation: Simulation, saved: Checkpoint) -> None:
    document, ecosystem = saved.document, simulation.ecosystem
    for name, value in _layout(simulation).items():
        if value != document["layout"][name]:
            problem = f"its {name} and the scenario's differ. A branch may change rules and rates, but not these."
            raise InputError(problem, source=str(saved.path))

    def load(part: Any, entry: dict[str, Any]) -> None:
        state = _unpack(entry, saved.arrays)
        for name, path in _stored(part).items():
            owner, _, attribute = path.rpartition(".")
            setattr(attrgetter(owner)(part) if owner else part, attribute, state[name])

    count = 2 if "waters.1" in document["parts"] else 1
    blank = ecosystem.biomass, ecosystem.sea.share, len(ecosystem.names)
    ecosystem.waters = [Waters.holding(*blank) for _ in range(count)]
    costs = [(fleet.prices.cost, fleet.prices.own) for fleet in simulation.fleets]
    for name, part in _parts(simulation).items():
        load(part, document["parts"][name])

    # A measure goes on where it was if the same one is in the checkpoint. Any other starts afresh.
    renamed, unclaimed = {}, list(document["measures"])
    for key, measure in simulation.management.by_key.items():
        match = next((entry for entry in unclaimed if entry[1] == _identity(measure)), None)
        owner = getattr(measure, "measure", measure)
        for name in vars(owner).keys() & set(_stored(measure)):
            if hasattr(type(owner), name):
                delattr(owner, name)
        if match:
            unclaimed.remove(match)
            renamed[match[0]] = key
            load(measure, match[2])

    for fleet, (cost, own_price) in zip(simulation.fleets, costs, strict=True):
        if not fleet.spec.profitability:
            fleet.prices.cost, fleet.prices.own = cost, own_price
        columns = Columns()
        for name, column in _unpack(document["columns"][fleet.name], saved.arrays).items():
            owner, _, own_name = name.rpartition(".")
            if not owner or owner in renamed:
                columns[f"{renamed[owner]}.{own_name}" if owner else name] = column
        if isinstance(fleet, VesselFleet):
            fleet.retire(np.arange(fleet.columns.count))
        fleet.columns.clear()
        fleet.columns.update(columns)
        if isinstance(fleet, VesselFleet) and fleet.crew:
            fleet.crew.sign_on()
        fleet.terms = fleet.free_terms()
        fleet.prices.update(simulation.market.prices(), fleet.terms)
        fleet.appraise()
    simulation.regulated, simulation.management.settled = -1, False
