"""The fish in one part of every zone, and what happens to them in a step."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np


@dataclass
class Waters:
    """All of each zone; or, under a closure that covers parts of zones, either the open or the closed parts."""

    part: np.ndarray  # (zone,) share of the zone
    biomass: np.ndarray  # (class, zone)
    wanted: np.ndarray  # (class, zone) vessels' target catch in this step
    rho: np.ndarray  # (class, zone) ρ: the share of what they asked for that predators and vessels got
    removed: np.ndarray  # (class, zone) caught and eaten in this step
    condition: np.ndarray  # (class, zone) Θ, or Θ/Θ₀ where it is relative
    interference: np.ndarray  # (species, zone) share of vessels' fishing power left after crowding

    STORED: ClassVar = {
        "part": "part",
        "biomass": "biomass",
        "rho": "rho",
        "condition": "condition",
        "interference": "interference",
    }

    @classmethod
    def holding(cls, biomass: np.ndarray, part: np.ndarray, species: int) -> Self:
        zeros, ones = np.zeros_like(biomass), np.ones_like(biomass)
        return cls(part, biomass, zeros, ones, zeros.copy(), ones.copy(), np.ones((species, len(part))))
