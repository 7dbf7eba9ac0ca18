"""One step's fishing by a fleet."""

import numpy as np

from .accounting import by_target, tally
from .columns import Columns


class Haul:
    def __init__(self, targets: int, species: int, zones: int) -> None:
        self.effort = np.zeros((targets, zones))
        self.power = np.zeros((targets, zones))  # effort weighted by skill
        self.rates = np.zeros((targets, species, zones))  # catch per unit of power, of the sizes that are kept
        self.catch = np.zeros((species, zones))
        self.discarded: dict[int, np.ndarray] = {}  # by species, (row,) share of the catch that is over quota
        self.discards = np.zeros(species)
        self.undersized: np.ndarray | None = None  # (species, zone) caught as well, and thrown back
        self.survivors = np.zeros(species)  # of all that is thrown back
        self.sales = np.zeros(species)  # money
        self.gross = self.levied = np.zeros(
            (targets, zones)
        )  # value of a unit of power's catch, and its tax, before discards

    def set_out(self, columns: Columns) -> None:
        """Sum the rows' effort by métier."""
        tally(columns["target"], columns["zone"], columns["effort"], columns["skill"], self.effort, self.power)

    def totals(self, columns: Columns) -> list[float]:
        """By species, the catch of legal size that the rows' effort takes at these rates."""
        catch = by_target(columns["target"], columns["zone"], columns["effort"], columns["skill"], self.rates)
        return catch.sum(axis=0).tolist()
