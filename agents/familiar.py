"""A fleet's familiar grounds: where it fishes in each season, when margins are as usual."""

from typing import TYPE_CHECKING

import numpy as np

from ..files.errors import InputError

if TYPE_CHECKING:
    from .fleet import Fleet

FLOOR = 0.005  # of all the weight, spread by area, so that a displaced vessel can find new grounds


class Familiar:
    """With no `grounds`, all the water in reach is alike, and the usual margin is 0."""

    def __init__(self, fleet: "Fleet") -> None:
        self.fleet = fleet
        self.grounds = {f"{fleet.key}.grounds.{name}": own for name, own in fleet.spec.grounds.items()}
        applies = [fleet.clock.steps_in(own.months, f"{key}.months") for key, own in self.grounds.items()]
        applies.append(np.ones(fleet.clock.steps_per_year, bool))
        periods, period = np.unique(applies, axis=1, return_inverse=True)
        self.period = period.ravel()  # (step of the year,)
        # (period, target, zone): weights that sum to 1, and margins per unit of effort
        self.weights, self.usual = np.array([self._tables(which[:-1]) for which in periods.T]).swapaxes(0, 1).copy()
        distance = np.where(fleet.port_distance <= fleet.range, fleet.port_distance, np.inf)
        self.nearest = np.minimum(distance.min(axis=1, keepdims=True), fleet.range)  # (port, 1)

    def _tables(self, applying: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fleet, sea = self.fleet, self.fleet.sea
        weights, earned, known = np.zeros((3, len(fleet.targets), len(sea)))
        for (key, grounds), applies in zip(self.grounds.items(), applying, strict=True):
            if applies:
                rows = np.array([grounds.target in (None, target) for target in fleet.targets])[:, None]
                weight = rows / rows.sum() * sea.values(grounds.effort, f"{key}.effort", 0.0) * sea.part
                margin = sea.values(grounds.margin, f"{key}.margin", np.nan)
                if not weight.any():
                    raise InputError("it is 0 in every zone. Give the fleet somewhere to fish.", f"{key}.effort")
                weights += weight
                say = (weight + 1e-12 * weight.max() * rows) * ~np.isnan(margin)  # a zone with no effort may have one
                earned += say * np.nan_to_num(margin)
                known += say
        mean = earned.sum() / known.sum() if known.any() else 0.0
        usual = np.divide(earned, known, out=np.full(known.shape, mean), where=known > 0)
        even = np.tile(sea.share / len(fleet.targets), (len(fleet.targets), 1))
        return (1 - FLOOR) * weights / weights.sum() + FLOOR * even if weights.any() else even, usual

    @property
    def is_new_season(self) -> bool:
        season = self.fleet.clock.season
        return bool(self.period[season] != self.period[season - 1])

    def nearness(self) -> np.ndarray:
        """(port, zone) the weight of distance, which is 1 for the nearest zone and 0 out of range."""
        fleet = self.fleet
        in_range = fleet.reachable & (fleet.port_distance <= fleet.range)
        return in_range * np.exp(
            -fleet.spec.distance_weight * np.where(in_range, fleet.port_distance - self.nearest, 0)
        )
