"""The quotas in force, settled together: what vessels expect of them, then effort, landings, discards and leases."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ...agents.fleet import Fleet
from ...agents.terms import Allowance, QuotaPrice
from .individual import IndividualQuota
from .leasing import ROUNDING, Plan
from .settlement import Catch, Settlement
from .tac import Tac
from .tradable import TradableQuota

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
        self.fleets = [fleet for fleet in fleets if any(fleet in quota.fleets for quota in self.quotas)]
        self.landings: Catch = {}
        for fleet in self.fleets:
            self._announce(fleet, [quota for quota in self.quotas if fleet in quota.fleets])

    def _announce(self, fleet: Fleet, quotas: list[Tac]) -> None:
        """Tell a fleet what its quotas mean for its margins. A fish is lost only once, however many are full."""
        terms = fleet.terms
        terms.quota_prices, terms.allowances = [], []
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
        if not self.quotas:
            grounds.fish()
            return
        self.settlement = settlement = Settlement(self.quotas, self.fleets)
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
        catch = self._try(np.ones(settlement.rows.count), grounds)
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
        for claim in self.settlement.claims if self.quotas else ():
            claim.quota.charge(self.settlement.rows, self.landings[claim.quota.stock] * claim.counted)
