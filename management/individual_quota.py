"""Tac that each vessel holds for itself."""

import math

import numpy as np

from ..agents.fleet import Fleet
from ..agents.terms import Allowance
from .quota import Tac


class IndividualQuota(Tac):
    """Shares are fixed in the first year, in proportion to each vessel's effort times its gear's catchability.

    Entrants get none, and a leaver's share goes to those who stay. Nobody else can take a vessel's fish, so it does
    not race: in each step it lands at most what it has left, over the steps that are left.
    """

    def start(self) -> None:
        super().start()
        self.vessel_fleets()

    def _begin_year(self) -> None:
        if not any(self.column(fleet, "share").any() for fleet in self.fleets):
            for fleet in self.fleets:
                self.column(fleet, "share")[:] = fleet.capacity * fleet.gear.catchability[:, self.stock].max()
        for fleet in self.fleets:
            self.column(fleet, "held")[:] = self.column(fleet, "share")

    def _rescale(self) -> None:
        """Make the vessels' holdings sum to the quota that is left."""
        held = [self.column(fleet, "held") for fleet in self.fleets]
        total = sum(column.sum() for column in held)
        for column in held:
            column *= self._left / total if total > 0 else 0.0

    def _ration(self, fleet: Fleet) -> np.ndarray:
        """(vessel,) mass that each may land in this step."""
        if self.limit == math.inf:
            return np.full(fleet.columns.count, np.inf)
        return np.where(self.obeys(fleet), self.column(fleet, "held") / self.steps_left(), np.inf)

    def _announce(self) -> None:
        if self.limit == math.inf:
            return
        self.steps_open += not self._exhausted
        if not self.landed or self.compliance == 1:  # what cheats take is not charged to the honest
            self._rescale()
        for fleet in self.fleets:
            rate = self._ration(fleet) / self.clock.dt
            fleet.terms.allowances.append(Allowance(self.stock, self.zones, rate, self._stops(fleet)))

    def limit_effort(self) -> None:
        for fleet in self.fleets:
            expected, ration = self._catch(fleet, fleet.haul.potential), self._ration(fleet)
            stopped = fleet.at_metier(self._stops(fleet)) & (expected > ration)
            fleet.columns["effort"][stopped] *= ration[stopped] / expected[stopped]

    def land(self) -> None:
        for fleet in self.fleets:
            catch = self._catch(fleet, fleet.haul.rates)
            landed = np.where(fleet.at_metier(self._stops(fleet)), catch, np.minimum(catch, self._ration(fleet)))
            fleet.discard(self.stock, catch - landed)
            held = self.column(fleet, "held")
            held[:] = np.maximum(held - landed, 0)
            self.landed += float(landed.sum())
