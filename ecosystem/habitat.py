"""Where each class of a stock lives in each step of the year, and the movement that follows from it."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from ..files.errors import InputError
from ..zones.diffusion import Diffusion
from ..zones.migration import Migration

if TYPE_CHECKING:
    from .stock import Stock


class Habitat:
    """A few maps, each of shares by zone, and the map that each class follows in each step of the year."""

    def __init__(self, stock: "Stock") -> None:
        self.sea, self.clock, self.name, self.capacity = stock.sea, stock.clock, stock.name, stock.capacity
        self.diffusivity = np.broadcast_to(np.array(stock.spec.diffusion, dtype=float), stock.unfished.shape)
        stated = [(stock.spec.habitat, f"{stock.key}.habitat")]
        stated += [(own.habitat, f"{stock.key}.grounds.{name}.habitat") for name, own in stock.spec.grounds.items()]
        homes = np.array([self._shares(*entry) for entry in stated])
        chosen = _schedule(stock)
        used, which = np.unique(chosen, return_inverse=True)
        self.unused = [key for i, (density, key) in enumerate(stated) if density and i not in used]
        self.which = which.reshape(chosen.shape)  # (step of the year, class)
        self.runs = [list(_runs(maps.tolist())) for maps in self.which]  # by step of the year
        self.homes = homes[used]  # (map, zone), before any driver
        self.anywhere = self.homes.any(axis=0)  # (zone,)
        self._settle(stock.forcing.habitat, stock.forcing.carrying_capacity)

    def _shares(self, density: Any, key: str) -> np.ndarray:
        density = 1.0 if density is None else self.sea.values(density, key, 0.0)
        if not np.any(density):
            raise InputError("it is zero in every zone. Give the species somewhere to live.", key)
        return density * self.sea.area / (density * self.sea.area).sum()

    def drive(self, quality: np.ndarray, capacity: np.ndarray) -> None:
        """Follow drivers' (zone,) multipliers. Quality only moves fish. Capacity also changes how many there can be."""
        pairs = zip((quality, capacity), self.drivers, strict=True)
        if not all(new is old or np.array_equal(new, old) for new, old in pairs):
            self._settle(quality, capacity)

    def _settle(self, quality: np.ndarray, capacity: np.ndarray) -> None:
        self.drivers = quality, capacity
        self.maps, self.room = self.homes, np.ones(len(self.homes))  # room: each map's capacity, over its usual one
        if (quality != 1).any():
            self.maps = np.array([home * quality / (home @ quality) for home in self.maps])
        if (capacity != 1).any():
            self.room = self.maps @ capacity
            self.maps = self.maps * capacity / self.room[:, None]
        self._diffusions: dict[tuple[int, int, int], Diffusion] = {}
        self._migrations: dict[tuple[int, int], Migration] = {}

    @property
    def moves(self) -> bool:
        """Whether it changes with season or age."""
        return len(self.homes) > 1

    def at(self, season: int) -> np.ndarray:
        """(class, zone) shares in one step of the year."""
        return self.maps[self.which[season]]

    def home_at(self, season: int) -> np.ndarray:
        """The same, before any driver."""
        return self.homes[self.which[season]]

    def of_youngest(self, season: int) -> tuple[np.ndarray, float]:
        """The first class's (zone,) shares, and its room."""
        chosen = self.which[season, 0]
        return self.maps[chosen], self.room[chosen]

    def diffusions(self) -> Iterator[tuple[slice, Diffusion]]:
        """For each run of classes that share a map in this step."""
        for chosen, rows in self.runs[self.clock.season]:
            if (key := (chosen, rows.start, rows.stop)) not in self._diffusions:
                self._diffusions[key] = Diffusion(
                    self.sea, self.name, self.maps[chosen], self.diffusivity[rows], self.capacity, self.clock.dt
                )
            yield rows, self._diffusions[key]

    def diffuse(self, biomass: np.ndarray) -> None:
        for rows, diffusion in self.diffusions():
            diffusion.apply(biomass[rows])

    def migrate(self, fish: np.ndarray, becomes: np.ndarray) -> None:
        """Move (row, zone) amounts to the next step's habitat. Each row is now a class, and `becomes` one then."""
        if not self.moves:
            return
        now = self.which[self.clock.season]
        then = self.which[(self.clock.season + 1) % len(self.which)][becomes]
        for (old, new), rows in _runs(list(zip(now.tolist(), then.tolist(), strict=False))):
            if old != new:
                if (old, new) not in self._migrations:
                    self._migrations[old, new] = Migration(self.sea, self.maps[old], self.maps[new])
                self._migrations[old, new].apply(fish[rows])


def _runs(values: list[Any]) -> Iterator[tuple[Any, slice]]:
    start = 0
    for value, run in groupby(values):
        rows = slice(start, start := start + len(list(run)))
        yield value, rows


def _schedule(stock: "Stock") -> np.ndarray:
    """(step of the year, class) 0 for the species' `habitat`, and otherwise the place of its `grounds`, from 1."""
    names, shape = ["", *stock.spec.grounds], (stock.clock.steps_per_year, len(stock.unfished))
    chosen, ranks = np.zeros(shape, int), np.zeros(shape, int)
    for place, (name, grounds) in enumerate(stock.spec.grounds.items(), 1):
        key, rank = f"{stock.key}.grounds.{name}", bool(grounds.months) + 2 * bool(grounds.by_age)
        covered = np.outer(stock.clock.steps_in(grounds.months, f"{key}.months"), stock.classes_in(grounds))
        if not covered.any():
            raise InputError("the stock has no such ages. Check them against its ages and its maturity.", key)
        if (clash := covered & (ranks == rank)).any():
            problem = f"it covers some of the same fish and months as '{names[chosen[clash][0]]}'. Narrow one of them."
            raise InputError(problem, key)
        covered &= ranks < rank
        chosen[covered], ranks[covered] = place, rank
    return chosen
