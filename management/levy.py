"""Taxes and subsidies."""

from ..scenarios.schema import measures
from .measure import Measure


class Levy(Measure):
    _spec: measures.Levy

    def _start(self) -> None:
        if self._spec.per_effort:
            self._require_targets()

    def regulate(self) -> None:
        spec = self._spec
        sign = 1 if spec.kind == "tax" else -1
        self.levy(rate=sign * spec.rate, per_mass=sign * spec.per_mass, per_effort=sign * spec.per_effort)
