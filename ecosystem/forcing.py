"""What drivers do to a stock."""

import numpy as np


class Forcing:
    """One step's multipliers. Drivers replace the arrays, and never edit them."""

    def __init__(self, zones: int) -> None:
        self.unchanged = np.ones(zones)
        self.reset()

    def reset(self) -> None:
        # (zone,)
        self.recruitment = self.natural_mortality = self.habitat = self.carrying_capacity = self.unchanged
        self.growth = 1.0
