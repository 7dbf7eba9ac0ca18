"""A user's program, written against 0.1.0, that uses every public name. It prints its findings as JSON.

Never edit it: it shows that such programs keep working.
"""

import json
import warnings
from pathlib import Path

import mesa
import networkx as nx
import numpy as np

import metier

SEA = {
    "years": 3,
    "steps_per_year": 4,
    "zones": {"grid": {"rows": 2, "columns": 2}},
    "ports": {"home": {"zone": "r0c0"}},
    "species": {
        "cod": {"model": "logistic", "growth_rate": 0.5, "carrying_capacity": 1000, "price": 10, "diffusion": 0.02},
        "dab": {"model": "logistic", "growth_rate": 0.8, "carrying_capacity": 800, "price": 8, "trophic_level": 3},
    },
    "fleets": {
        "boats": {
            "vessels": 30,
            "effort_per_vessel": 1,
            "cost": 20,
            "catchability": {"cod": 0.01, "dab": 0.01},
            "ports": ["home"],
            "skill_cv": 0.2,
        }
    },
}


class Greedy(metier.Vessel):
    def choose(self):
        if self.unique_id % 2:
            return super().choose()
        return max(self.options(), key=lambda option: self.expected_margin(*option), default=None)


class Guard(metier.Measure):
    STATE = ("calls",)
    calls = 0

    def __init__(self, threshold, **scope):
        super().__init__(**scope)
        self.threshold, self.scope, self.key, self.rule = threshold, "mine", "mine", "mine"

    def regulate(self):
        self.calls += 1
        if self.biomass("cod", ["r0c0", "r0c1"]) < self.threshold:
            self.close(["r0c0"])
        self.levy(rate=0.01 * self.calls, per_mass=0.1, per_effort=self.year)
        if self.month > 6:
            self.scale_effort(0.5)


class Cautious(metier.Quota):
    def yearly_limit(self):
        return min(0.05 * self.biomass("cod"), 0.9 * self.limit)


def own_classes():
    measures = [Guard(480, fleets="boats"), Cautious(species="cod"), {"kind": "tax", "rate": 0.1}]
    options = {"measures": measures[:2], "vessel_classes": {"boats": Greedy}}
    model = metier.FisheryModel(SEA, rng=3, collect_vessels=True, **options | {"measures": measures})
    for _ in range(5):
        model.step()
    vessel = next(iter(model.agents))
    found = {
        "state": [model.year, model.settings.years, len(model.graph), model.biomass["cod"].sum(), model.steps],
        "names": [vessel.fleet, vessel.name, vessel.port, vessel.target, vessel.zone, vessel.cell.coordinate],
        "vessel": [vessel.size, vessel.skill, vessel.effort, vessel.landings, vessel.revenue, vessel.cost],
        "profit": [vessel.profit, vessel.is_open("cod", "r1c1"), vessel.metier is None],
        "cells": [len(cell.agents) for cell in model.grid],
        "collected": model.datacollector.get_agent_vars_dataframe()[["Effort", "Profit"]].sum().tolist(),
    }
    model.save("half.npz")
    resumed = metier.FisheryModel.load("half.npz", **options)
    vessel = next(iter(resumed.agents))
    vessel.size = 2
    list(resumed.agents)[1].remove()
    results = resumed.run()
    return found | {"resumed": [results.npv, *results.quotas["limit"]], "so far": model.results().npv}


def tables():
    results = metier.run(SEA, seed=2, compiled=False, **{"fleets.boats.mobility": 0.2})
    assert isinstance(results, metier.Results)
    columns = {"species": "biomass", "zones": "effort", "fleets": "profit", "ports": "revenue", "catches": "landings"}
    columns |= {"diets": "eaten", "steps": "effort", "quotas": "limit", "vessels": "id", "indicators": "fib"}
    return {
        "tables": [float(getattr(results, table)[column].sum()) for table, column in columns.items()],
        "results": [results.npv, *results.trophic_levels, len(results.plot().axes), results.seed],
        "record": [results.scenario.name, *sorted(results.timing)],
        "graph": metier.run(SEA, zones=nx.relabel_nodes(nx.path_graph(3), {0: "r0c0"})).npv,
    }


def many_runs():
    comparison = metier.compare(SEA, [{"kind": "closure", "zones": "r0c0"}], Guard(0), replicates=2, from_year=2)
    effects = comparison.effects.query("metric == 'profit' and level == 'total'")
    runs = metier.scan(SEA, {"species.cod.price": [5, 10]}, replicates=2, out="scan")
    rows = mesa.batch_run(metier.FisheryModel, {"scenario": "thebaud", "years": 3}, display_progress=False)
    return {
        "effects": effects["difference"].tolist(),
        "comparison": [*comparison.years, *comparison.effort.sum(), len(comparison.trajectories)],
        "replicates": comparison.replicates.query("metric == 'catch'")["value"].sum(),
        "scan": runs["npv"].tolist(),
        "batch": [rows[0][name] for name in ("Seed", "Time", "Biomass", "Vessels", "Catch", "Effort", "Profit")],
    }


def indicators():
    rows = [f"{2000 + i},cod,{50 - 9 * i}\n{2000 + i},sprat,{10 + i * i}\n{2000 + i},other,1" for i in range(5)]
    Path("landings.csv").write_text("\n".join(["year,species,catch", *rows]))
    found = metier.indicators("landings.csv", {"cod": 4.2, "sprat": 3.0})
    trophic, fish = metier.trophic, {"l_inf": 100, "k": 0.2, "l_c": 20}
    Path("diet.csv").write_text("prey,cod,sprat\ncod,0,0\nsprat,1,0\nalgae,0,1")
    return {
        "years": found.years["mean_trophic_level"].tolist(),
        "taxa": [len(found.species), len(found.catches), len(found.unmatched), found.trends["per_decade"][0]],
        "pattern": bool(found.pattern),
        "trophic": np.hstack(
            [
                trophic.ecopath_levels("diet.csv"),
                trophic.trophic_levels([[0, 0], [1, 0]]),
                trophic.mean_trophic_level([1, 3], [2, 4]),
                trophic.fib_index([[1, 3], [2, 2]], [2, 4]),
                trophic.level_at_length(50, trophic.size_slope(4, 80)),
                trophic.total_mortality(trophic.mean_length(0.5, m=0.2, **fish), **fish),
                trophic.level_change_by_length(0.5, slope=0.5, m=0.2, **fish),
                trophic.level_by_age(0.5, slope=0.5, m=0.2, **fish),
            ]
        ).tolist(),
    }


def faults():
    warnings.simplefilter("error", metier.InputWarning)
    try:
        metier.run(SEA, years=0)
    except metier.InputError as error:
        return {"error": error.key}


if __name__ == "__main__":
    print(json.dumps(own_classes() | tables() | many_runs() | indicators() | faults(), indent=1, default=float))
