"""Rules on what the gear catches, and on what must be landed."""

import numpy as np

from ..ecosystem.age import AgeStock
from ..scenarios.schema import measures
from .rule import Rule


class LandingObligation(Rule):
    def regulate(self) -> None:
        for fleet in self.fleets:
            fleet.terms.must_land |= self.catches


class Selectivity(Rule):
    spec: measures.Selectivity

    def regulate(self) -> None:
        for fleet in self.fleets:
            for species in np.flatnonzero(self.species):
                stock, gear = self.ecosystem.stocks[species], fleet.terms.selectivity.copy()
                assert isinstance(stock, AgeStock)
                gear[stock.rows, self.zones] = stock.by_age(self.spec.selectivity)[:, None]
                fleet.terms.selectivity = gear
