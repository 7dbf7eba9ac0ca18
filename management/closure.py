"""Area closures: permanent, seasonal, rotating and triggered; by zone or by polygon."""

from functools import lru_cache
from typing import ClassVar

import numpy as np
import shapely

from ..agents.fleet import Fleet
from ..files.errors import InputError, require_known
from ..scenarios.schema import measures
from ..scenarios.schema.base import Outline
from ..zones.sea import Sea
from .rule import Rule

WHOLE, NOTHING = 0.995, 1e-6  # shares of a zone that count as all of it, and as none


@lru_cache(maxsize=32)
def polygon_cover(sea: Sea, outlines: tuple[str, ...], key: str = "") -> np.ndarray:
    """(zone,) share inside any of these polygons."""
    cover = sea.cover(shapely.union_all([sea.outline(wkt, key) for wkt in outlines]))
    return np.where(cover > WHOLE, 1.0, np.where(cover < NOTHING, 0.0, cover))


class Closure(Rule):
    STORED: ClassVar = {"triggered": "triggered"}
    spec: measures.Closure
    triggered = False

    def start(self) -> None:
        spec, key = self.spec, self.key
        self.require_targets()
        for i, zones in enumerate(spec.rotate or ()):
            self.sea.find(zones, f"{key}.rotate.{i}")
        if spec.trigger:
            require_known("species", [spec.trigger.species], self.ecosystem.names, f"{key}.trigger.species")
        self.wkt = spec.polygon.wkt if isinstance(spec.polygon, Outline) else ""
        if self.wkt and not polygon_cover(self.sea, (self.wkt,), f"{key}.polygon").any():
            boxes = self.sea.outline(self.wkt, key).bounds, shapely.total_bounds(self.sea.shapes)
            drawn, sea = ("longitude {0:.1f} to {2:.1f}, latitude {1:.1f} to {3:.1f}".format(*box) for box in boxes)
            problem = f"it misses the sea. It spans {drawn}; the sea spans {sea}. Check its CRS and its axis order."
            raise InputError(problem, f"{key}.polygon")

    def regulate(self) -> None:
        spec = self.spec
        if spec.trigger:
            threshold = spec.trigger.reopen_above if self.triggered else spec.trigger.close_below
            self.triggered = self.biomass(spec.trigger.species) < threshold
            if not self.triggered:
                return
        if self.wkt:
            for fleet in self.fleets:
                for target in np.flatnonzero(self.species[fleet.target_species]):
                    fleet.terms.polygons[target].append((self.wkt, self.compliance))
        elif spec.rotate:
            self.close(spec.rotate[(self.year - self.first_year) // spec.every % len(spec.rotate)])
        else:
            self.close()


def apply_polygons(fleet: Fleet) -> None:
    """Turn the polygons that are closed to a fleet into shares of zones. Overlaps count once.

    In a zone that is partly closed, cheating shrinks the closed part in proportion.
    """
    terms = fleet.terms
    for target, polygons in enumerate(terms.polygons):
        closed, inner = np.zeros(len(fleet.sea)), np.zeros(len(fleet.sea))
        for compliance in sorted({compliance for _, compliance in polygons}, reverse=True):
            share = polygon_cover(fleet.sea, tuple(wkt for wkt, obeyed in polygons if obeyed >= compliance))
            terms.barred[target] = np.maximum(terms.barred[target], compliance * (share == 1))
            closed += compliance * (share - inner)
            inner = share
        terms.open[target] = np.where(inner == 1, 1.0, 1 - closed)
