"""Area closures: permanent, seasonal, rotating and triggered; by zone or by polygon."""

from typing import ClassVar

from ..files.errors import require_known
from ..scenarios.schema import measures
from .rule import Rule


class Closure(Rule):
    STORED: ClassVar = {"triggered": "triggered"}
    spec: measures.Closure
    triggered = False

    def start(self) -> None:
        spec, key = self.spec, self.key
        self.require_targets()
        for i, zones in enumerate(spec.rotate or ()):
            self.sea.mask(zones, f"{key}.rotate.{i}")
        if spec.trigger:
            require_known("species", [spec.trigger.species], self.ecosystem.names, f"{key}.trigger.species")
        self.area = self.sea.inside(spec.wkt) if spec.wkt else self.zones

    def regulate(self) -> None:
        spec = self.spec
        if spec.trigger:
            threshold = spec.trigger.reopen_above if self.triggered else spec.trigger.close_below
            self.triggered = self.biomass(spec.trigger.species) < threshold
            if not self.triggered:
                return
        area = self.area
        if spec.rotate:
            area = self.sea.mask(spec.rotate[(self.year - self.first_year) // spec.every % len(spec.rotate)], self.key)
        for fleet in self.fleets:
            self.bar(fleet, self.metiers(fleet) & area)
