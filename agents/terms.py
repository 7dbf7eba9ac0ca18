"""The terms on which a fleet fishes in one step. Measures and drivers write them; vessels read them."""

from dataclasses import dataclass

import numpy as np

from .gear import Gear

OUT_OF_RANGE = 2.0  # a bar that no cheat passes


@dataclass
class Allowance:
    """A vessel's own limit on one species."""

    species: int
    zones: np.ndarray  # (zone,) where catch counts against it
    rate: np.ndarray  # (vessel,) mass per year that it may land
    stops: np.ndarray  # (target, zone) where reaching the limit ends fishing; elsewhere the excess is discarded
    worth: np.ndarray  # (zone,) money lost per unit of mass discarded


@dataclass
class QuotaPrice:
    """What quotas are expected to take from each unit of one species' catch."""

    species: int
    unsold: np.ndarray  # (zone,) because a quota is full
    lease: np.ndarray  # (target, zone)


class Terms:
    """As they are with no measure in force."""

    def __init__(self, targets: int, species: int, reachable: np.ndarray, gear: Gear) -> None:
        by_metier, by_species = (targets, len(reachable)), (species, len(reachable))
        # (target, zone)
        self.barred = np.tile(OUT_OF_RANGE * ~reachable, (targets, 1))  # compliance with the strictest ban
        self.cost_factor = np.ones(by_metier)
        self.fuel_factor = np.ones(by_metier)
        self.effort_tax = np.zeros(by_metier)  # money per unit of effort
        # (species, zone)
        self.catchability_factor = np.ones(by_species)
        self.price_factor = np.ones(by_species)
        self.value_tax = np.zeros(by_species)  # share of the value landed
        self.mass_tax = np.zeros(by_species)  # money per unit of mass
        self.must_land = np.zeros(by_species, bool)
        self.regeared = np.full(by_species, -np.inf)  # first year of the rule that set the selectivity
        # (class, zone), shared between steps: replace them, never edit them
        self.selectivity, self.retention = gear.selectivity, gear.retention
        self.impassable: np.ndarray | None = None  # (zone,) that routes must go round
        self.compelled = False  # to fish, as the past is replayed
        self.allowances: list[Allowance] = []  # in order of species
        self.quota_prices: list[QuotaPrice] = []

    @property
    def kept(self) -> np.ndarray:
        """(class, zone) share that is caught and kept."""
        return self.selectivity if self.retention is None else self.selectivity * self.retention
