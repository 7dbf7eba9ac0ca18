"""Whole runs, in seconds."""

from collections.abc import Iterator

import numpy as np
from measuring import Result, scenario

import metier


def measure() -> Iterator[Result]:
    sources = [scenario(), "north-sea", "north-sea-2022"]
    grid, simple, full = np.min([[metier.run(own).timing["step_s"] for own in sources] for _ in range(7)], axis=0)
    yield Result("4 stocks of 20 ages, 400 zones, 1,000 vessels: 200 steps, s", grid)
    yield Result("north-sea: 240 steps, s", simple)
    yield Result("north-sea-2022: 312 steps, s", full)
    yield Result("a step of north-sea-2022 over one of north-sea", full / 312 / (simple / 240), most=5)
