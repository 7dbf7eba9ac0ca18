"""The fish in every zone, and what happens to them in a step."""

from typing import ClassVar

import numpy as np


class FishState:
    STORED: ClassVar = {"biomass": "biomass", "rho": "rho", "condition": "condition", "interference": "interference"}

    def __init__(self, biomass: np.ndarray, species: int, continuous: bool) -> None:
        # (class, zone)
        self.biomass = biomass
        self.wanted = np.zeros_like(biomass)  # vessels' target catch in this step
        self.rho = np.ones_like(biomass)  # ρ: the share of what they asked for that predators and vessels got
        self.removed = np.zeros_like(biomass)  # caught and eaten in this step
        self.condition = np.ones_like(biomass)  # Θ, or Θ/Θ₀ where it is relative
        # Under Baranov's equation, and otherwise empty: the step's rate of loss, beyond the removals that are asked for
        self.natural = np.zeros(biomass.shape if continuous else (0, 0))
        self.spared: np.ndarray | None = None  # the part of `wanted` that is too small to keep, and will live
        # (class,)
        self.released = np.zeros(len(biomass))  # caught in this step, and put back alive
        # (species, zone)
        self.interference = np.ones((species, biomass.shape[1]))  # share of fishing power left after crowding
