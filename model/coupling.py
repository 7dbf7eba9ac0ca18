"""Where vessels meet predators: effort becomes target catch, and rationed catch becomes catch rates."""

import numpy as np

from ..agents.fleet import Fleet
from ..ecosystem.ecosystem import Ecosystem
from ..ecosystem.waters import Waters
from ..zones.compiled import vector_kernel


class Coupling:
    """Target catch is `q · effort · ψ · s · B / a` (Thébaud's Eq. 3, Wiedenmann's Eq. 29)."""

    def __init__(self, ecosystem: Ecosystem, fleets: list[Fleet]) -> None:
        self.ecosystem, self.fleets, self.web = ecosystem, fleets, ecosystem.web
        self.interfering = np.array([stock.spec.interference for stock in ecosystem.stocks])
        self.unrationed = np.ones_like(ecosystem.biomass)
        self.whole_zones = {fleet.name: np.tile(1 / fleet.sea.share, (len(fleet.targets), 1)) for fleet in fleets}

    def _reach(self, fleet: Fleet, waters: Waters) -> np.ndarray:
        """(target, zone) 1/a for the water that the métier's effort is spread over; 0 for water closed to it."""
        per_area = self.whole_zones[fleet.name]
        if len(self.ecosystem.waters) == 1:
            return per_area
        per_area = per_area / fleet.terms.open
        if waters is self.ecosystem.waters[0]:
            return per_area
        # Some of the closed part may be open to this métier, if it is closed for the sake of another.
        closed_to_it = (1 - fleet.terms.open) / np.maximum(waters.part, 1e-300)
        return per_area * np.where(closed_to_it > 1 - 1e-9, 0.0, 1 - closed_to_it)

    def catch_rates(self, fleet: Fleet, rationed: bool = True) -> np.ndarray:
        """(target, species, zone) catch per unit of effort from the biomass now, with the latest ρ or with none."""
        rates = np.zeros(fleet.haul.rates.shape)
        for waters in self.ecosystem.waters:
            factor = fleet.terms.catchability_factor
            _add_rates(
                waters.biomass,
                waters.rho if rationed else self.unrationed,
                fleet.terms.selectivity,
                self.web.available,
                self.web.species_of,
                fleet.gear.catchability,
                factor * waters.interference if rationed else factor,
                self._reach(fleet, waters),
                rates,
            )
        return rates

    def sum_demands(self) -> None:
        """Sum vessels' target catch by zone, species and age."""
        for fleet in self.fleets:
            fleet.haul.set_out(fleet.columns)
        for waters in self.ecosystem.waters:
            pressures = [
                fleet.gear.catchability.T
                @ (fleet.haul.power * self._reach(fleet, waters))
                * fleet.terms.catchability_factor
                for fleet in self.fleets
            ]
            if pressures and self.interfering.any():
                rate = np.maximum(np.sum(pressures, axis=0)[self.interfering] / self.ecosystem.clock.dt, 1e-100)
                waters.interference[self.interfering] = -np.expm1(-rate) / rate
                pressures = [pressure * waters.interference for pressure in pressures]
            waters.wanted[:] = 0
            for fleet, pressure in zip(self.fleets, pressures, strict=True):
                gear, web = fleet.terms.selectivity, self.web
                _add_wanted(waters.biomass, gear, web.available, web.species_of, pressure, waters.wanted)

    def ration(self) -> None:
        """Predators eat, and each fleet learns what a unit of its effort caught."""
        self.ecosystem.feed()
        for fleet in self.fleets:
            fleet.haul.rates = self.catch_rates(fleet)


@vector_kernel
def _add_wanted(
    biomass: np.ndarray,
    selectivity: np.ndarray,
    available: np.ndarray,
    species_of: np.ndarray,
    pressure: np.ndarray,
    wanted: np.ndarray,
) -> None:
    for c, s in enumerate(species_of):
        psi = available[c]
        for z in range(biomass.shape[1]):
            wanted[c, z] += pressure[s, z] * psi * selectivity[c, z] * biomass[c, z]


@vector_kernel
def _add_rates(
    biomass: np.ndarray,
    rho: np.ndarray,
    selectivity: np.ndarray,
    available: np.ndarray,
    species_of: np.ndarray,
    catchability: np.ndarray,
    factor: np.ndarray,
    reach: np.ndarray,
    rates: np.ndarray,
) -> None:
    targets, species, zones = rates.shape
    exploitable = np.zeros((species, zones))
    caught = catchability.sum(axis=0) > 0
    for c, s in enumerate(species_of):
        psi = available[c]
        for z in range(zones if caught[s] else 0):
            exploitable[s, z] += psi * selectivity[c, z] * biomass[c, z] * rho[c, z]
    for t in range(targets):
        for s in range(species):
            q = catchability[t, s]
            for z in range(zones if q > 0 else 0):
                rates[t, s, z] += q * factor[s, z] * reach[t, z] * exploitable[s, z]
