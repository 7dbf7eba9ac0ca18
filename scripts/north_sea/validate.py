"""Print the North Sea's figures for the validation page.

python scripts/north_sea/validate.py DATA_FOLDER
"""

import sys
from pathlib import Path

import pandas as pd
from sources import PREDATORS, Sources

import metier

DEMERSAL = ["cod", "haddock", "whiting", "saithe", "plaice", "sole"]
SEEDS, MAP_YEARS, PAIRS = range(1, 6), 6, 20


def first_year(sources: Sources) -> pd.DataFrame:
    """Simulated over SMS. Both were fitted to."""
    run = metier.run("north-sea", years=1).species.set_index("species")
    eaten = sources.eaten().loc[2015].loc[PREDATORS].sum()
    catch = run["catch"] / sources.summary()["Yield"].xs(2015, level="Year")
    return pd.DataFrame({"catch": catch, "eaten": run["eaten"] / eaten.where(eaten > 0)})


def map_correlations(sources: Sources) -> pd.DataFrame:
    """Spearman correlations over rectangles with FDI's landings, of simulated catch and of simulated biomass."""
    zones = pd.concat(metier.run("north-sea", years=MAP_YEARS, seed=seed).zones for seed in SEEDS)
    simulated = zones.groupby(["species", "zone"])[["catch", "biomass"]].mean()
    landed = sources.landings().groupby(["species", "icesname"])["tonnes"].sum()
    table = simulated.assign(landed=landed.reindex(simulated.index).fillna(0)).loc[DEMERSAL]
    maps = dict(list(table.groupby("species", sort=False))) | {"all six": table.groupby("zone").sum()}
    return pd.DataFrame({name: own.corr("spearman")["landed"].iloc[:2] for name, own in maps.items()}).T


def pairing() -> pd.DataFrame:
    """Half-widths of 95% intervals on the Dogger Bank closure's effects, with shared seeds and with separate ones."""
    runs = metier.compare("north-sea", "north-sea-dogger-bank", replicates=PAIRS, workers=None).replicates
    totals = runs.query("level == 'total' and metric in ('biomass', 'catch', 'profit')")
    baseline, policy = (
        own.pivot(index="replicate", columns="metric", values="value")
        for _, own in totals.groupby("scenario", sort=False)
    )
    paired, unpaired = (policy - baseline).std(), (policy.var() + baseline.var()) ** 0.5
    return pd.DataFrame({"times narrower with pairing": unpaired / paired})


if __name__ == "__main__":
    data = Sources(Path(sys.argv[1]))
    for figures in (first_year(data), map_correlations(data), pairing()):
        print(figures.round(2).to_string(), end="\n\n")
