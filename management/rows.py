"""The rows of several fleets, end to end, for rules that weigh one fleet's vessels against another's."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ..agents.fleet import Fleet


class Rows:
    def __init__(self, fleets: Iterable[Fleet]) -> None:
        self.fleets = list(fleets)
        ends = np.cumsum([0] + [fleet.columns.count for fleet in self.fleets]).tolist()
        self.count = ends[-1]
        self.slices = {fleet: slice(ends[i], ends[i + 1]) for i, fleet in enumerate(self.fleets)}

    def gather(
        self, values: Callable[[Any], Any], among: Iterable[Fleet] | None = None, otherwise: float = 0.0
    ) -> np.ndarray:
        """(row,) the values of each fleet, or of some, with the type of `otherwise`."""
        gathered = np.full(self.count, otherwise)
        for fleet in self.fleets if among is None else among:
            gathered[self.slices[fleet]] = values(fleet)
        return gathered

    def split(self, values: np.ndarray, among: Iterable[Fleet] | None = None) -> Iterator[tuple[Any, np.ndarray]]:
        return ((fleet, values[self.slices[fleet]]) for fleet in (self.fleets if among is None else among))
