"""Fleets whose vessels choose among familiar grounds: by a logit, or by exploring and imitating."""

import math
from functools import cached_property
from typing import ClassVar

import numpy as np

from . import imitation, logit
from .choice import Boat, Option
from .familiar import Familiar
from .imitation import Memory
from .logit import Odds
from .vessel_fleet import VesselFleet

RECENT_DAYS = 60.0  # half-life of the effort that vessels follow
UNVISITED = 0.1  # times a zone's share of the area, added to its share of recent effort


def settled(weights: np.ndarray, habit: float | np.ndarray) -> np.ndarray:
    """(…, target, zone) shares of time. Habit, as exp(habit) − 1, keeps vessels longer where their chance is high."""
    chances = weights / np.maximum(weights.sum(axis=(-2, -1), keepdims=True), 1e-300)
    chances *= 1 + habit * chances.sum(axis=-2, keepdims=True)
    return chances / np.maximum(chances.sum(axis=(-2, -1), keepdims=True), 1e-300)


class FamiliarFleet(VesselFleet):
    DERIVED: ClassVar = (*VesselFleet.DERIVED, "odds", "memory")

    @cached_property
    def familiar(self) -> Familiar:
        return Familiar(self)

    @cached_property
    def nearness(self) -> np.ndarray:
        return self.familiar.nearness()

    def reroute(self) -> bool:
        if changed := super().reroute():
            self.__dict__.pop("nearness", None)
        return changed

    @property
    def period(self) -> int:
        return self.familiar.period[self.clock.season]

    @cached_property
    def target_shares(self) -> np.ndarray:
        return self.familiar.weights.sum(axis=2)[self.familiar.period]

    @property
    def sharpness(self) -> float:
        return 0.0

    @property
    def attraction(self) -> np.ndarray:
        """(target, zone) weights, before distance and margins."""
        return self.familiar.weights[self.period] * self.appeal[:, None]

    @property
    def usual_cost(self) -> float:
        return float(self.prices.cost.mean())

    def start_weights(self, port: int, season: int = 0) -> np.ndarray:
        weights = self.familiar.weights[self.familiar.period[season]] * self.nearness[port]
        weights = weights * (1 - np.minimum(self.terms.barred, 1))
        if not (self.spec.grounds and weights.any()):
            return super().start_weights(port, season)
        return weights / weights.sum()

    def first_shares(self, port: int) -> np.ndarray:
        """On `grounds`, vessels start as their choices would leave them."""
        chances = self.odds.weight[port] * (1 - np.minimum(self.terms.barred, 1))
        if not (self.spec.grounds and chances.any()):
            return self.start_weights(port)
        return settled(chances, self.odds.habit / self.sea.part)

    @cached_property
    def odds(self) -> Odds:
        spec, shape = self.spec, (len(self.ports), *self.terms.barred.shape)
        rates = spec.responsiveness * self.clock.dt * np.array([spec.polyvalence, spec.mobility])
        free = rates > 0 if self.familiar.is_new_season else -np.expm1(-rates)
        odds = Odds(
            *(np.empty(shape), np.empty(shape), np.empty(shape, np.int32)),
            *(np.empty(shape[:2]), np.empty(shape[0]), np.empty(shape[0])),
            free_target=float(free[0]) * (len(self.targets) > 1),
            free_zone=float(free[1]),
            habit=math.expm1(spec.habit) if spec.rule == "logit" else 0.0,
            sharpness=self.sharpness,
            per_cost=1 / self.usual_cost,
            differ=bool(self.terms.allowances or spec.moving_cost or spec.preference_spread),
        )
        logit.weigh(self.outlook, odds, self.attraction, self.familiar.usual[self.period], self.nearness)
        return odds


class LogitFleet(FamiliarFleet):
    STORED: ClassVar = VesselFleet.STORED | {"recent": "recent"}

    recent: np.ndarray | None = None  # (zone,) effort, with older steps counting less. Kept only for `following`

    @property
    def sharpness(self) -> float:
        return float(self.spec.margin_weight)

    @property
    def attraction(self) -> np.ndarray:
        """Zones that the fleet has fished more than it usually does draw vessels, by the power `following`."""
        weights = super().attraction
        if not self.spec.following or self.recent is None or not self.recent.any():
            return weights
        floor = UNVISITED * self.sea.share
        now, usual = (
            self.sea.by_zone(share / share.sum() + floor)
            for share in (self.recent, self.familiar.weights[self.period].sum(axis=0))
        )
        return weights * ((now / usual) ** self.spec.following)[self.sea.zone_of]

    def steer(self) -> None:
        logit.choose_all(self.outlook, self.odds, self.columns.helm)

    def advise(self, boat: Boat) -> Option:
        return logit.choose(self.outlook, self.odds, boat)

    def sell(self) -> None:
        super().sell()
        if self.spec.following:
            kept = 0.0 if self.recent is None else self.recent * 0.5 ** (365 * self.clock.dt / RECENT_DAYS)
            self.recent = kept + self.haul.effort.sum(axis=0)


class ImitatingFleet(FamiliarFleet):
    KNOWLEDGE: ClassVar = {"best_target": np.int32, "best_zone": np.int32, "score": float}  # columns of its own

    @cached_property
    def by_port(self) -> tuple[np.ndarray, np.ndarray]:
        return np.argsort(self.columns["port"], kind="stable").astype(np.int32), np.append(0, np.cumsum(self.vessels))

    def roster_changed(self) -> None:
        super().roster_changed()
        self.__dict__.pop("by_port", None)

    @cached_property
    def memory(self) -> Memory:
        for name, kind in self.KNOWLEDGE.items():
            if name not in self.columns:
                self.columns[name] = np.zeros(self.columns.count, kind)
        usual, forgets = self.familiar.usual[self.period], self.familiar.is_new_season
        return Memory(
            best_target=self.columns["best_target"],
            best_zone=self.columns["best_zone"],
            score=self.columns["score"],
            by_port=self.by_port[0],
            first=self.by_port[1],
            usual=usual,
            per_usual=1 / np.hypot(usual, self.usual_cost),
            friends=self.spec.friends,
            exploration=float(self.spec.exploration),
            forgets=forgets,
        )

    def choose(self) -> None:
        imitation.learn(self.outlook, self.memory, self.columns.helm)
        super().choose()

    def steer(self) -> None:
        imitation.choose_all(self.outlook, self.odds, self.memory, self.columns.helm)

    def advise(self, boat: Boat) -> Option:
        return imitation.choose(self.outlook, self.odds, self.memory, boat)
