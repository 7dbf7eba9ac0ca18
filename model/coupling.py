"""Where vessels meet predators: effort becomes target catch, and rationed catch becomes catch rates."""

import numpy as np

from ..agents.fleet import Fleet
from ..ecosystem.ecosystem import Ecosystem
from ..zones.compiled import vector_kernel


class Coupling:
    """Target catch is `q · effort · ψ · s · B / a` (Thébaud's Eq. 3, Wiedenmann's Eq. 29)."""

    def __init__(self, ecosystem: Ecosystem, fleets: list[Fleet]) -> None:
        self.ecosystem, self.fleets, self.web = ecosystem, fleets, ecosystem.web
        self.interfering = np.array([stock.spec.interference for stock in ecosystem.stocks])
        self.unrationed = np.ones_like(ecosystem.biomass)
        self.per_area = ecosystem.web.per_area
        self.crowded = [fleet for fleet in fleets if fleet.spec.crowding]
        self.pressures: list[np.ndarray] = []  # by fleet, (species, zone) q · effort / a in this step

    def catch_rates(self, fleet: Fleet, rationed: bool = True) -> np.ndarray:
        """(target, species, zone) kept catch per unit of effort from the biomass now, with the latest ρ or none."""
        fish, factor = self.ecosystem.state, fleet.terms.catchability_factor
        rates = np.zeros(fleet.haul.rates.shape)
        _add_rates(
            fish.biomass,
            fish.rho if rationed else self.unrationed,
            fleet.terms.kept,
            self.ecosystem.exposed * self.ecosystem.catch_factor,
            self.web.species_of,
            fleet.gear.catchability,
            self._hindered(fleet, factor * fish.interference) if rationed else factor,
            self.per_area,
            rates,
        )
        return rates

    def potential_rates(self, fleet: Fleet) -> np.ndarray:
        """The most that catch rates can be in this step."""
        return self.catch_rates(fleet, rationed=False)

    def fish(self) -> None:
        """Ration the effort that is set now together with the predators. No stock changes yet."""
        for fleet in self.fleets:
            fleet.haul.set_out(fleet.columns)
        self._sum_demands()
        self.ecosystem.feed()
        for fleet in self.fleets:
            fleet.haul.rates = self.catch_rates(fleet)

    def _sum_demands(self) -> None:
        """Sum vessels' target catch by zone, species and age."""
        fish, web = self.ecosystem.state, self.web
        pressures = [
            _pressure(fleet.gear.catchability, fleet.haul.power, self.per_area, fleet.terms.catchability_factor)
            for fleet in self.fleets
        ]
        if self.crowded:
            self._crowd()
            pressures = [self._hindered(*pair) for pair in zip(self.fleets, pressures, strict=True)]
        if pressures and self.interfering.any():
            rate = np.sum(pressures, axis=0)[self.interfering] / self.ecosystem.clock.dt
            fish.interference[self.interfering] = after_interference(rate)
            pressures = [pressure * fish.interference for pressure in pressures]
        fish.wanted[:] = 0
        for fleet, pressure in zip(self.fleets, pressures, strict=True):
            _add_wanted(
                fish.biomass, fleet.terms.selectivity, self.ecosystem.exposed, web.species_of, pressure, fish.wanted
            )
        self.pressures, fish.spared = pressures, None
        for fleet, pressure in zip(self.fleets, pressures, strict=True) if self.ecosystem.continuous else ():
            if fleet.terms.retention is not None:
                alive = (1 - fleet.terms.retention) * fleet.gear.discard_survival[web.species_of, None]
                fish.spared = self._target_catch(fleet, pressure) * alive + (0 if fish.spared is None else fish.spared)

    def _crowd(self) -> None:
        """Vessels are hindered by those of their own fleet, and of any other with the same gear."""
        present: dict[str | Fleet, np.ndarray] = {}
        for fleet in self.fleets:
            vessels = fleet.haul.effort.sum(axis=0) / (fleet.spec.effort_per_vessel * fleet.clock.dt)
            present[fleet.spec.gear or fleet] = present.get(fleet.spec.gear or fleet, 0) + vessels
        for fleet in self.crowded:
            fleet.elbow_room = 1 / (1 + fleet.spec.crowding * present[fleet.spec.gear or fleet] / fleet.sea.area)

    def _hindered(self, fleet: Fleet, by_zone: np.ndarray) -> np.ndarray:
        return by_zone * fleet.elbow_room if fleet.spec.crowding else by_zone

    def _target_catch(self, fleet: Fleet, pressure: np.ndarray) -> np.ndarray:
        """(class, zone)."""
        wanted, web = np.zeros_like(self.ecosystem.biomass), self.web
        _add_wanted(
            self.ecosystem.biomass, fleet.terms.selectivity, self.ecosystem.exposed, web.species_of, pressure, wanted
        )
        return wanted

    def release(self) -> None:
        """Once the catch is sold, count the fish that were too small, and put the discards that live back."""
        fish, species_of = self.ecosystem.state, self.web.species_of
        fish.released[:] = 0
        for fleet, pressure in zip(self.fleets, self.pressures, strict=True):
            haul, retention, survival = fleet.haul, fleet.terms.retention, fleet.gear.discard_survival
            haul.undersized, haul.survivors[:] = None, 0
            if retention is None and not (haul.discarded and survival.any()):
                continue
            caught = self._target_catch(fleet, pressure) * fish.rho
            small = caught * (0 if retention is None else 1 - retention)
            alive = (small + (caught - small) * _over_quota(fleet)[species_of]) * survival[species_of, None]
            fish.removed[:] = np.maximum(fish.removed - alive, 0)
            fish.released += alive.sum(axis=1)
            weighed = self.ecosystem.to_species * self.ecosystem.catch_factor
            haul.undersized, haul.survivors[:] = weighed @ small, weighed @ alive.sum(axis=1)


def after_interference(rate: np.ndarray) -> np.ndarray:
    """The share of a yearly fishing rate E that is left: E becomes 1 − exp(−E)."""
    rate = np.maximum(rate, 1e-100)
    return -np.expm1(-rate) / rate


def _over_quota(fleet: Fleet) -> np.ndarray:
    """(species, zone) share of the fleet's catch of legal size."""
    columns, haul = fleet.columns, fleet.haul
    over = np.zeros_like(haul.catch)
    for species, share in haul.discarded.items():
        caught = columns["effort"] * columns["skill"] * fleet.at_metier(haul.rates[:, species])
        over[species] = np.bincount(columns["zone"], share * caught, over.shape[1])
    return np.minimum(over / np.maximum(haul.catch, 1e-300), 1)


@vector_kernel
def _pressure(catchability: np.ndarray, power: np.ndarray, per_area: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """(species, zone) q · effort / a."""
    pressure = np.zeros(factor.shape)
    for t in range(len(power)):
        for s in range(len(factor)):
            q = catchability[t, s]
            for z in range(len(per_area) if q > 0 else 0):
                pressure[s, z] += q * power[t, z] * per_area[z] * factor[s, z]
    return pressure


@vector_kernel
def _add_wanted(
    biomass: np.ndarray,
    selectivity: np.ndarray,
    available: np.ndarray,
    species_of: np.ndarray,
    pressure: np.ndarray,
    wanted: np.ndarray,
) -> None:
    species, zones = pressure.shape
    pressed = np.zeros(species)
    for s in range(species):
        total = 0.0
        for z in range(zones):
            total += pressure[s, z]
        pressed[s] = total
    for c in range(len(species_of)):
        s, psi = species_of[c], available[c]
        for z in range(zones if pressed[s] else 0):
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
    per_area: np.ndarray,
    rates: np.ndarray,
) -> None:
    targets, species, zones = rates.shape
    exploitable = np.empty(zones)
    for s in range(species):
        caught = False
        for t in range(targets):
            caught |= catchability[t, s] > 0
        if not caught:
            continue
        exploitable[:] = 0
        for c in range(len(species_of)):
            psi = available[c]
            for z in range(zones if species_of[c] == s else 0):
                exploitable[z] += psi * selectivity[c, z] * biomass[c, z] * rho[c, z]
        for t in range(targets):
            q = catchability[t, s]
            for z in range(zones if q > 0 else 0):
                rates[t, s, z] += q * factor[s, z] * per_area[z] * exploitable[z]
