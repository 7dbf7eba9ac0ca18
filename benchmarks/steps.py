"""Whole runs, in seconds."""

from collections.abc import Iterator

from measuring import Result, scenario

import metier


def measure() -> Iterator[Result]:
    for what, source in (
        ("4 stocks of 20 ages, 400 zones, 1,000 vessels: 200 steps", scenario()),
        ("north-sea: 240 steps", "north-sea"),
    ):
        yield Result(f"{what}, s", min(metier.run(source).timing["step_s"] for _ in range(7)))
