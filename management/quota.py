"""A total allowable catch, and what the individual quotas share with it."""

import math
from typing import Any, ClassVar

import numpy as np

from ..agents.fleet import Fleet
from ..files.errors import InputError
from ..scenarios.schema import measures
from .harvest_rule import advise
from .rule import Rule

SHORT_OF_ALL = 1 - 1e-11  # keeps rounding from carrying landings past the limit
EXHAUSTED = 1e-6  # share of the limit that counts as none left


class Tac(Rule):
    """One pool of yearly landings of one species, open to all: vessels race for it."""

    STORED: ClassVar[dict[str, str]] = {
        "limit_year": "limit_year",
        "limit": "limit",
        "landed": "landed",
        "steps_open": "steps_open",
    }
    stage = 2  # after taxes and the landing obligation, which decide what a fish is worth and whether it stops a boat

    limit_year = math.nan
    limit = math.inf
    landed = 0.0
    steps_open = 0

    def yearly_limit(self) -> float:
        """The mass that may be landed this year. Called once a year; `self.limit` is still last year's."""
        spec = self.spec
        assert isinstance(spec, measures.Quota)
        if spec.rule:
            return advise(spec.rule, self.ecosystem, self.stock, self.fishery.seed, self.limit)
        if isinstance(spec.limit, dict):
            begun = [year for year in spec.limit if year <= self.year]
            return spec.limit[max(begun)] if begun else math.inf
        return spec.limit or 0.0

    def start(self) -> None:
        if self.species.sum() != 1:
            raise InputError('a quota is for one species, as in species="cod".', f"{self.key}.species")
        self.stock = int(self.species.argmax())
        self.fleets = [fleet for fleet in self.fleets if fleet.gear.catchability[:, self.stock].any()]
        if not self.fleets and self.fishery.fleets:
            raise InputError("no fleet that it covers catches this species.", f"{self.key}.species")
        if isinstance(by_year := getattr(self.spec, "limit", None), dict):
            self.check_year(min(by_year), "limit")

    def regulate(self) -> None:
        self.renew()

    def renew(self) -> None:
        if self.limit_year != self.year:
            self.limit = float(self.yearly_limit())
            if not self.limit >= 0:
                raise InputError(f"the limit must be at least 0, not {self.limit}.", self.key)
            self.limit_year, self.landed, self.steps_open = self.year, 0.0, 0
            self._begin_year()
        self._announce()

    def _begin_year(self) -> None:
        """Hand out the new limit."""

    @property
    def _left(self) -> float:
        return max(self.limit * SHORT_OF_ALL - self.landed, 0.0)

    @property
    def _exhausted(self) -> bool:
        return self._left <= EXHAUSTED * self.limit < math.inf

    def _stops(self, fleet: Fleet) -> np.ndarray:
        """(target, zone) métiers that cannot go on without quota: those that target the stock, or must land it."""
        present = self.ecosystem.stocks[self.stock].habitat > 0
        choked = np.outer(fleet.gear.catchability[:, self.stock] > 0, fleet.terms.must_land[self.stock] & present)
        return (choked | (fleet.target_species == self.stock)[:, None]) & self.zones

    def _catch(self, fleet: Fleet, rates: np.ndarray) -> np.ndarray:
        """(row,) catch that counts against the quota."""
        return fleet.catch_by_row(rates, self.stock) * self.zones[fleet.columns["zone"]]

    def _announce(self) -> None:
        """Tell vessels what the quota means for their margins."""
        if self._exhausted:
            for fleet in self.fleets:
                self.bar(fleet, self._stops(fleet))
                unsold = fleet.prices.net[self.stock] * self.zones * self.compliance
                fleet.terms.quota_prices.append((self.stock, unsold))
        else:
            self.steps_open += 1

    def limit_effort(self) -> None:
        """In the step that would use up the pool, vessels that it stops fish for only part of the step."""
        expected = sum(self._catch(fleet, fleet.haul.potential).sum() for fleet in self.fleets)
        if expected > self._left:
            for fleet in self.fleets:
                stopped = fleet.at_metier(self._stops(fleet)) & self.obeys(fleet)
                fleet.columns["effort"][stopped] *= self._left / expected

    def land(self) -> None:
        catches = [self._catch(fleet, fleet.haul.rates) for fleet in self.fleets]
        optional = [
            catch * (~fleet.at_metier(self._stops(fleet)) & self.obeys(fleet))
            for fleet, catch in zip(self.fleets, catches, strict=True)
        ]
        total, discardable = sum(catch.sum() for catch in catches), sum(catch.sum() for catch in optional)
        excess = min(max(total - self._left, 0.0), discardable)
        if excess > 0:
            for fleet, catch in zip(self.fleets, optional, strict=True):
                fleet.discard(self.stock, catch * (excess / discardable))
        self.landed += float(total - excess)

    def report(self) -> dict[str, Any] | None:
        if self.limit_year != self.year or self.limit == math.inf:
            return None
        return {
            "measure": self.spec.name or self.key,
            "species": self.ecosystem.names[self.stock],
            "limit": self.limit,
            "landings": self.landed,
            "season": self.steps_open * self.clock.dt,
            "lease_price": math.nan,
        }
