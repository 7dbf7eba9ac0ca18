"""Rules on what the gear catches, and on what must be landed."""

import numpy as np

from ..scenarios.schema import measures
from .measure import Measure


class LandingObligation(Measure):
    def regulate(self) -> None:
        for fleet in self._fleets:
            fleet.terms.must_land |= self._catches


class Selectivity(Measure):
    _spec: measures.Selectivity

    def regulate(self) -> None:
        for fleet in self._fleets:
            for species in np.flatnonzero(self._species):
                terms = fleet.terms
                terms.selectivity = fleet.regear(terms.selectivity, int(species), self._spec.selectivity, self._zones)
