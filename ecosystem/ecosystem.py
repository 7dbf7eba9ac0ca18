"""All the stocks of a sea, in one set of arrays."""

from typing import ClassVar

import numpy as np

from ..files import limits
from ..files.errors import InputError
from ..scenarios.schema.scenario import Scenario
from ..zones.sea import Sea
from .age import AgeStock
from .clock import Clock
from .delay import DelayStock
from .food_web import FoodWeb
from .logistic import LogisticStock
from .stock import Stock
from .waters import Waters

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
            if self.stocks[-1].rows.stop * len(sea) > limits.CELLS:
                raise InputError(f"zones × ages are over the limit of {limits.CELLS:,}. Use fewer.", "species")
        self.names = list(scenario.species)
        self.index = {name: i for i, name in enumerate(self.names)}
        self.web = FoodWeb(self.stocks, sea, clock.dt)
        # (species, class) matrices that sum classes to each species' biomass and to its spawners
        member = self.web.species_of == np.arange(len(self.stocks))[:, None]
        self.to_species = member * np.concatenate([stock.is_biomass for stock in self.stocks]).astype(float)
        self.to_spawners = member * np.concatenate([stock.maturity for stock in self.stocks])
        start = np.vstack([stock.initial() for stock in self.stocks])
        self.waters = [Waters.holding(start, np.ones(len(sea)), len(self.stocks))]
        self.diet = np.zeros((len(self.stocks), len(self.stocks) + 1))  # (predator, prey or other food), this step
        self.past: list[np.ndarray] = []  # (biomass/spawners, species) at the start of each year so far

    @property
    def biomass(self) -> np.ndarray:
        """(class, zone), for reading."""
        return self.waters[0].biomass if len(self.waters) == 1 else self.waters[0].biomass + self.waters[1].biomass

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
        """Ration predators' demand and the vessels' target catch, which is already in each `Waters.wanted`."""
        self.diet[:] = 0
        for waters in self.waters:
            self.web.feed(waters, self.diet)

    def advance(self) -> None:
        """Stocks die, grow and diffuse; at the year's end they age and recruit."""
        for stock in self.stocks:
            stock.begin_step(self)
        for stock in self.stocks:
            for waters in self.waters:
                stock.advance(waters)
            self._move(stock)
            if self.clock.ends_year:
                stock.end_year(self.waters)
        if self.clock.ends_year and self.past:
            self.past.append(self.totals())

    def _move(self, stock: Stock) -> None:
        if len(self.waters) == 1:
            stock.diffusion.apply(self.waters[0].biomass[stock.rows])
            return
        # The two parts mix as two rectangles would, side by side in a square zone. Between zones they move as one.
        fished, closed = self.waters
        whole = fished.biomass[stock.rows] + closed.biomass[stock.rows]
        inside = np.where(whole > 0, closed.biomass[stock.rows] / np.maximum(whole, 1e-300), closed.part)
        rate = 2 * stock.diffusivity[:, None] / np.maximum(self.sea.area * fished.part * closed.part, 1e-100)
        inside = np.clip(closed.part + (inside - closed.part) * np.exp(-rate * self.clock.dt), 0, 1)
        stock.diffusion.apply(whole)
        closed.biomass[stock.rows] = whole * inside
        fished.biomass[stock.rows] = whole * (1 - inside)

    def divide(self, closed_part: np.ndarray) -> None:
        """Keep the fish in `closed_part` of each zone apart from the rest. Water changes side with its fish."""
        if len(self.waters) == 1:
            if not closed_part.any():
                return
            self.waters.append(Waters.holding(0 * self.biomass, 0 * closed_part, len(self.stocks)))
        fished, closed = self.waters
        change = closed_part - closed.part
        if change.any():
            closing = fished.biomass * (np.maximum(change, 0) / fished.part)
            opening = closed.biomass * (np.maximum(-change, 0) / np.maximum(closed.part, 1e-300))
            fished.biomass += opening - closing
            closed.biomass += closing - opening
            fished.part, closed.part = 1 - closed_part, closed_part
        if not closed_part.any():
            self.waters.pop()
