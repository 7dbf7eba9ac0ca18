"""What a fleet's vessels expect to catch and to earn."""

import numpy as np

from .accounting import weigh
from .prices import Prices
from .terms import Terms


class Expectations:
    def __init__(self, half_life: float, dt: float, targets: int, species: int, zones: int) -> None:
        self.retained = 0.5 ** (dt / half_life) if half_life else 0.0  # weight of the past, in each step
        self.rates = np.empty((0, species, zones))  # (target, species, zone) catch per unit of effort
        self.value = np.zeros((targets, zones))  # takings per unit of effort, at skill 1

    def observe(self, rates: np.ndarray) -> None:
        """Take in the latest catch rates. Their array is changed and kept, as these are a fleet's largest."""
        if self.retained and len(self.rates):
            self.rates -= rates
            self.rates *= self.retained
            rates += self.rates
        self.rates = rates

    def appraise(self, prices: Prices, terms: Terms) -> None:
        self.value = weigh(self.rates, prices.net)
        for price in terms.quota_prices:
            self.value -= self.rates[:, price.species] * (price.unsold + price.lease)
