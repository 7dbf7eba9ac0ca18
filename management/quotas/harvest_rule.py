"""Harvest control rules: a yearly limit from an estimate of the stock."""

import math

from ...ecosystem import chance
from ...ecosystem.ecosystem import Ecosystem
from ...scenarios.schema.measures import HarvestRule


def advise(rule: HarvestRule, ecosystem: Ecosystem, species: int, seed: int, last_limit: float) -> float:
    """This year's limit. The estimate's error is keyed by species and year, so rival rules meet the same errors."""
    then = ecosystem.past[max(len(ecosystem.past) - 1 - rule.lag, 0)]
    luck = chance.uniform(chance.stream(seed, "survey", ecosystem.names[species]), ecosystem.clock.year)
    estimate = float(then[int(rule.basis == "spawners"), species] * chance.lognormal(luck, rule.error))
    limit = rule.harvest_rate * estimate
    if estimate < rule.trigger:
        return limit * (estimate - rule.cutoff) / (rule.trigger - rule.cutoff) if estimate > rule.cutoff else 0.0
    if rule.max_change is not None and 0 < last_limit < math.inf:
        return min(max(limit, last_limit * (1 - rule.max_change)), last_limit * (1 + rule.max_change))
    return limit
