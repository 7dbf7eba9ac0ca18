"""What ten times the vessels, zones or years costs, with set-up included."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from measuring import Result, allocated, scenario, seconds

import metier
from metier.zones.build import _build


def migrating(rows: int, columns: int) -> dict[str, Any]:
    """Each stock spawns in the west, and its larvae drift to a nursery in the north."""
    keys = scenario(rows=rows, columns=columns, years=5)
    west = {f"r{r}c{c}": 1 for r in range(rows) for c in range(columns // 4)}
    north = {f"r{r}c{c}": 1 for r in range(rows // 4) for c in range(columns)}
    grounds = {"spawning": {"months": [1, 2, 3], "habitat": west}, "nursery": {"to_age": 1, "habitat": north}}
    for species in keys["species"].values():
        species |= {"grounds": grounds, "spawning_month": 1, "drift": {"distance": 0.3}}
    return keys


PAIRS = {
    "vessels (100,000 to a million)": (scenario(100_000, years=5), scenario(1_000_000, years=5)),
    "zones (1,000 to 10,000)": (scenario(rows=25, columns=40, years=5), scenario(rows=100, columns=100, years=5)),
    "zones, with migration and drift": (migrating(25, 40), migrating(100, 100)),
    "years (50 to 500)": (scenario(years=50), scenario(years=500)),
}


def run(keys: dict[str, Any]) -> None:
    _build.cache_clear()
    metier.run(keys)


def measure() -> Iterator[Result]:
    for what, pair in PAIRS.items():
        works = [partial(run, keys) for keys in pair]
        for cost, (small, large) in {"time": seconds(*works), "memory": map(allocated, works)}.items():
            yield Result(f"{cost} for ten times the {what}", large / small, most=12)
