"""Hindcast 1974-2015 under the observed catches: fit up to 2005, and validate after.

    python scripts/north_sea/hindcast.py DATA_FOLDER OUT_FOLDER

It writes a scenario and its observations, fits them with `metier calibrate`, and prints each stock's error beside
that of a no-change forecast. After 2005 the run knows only the catches. Fishing capacity is finite, so a stock that
is too small yields less than was observed.

Weights, mortality and diets are those of `north-sea`, which come from 2013-2015.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from sources import SPECIES, Sources
from stocks import beverton_holt, per_recruit, recruitment

from metier.cli.main import main as metier
from metier.scenarios.keys import plain
from metier.scenarios.load import as_toml, load_scenario

FIRST, LAST_FITTED, LAST = 1974, 2005, 2015
RECENT = 5  # the last fitted years, whose recruitment and fishing capacity are taken to go on
RANGE = 6  # how far unfished recruitment may move from its first estimate, either way


def stock(entry: dict[str, Any], history: pd.DataFrame) -> dict[str, Any]:
    """Recruitment from the fitted years alone, with no noise; and 1974's biomass, with its share of spawners."""
    weight, start = np.array(entry["weight"]), history.loc[FIRST]

    def mature_share(fishing: float) -> float:
        biomass = per_recruit(entry, fishing) * weight
        return float(biomass @ entry["maturity"] / biomass.sum() - start["SSB"] / start["TSB"])

    fishing = brentq(mature_share, 0, 3) if mature_share(0) > 0 > mature_share(3) else start["F"]
    numbers = per_recruit(entry, fishing)
    numbers *= start["SSB"] / (numbers * weight @ entry["maturity"])
    curve = recruitment(history, entry, level=slice(FIRST, LAST_FITTED))
    unchanged = {key: value for key, value in entry.items() if not key.startswith(("recruitment_", "habitat", "diff"))}
    return unchanged | {key: curve[key] for key in ("steepness", "unfished_recruitment")} | {"initial_numbers": numbers}


def drivers(name: str, entry: dict[str, Any], history: pd.DataFrame) -> list[dict[str, Any]]:
    """SMS's recruitment deviations and fishing rates in the fitted years, and their recent means after."""
    known = history.loc[:LAST_FITTED]
    expected = beverton_holt(entry, known, entry["steepness"], entry["unfished_recruitment"])
    series = {"recruitment": (known["Rec"].shift(-1) / expected).dropna(), "catchability": known["F"]}
    return [
        {"kind": kind, "species": name, "factor": past.to_dict() | {past.index[-1] + 1: past.tail(RECENT).mean()}}
        for kind, past in series.items()
    ]


def scenario(summary: pd.DataFrame) -> dict[str, Any]:
    """One zone, and one fleet for each stock, which stops at that year's observed catch."""
    stated = load_scenario("north-sea").as_dict()["species"]
    species = {name: stock(entry, summary.loc[name]) for name, entry in stated.items()}
    fleet = {"rule": "flows", "effort_per_vessel": 1.5, "cost": 0}
    return {
        "name": "North Sea hindcast",
        "start_year": FIRST,
        "years": LAST - FIRST + 1,
        "steps_per_year": 4,
        "zones": {"names": ["North Sea"]},
        "species": species,
        "fleets": {name: fleet | {"catchability": {name: 1}} for name in species},
        "measures": [{"kind": "tac", "species": s, "limit": summary.loc[s]["Yield"].to_dict()} for s in species],
        "drivers": [driver for name in species for driver in drivers(name, species[name], summary.loc[name])],
        "sources": {"*": "data: as north-sea, with SMS's yields, recruits and F", "fleets": "assumed"},
    }


def errors(fit: pd.DataFrame) -> pd.DataFrame:
    """Root mean square log error of spawners. The no-change forecast repeats the last fitted year."""
    observed, fitted = (np.log(fit.pivot(index="year", columns="species", values=c)) for c in ("observed", "fitted"))
    held = observed.index >= LAST_FITTED
    gaps = {
        "fitted years": (fitted - observed)[~held],
        "hindcast 2006-2015": (fitted - observed)[held],
        "no change 2006-2015": observed[held] - observed[~held].iloc[-1],
    }
    table = pd.DataFrame({name: (gap**2).mean() ** 0.5 for name, gap in gaps.items()}).loc[list(SPECIES)]
    return pd.concat([table, table.mean().to_frame("mean").T])


def share_taken(fit: pd.DataFrame) -> pd.DataFrame:
    """The simulated catch over the observed one."""
    sums = fit.query("quantity == 'catch'").groupby(["species", "held_out"])[["fitted", "observed"]].sum()
    return (sums["fitted"] / sums["observed"]).unstack().set_axis(["taken, fitted", "taken, held out"], axis=1)


def main(data: Path, out: Path) -> None:
    summary = Sources(data).summary()
    keys = plain(scenario(summary))
    out.mkdir(parents=True)
    (out / "hindcast.toml").write_text(as_toml(keys), "utf-8")
    # SMS gives spawners on 1 January, which is the end of the year before.
    spawners = summary["SSB"].rename("spawners").reset_index().query(f"{FIRST} < Year <= {LAST}")
    catches = summary["Yield"].rename("catch").reset_index().query(f"Year < {LAST}")
    pd.concat([spawners.assign(Year=spawners["Year"] - 1), catches]).to_csv(out / "observed.csv", index=False)
    first = {name: entry["unfished_recruitment"] for name, entry in keys["species"].items()}
    fits = [f"--fit=species.{name}.unfished_recruitment={r / RANGE}:{r * RANGE}" for name, r in first.items()]
    fits += [f"--fit=fleets.{name}.effort_per_vessel=0.7:3" for name in first]
    try:
        metier(
            [
                "calibrate",
                f"{out}/hindcast.toml",
                f"{out}/observed.csv",
                *fits,
                f"--fit-until={LAST_FITTED - 1}",
                f"--out={out}",
            ]
        )
    except SystemExit as stop:
        if stop.code:
            raise
    fit = pd.read_csv(out / "fit.csv")
    print(errors(fit.query("quantity == 'spawners'")).join(share_taken(fit)).round(2).to_string())


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
