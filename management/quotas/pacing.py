"""Pooled quotas that are opened step by step, as producer organisations do, so that they last the season."""

from collections.abc import Sequence

import numpy as np

from ...agents.accounting import by_target
from ...agents.fleet import Fleet
from .tac import Tac

ROUNDS = 4  # in which one species' cut leaves room, as bycatch, for another
LEARNING, DEEPEST_CUT = 6.0, 0.05  # per year, at which a cut lowers a target's appeal; and the most that counts


class Pacing:
    """Bycatch has the first claim on a step's part. Vessels that target the species share the rest, all cut alike."""

    def __init__(self, quotas: Sequence[Tac], fleets: Sequence[Fleet]) -> None:
        self.quotas = list(quotas)
        self.fleets = [fleet for fleet in fleets if any(fleet in quota.fleets for quota in quotas)]
        owners = [fleet for fleet in self.fleets for _ in fleet.targets]
        self.species = np.array([quota.stock for quota in quotas])
        # (quota, each target of each fleet)
        self.counted = np.array([[fleet in quota.fleets for fleet in owners] for quota in quotas])
        targets = np.concatenate([fleet.target_species for fleet in self.fleets])
        self.directed = self.counted & (targets == self.species[:, None])
        self.ends = np.cumsum([len(fleet.targets) for fleet in self.fleets])[:-1]

    def limit_effort(self) -> None:
        """By the catch rates that vessels expect. What that gets wrong is made up in later steps.

        Vessels that choose among familiar grounds learn to turn to the targets that are cut least.
        """
        expected = np.vstack([_expected_catch(fleet) for fleet in self.fleets])[:, self.species].T
        directed, bycatch = (expected * self.directed).sum(axis=1), expected * (self.counted & ~self.directed)
        parts, shares = np.array([quota.part_of_step() for quota in self.quotas]), np.ones(expected.shape[1])
        for _ in range(ROUNDS):
            room = np.divide(parts - bycatch @ shares, directed, out=np.ones(len(parts)), where=directed > 0)
            shares = np.where(self.directed, np.clip(room, 0, 1)[:, None], 1.0).min(axis=0)
        for fleet, own in zip(self.fleets, np.split(shares, self.ends), strict=True):
            fleet.columns["effort"] *= own[fleet.columns["target"]]
            fleet.appeal *= np.maximum(own, DEEPEST_CUT) ** (LEARNING * fleet.clock.dt)


def _expected_catch(fleet: Fleet) -> np.ndarray:
    """(target, species)."""
    columns = fleet.columns
    return by_target(columns["target"], columns["zone"], columns["effort"], columns["skill"], fleet.expected.rates)
