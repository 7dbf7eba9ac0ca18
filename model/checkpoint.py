"""Checkpoints: a zip of NumPy arrays and one JSON document. Nothing in one is pickled, so loading runs no code.

Each part of the model lists its changing attributes in `STATE`. Those names are the file format: renaming one needs
a new `FORMAT`, and a migration in `read`.
"""

import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..agents.columns import Columns
from ..ecosystem.waters import Waters
from ..files.errors import InputError
from ..files.output import staged_file
from ..files.text import check_file
from .mesa_bridge import make_collector

if TYPE_CHECKING:
    from .fishery import FisheryModel

FORMAT = 1
LARGEST_MEGABYTES = 20_000


@dataclass
class Checkpoint:
    path: Path
    scenario: dict[str, Any]
    document: dict[str, Any]
    arrays: dict[str, np.ndarray]


def _parts(model: "FisheryModel") -> dict[str, Any]:
    ecosystem = model._ecosystem
    return {
        "clock": model._clock,
        "ecosystem": ecosystem,
        "market": model._market,
        "recorder": model._recorder,
        **{f"waters.{i}": waters for i, waters in enumerate(ecosystem.waters)},
        **{f"species.{stock.name}": stock for stock in ecosystem.stocks},
        **{f"fleets.{fleet.name}": fleet for fleet in model._fleets},
    }


def _layout(model: "FisheryModel") -> dict[str, Any]:
    """What a scenario must share with a checkpoint to go on from it."""
    return {
        "zones": model._ecosystem.sea.names,
        "species": [[stock.name, stock.spec.model, len(stock.unfished)] for stock in model._ecosystem.stocks],
        "fleets": [[fleet.name, fleet.spec.aggregate, fleet.targets, fleet.ports] for fleet in model._fleets],
        "predators": model._ecosystem.web.eaters.tolist(),
        "calendar": [model._clock.start_year, model._clock.steps_per_year],
    }


def _identity(measure: Any) -> str:
    return f"{type(measure).__name__} {measure._spec.model_dump_json(exclude_defaults=True)}"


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


def save(model: "FisheryModel", path: Path, overwrite: bool) -> None:
    arrays: dict[str, Any] = {}

    def state(part: Any) -> Any:
        return _pack({name: getattr(part, name) for name in part.STATE}, arrays)

    document = {
        "format": FORMAT,
        "scenario": model.settings.as_dict(),
        "layout": _layout(model),
        "parts": {name: state(part) for name, part in _parts(model).items()},
        "columns": {fleet.name: _pack(fleet.columns, arrays) for fleet in model._fleets},
        "measures": [[key, _identity(m), state(m)] for key, m in model._management.by_key.items()],
        "random": [model.rng.bit_generator.state, model.random.getstate()],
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


def restore(model: "FisheryModel", saved: Checkpoint) -> None:
    document, ecosystem = saved.document, model._ecosystem
    for name, value in _layout(model).items():
        if value != document["layout"][name]:
            problem = f"its {name} and the scenario's differ. A branch may change rules and rates, but not these."
            raise InputError(problem, source=str(saved.path))

    def load(part: Any, entry: dict[str, Any]) -> None:
        state = _unpack(entry, saved.arrays)
        for name in state.keys() & set(part.STATE):
            setattr(part, name, state[name])

    count = 2 if "waters.1" in document["parts"] else 1
    blank = ecosystem.biomass, ecosystem.sea.share, len(ecosystem.names)
    ecosystem.waters = [Waters.holding(*blank) for _ in range(count)]
    costs = [(fleet.cost, fleet.own_price) for fleet in model._fleets]
    for name, part in _parts(model).items():
        load(part, document["parts"][name])

    # A measure goes on where it was if the same one is in the checkpoint. Any other starts afresh.
    renamed, unclaimed = {}, list(document["measures"])
    for key, measure in model._management.by_key.items():
        match = next((entry for entry in unclaimed if entry[1] == _identity(measure)), None)
        for name in vars(measure).keys() & set(measure.STATE):
            if hasattr(type(measure), name):
                delattr(measure, name)
        if match:
            unclaimed.remove(match)
            renamed[match[0]] = key
            load(measure, match[2])

    for fleet, (cost, own_price) in zip(model._fleets, costs, strict=True):
        if not fleet.spec.profitability:
            fleet.cost, fleet.own_price = cost, own_price
        columns = Columns()
        for name, column in _unpack(document["columns"][fleet.name], saved.arrays).items():
            owner, _, own_name = name.rpartition(".")
            if not owner or owner in renamed:
                columns[f"{renamed[owner]}.{own_name}" if owner else name] = column
        fleet.replace_columns(columns)
        fleet.reset_terms()
        fleet.set_prices(model._market.prices())
        fleet.appraise()
    _resume(model, document)


def _resume(model: "FisheryModel", document: dict[str, Any]) -> None:
    generator, (version, words, gauss) = document["random"]
    model.rng.bit_generator.state = generator
    model.random.setstate((version, tuple(words), gauss))
    model.steps = model._clock.step
    model.running = model._clock.step < model._last_step
    model._regulated, model._management.settled = -1, False
    model.datacollector = make_collector(bool(model.datacollector.agent_reporters))
    model.datacollector.collect(model)
