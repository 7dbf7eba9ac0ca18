"""Who can eat whom, and how much they ask for (Wiedenmann's Eq. 9-17)."""

import numpy as np

from ..scenarios.schema.species import Consumption, Feeding
from ..zones.sea import Sea
from .age import AgeStock
from .rationing import ration
from .state import FishState
from .stock import Stock


class FoodWeb:
    """The constants of predation. Each class of each predator is one eater."""

    def __init__(self, stocks: list[Stock], sea: Sea, dt: float) -> None:
        self.sea, self.dt, self.species = sea, dt, len(stocks)
        self.species_of = np.concatenate([np.full(len(s.unfished), i) for i, s in enumerate(stocks)])  # (class,)
        self.available = np.concatenate([s.spec.available * s.is_biomass for s in stocks])  # (class,) ψ
        self.cap = 1 - (1 - self.available) ** dt  # (class,) the most that a step may remove, as a share
        unfished = np.vstack([np.outer(s.unfished, s.home) for s in stocks])
        eaters = [
            (stock, stock.spec.feeding, int(c))
            for stock in stocks
            if stock.spec.feeding
            for c in np.flatnonzero(stock.is_biomass)
        ]
        self.eaters = np.array([stock.rows.start + c for stock, _, c in eaters], dtype=np.int64)
        # (eater, class): preference × vulnerability by size (Eq. 12) × ψ (Eq. 13)
        self.menu = np.array([_menu(*eater, stocks) for eater in eaters]).reshape(-1, len(self.cap)) * self.available
        self.other_food = np.array([_at(feeding.other_food, c) for _, feeding, c in eaters], dtype=float)
        self.max_demand = np.array([_max_demand(*eater) for eater in eaters], dtype=float)
        self.exponent = np.array([feeding.exponent for _, feeding, _ in eaters], dtype=float)
        food = self.menu @ unfished / sea.share + self.other_food[:, None]
        self.half_saturation = np.array(  # Eq. 15, over the places where the predator lives
            [
                feeding.half_saturation_biomass or feeding.half_saturation * (food[e] @ stock.home)
                for e, (stock, feeding, _) in enumerate(eaters)
            ],
            dtype=float,
        )
        self.usual_condition = np.ones((len(eaters), len(sea)))  # (eater, zone) Θ₀, or 1 where Θ is absolute
        if any(stock.relative_condition for stock, _, _ in eaters):
            reference = FishState(unfished, len(stocks))
            self.feed(reference, np.zeros((len(stocks), len(stocks) + 1)))
            relative = np.array([stock.relative_condition for stock, _, _ in eaters])
            self.usual_condition[relative] = reference.condition[self.eaters[relative]]

    def feed(self, fish: FishState, diet: np.ndarray) -> None:
        """Ration predators and `fish.wanted` together. Add the meals to (predator, prey or other food) `diet`."""
        ration(
            fish.biomass,
            fish.wanted,
            self.sea.share,
            self.cap,
            self.species_of,
            self.eaters,
            self.menu,
            self.other_food,
            self.max_demand * self.dt,
            self.half_saturation,
            self.exponent,
            self.usual_condition,
            fish.rho,
            fish.removed,
            fish.condition,
            diet,
        )


def _at(value: float | list[float], age: int) -> float:
    return value[age] if isinstance(value, list) else value


def _menu(predator: Stock, feeding: Feeding, age: int, stocks: list[Stock]) -> np.ndarray:
    longest = feeding.max_prey_length * predator.length[age] if feeding.max_prey_length else np.inf
    weights = [feeding.preference.get(prey.name, 1.0) * (prey.name in feeding.prey) for prey in stocks]
    return np.concatenate([w * (prey.length <= longest) for w, prey in zip(weights, stocks, strict=True)])


def _max_demand(stock: Stock, feeding: Feeding, age: int) -> float:
    demand = feeding.max_demand
    if not isinstance(demand, Consumption):
        return _at(demand, age)
    assert isinstance(stock, AgeStock)
    growth, weight = stock.spec.growth, stock.spec.weight
    largest = weight.a * growth.l_inf**weight.b if growth and not isinstance(weight, list) else stock.weight.max()
    mean = 3.06 * (largest * demand.grams) ** -0.202 * demand.temperature**0.612 * demand.aspect_ratio**0.516
    return demand.multiple * mean * 3.53**demand.herbivore  # Eq. 10, 11
