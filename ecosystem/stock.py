"""What every stock model provides. A new one is a subclass, entered in `ecosystem.MODELS`."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..files.errors import InputError
from ..scenarios.schema.species import Species
from ..zones.diffusion import Diffusion
from ..zones.sea import Sea
from . import chance
from .clock import Clock
from .state import FishState

if TYPE_CHECKING:
    from .ecosystem import Ecosystem


class Stock(ABC):
    """A species' rows in the ecosystem's (class, zone) arrays, and the equations that change them."""

    STORED: ClassVar[dict[str, str]] = {}  # for checkpoints: each stored name, and its attribute

    # Set by `describe`, each by row, for the whole sea.
    unfished: np.ndarray
    start: np.ndarray
    length: np.ndarray  # 0 where unknown
    selectivity: np.ndarray
    maturity: np.ndarray
    is_biomass: np.ndarray  # false for a row that holds another quantity, which only moves with the fish
    relative_condition = False

    def __init__(self, name: str, spec: Species, sea: Sea, clock: Clock, seed: int, first_row: int) -> None:
        self.name, self.spec, self.sea, self.clock, self.seed = name, spec, sea, clock, seed
        self.key = f"species.{name}"
        density = 1.0 if spec.habitat is None else sea.values(spec.habitat, f"{self.key}.habitat", 0.0)
        if not np.any(density):
            raise InputError("it is zero in every zone. Give the species somewhere to live.", f"{self.key}.habitat")
        self.home = density * sea.area / (density * sea.area).sum()  # (zone,) shares, before any driver
        self.habitat = self.home
        self.productivity = np.ones(len(sea))  # (zone,) drivers' multiplier on recruitment
        self.describe()
        self.rows = slice(first_row, first_row + len(self.unfished))
        self.diffusivity = np.broadcast_to(np.array(spec.diffusion, dtype=float), self.unfished.shape)
        self.move_habitat(self.home)

    @abstractmethod
    def describe(self) -> None:
        """Set the attributes by row."""

    @abstractmethod
    def advance(self, fish: FishState) -> None:
        """Take out `fish.removed`, and let the stock die and grow for one step."""

    def begin_step(self, ecosystem: "Ecosystem") -> None:  # noqa: B027
        """Note what `advance` or `end_year` will need of the state before this step's removals."""

    def end_year(self, fish: FishState) -> None:  # noqa: B027
        """Age and recruit."""

    def without_ages(self, *rows: float) -> None:
        """Describe one pool of biomass, followed by any other rows."""
        self.unfished = self.start = np.array(rows)
        self.is_biomass = np.arange(len(rows)) == 0
        self.selectivity = self.maturity = self.is_biomass.astype(float)
        self.length = np.zeros(len(rows))

    @property
    def capacity(self) -> float:
        return float(self.unfished[self.is_biomass].sum())

    def move_habitat(self, habitat: np.ndarray) -> None:
        self.habitat = habitat
        self.diffusion = Diffusion(self.sea, self.name, habitat, self.diffusivity, self.capacity, self.clock.dt)

    def initial(self) -> np.ndarray:
        """(row, zone) state at the start."""
        start = self.start
        if self.spec.initial_biomass is not None:
            start = start * self.spec.initial_biomass / (start[self.is_biomass].sum() or 1.0)
        if self.spec.initial_range:
            key, (low, high) = chance.stream(self.seed, "start", self.name), self.spec.initial_range
            classes = np.cumsum(self.is_biomass)
            start = start * [low + (high - low) * chance.uniform(key, int(c)) for c in classes]
        return np.outer(start, self.habitat)
