"""Quota that each vessel holds for itself."""

import math

import numpy as np

from ...agents.fleet import Fleet
from ..rows import Rows
from .tac import Tac


class HeldQuota(Tac):
    """Shares are fixed in the first year, in proportion to each vessel's effort times its gear's catchability.

    Entrants get none, and a leaver's share goes to those who stay.
    """

    def start(self) -> None:
        super().start()
        self.require_vessels()

    def held(self, fleet: Fleet) -> np.ndarray:
        """(vessel,) mass that each has left this year."""
        return self.column(fleet, "held")

    def _shares(self) -> list[np.ndarray]:
        """By fleet, (vessel,) parts of one whole."""
        if not any(self.column(fleet, "share").any() for fleet in self.fleets):
            for fleet in self.fleets:
                self.column(fleet, "share")[:] = fleet.capacity * fleet.gear.catchability[:, self.stock].max()
        total = sum(self.column(fleet, "share").sum() for fleet in self.fleets)
        return [self.column(fleet, "share") / (total or 1.0) for fleet in self.fleets]

    def carry_over(self) -> float:
        """Each vessel keeps its own, up to its share of the most that may be carried."""
        for fleet, share in zip(self.fleets, self._shares(), strict=True):
            np.minimum(self.held(fleet), share * self.bankable, out=self.held(fleet))
        return min(self.left, float(sum(self.held(fleet).sum() for fleet in self.fleets)))

    def begin_year(self) -> None:
        self._hand_out(self.limit - self.carried, keep=self.carried > 0)

    def revise(self, limit: float) -> None:
        limited, before, self.limit = self.limit < math.inf, self.limit, limit
        self._hand_out(limit - before if limited else limit, keep=limited)

    def _hand_out(self, mass: float, keep: bool) -> None:
        for fleet, share in zip(self.fleets, self._shares(), strict=True):
            self.held(fleet)[:] = np.maximum(keep * self.held(fleet) + share * mass, 0) if mass < math.inf else 0
        self.rescale()

    def rescale(self) -> None:
        """Make the vessels' holdings sum to the quota that is left."""
        total = sum(self.held(fleet).sum() for fleet in self.fleets)
        for fleet in self.fleets:
            self.held(fleet)[:] *= self.left / total if total > 0 else 0.0


class IndividualQuota(HeldQuota):
    """Nobody else can take a vessel's fish, so it does not race: it spreads them over the open steps that are left."""

    def open(self) -> None:
        super().open()
        if not self.landed or self.compliance == 1:  # what cheats take is not charged to the honest
            self.rescale()

    def ration(self, fleet: Fleet) -> np.ndarray:
        """(vessel,) mass that each may land in this step."""
        return np.where(self.obeys(fleet), self.paced(self.held(fleet), fleet, self.catching(fleet)), np.inf)

    def charge(self, rows: Rows, landings: np.ndarray) -> None:
        super().charge(rows, landings)
        for fleet, landed in rows.split(landings, self.fleets):
            np.maximum(self.held(fleet) - landed, 0, out=self.held(fleet))
