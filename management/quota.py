"""A total allowable catch, and what the individual quotas share with it."""

import math
from typing import Any, ClassVar

import numpy as np

from ..agents.fleet import Fleet
from ..files.errors import InputError
from ..scenarios.schema import measures
from .harvest_rule import advise
from .measure import Measure

SHORT_OF_ALL = 1 - 1e-11  # keeps rounding from carrying landings past the limit
EXHAUSTED = 1e-6  # share of the limit that counts as none left


class Quota(Measure):
    """One pool of yearly landings of one species, open to all: vessels race for it.

    For a harvest rule of your own, subclass it and override `yearly_limit`.
    """

    STATE: ClassVar[tuple[str, ...]] = ("limit_year", "limit", "landed", "steps_open")
    STAGE = 2  # after taxes and the landing obligation, which decide what a fish is worth and whether it stops a boat

    limit_year = math.nan
    limit = math.inf
    landed = 0.0
    steps_open = 0

    def yearly_limit(self) -> float:
        """The mass that may be landed this year. Called once a year; `self.limit` is still last year's."""
        spec = self._spec
        if not isinstance(spec, measures.Quota):
            raise InputError("a Quota needs a limit. Override `yearly_limit`.", self._key)
        if spec.rule:
            return advise(spec.rule, self._ecosystem, self._stock, self._fishery.seed, self.limit)
        if isinstance(spec.limit, dict):
            begun = [year for year in spec.limit if year <= self.year]
            return spec.limit[max(begun)] if begun else math.inf
        return spec.limit or 0.0

    def _start(self) -> None:
        if self._species.sum() != 1:
            raise InputError('a quota is for one species, as in species="cod".', f"{self._key}.species")
        self._stock = int(self._species.argmax())
        self._fleets = [fleet for fleet in self._fleets if fleet.catchability[:, self._stock].any()]
        if not self._fleets and self._fishery.fleets:
            raise InputError("no fleet that it covers catches this species.", f"{self._key}.species")
        if isinstance(by_year := getattr(self._spec, "limit", None), dict):
            self._check_year(min(by_year), "limit")

    def regulate(self) -> None:
        if self.limit_year != self.year:
            self.limit = float(self.yearly_limit())
            if not self.limit >= 0:
                raise InputError(f"the limit must be at least 0, not {self.limit}.", self._key)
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
        present = self._ecosystem.stocks[self._stock].habitat > 0
        choked = np.outer(fleet.catchability[:, self._stock] > 0, fleet.terms.must_land[self._stock] & present)
        return (choked | (fleet.target_species == self._stock)[:, None]) & self._zones

    def _catch(self, fleet: Fleet, rates: np.ndarray) -> np.ndarray:
        """(row,) catch that counts against the quota."""
        return fleet.catch_by_row(rates, self._stock) * self._zones[fleet.columns["zone"]]

    def _announce(self) -> None:
        """Tell vessels what the quota means for their margins."""
        if self._exhausted:
            for fleet in self._fleets:
                self._bar(fleet, self._stops(fleet))
                unsold = fleet.net_price[self._stock] * self._zones * self._compliance
                fleet.terms.quota_prices.append((self._stock, unsold))
        else:
            self.steps_open += 1

    def _limit(self) -> None:
        """In the step that would use up the pool, vessels that it stops fish for only part of the step."""
        super()._limit()
        expected = sum(self._catch(fleet, fleet.potential).sum() for fleet in self._fleets)
        if expected > self._left:
            for fleet in self._fleets:
                stopped = fleet.at_metier(self._stops(fleet)) & self._obeys(fleet)
                fleet.columns["effort"][stopped] *= self._left / expected

    def _land(self) -> None:
        catches = [self._catch(fleet, fleet.realised) for fleet in self._fleets]
        optional = [
            catch * (~fleet.at_metier(self._stops(fleet)) & self._obeys(fleet))
            for fleet, catch in zip(self._fleets, catches, strict=True)
        ]
        total, discardable = sum(catch.sum() for catch in catches), sum(catch.sum() for catch in optional)
        excess = min(max(total - self._left, 0.0), discardable)
        if excess > 0:
            for fleet, catch in zip(self._fleets, optional, strict=True):
                fleet.discard(self._stock, catch * (excess / discardable))
        self.landed += float(total - excess)

    def _report(self) -> dict[str, Any] | None:
        if self.limit_year != self.year or self.limit == math.inf:
            return None
        return {
            "measure": self._spec.name or self._key,
            "species": self._ecosystem.names[self._stock],
            "limit": self.limit,
            "landings": self.landed,
            "season": self.steps_open * self._clock.dt,
            "lease_price": math.nan,
        }
