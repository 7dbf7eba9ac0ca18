"""What vessels know ahead of the year's closures, so that they can pace their quota and days."""

from collections.abc import Hashable
from typing import Protocol

import numpy as np

from ..agents.fleet import Fleet
from ..agents.terms import OUT_OF_RANGE
from ..ecosystem.clock import Clock


class Scheduled(Protocol):
    seasons: np.ndarray  # (step of the year,) whether it applies

    def in_years(self) -> bool: ...

    def ban(self, fleet: Fleet) -> np.ndarray: ...


class Calendar:
    """Closures with a trigger, and users' own, cannot be known ahead and are not in it."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.closures: list[Scheduled] = []
        self.known: dict[tuple[Hashable, str], tuple[int, np.ndarray]] = {}  # by rule and fleet: a year, and its bans

    @property
    def is_seasonal(self) -> bool:
        return any(closure.in_years() and not closure.seasons.all() for closure in self.closures)

    def weakest_bans(self, key: Hashable, fleet: Fleet, metiers: np.ndarray) -> np.ndarray:
        """(step of the year, port, target) the honesty at which a vessel finds one of these métiers open."""
        year, bans = self.known.get((key, fleet.name), (None, np.empty(0)))
        if year != self.clock.year:
            closures = [closure for closure in self.closures if closure.in_years()]
            seasons, of_step = np.unique([c.seasons for c in closures], axis=1, return_inverse=True)
            each = np.array([closure.ban(fleet) for closure in closures])
            usable = metiers & fleet.reachable & (fleet.port_distance <= fleet.range)[:, None]
            barred = (each[applying].max(axis=0, initial=0) for applying in seasons.T)
            bans = np.array([np.where(usable, ban, OUT_OF_RANGE).min(axis=2) for ban in barred])[of_step.ravel()]
            self.known[key, fleet.name] = self.clock.year, bans
        return bans
