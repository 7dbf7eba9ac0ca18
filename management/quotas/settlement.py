"""One step's effort and landings under all the quotas in force."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...agents.fleet import Fleet
from ..rows import Rows
from ..sharing import fill, level
from .individual import HeldQuota, IndividualQuota
from .leasing import ROUNDING, Market, Plan, lease
from .tac import Tac
from .tradable import TradableQuota

Catch = dict[int, np.ndarray]  # by species, (row,) mass


@dataclass
class Claim:
    """Whom one quota concerns in this step, by row."""

    quota: Tac
    counted: np.ndarray  # its landings count against the quota
    bound: np.ndarray  # and it obeys
    stopped: np.ndarray  # and it cannot fish without quota. The others that are bound can discard

    @classmethod
    def of(cls, quota: Tac, rows: Rows) -> "Claim":
        counted = rows.gather(lambda fleet: quota.zones[fleet.columns["zone"]], quota.fleets, False)
        bound = counted & rows.gather(quota.obeys, quota.fleets, False)
        stopped = bound & rows.gather(lambda fleet: fleet.at_metier(quota.stops(fleet)), quota.fleets, False)
        return cls(quota, counted, bound, stopped)


class Settlement:
    """Made once vessels have chosen. Each vessel's own quota comes first, then the markets, and then the race."""

    def __init__(self, quotas: list[Tac], fleets: list[Fleet]) -> None:
        self.rows = rows = Rows(fleets)
        self.claims = [Claim.of(quota, rows) for quota in quotas]
        self.species = sorted({quota.stock for quota in quotas})
        self.effort = rows.gather(lambda fleet: fleet.columns["effort"])  # as chosen
        self.power = self.effort * rows.gather(lambda fleet: fleet.columns["skill"])
        self.rations: list[tuple[Claim, np.ndarray]] = []  # (row,) mass that each may land, whatever others do
        self.pools: list[Claim] = []
        self.markets: dict[Market, TradableQuota] = {}
        traded = any(isinstance(quota, TradableQuota) for quota in quotas)
        self.margins = rows.gather(lambda fleet: fleet.margins_before_leases()) if traded else np.zeros(rows.count)
        for claim in self.claims:
            quota = claim.quota
            if isinstance(quota, IndividualQuota):
                self.rations.append((claim, np.where(claim.bound, rows.gather(quota.ration, quota.fleets), np.inf)))
            elif isinstance(quota, TradableQuota):
                self.markets[self._market(claim, quota)] = quota
            elif quota.exhausted:
                self.rations.append((claim, np.where(claim.bound, 0.0, np.inf)))
            else:
                self.pools.append(claim)

    def _market(self, claim: Claim, quota: TradableQuota) -> Market:
        rows, stock = self.rows, quota.stock
        rate = rows.gather(lambda f: f.columns["skill"] * f.at_metier(f.expected.rates[:, stock]), quota.fleets)
        worth = rows.gather(lambda fleet: fleet.prices.net[stock, fleet.columns["zone"]], quota.fleets)
        bids = np.where(claim.stopped, self.margins / np.maximum(rate, 1e-100), worth)
        return Market(stock, quota.supply(), claim.bound, claim.stopped, bids)

    def catch(self, rates: dict[Fleet, np.ndarray]) -> Catch:
        """What the effort that was chosen would catch, at each fleet's (target, species, zone) rates."""
        by_row = np.vstack([rates[f][f.columns["target"], :, f.columns["zone"]] for f in self.rows.fleets])
        return {s: self.power * by_row[:, s] for s in self.species}

    def plan(self, catch: Catch) -> Plan:
        own, markets = self._rationed(catch), list(self.markets)
        plan = self._raced(lease(own, markets, self.margins * self.effort))
        for market in list(plan.prices) if self.pools else ():
            if market.has_spare(plan):  # the race has ended first, so the market may not be needed at all
                others = [other for other in markets if other is not market]
                without = self._raced(lease(own, others, self.margins * self.effort))
                if not any(dropped.is_short(without) for dropped in self.markets if dropped not in others):
                    plan, markets = without, others
        return plan

    def holds(self, plan: Plan, catch: Catch) -> bool:
        """Whether a plan's effort keeps within every limit, if this is the catch and not the one that it assumed."""
        real, least = replace(plan, catch=catch), plan.effort * (1 - ROUNDING)
        return (
            not any(market.is_short(real) for market in self.markets)
            and bool((self._rationed(catch).effort >= least).all())
            and bool((self._raced(real).effort >= least).all())
        )

    def _rationed(self, catch: Catch) -> Plan:
        effort, most = np.ones(self.rows.count), {species: np.full(self.rows.count, np.inf) for species in catch}
        for claim, ration in self.rations:
            species = claim.quota.stock
            over = claim.stopped & (catch[species] > ration)
            effort[over] = np.minimum(effort[over], ration[over] / catch[species][over])
            most[species] = np.where(claim.stopped, most[species], np.minimum(most[species], ration))
        return Plan(catch, effort, most)

    def _raced(self, plan: Plan) -> Plan:
        """All fish steadily through the step. When a pool is gone, those it stops go home, and the rest discard."""
        waiting = list(self.pools)
        while waiting:
            times = self._times_gone(waiting, plan)
            if (time := min(times)) == math.inf:
                break
            claim = waiting[times.index(time)]
            # Landings only fall from here on, so a pool that lasts the step now always will.
            waiting = [own for own, gone in zip(waiting, times, strict=True) if gone < math.inf and own is not claim]
            species, most = claim.quota.stock, plan.most[claim.quota.stock]
            most = np.where(claim.bound & ~claim.stopped, np.minimum(most, time * plan.catch[species]), most)
            effort = np.where(claim.stopped, np.minimum(plan.effort, time), plan.effort)
            plan = replace(plan, effort=effort, most=plan.most | {species: most})
        return plan

    def _times_gone(self, pools: list[Claim], plan: Plan) -> list[float]:
        """As shares of the step."""
        landed = {s: _share(plan.landings(s), plan.catch[s]) for s in {claim.quota.stock for claim in pools}}
        return [
            level(plan.catch[claim.quota.stock] * claim.counted, landed[claim.quota.stock], claim.quota.left)
            for claim in pools
        ]

    def kept(self, plan: Plan, species: int, catch: np.ndarray) -> np.ndarray:
        """(row,) share of the real catch that is landed. Those who can discard share what is left of a pool."""
        limits = []
        for claim in self.claims:
            quota = claim.quota
            if quota.stock == species and not isinstance(quota, IndividualQuota):
                counted = claim.bound if isinstance(quota, HeldQuota) else claim.counted
                limits.append((catch * counted, claim.bound & ~claim.stopped, 0.0 if quota.exhausted else quota.left))
        return fill(_share(np.minimum(catch, plan.most[species]), catch), limits)


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.ones(len(whole)), where=whole > 0)
