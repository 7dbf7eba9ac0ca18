"""The model."""

import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import mesa
import networkx as nx
import numpy as np
import pandas as pd
from mesa.discrete_space import Network

from ..agents.aggregate import EffortFlows, ProfitFollowing
from ..agents.fleet import Fleet
from ..agents.market import Market
from ..agents.vessel import Vessel
from ..agents.vessel_fleet import VesselFleet
from ..ecosystem.clock import Clock
from ..ecosystem.ecosystem import Ecosystem
from ..files import limits
from ..files.errors import InputError, require_known
from ..management.management import Management
from ..management.measure import Fishery, Measure
from ..scenarios.load import ScenarioLike, load_scenario
from ..scenarios.schema.scenario import Scenario
from ..zones.build import build_sea
from . import checkpoint
from .coupling import Coupling
from .mesa_bridge import calling_batch_run, make_collector, make_network, place_vessels
from .recorder import Recorder
from .results import Results

RULES: dict[str, type[Fleet]] = {
    "relative": VesselFleet,
    "absolute": VesselFleet,
    "flows": EffortFlows,
    "separate": ProfitFollowing,
    "switching": ProfitFollowing,
}


class FisheryModel(mesa.Model):
    """Fleets and stocks on a graph of zones.

    Args:
        scenario: A bundled name, a path, a dict of a file's keys, or a loaded `Scenario`.
        rng: The seed. Default: the scenario's.
        measures: Further measures: dicts of a file's keys, or `Measure` instances.
        vessel_classes: A `Vessel` subclass for each fleet that should have one.
        compiled: False runs every vessel's rule in plain Python, with the same result.
        collect_vessels: Have `datacollector` record each vessel at each step.
        **overrides: Scenario keys to set, such as `years=10` or `**{"fleets.trawl.mobility": 0.2}`.
    """

    def __init__(
        self,
        scenario: ScenarioLike = "north-sea",
        *,
        rng: int | np.random.Generator | None = None,
        measures: Sequence[Measure | Mapping[str, Any]] = (),
        vessel_classes: Mapping[str, type[Vessel]] | None = None,
        compiled: bool = True,
        collect_vessels: bool = False,
        **overrides: Any,
    ) -> None:
        began, batch = time.perf_counter(), calling_batch_run()
        measures = [measures] if isinstance(measures, Measure | Mapping) else measures
        self.settings = _settings(scenario, overrides, rng, batch.iteration, measures)
        super().__init__(rng=self.settings.seed)
        self._scenario = None  # Mesa 3.5's own, which SolaraViz would pass in place of ours at each reset
        self._last_step = self.settings.years * self.settings.steps_per_year + batch.spare_steps
        self._network: Network | None = None
        self._enlisted = False
        with self.settings.blame():
            self._build([measure for measure in measures if isinstance(measure, Measure)])
            self._crew(vessel_classes or {}, compiled)
            self._set_sail()
        self.datacollector = make_collector(collect_vessels)
        self.datacollector.collect(self)
        self._timing = {"setup_s": time.perf_counter() - began, "step_s": 0.0}

    def step(self) -> None:
        """Advance by one step: 1 / `steps_per_year` of a year."""
        began = time.perf_counter()
        self._regulate()
        self._choose()
        self._coupling.sum_demands()
        self._ration_and_land()
        self._ecosystem.advance()
        self._turn_over_and_record()
        self._timing["step_s"] += time.perf_counter() - began

    def run(self) -> Results:
        """Step to the end of the scenario."""
        self.run_model()
        return self.results()

    def results(self) -> Results:
        """The years that have finished."""
        return Results(self)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a checkpoint, from which `load` goes on exactly as this model would."""
        checkpoint.save(self, Path(path), overwrite)

    @classmethod
    def load(cls, path: str | os.PathLike[str], scenario: ScenarioLike | None = None, **options: Any) -> Self:
        """Resume a checkpoint. To branch from it, give another scenario of the same sea, or `measures` or keys."""
        saved = checkpoint.read(Path(path))
        model = cls(saved.scenario if scenario is None else scenario, **options)
        checkpoint.restore(model, saved)
        return model

    @property
    def year(self) -> int:
        """The year that the next step falls in."""
        return self._clock.year

    @property
    def biomass(self) -> pd.DataFrame:
        """Biomass now, with a row for each zone and a column for each species."""
        return pd.DataFrame(self._ecosystem.by_species().T, self._ecosystem.sea.names, self._ecosystem.names)

    @property
    def graph(self) -> nx.Graph:
        """The zones, and the links that fish can cross."""
        return self._ecosystem.sea.graph

    @property
    def grid(self) -> Network:
        """The zones as a Mesa space, with the vessels in their cells."""
        if self._network is None:
            self._network = make_network(self._ecosystem.sea, self)
            place_vessels(self._network, self.agents)
        return self._network

    space = grid

    # Agents are made when they are first asked for: a million of them cost more than a year of steps.

    @property
    def agents(self) -> Any:
        self._enlist()
        return super().agents

    @agents.setter
    def agents(self, agents: Any) -> None:
        raise AttributeError("model.agents belongs to Mesa. Keep your own agents under another name.")

    @property
    def agents_by_type(self) -> Any:
        self._enlist()
        return super().agents_by_type

    @property
    def agent_types(self) -> list[type]:
        return list(self.agents_by_type)

    def deregister_agent(self, agent: Any) -> None:
        super().deregister_agent(agent)
        if self._network and isinstance(agent, Vessel) and agent in (listed := self._network[agent.zone]._agents):
            listed.remove(agent)

    def _enlist(self) -> None:
        if not self._enlisted:
            self._enlisted = True
            for fleet in self._vessel_fleets.values():
                fleet.enlist(self)

    # Setting up

    def _build(self, custom: list[Measure]) -> None:
        scenario, seed = self.settings, self.settings.seed
        sea = build_sea(scenario.zones)
        if scenario.years * len(sea) * len(scenario.species) > limits.RECORDS:
            raise InputError(f"years × zones × species are over the limit of {limits.RECORDS:,}. Use fewer.", "years")
        if len(sea) * len(scenario.ports) > limits.CELLS:
            raise InputError(f"zones × ports are over the limit of {limits.CELLS:,}. Use fewer.", "ports")
        self._clock = Clock(scenario.start_year, scenario.steps_per_year)
        self._ecosystem = ecosystem = Ecosystem(scenario, sea, self._clock, seed)
        ports = {name: sea.locate(port, f"ports.{name}") for name, port in scenario.ports.items()}
        self._port_positions = {name: position for name, (position, _) in ports.items()}
        distances = {name: distance for name, (_, distance) in ports.items()}
        self._fleets = [
            RULES[spec.rule](name, spec, ecosystem, distances, seed) for name, spec in scenario.fleets.items()
        ]
        self._vessel_fleets = {fleet.name: fleet for fleet in self._fleets if isinstance(fleet, VesselFleet)}
        self._market = Market(scenario)
        fishery = Fishery(ecosystem, self._fleets, seed, np.ones((len(ecosystem.names), len(sea))))
        self._management = Management(scenario, fishery, self._market, custom)
        self._coupling = Coupling(ecosystem, self._fleets)
        self._recorder = Recorder(ecosystem, self._fleets)

    def _crew(self, classes: Mapping[str, type[Vessel]], compiled: bool) -> None:
        require_known("fleet of vessels", classes, self._vessel_fleets, "vessel_classes")
        for place, fleet in enumerate(self._vessel_fleets.values()):
            kind = classes.get(fleet.name, Vessel)
            if not (isinstance(kind, type) and issubclass(kind, Vessel)):
                raise InputError(f"give a subclass of metier.Vessel, not {kind!r}.", f"vessel_classes.{fleet.name}")
            fleet.place, fleet.vessel_class = place, kind
            fleet.in_python = not compiled or kind.choose is not Vessel.choose or kind.step is not Vessel.step

    def _set_sail(self) -> None:
        self._ecosystem.spin_up(self.settings.spin_up_years)
        for fleet in self._fleets:
            fleet.derive_prices()
            fleet.launch()
        self._regulated = -1
        self._regulate()
        for fleet in self._fleets:
            fleet.observe(self._coupling.catch_rates(fleet))
            fleet.spread()
            fleet.started = True
        for fleet in self._vessel_fleets.values():
            if fleet.in_python or fleet.vessel_class is not Vessel:
                fleet.enlist(self)

    # The phases of a step

    def _regulate(self) -> None:
        if self._regulated == self._clock.step:  # the first step's terms are set early, to place the vessels
            return
        self._regulated = self._clock.step
        for fleet in self._fleets:
            fleet.begin_step()
        self._management.regulate()

    def _choose(self) -> None:
        for fleet in self._fleets:
            fleet.observe(self._coupling.catch_rates(fleet))
            fleet.choose()
            if self._management.has_quota:
                fleet.potential = self._coupling.catch_rates(fleet, rationed=False)
        self._management.limit()

    def _ration_and_land(self) -> None:
        self._coupling.ration()
        self._recorder.record_feeding()
        self._management.land()
        for fleet in self._fleets:
            fleet.sell()
        self._management.settle()
        if self._market.flexible:
            landed = (fleet.catch.sum(axis=1) - fleet.discards for fleet in self._fleets)
            self._market.sell(sum(landed, np.zeros_like(self._market.base)), self._clock.dt)

    def _turn_over_and_record(self) -> None:
        for fleet in self._fleets:
            fleet.turn_over()
        self._management.license()
        self._recorder.record_step()
        if self._clock.ends_year:
            self._recorder.record_year(self._management.reports())
        self._clock.step += 1
        self.running = self._clock.step < self._last_step
        if self._network:
            place_vessels(self._network, (vessel for f in self._vessel_fleets.values() for vessel in f.agents))
        self.datacollector.collect(self)


def _settings(
    source: ScenarioLike, overrides: dict[str, Any], rng: Any, iteration: int, measures: Sequence[Any]
) -> Scenario:
    """The scenario as it will be run, with its seed and any measures that are given as keys."""
    if rng is not None:
        if overrides.get("seed") is not None:
            raise InputError("give `rng` or `seed`, not both.")
        overrides["seed"] = rng if isinstance(rng, int | np.integer) else np.random.default_rng(rng).integers(2**62)
    elif overrides.get("seed", 0) is None:
        del overrides["seed"]
    scenario = load_scenario(source, overrides)
    changes: dict[str, Any] = {"seed": scenario.seed + iteration} if iteration and rng is None else {}
    if added := [measure for measure in measures if not isinstance(measure, Measure)]:
        changes["measures"] = [*scenario.as_dict().get("measures", []), *added]
    return load_scenario(scenario, changes)
