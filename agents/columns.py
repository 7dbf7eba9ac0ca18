"""A fleet's state: one array per attribute, one row per vessel."""

from typing import NamedTuple

import numpy as np

FISHING, IDLE, SHUT_OUT = 0, 1, 2  # a vessel that is shut out returns as soon as it may
ACCOUNTS = ("effort", "landings", "revenue", "cost", "tax", "lease")  # cost includes the last two
EFFORT, LANDINGS, REVENUE, COST, TAX, LEASE = range(len(ACCOUNTS))


class Helm(NamedTuple):
    """The columns that the choice rule reads and writes."""

    key: np.ndarray
    port: np.ndarray
    size: np.ndarray
    skill: np.ndarray
    honesty: np.ndarray
    target: np.ndarray
    zone: np.ndarray
    state: np.ndarray
    effort: np.ndarray
    moved: np.ndarray


class Columns(dict[str, np.ndarray]):
    """Measures may add columns of their own. Entrants get zeros in any that they are not given."""

    @classmethod
    def empty(cls) -> "Columns":
        return cls(
            serial=np.empty(0, np.int64),  # order of joining the fleet
            key=np.empty(0, np.uint64),  # of the vessel's random numbers
            joined=np.empty(0, np.int32),  # step
            target=np.empty(0, np.uint32),  # index into the fleet's targets
            zone=np.empty(0, np.uint32),
            port=np.empty(0, np.uint32),  # index into the fleet's ports
            state=np.empty(0, np.int8),
            size=np.empty(0),  # multiple of effort_per_vessel
            skill=np.empty(0),  # multiple of the fleet's catchability
            honesty=np.empty(0),  # it obeys rules whose compliance is above this
            effort=np.empty(0),  # spent in this step
            moved=np.empty(0),  # γ paid in this step
            accounts=np.empty((0, len(ACCOUNTS))),  # this year so far
            last_profit=np.empty(0),  # last year's
        )

    @property
    def count(self) -> int:
        return len(self["serial"])

    @property
    def helm(self) -> Helm:
        return Helm(*map(self.__getitem__, Helm._fields))

    def append(self, count: int, values: dict[str, np.ndarray]) -> None:
        for name, column in self.items():
            added = np.zeros((count, *column.shape[1:]), column.dtype)
            added[...] = values.get(name, 0)
            self[name] = np.concatenate([column, added])

    def keep(self, rows: np.ndarray) -> None:
        for name, column in self.items():
            self[name] = column[rows]
