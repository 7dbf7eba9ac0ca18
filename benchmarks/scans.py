"""Scans: the gain from a second worker, and memory against the number of runs."""

import tempfile
import time
from collections.abc import Iterator

import numpy as np
from measuring import Result, alone, scenario

import metier


def scan(source: object, runs: int, workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        metier.scan(
            source, {"discount_rate": np.linspace(0, 0.1, runs // 10)}, replicates=10, workers=workers, out=folder
        )
        return time.perf_counter() - began


def measure() -> Iterator[Result]:
    one, two = np.min([[alone(scan, "north-sea", 200, workers)[0] for workers in (1, 2)] for _ in range(2)], axis=0)
    yield Result("200 North Sea runs: one worker's time over two workers'", one / two, least=1.7)
    few, many = (alone(scan, scenario(years=2), runs, 1)[1] for runs in (200, 2000))
    yield Result("peak memory for 2,000 runs over that for 200", many / few, most=1.2)
