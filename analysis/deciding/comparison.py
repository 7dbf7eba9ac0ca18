"""Policies against a baseline, on paired replicates."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...files.errors import InputError, warn
from ...management.measure import Measure, scope_of
from ...model.checkpoints import archive
from ...model.checkpoints.state import Checkpoint
from ...model.launch import with_history
from ...model.results import Results
from ...model.simulate import Progress
from ...model.simulation import Simulation
from ...scenarios.load import ScenarioLike, load_scenario
from ...scenarios.schema.scenario import Scenario
from ...zones.sea import Sea
from ..runs.outcomes import Job, counter, require_replicates
from ..runs.workers import Workers

CONFIDENCE = 0.95
LIMIT_SHARE = 0.2  # of the unfished biomass, where a species states no limit
TOTAL = "total"


@dataclass
class Replicate:
    """What a comparison keeps of one run."""

    metrics: pd.Series  # by metric, level and group
    paths: pd.DataFrame  # a row per year; columns by metric and group
    effort: np.ndarray  # (zone,) per year


@dataclass
class Comparison:
    """`effects` has each policy's difference from the baseline, with a 95% interval."""

    effects: pd.DataFrame
    replicates: pd.DataFrame
    trajectories: pd.DataFrame
    effort: pd.DataFrame
    years: tuple[int, int]
    scenarios: dict[str, Scenario] = field(repr=False)  # the baseline first
    sea: Sea = field(repr=False)
    ports: dict[str, np.ndarray] = field(repr=False)


def measure_run(results: Results, first_year: int, limits: Mapping[str, float]) -> Replicate:
    """Yearly means from `first_year` on; and NPV, discounted to the scenario's start, over those years."""
    tables = {"species": results.species, "fleet": results.fleets, "port": results.ports}
    window = results.record.years >= first_year
    discount = pd.Series(results.record.discount, results.record.years)
    values: dict[tuple[str, str, str], float] = {}

    def add(level: str, metric: str, by_year: pd.DataFrame, total: bool) -> None:
        by_year = by_year.loc[first_year:]
        means = by_year.mul(discount.loc[first_year:], axis=0).sum() if metric == "npv" else by_year.mean()
        values.update({(metric, TOTAL, TOTAL): means.sum()} if total else {})
        values.update({(metric, level, str(group)): mean for group, mean in means.items()})

    by_year = {
        level: table.assign(npv=table.get("profit", 0.0), catch=table["landings"] + table.get("discards", 0.0))
        .groupby(["year", level], sort=False)
        .sum(numeric_only=True)
        .unstack(sort=False)
        for level, table in tables.items()
        if len(table)
    }
    for metric in ("biomass", "catch", "landings", "discards"):
        add("species", metric, by_year["species"][metric], total=True)
    add("species", "revenue", by_year["species"]["revenue"], total=False)
    below = (by_year["species"]["biomass"].loc[first_year:] < pd.Series(limits)[results.record.species]).any()
    values |= {("risk", TOTAL, TOTAL): below.any()} | {("risk", "species", str(s)): low for s, low in below.items()}
    for level in {"fleet", "port"} & by_year.keys():
        for metric in ("profit", "npv", "revenue", "effort", "vessels", "landings"):
            add(level, metric, by_year[level][metric], total=level == "fleet" and metric != "landings")
    if "fleet" in by_year:
        for metric in ("catch", "discards", "gini"):
            add("fleet", metric, by_year["fleet"][metric], total=False)
        add("fleet", "tax", by_year["fleet"]["tax"], total=True)
        values["gini", TOTAL, TOTAL] = results.record.arrays["gini_all"][window].mean()
    for metric in ("mean_trophic_level", "ecosystem_trophic_level", "fib"):
        values[metric, TOTAL, TOTAL] = results.indicators[metric][window].mean()

    paths = {"biomass": by_year["species"]["biomass"], "catch": by_year["species"]["catch"]}
    paths |= {"profit": by_year["fleet"]["profit"]} if "fleet" in by_year else {}
    metrics = (
        pd.Series(values, dtype=float)
        .rename_axis(["metric", "level", "group"])
        .sort_index(level=[0, 1], sort_remaining=False)
    )
    effort = results.record.arrays["effort"][window].sum(axis=1).mean(axis=0)
    return Replicate(metrics, pd.concat(paths, axis=1, names=["metric", "group"]), effort)


def _replicate(job: tuple[Job, int, Mapping[str, float]]) -> Replicate:
    return measure_run(job[0].results(), *job[1:])


def half_width(values: pd.DataFrame) -> pd.Series:
    """Of the Student interval on each column's mean. NaN with one replicate."""
    count = values.count()
    return values.std() / np.sqrt(count) * stdtrit(count - 1, (1 + CONFIDENCE) / 2)


def compare(
    baseline: ScenarioLike,
    *policies: ScenarioLike | Measure | Sequence[Measure | Mapping[str, Any]],
    replicates: int = 10,
    from_year: int | None = None,
    start: str | Path | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **overrides: Any,
) -> Comparison:
    """Run each policy and the baseline on the same seeds, and report the differences.

    A policy is a scenario, or measures to add to the baseline. `overrides` set keys in all of them. Effects are
    taken from `from_year` on, by default the first year in which a policy's own measures apply. `start` is a
    checkpoint for all runs to go on from.
    """
    require_replicates(replicates)
    if not policies:
        raise InputError("give at least one policy to compare with the baseline.")
    base = load_scenario(baseline, overrides)
    origin = archive.read(Path(start)) if start else None
    jobs = [Job(base, base.seed, (), origin), *(_policy_job(base, policy, overrides, origin) for policy in policies)]
    simulation = jobs[0].rehearse()
    for job in jobs[1:]:
        _require_comparable(simulation, job)
    names = _labels(jobs, [baseline, *policies])
    first = max(_first_year(base, jobs[1:]), simulation.clock.year) if from_year is None else from_year
    if not base.start_year <= first <= base.end_year:
        raise InputError(f"must lie in the run, from {base.start_year} to {base.end_year}.", "from_year")
    stocks = simulation.ecosystem.stocks
    limits = {
        s.name: LIMIT_SHARE * s.capacity if s.spec.limit_biomass is None else s.spec.limit_biomass for s in stocks
    }
    scenarios = [job.scenario for job in jobs]
    jobs = [replace(job, scenario=job.scenario.cut_like(scenarios)) for job in jobs]
    work = [
        (Job(j.scenario, base.seed + r, j.measures, origin), first, limits) for j in jobs for r in range(replicates)
    ]
    with Workers(workers, scheduler) as pool:
        done = pool.map(_replicate, work, counter(progress, len(work)))
    runs = {name: done[i * replicates : (i + 1) * replicates] for i, name in enumerate(names)}
    metrics = {name: pd.DataFrame([run.metrics for run in own]).rename_axis("replicate") for name, own in runs.items()}
    sea = simulation.sea.whole
    return Comparison(
        effects=pd.concat([_effects(name, metrics[names[0]], metrics[name]) for name in names[1:]], ignore_index=True),
        replicates=_stacked(metrics),
        trajectories=pd.concat([_bands(name, own) for name, own in runs.items()], ignore_index=True),
        effort=pd.DataFrame({name: np.mean([r.effort for r in own], axis=0) for name, own in runs.items()}, sea.names),
        years=(first, base.end_year),
        scenarios={name: with_history(job.scenario, origin) for name, job in zip(names, jobs, strict=True)},
        sea=sea,
        ports=simulation.ports,
    )


def _policy_job(base: Scenario, policy: Any, overrides: dict[str, Any], start: Checkpoint | None) -> Job:
    if not isinstance(policy, Measure | list | tuple):
        return Job(load_scenario(policy, overrides), base.seed, (), start)
    measures = [policy] if isinstance(policy, Measure) else policy
    custom = tuple(measure for measure in measures if isinstance(measure, Measure))
    keyed = [measure for measure in measures if not isinstance(measure, Measure)]
    label = " + ".join([type(measure).__name__ for measure in custom] + [str(m.get("kind")) for m in keyed])
    changes = {"name": label or "no change", "measures": [*base.as_dict().get("measures", []), *keyed]}
    return Job(load_scenario(base, changes), base.seed, custom, start)


def _require_comparable(baseline: Simulation, job: Job) -> None:
    base, policy, simulation = baseline.scenario, job.scenario, job.rehearse()
    pairs = {
        "years": (base.years, policy.years),
        "start_year": (base.start_year, policy.start_year),
        "discount_rate": (base.discount_rate, policy.discount_rate),
        "zones": (baseline.sea.whole.names, simulation.sea.whole.names),
        "species": (set(base.species), set(policy.species)),
    }
    with policy.blame():
        for key, (theirs, own) in pairs.items():
            if theirs != own:
                raise InputError("it differs from the baseline's. A policy should extend the baseline.", key)
    if policy.seed != base.seed:
        warn(f"{policy.name}: its seed is not used. Paired runs all take the baseline's.")


def _labels(jobs: list[Job], sources: list[Any]) -> list[str]:
    """Scenarios' names; where two share one, their files' names, and then numbers."""
    names = [job.scenario.name for job in jobs]
    names = [
        Path(source).stem if i and names.count(name) > 1 and isinstance(source, str | Path) else name
        for i, (name, source) in enumerate(zip(names, sources, strict=True))
    ]
    seen: Counter[str] = Counter()
    for i, name in enumerate(names):
        seen[name] += 1
        names[i] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def _first_year(base: Scenario, policies: list[Job]) -> int:
    """When the earliest measure that a policy adds begins; the start, if policies differ in any other way."""
    own = {"name", "description", "sources", "measures", "drivers", "seed"}
    shared, years = list(base.rules().values()), []
    for job in policies:
        rules = [*job.scenario.rules().values(), *(scope_of(measure) for measure in job.measures)]
        years += [rule.from_year for rule in rules if rule not in shared]
        years += [rule.from_year for rule in shared if rule not in rules]
        years += [None] * (job.scenario.model_dump(exclude=own) != base.model_dump(exclude=own))
    first = min((base.start_year if year is None else year for year in years), default=base.start_year)
    return first if base.start_year <= first <= base.end_year else base.start_year


def _effects(name: str, baseline: pd.DataFrame, policy: pd.DataFrame) -> pd.DataFrame:
    columns = baseline.columns.union(policy.columns, sort=False)  # a policy may add or remove a fleet
    baseline, policy = (table.reindex(columns=columns, fill_value=0.0) for table in (baseline, policy))
    change = policy - baseline
    mean, width = change.mean(), half_width(change)
    table = pd.DataFrame({"baseline": baseline.mean(), "difference": mean, "low": mean - width, "high": mean + width})
    table["percent"] = 100 * mean / table["baseline"].abs().where(table["baseline"] != 0)
    table = table[change.count() > 0].reset_index().assign(policy=name)
    return table[["policy", "metric", "group", "baseline", "difference", "low", "high", "percent", "level"]]


def _stacked(metrics: dict[str, pd.DataFrame]) -> pd.DataFrame:
    tables = {name: table.T.stack().rename("value") for name, table in metrics.items()}
    return pd.concat(tables, names=["scenario"]).reset_index()


def _bands(name: str, runs: list[Replicate]) -> pd.DataFrame:
    """Mean, and the 5th and 95th percentiles over replicates."""
    values, first = np.array([run.paths for run in runs]), runs[0].paths
    low, high = np.percentile(values, [5, 95], axis=0)
    columns = {"mean": values.mean(axis=0), "low": low, "high": high}
    series = {key: pd.DataFrame(array, first.index, first.columns).unstack() for key, array in columns.items()}
    table = pd.DataFrame(series).reset_index()
    table.insert(0, "scenario", name)
    return table
