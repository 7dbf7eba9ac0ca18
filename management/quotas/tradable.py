"""Individual quota that vessels lease to each other."""

from typing import Any, ClassVar

import numpy as np

from ...agents.columns import COST, LEASE
from ..rows import Rows
from .individual import HeldQuota


class TradableQuota(HeldQuota):
    """In each step, holders offer an even part of what is left, and the vessels that gain most from it lease it.

    The ledger sets the lease price. It enters all vessels' margins in the next step.
    """

    STORED: ClassVar = HeldQuota.STORED | {"price": "price", "rent": "rent"}

    price = 0.0  # money per unit of mass
    rent = 0.0  # this year's landings, each at its step's price

    def begin_year(self) -> None:
        super().begin_year()
        self.rent = 0.0

    def open(self) -> None:
        super().open()
        self.rescale()
        if self.exhausted:
            self.price = 0.0

    def supply(self) -> float:
        """This step's part of what is left, by the fishing power that closures and seasons allow now and later."""
        now = in_all = 0.0
        uneven = self.fishery.calendar.is_seasonal or any(np.ptp(fleet.activity) for fleet in self.fleets)
        for fleet in self.fleets if uneven else ():
            power = fleet.capacity * fleet.gear.catchability[fleet.columns["target"], self.stock]
            is_open, later = self.open_steps(fleet, self.catching(fleet))
            active = is_open * fleet.activity[self.clock.season]
            now += (power * active).sum()
            in_all += (power * (later + active)).sum()
        return self.left * now / in_all if now else self.left / self.steps_left()

    def charge(self, rows: Rows, landings: np.ndarray) -> None:
        """Every holder supplies the same share of its holding, and pays or is paid for the difference."""
        super().charge(rows, landings)
        self.rent += self.price * float(landings.sum())
        used = {fleet: landed * self.obeys(fleet) for fleet, landed in rows.split(landings, self.fleets)}
        if (total := sum(self.held(fleet).sum() for fleet in self.fleets)) > 0:
            supplied = sum(own.sum() for own in used.values()) / total
            for fleet, own in used.items():
                payment = self.price * (own - supplied * self.held(fleet))
                fleet.accounts.post(LEASE, payment)
                fleet.accounts.post(COST, payment)
                self.held(fleet)[:] *= max(1 - supplied, 0.0)

    def report(self) -> dict[str, Any] | None:
        row = super().report()
        return row and row | {"lease_price": self.rent / self.landed if self.landed else 0.0}
