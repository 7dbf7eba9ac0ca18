"""Adds up each step, and keeps one record for each finished year. Pieces are summed back to their zones."""

from typing import Any, ClassVar

import numpy as np

from ..agents.columns import COST, EFFORT, LANDINGS, REVENUE
from ..agents.fleet import Fleet
from ..agents.trips import TOTALS
from ..agents.vessel_fleet import VesselFleet
from ..ecosystem.ecosystem import Ecosystem
from ..zones.compiled import unsigned, vector_kernel

STEP_COLUMNS = ("effort", "landings", "profit")


class Recorder:
    STORED: ClassVar = {
        "sums": "sums",
        "years": "years",
        "steps": "steps",
        "quotas": "quotas",
        "step_catch": "step_catch",
    }

    def __init__(self, ecosystem: Ecosystem, fleets: list[Fleet]) -> None:
        self.ecosystem, self.fleets = ecosystem, fleets
        self.sums = self.empty_sums()
        self.month_shares = ecosystem.clock.month_shares()
        self.years: dict[str, list[np.ndarray]] = {}  # the sums and year-end values, by year
        self.steps: list[np.ndarray] = []  # (fleet, STEP_COLUMNS), by step
        self.quotas: list[dict[str, Any]] = []
        self.step_catch = 0.0

    def empty_sums(self) -> dict[str, np.ndarray]:
        ecosystem, fleets = self.ecosystem, self.fleets
        species, zones = len(ecosystem.names), len(ecosystem.sea.whole)
        return {
            "catch": np.zeros((species, zones)),
            "effort": np.zeros((species, zones)),  # by target
            "fleet_effort": np.zeros((len(fleets), zones)),
            "fleet_species": np.zeros((len(fleets), 4, species)),  # effort, catch, discards, revenue
            "diet": np.zeros((species, species + 1)),  # predator, then prey or other food
            "condition": np.zeros((2, len(ecosystem.web.eaters))),  # ∫ Θ·B and ∫ B
            "survivors": np.zeros(species),  # discards that lived
            "trips": np.zeros((len(fleets), len(TOTALS))),
            "monthly_catch": np.zeros((12, species)),
        }

    def record_feeding(self) -> None:
        ecosystem, eaters = self.ecosystem, self.ecosystem.web.eaters
        self.sums["diet"] += ecosystem.diet
        if len(eaters):
            biomass, condition = ecosystem.biomass[eaters], ecosystem.state.condition[eaters]
            self.sums["condition"] += np.einsum("ez,ez->e", biomass, condition), biomass.sum(axis=1)

    def record_trips(self) -> None:
        """Before any vessel leaves."""
        for sums, fleet in zip(self.sums["trips"], self.fleets, strict=True):
            if isinstance(fleet, VesselFleet) and fleet.trips:
                sums += fleet.trips.totals()

    def record_step(self) -> None:
        sums, totals = self.sums, np.zeros((len(self.fleets), len(STEP_COLUMNS)))
        sea, caught = self.ecosystem.sea, np.zeros(len(self.ecosystem.names))
        for f, fleet in enumerate(self.fleets):
            haul, by_zone, discards = fleet.haul, fleet.haul.catch, fleet.haul.discards
            if haul.undersized is not None:
                by_zone, discards = by_zone + haul.undersized, discards + haul.undersized.sum(axis=1)
                sums["survivors"] += haul.survivors
            _add_haul(
                *(sums["catch"], sums["effort"], sums["fleet_effort"][f], sums["fleet_species"][f], caught, totals[f]),
                *(sea.zone_of, fleet.target_species, by_zone, haul.effort, discards, haul.sales, fleet.accounts.step),
            )
        self.step_catch = float(caught.sum())
        sums["monthly_catch"] += self.month_shares[self.ecosystem.clock.season, :, None] * caught
        self.steps.append(totals)

    def landings_so_far(self) -> dict[str, np.ndarray]:
        """This year's, for each fleet by species."""
        return {fleet.name: own[1] - own[2] for fleet, own in zip(self.fleets, self.sums["fleet_species"], strict=True)}

    def record_year(self, quotas: list[dict[str, Any]]) -> None:
        by_port = [np.column_stack([fleet.vessels, fleet.accounts.year]) for fleet in self.fleets]
        record = self.sums | {
            "biomass": self.ecosystem.sea.by_zone(self.ecosystem.by_species()),
            "spawners": self.ecosystem.bred[0],
            "recruits": self.ecosystem.bred[1],
            "classes": self.ecosystem.tally.last_year,
            "ports": np.vstack(by_port) if by_port else np.empty((0, 7)),  # each fleet's ports: vessels, ACCOUNTS
            "gini": np.array([np.nan if f.spec.aggregate else gini(_revenue(f)) for f in self.fleets]),
            "gini_all": np.array(gini(np.hstack([[], *(_revenue(f) for f in self.fleets if not f.spec.aggregate)]))),
        }
        for name, values in record.items():
            self.years.setdefault(name, []).append(values)
        self.sums = self.empty_sums()
        self.quotas += [{"year": self.ecosystem.clock.year} | row for row in quotas]


@vector_kernel
def _add_haul(
    catch_sums: np.ndarray,
    effort_sums: np.ndarray,
    fleet_effort: np.ndarray,
    fleet_species: np.ndarray,
    caught: np.ndarray,
    totals: np.ndarray,
    zone_of: np.ndarray,
    target_species: np.ndarray,
    catch: np.ndarray,
    effort: np.ndarray,
    discards: np.ndarray,
    sales: np.ndarray,
    by_port: np.ndarray,
) -> None:
    """Add one fleet's step to the first six arguments: four of `Recorder.sums`, (species,) catch and `STEP_COLUMNS`."""
    for t in range(len(effort)):
        s, spent = target_species[t], 0.0
        for piece in range(len(zone_of)):
            zone, own = unsigned(zone_of[piece]), effort[t, piece]
            effort_sums[unsigned(s), zone] += own
            fleet_effort[zone] += own
            spent += own
        fleet_species[0, s] += spent
    for s in range(len(catch)):
        mass = 0.0
        for piece in range(len(zone_of)):
            mass += catch[s, piece]
        for piece in range(len(zone_of) if mass else 0):
            catch_sums[s, unsigned(zone_of[piece])] += catch[s, piece]
        caught[s] += mass
        fleet_species[1, s] += mass
        fleet_species[2, s] += discards[s]
        fleet_species[3, s] += sales[s]
    for port in range(len(by_port)):
        totals[0] += by_port[port, EFFORT]
        totals[1] += by_port[port, LANDINGS]
        totals[2] += by_port[port, REVENUE] - by_port[port, COST]


def _revenue(fleet: Fleet) -> np.ndarray:
    return fleet.columns["accounts"][:, REVENUE]


def gini(values: np.ndarray) -> float:
    """0 when all are equal, and toward 1 when one has everything."""
    ordered, count = np.sort(values), len(values)
    if not ordered.sum() > 0:
        return 0.0
    return max(float(np.sum(np.arange(1 - count, count, 2) * ordered) / (count * ordered.sum())), 0.0)
