"""Thébaud and Soulié: how an open-access fishery develops (Figures 1, 2), and where it settles (Figures 3-6)."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.signal import find_peaks

from ...model.simulate import Progress
from ...scenarios.load import load_scenario
from ...scenarios.schema.scenario import Scenario
from ..runs.outcomes import Job, counter
from ..runs.workers import Workers
from .checks import Reproduction

SCENARIOS = {"i": "thebaud-alike", "ii": "thebaud"}
SPECIES = ("cheap", "prized")
TOLERANCE = {"aggregate": 0.001, "vessels": 0.01}
OPEN_ACCESS_YEARS = {"i": 2500, "ii": 1200}
FLEET_SIZES = (1, 5, 25)  # vessels that share the starting effort
PRICE_RATIOS = (0.1, 0.25, 0.5, 1.0)
EFFORTS = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.55, 0.7, 0.9)
# Steady states do not depend on polyvalence, so these runs take more of it than the paper, and settle sooner.
STEADY = {"years": 500, "fleets.boats.polyvalence": 0.0015, "fleets.boats.entry_rate": 0, "fleets.boats.start": "even"}
STEADY_VESSELS = 4000
SETTLED = 0.1  # the last share of a run, over which its steady state is averaged


def with_effort(name: str, effort: float, vessels: int | None, **keys: Any) -> Scenario:
    """A scenario's fleet as aggregate effort, or as that many vessels."""
    fleet = {"rule": "absolute", "idle_rate": 0, "vessels": vessels} if vessels else {}
    fleet["effort_per_vessel"] = effort / (vessels or 1)
    return load_scenario(name, keys | {f"fleets.boats.{key}": value for key, value in fleet.items()})


def history(scenario: Scenario) -> pd.DataFrame:
    """By step: each species' biomass, effort, catch and rent."""
    results = Job(scenario, scenario.seed).results()
    columns = {name: results.record.arrays[name][:, :, 0] for name in ("biomass", "effort", "catch")}
    prices = [scenario.species[name].price for name in SPECIES]
    columns["rent"] = columns["catch"] * prices - columns["effort"] * scenario.fleets["boats"].cost
    named = {f"{metric}_{name}": values[:, s] for metric, values in columns.items() for s, name in enumerate(SPECIES)}
    return pd.DataFrame({"step": results.record.years} | named)


def steady_state(scenario: Scenario) -> pd.Series:
    return _settled(history(scenario))


def _settled(path: pd.DataFrame) -> pd.Series:
    return path.tail(round(SETTLED * len(path))).drop(columns="step").mean()


def closed_form(scenario: Scenario, effort: float | None = None) -> pd.Series:
    """Biomass and effort when every fished species has one margin: zero, unless total effort is fixed."""
    species = [scenario.species[name].model_dump() for name in SPECIES]
    price, rate, capacity = np.array([[s["price"], s["growth_rate"], s["carrying_capacity"]] for s in species]).T
    cost = scenario.fleets["boats"].model_dump()["cost"]

    def state(margin: float) -> np.ndarray:
        biomass = np.minimum((margin + cost) / price, capacity)
        return np.concatenate([biomass, rate * (1 - biomass / capacity)])

    margin = 0.0 if effort is None else brentq(lambda m: state(m)[2:].sum() - effort, 0, max(price * capacity))
    return pd.Series(state(margin), [f"{metric}_{name}" for metric in ("biomass", "effort") for name in SPECIES])


def reproduce(pool: Workers, progress: Progress | None = None) -> Reproduction:
    paper = Reproduction()
    open_access = {
        (label, vessels): with_effort(name, 0.001, vessels, years=OPEN_ACCESS_YEARS[label])
        for (label, name), vessels in itertools.product(SCENARIOS.items(), (None, *FLEET_SIZES))
    }
    fixed = {}
    for (label, name), ratio, effort in itertools.product(SCENARIOS.items(), PRICE_RATIOS, EFFORTS):
        keys = STEADY | {"species.cheap.price": 10 * ratio}
        if effort < closed_form(load_scenario(name, keys))[2:].sum():  # beyond open access, nothing pays
            fixed[label, "aggregate", ratio, effort] = with_effort(name, effort, None, **keys)
            fixed[label, "vessels", ratio, effort] = with_effort(name, effort, STEADY_VESSELS, **keys)
    tick = counter(progress, len(open_access) + len(fixed))
    paths = dict(zip(open_access, pool.map(history, open_access.values(), tick), strict=True))
    index = pd.MultiIndex.from_tuples(fixed, names=["scenario", "fleet", "price_ratio", "effort"])
    states = pd.DataFrame(pool.map(steady_state, fixed.values(), tick), index)
    exact = pd.DataFrame([closed_form(scenario, key[-1]) for key, scenario in fixed.items()], index)

    _check_equilibria(paper, open_access, paths, states, exact)
    _check_development(paper, paths["ii", None], paths["i", None])
    for fleet in TOLERANCE:
        for label in SCENARIOS:
            _check_steady_states(paper, states.sort_index().loc[label, fleet], f"({label}), {fleet}")
    labelled = [path.assign(scenario=label, vessels=vessels or 0) for (label, vessels), path in paths.items()]
    paper.tables = {"dynamics": pd.concat(labelled, ignore_index=True), "steady_states": states.reset_index()}
    paper.notes = [
        "The closed forms miss the same statements. Total biomass falls by K/r for each unit of effort, which is alike "
        "for both species in (i) and nearly so in (ii), so prices barely move it."
    ]
    return paper


def _check_equilibria(
    paper: Reproduction,
    scenarios: dict[Any, Scenario],
    paths: dict[Any, pd.DataFrame],
    states: pd.DataFrame,
    exact: pd.DataFrame,
) -> None:
    for label, (fleet, tolerance) in itertools.product(SCENARIOS, TOLERANCE.items()):
        run = label, FLEET_SIZES[-1] if fleet == "vessels" else None
        found = _settled(paths[run])
        for name, value in closed_form(scenarios[run]).items():
            paper.value(f"closed_form ({label}), {fleet}, open access: {name}", value, found[name], tolerance * value)
        own = (states.index.get_level_values(0) == label) & (states.index.get_level_values(1) == fleet)
        biomass = ["biomass_cheap", "biomass_prized"]
        worst = (states[own][biomass] / exact[own][biomass] - 1).abs().max(axis=None)
        paper.value(
            f"closed_form ({label}), {fleet}, fixed effort: worst relative error of biomass", 0, worst, tolerance
        )
    for fleet, tolerance in TOLERANCE.items():
        key = "ii", fleet, 0.1, 0.3
        for name, value in exact.loc[key].items():
            paper.value(
                f"closed_form (ii), {fleet}, effort 0.3: {name}", value, states.loc[key][name], tolerance * value
            )
    efforts = ["effort_cheap", "effort_prized"]
    for label in SCENARIOS:
        gaps = [(paths[label, n][efforts] - paths[label, None][efforts]).abs().mean(axis=None) for n in FLEET_SIZES]
        evidence = ", ".join(f"{gap:.1e} from {n}" for gap, n in zip(gaps, FLEET_SIZES, strict=True))
        paper.claim(
            f"convergence ({label}): more vessels follow the aggregate path more closely",
            (np.diff(gaps) < 0).all(),
            f"mean gap in effort: {evidence} starting vessels",
        )


def _swings(values: pd.Series) -> np.ndarray:
    """The fall from each peak to the trough after it."""
    peaks, troughs = (find_peaks(sign * values, prominence=1e-4 * values.max())[0] for sign in (1, -1))
    return values.to_numpy()[peaks[: len(troughs)]] - values.to_numpy()[troughs[: len(peaks)]]


def _check_development(paper: Reproduction, path: pd.DataFrame, alike: pd.DataFrame) -> None:
    cheap, prized = path["effort_cheap"], path["effort_prized"]
    total, catch = cheap + prized, path["catch_cheap"] + path["catch_prized"]
    half = [int(path["step"][(effort > effort.iloc[-1] / 2).idxmax()]) for effort in (prized, cheap)]
    paper.claim(
        "section4: the prized species is fished first",
        half[0] < half[1],
        f"half of final effort at steps {half[0]} and {half[1]}",
    )
    peak = next(iter(find_peaks(total)[0]), 0)
    trough = total[peak:].idxmin()
    paper.claim(
        "figure1: total effort rises, falls slightly, then rises to equilibrium",
        peak and 0 < total[peak] - total[trough] < total[peak] / 2 and total.iloc[-1] > total[peak],
        f"{total[peak]:.3f} at step {peak + 1}, {total[trough]:.3f} at step {trough + 1}, then {total.iloc[-1]:.3f}",
    )
    setback = (catch.cummax() - catch).max() / catch.max()
    paper.claim(
        "figure1: total catch rises almost continuously", setback < 0.2, f"largest setback: {setback:.0%} of its peak"
    )
    setback = (cheap.cummax() - cheap).max() / cheap.max()
    paper.claim(
        "figure2: effort on the cheap species rises steadily",
        setback < 0.01,
        f"largest setback: {setback:.2%} of its peak",
    )
    swings, wider = _swings(prized), _swings(alike["effort_prized"])
    paper.claim(
        "figure2: effort on the prized species shows damped oscillation",
        len(swings) > 1 and (np.diff(swings) < 0).all(),
        f"{len(swings)} swings, from {swings[0]:.2g} to {swings[-1]:.2g}",
    )
    paper.claim(
        "section4: scenario (i) oscillates more",
        wider.sum() > swings.sum(),
        f"swings sum to {wider.sum():.2f} against {swings.sum():.2f}",
    )
    for metric in ("effort", "catch"):
        ratio = alike[f"{metric}_prized"].max() / path[f"{metric}_prized"].max()
        paper.claim(
            f"section4: scenario (i) has much more {metric} on the prized species",
            ratio > 2,
            f"peak {ratio:.1f} times as high",
        )


def _check_steady_states(paper: Reproduction, states: pd.DataFrame, case: str) -> None:
    """`states` has a row for each price ratio and total effort."""

    def table(*columns: str) -> pd.DataFrame:
        return states[list(columns)].sum(axis=1).unstack("price_ratio").dropna()

    unlike, alike = PRICE_RATIOS[0], PRICE_RATIOS[-1]
    cheap = table("effort_cheap")[unlike]
    share = cheap / cheap.index
    paper.claim(
        f"figure3 {case}: low effort stays on the prized species, and more spreads to the cheap one",
        share.iloc[0] < 0.01 and share.iloc[-1] > 0.1,
        f"the cheap one's share goes from {share.iloc[0]:.0%} to {share.iloc[-1]:.0%}",
    )
    total, prized = table("biomass_cheap", "biomass_prized"), table("biomass_prized")
    for name, biomass in (("figure4", total), ("figure5", prized)):
        gap = biomass[unlike] - biomass[alike]
        subject = "total biomass" if biomass is total else "the prized species' biomass"
        paper.claim(
            f"{name} {case}: a wider price gap lowers {subject}",
            gap.mean() < -0.01 * biomass[alike].mean(),
            f"mean change {gap.mean():+.2f}, of {biomass[alike].mean():.2f}",
        )
    slope = -prized[unlike].diff().dropna() / np.diff(prized.index)
    paper.claim(
        f"figure5 {case}: the prized species' decline slows once the cheap one is fished",
        slope.iloc[-1] < slope.iloc[0] / 2,
        f"slope {slope.iloc[0]:.1f}, then {slope.iloc[-1]:.1f}",
    )
    rent = table("rent_cheap", "rent_prized")
    best = rent.idxmax()
    evidence = f"{rent[unlike].max():.1f} at effort {best[unlike]}, against {rent[alike].max():.1f} at {best[alike]}"
    paper.claim(f"figure6 {case}: similar prices give the highest rent", rent.max().idxmax() == alike, evidence)
    paper.claim(
        f"figure6 {case}: a wide price gap puts the best rent at less effort", best[unlike] < best[alike], evidence
    )
