"""What ten times the vessels, zones or years costs, with set-up included."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from measuring import Result, allocated, scenario, seconds

import metier
from metier.zones.build import _build

PAIRS = {
    "vessels (100,000 to a million)": (scenario(100_000, years=5), scenario(1_000_000, years=5)),
    "zones (1,000 to 10,000)": (scenario(rows=25, columns=40, years=5), scenario(rows=100, columns=100, years=5)),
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
