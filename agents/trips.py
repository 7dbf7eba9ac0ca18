"""Trips: how a vessel's time in a step divides between fishing, steaming and port."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..zones.compiled import exact_kernel, kernel_part

if TYPE_CHECKING:
    from .vessel_fleet import VesselFleet

DAYS = 365.0  # in a year
TOTALS = ("trips", "days_fishing", "days_steaming", "fuel", "co2")


class Voyage(NamedTuple):
    """A fleet's limits in one step. Times are in days."""

    steaming: float = 0.0  # there and back, for each unit of distance. 0 for a fleet with no trips
    longest: float = math.inf
    in_port: float = 0.0
    fill: float = 0.0  # the share of a hold that a day fills, for each unit of catch rate
    at_sea: float = 1.0  # the most in this step
    calendar: float = 1.0  # in this step
    fair: float = 1.0  # share of them that the weather allows


@kernel_part
def trip(voyage: Voyage, distance: float, catch_rate: float) -> tuple[float, float, float]:
    """Trips in the step, and each one's days of fishing and of steaming. It ends when it is full, or at its longest."""
    steaming, filled = distance * voyage.steaming, catch_rate * voyage.fill
    fishing = voyage.longest - steaming
    if filled * fishing > 1:
        fishing = 1 / filled
    if not fishing > 0:
        return 0.0, 0.0, 0.0
    trips = min(voyage.at_sea / (fishing + steaming), voyage.calendar / (fishing + steaming + voyage.in_port))
    return trips * voyage.fair, fishing, steaming


@exact_kernel
def _plan(voyage: Voyage, distance: np.ndarray, catch_rate: np.ndarray, plans: np.ndarray) -> None:
    for row in range(len(distance)):
        plans[0, row], plans[1, row], plans[2, row] = trip(voyage, distance[row], catch_rate[row])


class Trips:
    """A fleet's trips in this step. Effort is fishing time alone, so a limit that cuts it cuts trips alike."""

    def __init__(self, fleet: "VesselFleet") -> None:
        assert fleet.spec.trips
        self.fleet, self.spec = fleet, fleet.spec.trips
        self.load = np.zeros(fleet.haul.effort.shape)  # (target, zone) mass kept per unit of effort
        self.steaming = self.per_day = np.zeros(0)  # (row,) days of steaming, and trips, for each day of fishing

    @property
    def voyage(self) -> Voyage:
        fleet, spec, clock = self.fleet, self.spec, self.fleet.clock
        return Voyage(
            steaming=2 / (24 * spec.speed),
            longest=float(spec.longest or DAYS),
            in_port=float(spec.in_port),
            fill=fleet.spec.effort_per_vessel / fleet.spec.days_per_year / (spec.hold or math.inf),
            at_sea=max(fleet.spec.days_per_year * clock.dt * float(fleet.season[clock.season]), 1e-300),
            calendar=DAYS * clock.dt,
            fair=float(fleet.fair[clock.season]),
        )

    def plan(self) -> None:
        """Once vessels have chosen, leave them the effort that their trips allow. Steaming costs as fishing does."""
        columns, voyage = self.fleet.columns, self.voyage
        trips, fishing, steaming = plans = np.empty((3, columns.count))
        distance = self.fleet.port_distance[columns["port"], columns["zone"]]
        _plan(voyage, distance, columns["skill"] * self.fleet.at_metier(self.load), plans)
        self.per_day = np.divide(1, fishing, out=np.zeros(columns.count), where=fishing > 0)
        self.steaming = steaming * self.per_day
        columns["effort"] *= trips * fishing / voyage.at_sea
        columns["moved"] += self.steaming

    def totals(self) -> np.ndarray:
        """TOTALS of the step."""
        fishing, size = self.fleet.days_fishing, self.fleet.columns["size"]
        steaming, spec = fishing * self.steaming, self.spec
        fuel = size @ (fishing * spec.fuel_fishing + steaming * spec.fuel_steaming)
        return np.array([fishing @ self.per_day, fishing.sum(), steaming.sum(), fuel, fuel * spec.co2_per_fuel])
