"""Individual quota that vessels lease to each other."""

import math
from typing import Any, ClassVar

import numpy as np

from ..agents.columns import COST, LEASE
from ..agents.fleet import Fleet
from .individual_quota import IndividualQuota


class TradableQuota(IndividualQuota):
    """In each step, holders offer an even part of what is left, and the vessels that gain most from it lease it.

    The lease price is the bid of the last vessel served. It enters all vessels' margins in the next step.
    """

    STORED: ClassVar = IndividualQuota.STORED | {"price": "price", "rent": "rent"}

    price = 0.0  # money per unit of mass
    rent = 0.0  # this year's landings, each at its step's price

    def _begin_year(self) -> None:
        super()._begin_year()
        self.rent = 0.0

    def _expected_price(self, fleet: Fleet) -> np.ndarray:
        """(target, zone). A vessel that may discard never pays more than the fish is worth."""
        optional = np.clip(fleet.prices.net[self.stock], 0, self.price)
        return np.where(self._stops(fleet), self.price, optional) * self.zones

    def _announce(self) -> None:
        if self.limit == math.inf:
            return
        self._rescale()
        if self._exhausted:
            self.price = 0.0
        super(IndividualQuota, self)._announce()
        for fleet in self.fleets:
            fleet.terms.quota_prices.append((self.stock, self._expected_price(fleet)))

    def limit_effort(self) -> None:
        demands = [self._catch(fleet, fleet.haul.potential) * self.obeys(fleet) for fleet in self.fleets]
        bids = [self._bids(fleet) for fleet in self.fleets]
        self.price, lowest, part = clear(
            np.hstack([[], *bids]), np.hstack([[], *demands]), self._left / self.steps_left()
        )
        self._served = [np.where(bid > lowest, 1.0, part * (bid == lowest)) for bid in bids]
        for fleet, served, demand in zip(self.fleets, self._served, demands, strict=True):
            served[demand == 0] = 1.0
            fleet.columns["effort"] *= np.where(fleet.at_metier(self._stops(fleet)), served, 1.0)

    def _bids(self, fleet: Fleet) -> np.ndarray:
        """(vessel,) the lease price at which each would rather stay in port, or discard."""
        catch = fleet.columns["skill"] * fleet.at_metier(fleet.expected.rates[:, self.stock])
        break_even = fleet.margins() / np.maximum(catch, 1e-100) + self.price
        return np.where(
            fleet.at_metier(self._stops(fleet)), break_even, fleet.prices.net[self.stock, fleet.columns["zone"]]
        )

    def land(self) -> None:
        self._used = []
        for fleet, served in zip(self.fleets, self._served, strict=True):
            catch = self._catch(fleet, fleet.haul.rates)
            landed = catch * np.where(fleet.at_metier(self._stops(fleet)), 1.0, served)
            fleet.discard(self.stock, catch - landed)
            self._used.append(landed * self.obeys(fleet))
            self.landed += float(landed.sum())
            self.rent += self.price * float(landed.sum())

    def settle(self) -> None:
        """Every holder supplies the same share of its holding, and pays or is paid for the difference."""
        holdings = [self.column(fleet, "held") for fleet in self.fleets]
        if self.limit < math.inf and (total := sum(held.sum() for held in holdings)) > 0:
            supplied = sum(used.sum() for used in self._used) / total
            for fleet, held, used in zip(self.fleets, holdings, self._used, strict=True):
                payment = self.price * (used - supplied * held)
                fleet.accounts.post(LEASE, payment)
                fleet.accounts.post(COST, payment)
                held *= max(1 - supplied, 0.0)

    def report(self) -> dict[str, Any] | None:
        row = super().report()
        return row and row | {"lease_price": self.rent / self.landed if self.landed else 0.0}


def clear(bids: np.ndarray, demands: np.ndarray, supply: float) -> tuple[float, float, float]:
    """The clearing price, the lowest bid that is served, and the share of their demand that those bidders get."""
    if demands.sum() <= supply:
        return 0.0, -math.inf, 1.0
    levels, level = np.unique(bids[demands > 0], return_inverse=True)
    asked = np.bincount(level, demands[demands > 0])[::-1]
    last = min(int(np.searchsorted(np.cumsum(asked), supply, side="right")), len(asked) - 1)
    lowest = float(levels[::-1][last])
    return max(lowest, 0.0), lowest, float(np.clip((supply - asked[:last].sum()) / asked[last], 0, 1))
