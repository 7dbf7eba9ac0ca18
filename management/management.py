"""All of a model's measures and drivers, called at each phase of the step."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..agents.market import Market
from ..scenarios.schema.measures import Scope
from ..scenarios.schema.scenario import Scenario
from .capacity import BuyBack, DaysAtSea, LicenceCap
from .closure import Closure
from .drivers import Creep, Driver, RangeShift
from .gear import LandingObligation, Selectivity
from .individual_quota import IndividualQuota
from .levy import Levy
from .measure import Measure, rule_for
from .quota import Tac
from .rule import Fishery, Rule
from .tradable_quota import TradableQuota

KINDS: dict[str, type[Rule]] = {
    "closure": Closure,
    "tac": Tac,
    "individual_quota": IndividualQuota,
    "tradable_quota": TradableQuota,
    "landing_obligation": LandingObligation,
    "selectivity": Selectivity,
    "days_at_sea": DaysAtSea,
    "licence_cap": LicenceCap,
    "buy_back": BuyBack,
    "range_shift": RangeShift,
    **dict.fromkeys(("tax", "subsidy"), Levy),
    **dict.fromkeys(("fuel_price", "price", "cost", "catchability", "recruitment", "habitat"), Driver),
}


class Management:
    def __init__(self, scenario: Scenario, fishery: Fishery, market: Market, custom: Sequence[Measure]) -> None:
        self.fishery, self.market = fishery, market
        self.by_key = {key: KINDS[spec.kind](spec, fishery, key) for key, spec in scenario.rules().items()}
        for i, measure in enumerate(custom):
            key = f"{type(measure).__name__}.{i}"
            self.by_key[key] = rule_for(measure, fishery, key)
        if any(fleet.creep for fleet in scenario.fleets.values()):
            self.by_key["creep"] = Creep(Scope(), fishery, "creep")
        self.rules = sorted(self.by_key.values(), key=lambda measure: measure.stage)
        self.active: list[Rule] = []
        self.settled = False  # the terms are those of no measure at all

    @property
    def has_quota(self) -> bool:
        return any(isinstance(measure, Tac) for measure in self.active)

    def regulate(self) -> None:
        """Work out this step's terms for every fleet."""
        fleets, ecosystem = self.fishery.fleets, self.fishery.ecosystem
        self.active = [measure for measure in self.rules if measure.applies()]
        if self.settled and not (self.active or self.market.flexible):
            return
        self.settled = not self.active
        self.fishery.habitat[:] = 1
        for stock in ecosystem.stocks:
            stock.productivity[:] = 1
        for fleet in fleets:
            fleet.terms = fleet.free_terms()
        for measure in self.active:
            if measure.stage < Tac.stage:
                measure.regulate()
        prices = self.market.prices()
        for fleet in fleets:
            fleet.prices.update(prices, fleet.terms)
        for measure in self.active:
            if measure.stage >= Tac.stage:
                measure.regulate()
        self._shape_sea()

    def _shape_sea(self) -> None:
        ecosystem = self.fishery.ecosystem
        for stock, factor in zip(ecosystem.stocks, self.fishery.habitat, strict=True):
            habitat = stock.home if (factor == 1).all() else stock.home * factor / (stock.home @ factor)
            if habitat is not stock.habitat and not np.array_equal(habitat, stock.habitat):
                stock.move_habitat(habitat)

    def limit(self) -> None:
        for measure in self.active:
            measure.limit_effort()

    def land(self) -> None:
        for measure in self.active:
            measure.land()

    def settle(self) -> None:
        for measure in self.active:
            measure.settle()

    def license(self) -> None:
        for measure in self.active:
            measure.license()

    def reports(self) -> list[dict[str, Any]]:
        return [row for measure in self.rules if (row := measure.report())]
