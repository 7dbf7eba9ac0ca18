"""One model, with a snapshot of each step so that the app can look back."""

from dataclasses import dataclass

import numpy as np

from ...agents.columns import COST, FISHING, REVENUE
from ...agents.vessel import Vessel
from ...files.errors import InputError
from ...model.fishery import FisheryModel
from ...scenarios.schema.scenario import Scenario

LAYERS = ("biomass", "effort", "margin", "rho")
SERIES = ("biomass", "catch", "effort", "profit")
MOST_DOTS = 1000  # of each fleet
MOST_ZONES, MOST_VALUES = 5000, 100_000_000


@dataclass
class Frame:
    layers: np.ndarray  # (LAYERS, species, zone); effort is per year, and margin is the best fleet's
    closed: np.ndarray  # (zone,) share that is closed to every métier
    dots: list[np.ndarray]  # by fleet of vessels: (serial/zone, vessel), for those at sea
    taken: np.ndarray  # (predators then fleets, prey or other food) mass since the start
    profit: np.ndarray  # (fleet, port) since the start


class Track:
    def __init__(self, scenario: Scenario) -> None:
        self.model = model = FisheryModel(scenario)
        self.sea, self.species = model.simulation.sea, model.simulation.ecosystem.names
        self.ports = ["", *scenario.ports]
        self.steps = scenario.years * scenario.steps_per_year
        if len(self.sea) > MOST_ZONES or self.steps * len(self.sea) * len(self.species) > MOST_VALUES:
            raise InputError(
                f"the app holds up to {MOST_ZONES:,} zones, and {MOST_VALUES:,} steps × zones × species. "
                "Use `metier run` for more.",
                source=scenario.name,
            )
        self._berths = [[self.ports.index(port) for port in fleet.ports] for fleet in model.simulation.fleets]
        self.sums = np.zeros((self.steps + 1, len(SERIES), len(self.species)))  # since the start; profit is in column 0
        self.frames: list[Frame] = []
        self._snap()

    def run_to(self, step: int) -> None:
        with self.model.settings.blame():
            while len(self.frames) <= min(step, self.steps):
                self.model.step()
                self._snap()

    def _snap(self) -> None:
        model, ecosystem, step = self.model, self.model.simulation.ecosystem, len(self.frames)
        layers = np.zeros((len(LAYERS), len(self.species), len(self.sea)), np.float32)
        biomass, effort, margin, rho = layers
        biomass[:], margin[:] = ecosystem.by_species(), np.nan
        rho[:] = np.minimum.reduceat(ecosystem.waters[0].rho, [stock.rows.start for stock in ecosystem.stocks])
        taken = np.zeros((len(self.species) + len(model.simulation.fleets), len(self.species) + 1))
        profit, closed = (
            np.zeros((len(model.simulation.fleets), len(self.ports))),
            np.full(len(self.sea), float(bool(model.simulation.fleets))),
        )
        for f, fleet in enumerate(model.simulation.fleets):
            terms, targets = fleet.terms, fleet.target_species
            effort[targets] += fleet.haul.effort / model.simulation.clock.dt
            expected = np.where(
                terms.barred < 1, fleet.expected.value - fleet.prices.unit_cost - terms.effort_tax, np.nan
            )
            margin[targets] = np.fmax(margin[targets], expected)
            closed = np.minimum(closed, np.maximum(terms.barred, 1 - terms.open).min(axis=0))
            taken[len(self.species) + f, :-1] = fleet.haul.catch.sum(axis=1)
            profit[f, self._berths[f]] = fleet.accounts.step[:, REVENUE] - fleet.accounts.step[:, COST]
        if step:
            taken[: len(self.species)] = ecosystem.diet
            self.sums[step, :3] = (
                biomass.sum(axis=1),
                taken[len(self.species) :, :-1].sum(axis=0) / model.simulation.clock.dt,
                effort.sum(axis=1),
            )
            self.sums[step, 3, 0] = profit.sum() / model.simulation.clock.dt
            self.sums[step] += self.sums[step - 1]
            taken, profit = taken + self.frames[-1].taken, profit + self.frames[-1].profit
        dots = []
        for fleet in model.simulation.vessel_fleets:
            columns = fleet.columns
            rows = np.flatnonzero(columns["state"][:MOST_DOTS] == FISHING)
            dots.append(np.array([columns["serial"][rows], columns["zone"][rows]], np.int32))
        self.frames.append(Frame(layers, closed.astype(np.float32), dots, taken, profit))

    def yearly(self, steps: np.ndarray) -> np.ndarray:
        """(step, SERIES, species) means over the year up to each of these steps, which count from 1."""
        before = np.maximum(steps - self.model.settings.steps_per_year, 0)
        return (self.sums[steps] - self.sums[before]) / (steps - before)[:, None, None]

    def vessel(self, fleet_index: int, serial: int) -> Vessel | None:
        """None if it has left the fishery."""
        crew = self.model.crews[fleet_index]
        crew.sign_on()
        row = crew.fleet.row_of(serial)
        return None if row is None else crew.agents[row]
