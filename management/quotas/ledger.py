"""The quotas in force, settled together: what vessels expect of them, then effort, landings, discards and leases."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ...agents.fleet import Fleet
from ...agents.terms import Allowance, QuotaPrice
from .individual import HeldQuota, IndividualQuota
from .leasing import ROUNDING, Plan
from .settlement import Catch, Settlement
from .tac import Tac
from .tradable import TradableQuota

ROOM = 1.2  # times a step's catch that a pool must hold, to be left out of the settlement
FIRST_CAUTION = 1e-10  # share by which catch rates are first assumed to rise further


class Grounds(Protocol):
    """What the ledger needs of the sea."""

    def fish(self) -> None:
        """Work out each fleet's `haul` from the effort that is set now. It can be repeated."""

    def release(self) -> None:
        """Put back the discards that live. `fish` undoes it."""

    def potential_rates(self, fleet: Fleet) -> np.ndarray:
        """(target, species, zone) the most that a unit of effort can catch."""


class Ledger:
    """One step's. Its methods are called in the order that they stand in."""

    def __init__(self, quotas: Sequence[Tac], fleets: list[Fleet]) -> None:
        for quota in quotas:
            quota.open()
        self.quotas = [quota for quota in quotas if quota.limit < math.inf]
        self.all_fleets, self.landings = fleets, dict[int, np.ndarray]()
        self.settled: list[Tac] = []  # the quotas that may bind in this step
        self.slack: dict[Tac, float] = {}  # the others, and the landings that count against each
        for fleet in fleets if quotas else ():
            fleet.terms.quota_prices, fleet.terms.allowances = [], []
        felt = [quota for quota in self.quotas if isinstance(quota, HeldQuota) or quota.exhausted]
        for fleet in _fleets_of(felt, fleets):
            self._announce(fleet, [quota for quota in felt if fleet in quota.fleets])

    def _announce(self, fleet: Fleet, quotas: list[Tac]) -> None:
        """Tell a fleet what its quotas mean for its margins. A fish is lost only once, however many are full."""
        terms = fleet.terms
        for species in sorted({quota.stock for quota in quotas}):
            own, net = [quota for quota in quotas if quota.stock == species], fleet.prices.net[species]
            lost, price, stops = np.zeros(len(net)), np.zeros(len(net)), np.zeros(terms.barred.shape, bool)
            for quota in own:
                if isinstance(quota, TradableQuota) and quota.price:
                    price += quota.price * quota.zones
                    stops |= quota.stops(fleet)
                elif quota.exhausted and not isinstance(quota, IndividualQuota):
                    quota.bar(fleet, quota.stops(fleet))
                    lost = np.maximum(lost, quota.compliance * quota.zones)
            if_optional = np.clip(net, 0, price)  # a vessel that may discard never pays more than the fish is worth
            if lost.any() or price.any():
                terms.quota_prices.append(
                    QuotaPrice(species, lost * net, (1 - lost) * np.where(stops, price, if_optional))
                )
            for quota in own:
                if isinstance(quota, IndividualQuota):
                    rate, worth = quota.ration(fleet) / fleet.clock.dt, (1 - lost) * (net - if_optional)
                    terms.allowances.append(Allowance(species, quota.zones, rate, quota.stops(fleet), worth))

    def fish(self, grounds: Grounds) -> None:
        """Cut effort to what the quotas allow, fish, and decide what is discarded."""
        grounds.fish()
        caught = self._caught([quota for quota in self.quotas if not isinstance(quota, HeldQuota)])
        tight = [quota for quota in self.quotas if ROOM * caught.get(quota, math.inf) > quota.left or quota.exhausted]
        held = {(quota.stock, fleet) for quota in tight for fleet in quota.fleets}
        self.slack = {q: mass for q, mass in caught.items() if not any((q.stock, fleet) in held for fleet in q.fleets)}
        if len(self.slack) < len(self.quotas):
            chosen = [fleet.columns["effort"].copy() for fleet in self.all_fleets]
            self._settle(grounds)
            if any(mass > quota.left for quota, mass in self.slack.items()):  # the others' cuts raised its catch rates
                for fleet, effort in zip(self.all_fleets, chosen, strict=True):
                    fleet.columns["effort"][:], fleet.haul.discarded = effort, {}
                grounds.fish()
                self.slack = {}
                self._settle(grounds)

    def _caught(self, quotas: list[Tac]) -> dict[Tac, float]:
        """In each one's scope, by the fishing that has just been worked out."""
        totals = {fleet: fleet.haul.totals(fleet.columns) for fleet in _fleets_of(quotas, self.all_fleets)}

        def caught(quota: Tac, fleet: Fleet) -> float:
            if quota.spec.zones is None:
                return totals[fleet][quota.stock]
            return (fleet.haul.power * fleet.haul.rates[:, quota.stock] * quota.zones).sum()

        return {quota: float(sum(caught(quota, fleet) for fleet in quota.fleets)) for quota in quotas}

    def _settle(self, grounds: Grounds) -> None:
        self.settled = [quota for quota in self.quotas if quota not in self.slack]
        self.fleets = _fleets_of(self.settled, self.all_fleets)
        self.settlement = settlement = Settlement(self.settled, self.fleets)
        plan, catch = self._fish_within_limits(grounds)
        for market, quota in settlement.markets.items():
            quota.price = plan.prices.get(market, 0.0)
        for species in settlement.species:
            caught = catch[species] * plan.effort
            kept = settlement.kept(plan, species, caught)
            self.landings[species] = caught * kept
            for fleet, share in settlement.rows.split(kept):
                if (share < 1).any():
                    fleet.haul.discarded[species] = 1 - share
        self.slack = self._caught(list(self.slack))

    def _try(self, effort: np.ndarray, grounds: Grounds) -> Catch:
        """Fish with this share of the chosen effort. Returns what all of it would catch, at the rates that result."""
        for fleet, spent in self.settlement.rows.split(self.settlement.effort * effort):
            fleet.columns["effort"][:] = spent
        grounds.fish()
        return self.settlement.catch({fleet: fleet.haul.rates for fleet in self.fleets})

    def _fish_within_limits(self, grounds: Grounds) -> tuple[Plan, Catch]:
        """Where ρ or interference holds catch rates down, they rise as effort is cut. Follow them up until they hold.

        Each try assumes that they will rise a little further, and twice as much as the last try did, so it ends.
        """
        settlement, caution = self.settlement, FIRST_CAUTION
        catch = settlement.catch({fleet: fleet.haul.rates for fleet in self.fleets})
        plan = settlement.plan(catch)
        if (plan.effort == 1).all():
            return plan, catch
        while caution < 1:
            before, catch = catch, self._try(plan.effort, grounds)
            if settlement.holds(plan, catch):
                return plan, catch
            plan = settlement.plan(
                {s: catch[s] * (1 + caution * (catch[s] > before[s] * (1 + ROUNDING))) for s in catch}
            )
            caution *= 2
        plan = settlement.plan(settlement.catch({fleet: grounds.potential_rates(fleet) for fleet in self.fleets}))
        return plan, self._try(plan.effort, grounds)

    def account(self) -> None:
        """Count the landings against each quota, and pay for leases."""
        for quota, landings in self.slack.items():
            quota.count(landings)
        for claim in self.settlement.claims if self.settled else ():
            claim.quota.charge(self.settlement.rows, self.landings[claim.quota.stock] * claim.counted)


def _fleets_of(quotas: list[Tac], fleets: list[Fleet]) -> list[Fleet]:
    covered = {fleet for quota in quotas for fleet in quota.fleets}
    return [fleet for fleet in fleets if fleet in covered]
