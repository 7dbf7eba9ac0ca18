"""What a scenario implies before it is run, and what in it looks wrong."""

from collections.abc import Iterator
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from ..agents.fleet import Fleet
from ..ecosystem import piscivore
from ..ecosystem.age import AgeStock
from ..ecosystem.delay import DelayStock
from ..ecosystem.logistic import LogisticStock
from ..ecosystem.stock import Stock
from ..files.errors import listing
from ..model.launch import launch
from ..model.simulation import Simulation
from ..scenarios.schema.scenario import Scenario

# Outside these, a figure is more likely a slip of units than a fishery.
FISHING_RATES = (1e-4, 20.0)  # per year, with all of a fleet's effort on one target
REVENUE_OVER_COST = 300.0
FASTEST_GROWTH = 5.0


@dataclass
class Check:
    simulation: Simulation
    species: pd.DataFrame  # species, model, unfished_biomass, starting_biomass, msy, f_msy
    margins: pd.DataFrame  # fleet, target, best_zone, revenue, cost, margin, profitable_share, fishing_rate
    warnings: list[str]


def check(scenario: Scenario) -> Check:
    simulation = launch(scenario)
    stocks, start = simulation.ecosystem.stocks, simulation.biomass.sum()
    species = pd.DataFrame(
        [(s.name, s.spec.model, s.capacity, start[s.name], *maximum_sustainable_yield(s)) for s in stocks],
        columns=["species", "model", "unfished_biomass", "starting_biomass", "msy", "f_msy"],
    )
    columns = ["fleet", "target", "best_zone", "revenue", "cost", "margin", "profitable_share", "fishing_rate"]
    margins = pd.DataFrame([row for fleet in simulation.fleets for row in _margins(fleet)], columns=columns)
    found = [
        *simulation.idle_settings(),
        *_fleet_warnings(simulation, margins),
        *_stock_warnings(simulation),
        *_map_warnings(simulation),
    ]
    return Check(simulation, species, margins, found)


def maximum_sustainable_yield(stock: Stock) -> tuple[float, float]:
    """MSY and its fishing rate, for the stock alone, with predation and food as they are when unfished."""
    if isinstance(stock, LogisticStock):
        rate = float(stock.growth_rate @ stock.home)
        return rate * stock.capacity / 4, rate / 2
    rates = np.geomspace(1e-3, 5, 60)
    near = rates[np.argmax([_yield(stock, rate) for rate in rates])]
    best = minimize_scalar(lambda rate: -_yield(stock, rate), bounds=(near / 1.2, min(near * 1.2, 5)))
    return -float(best.fun), float(best.x)


def _yield(stock: Stock, fishing: float) -> float:
    if isinstance(stock, DelayStock):
        fish = stock.spec
        per_recruit = piscivore.mean_weight(fish, fish.feeding_level, fishing) / (fish.natural_mortality + fishing)

        def surplus(biomass: float) -> float:
            return float(piscivore.recruitment(fish, biomass, 0.0) * per_recruit - biomass)

        tiny = 1e-9 * stock.capacity
        return fishing * brentq(surplus, tiny, 2 * stock.capacity) if surplus(tiny) > 0 else 0.0
    assert isinstance(stock, AgeStock)
    caught = fishing * stock.selectivity
    biomass = stock.survivorship(caught) * stock.weight
    h, spawners = (
        stock.spec.steepness,
        stock.spec.unfished_recruitment * stock.maturity @ biomass / stock.unfished_spawners,
    )
    recruits = stock.spec.unfished_recruitment * max(4 * h - (1 - h) / max(spawners, 1e-100), 0) / (5 * h - 1)
    loss = caught + stock.usual_mortality - (np.log(stock.gain) if stock.spec.grows_within_year else 0) + 1e-12
    return float(recruits * biomass @ (caught * -np.expm1(-loss) / loss))


def _margins(fleet: Fleet) -> Iterator[tuple[object, ...]]:
    distance = fleet.port_distance.min(axis=0)
    in_range = fleet.reachable & (distance <= fleet.range)
    cost = fleet.prices.unit_cost + fleet.prices.steaming * np.where(in_range, distance, 0)
    margin = np.where(in_range, fleet.expected.value - cost, -np.inf)
    effort = fleet.spec.vessels * fleet.spec.effort_per_vessel
    for t, target in enumerate(fleet.targets):
        z, share = margin[t].argmax(), fleet.sea.share @ (margin[t] > 0)
        rate = effort * fleet.spec.catchability[target]
        yield fleet.name, target, fleet.sea.names[z], fleet.expected.value[t, z], cost[t, z], margin[t, z], share, rate


def _fleet_warnings(simulation: Simulation, margins: pd.DataFrame) -> Iterator[str]:
    for name, rows in margins.groupby("fleet", sort=False):
        if rows["margin"].max() <= 0:
            yield f"fleets.{name} cannot make a profit anywhere at the start. Check its cost, catchability and prices."
        for row in rows.itertuples():
            if row.fishing_rate and not FISHING_RATES[0] < row.fishing_rate < FISHING_RATES[1]:
                yield (
                    f"fleets.{name} at full effort would fish {row.target} at a rate of {row.fishing_rate:.2g} a year."
                    " Check the units of catchability and effort."
                )
            if row.revenue > REVENUE_OVER_COST * row.cost > 0:
                yield (
                    f"fleets.{name} earns {row.revenue / row.cost:,.0f} times its cost on {row.target}."
                    " Check that price, mass and cost use the same units."
                )


def _stock_warnings(simulation: Simulation) -> Iterator[str]:
    web, sea, dt = simulation.ecosystem.web, simulation.sea, simulation.clock.dt
    food = web.menu @ simulation.ecosystem.biomass + web.other_food[:, None]
    for s, stock in enumerate(simulation.ecosystem.stocks):
        own = web.species_of[web.eaters] == s
        if own.any() and not (food[own] @ stock.habitat).any():
            yield f"{stock.key} has no prey where it lives. Check `max_prey_length`, `preference` and the habitats."
        if isinstance(stock, LogisticStock) and (rate := stock.growth_rate.max()) > min(FASTEST_GROWTH, 1 / dt):
            yield f"{stock.key} grows at {rate:g} a year. Check the unit, and that steps are short enough for it."
        crossings = stock.diffusivity.max() / sea.area.sum()
        if len(sea) > 1 and crossings and not 1e-6 < crossings < 100:
            yield f"{stock.key}.diffusion is {crossings:.2g} times the sea's area a year. Its unit is length² per year."


def _map_warnings(simulation: Simulation) -> Iterator[str]:
    sea = simulation.sea.whole
    cut_off = set(sea.names) - max(nx.connected_components(sea.graph), key=len)
    if cut_off:
        yield f"fish cannot swim between the rest of the sea and: {listing(sorted(cut_off))}."
    reached = np.zeros(len(sea), bool)
    for fleet in simulation.fleets:
        reached |= fleet.sea.by_zone(fleet.reachable & (fleet.port_distance.min(axis=0) <= fleet.range), np.logical_or)
    if simulation.fleets and not reached.all():
        yield f"no fleet can reach: {listing(np.array(sea.names)[~reached])}."
