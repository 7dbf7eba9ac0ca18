"""All the stocks of a sea, in one set of arrays."""

from typing import ClassVar

import numpy as np

from ..scenarios.schema.scenario import Scenario
from ..zones.sea import Sea
from .age import AgeStock
from .clock import Clock
from .delay import DelayStock
from .food_web import FoodWeb
from .logistic import LogisticStock
from .state import FishState
from .stock import Stock

MODELS: dict[str, type[Stock]] = {"logistic": LogisticStock, "age": AgeStock, "delay": DelayStock}


class Ecosystem:
    """Rows are the classes of all species, and columns are zones."""

    STORED: ClassVar = {"past": "past"}

    def __init__(self, scenario: Scenario, sea: Sea, clock: Clock, seed: int) -> None:
        self.sea, self.clock = sea, clock
        self.stocks: list[Stock] = []
        for name, spec in scenario.species.items():
            first_row = self.stocks[-1].rows.stop if self.stocks else 0
            self.stocks.append(MODELS[spec.model](name, spec, sea, clock, seed, first_row))
        self.names = list(scenario.species)
        self.index = {name: i for i, name in enumerate(self.names)}
        self.web = FoodWeb(self.stocks, sea, clock.dt)
        # (species, class) matrices that sum classes to each species' biomass and to its spawners
        member = self.web.species_of == np.arange(len(self.stocks))[:, None]
        self.to_species = member * np.concatenate([stock.is_biomass for stock in self.stocks]).astype(float)
        self.to_spawners = member * np.concatenate([stock.maturity for stock in self.stocks])
        start = np.vstack([stock.initial() for stock in self.stocks])
        self.state = FishState(start, len(self.stocks))
        self.diet = np.zeros((len(self.stocks), len(self.stocks) + 1))  # (predator, prey or other food), this step
        self.past: list[np.ndarray] = []  # (biomass/spawners, species) at the start of each year so far

    @property
    def biomass(self) -> np.ndarray:
        """(class, zone), for reading."""
        return self.state.biomass

    def by_species(self) -> np.ndarray:
        """(species, zone) biomass."""
        return self.to_species @ self.biomass

    def totals(self) -> np.ndarray:
        """(biomass/spawners, species) in the whole sea."""
        by_class = self.biomass.sum(axis=1)
        return np.array([self.to_species @ by_class, self.to_spawners @ by_class])

    def spin_up(self, years: int) -> None:
        self.clock.step = -years * self.clock.steps_per_year
        while self.clock.step < 0:
            self.feed()
            self.advance()
            self.clock.step += 1
        self.past.append(self.totals())

    def feed(self) -> None:
        """Ration predators' demand and the vessels' target catch, which is already in `state.wanted`."""
        self.diet[:] = 0
        self.web.feed(self.state, self.diet)

    def advance(self) -> None:
        """Stocks die, grow and diffuse; at the year's end they age and recruit."""
        for stock in self.stocks:
            stock.begin_step(self)
        for stock in self.stocks:
            stock.advance(self.state)
            stock.diffusion.apply(self.state.biomass[stock.rows])
            if self.clock.ends_year:
                stock.end_year(self.state)
        if self.clock.ends_year and self.past:
            self.past.append(self.totals())
