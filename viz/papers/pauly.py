"""Pauly and Palomares's Figures 2-4."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from ..drawing.style import COLOURS, over_time, panels

CITATION = (
    "Pauly, D. and Palomares, M. L. 2000. Approaches for dealing with three sources of bias when studying the fishing "
    "down marine food web phenomenon. CIESM Workshop Series 12, 61-66."
)
TERMS = {
    "length model, age model": "A stock's trophic level from its mean length (Eq. 8), or summed over its ages (Eq. 9).",
    "E": "The exploitation rate F/Z: fishing's share of all deaths.",
    "areas 21, 27, 37": "FAO's Northwest Atlantic, Northeast Atlantic, and Mediterranean and Black Sea.",
    "by taxon, by ISSCAAP group": "Each taxon has its own trophic level, or that of its group in FAO's statistics.",
    "FIB": "The fishing-in-balance index (Eq. 4). It stays at 0 if catches rise as fast as their falling level allows.",
}


def figures(tables: dict[str, pd.DataFrame]) -> Iterator[tuple[str, Figure, str]]:
    figure, (ax,) = panels(1, 1, 3.6)
    for colour, (length, curve) in zip(COLOURS, tables["nomogram"].groupby("l_c"), strict=False):
        ax.plot(curve["exploitation"], curve["by_length"], "-", color=colour, label=f"first capture at {length:g} cm")
        ax.plot(curve["exploitation"], curve["by_age"], "--", color=colour)
    ax.set(xlabel="Exploitation rate F/Z", ylabel="Change in trophic level", title="Hake")
    ax.legend()
    yield (
        "figure2",
        figure,
        "How fishing lowers trophic level, by mean length (Eq. 8, solid) and by age (Eq. 9, dashed).",
    )
    if "areas" not in tables:
        return
    areas = tables["areas"].set_index(["area", "year"])
    figure, (ax,) = panels(1, 1, 3.2)
    levels = areas.loc[27][["mean_trophic_level", "grouped_trophic_level"]]
    over_time(ax, levels.set_axis(["by taxon", "by ISSCAAP group"], axis=1), "Mean trophic level, Northeast Atlantic")
    yield "figure3", figure, "Coarser taxa hide part of the decline. Catches: FAO. Levels: Beukhof et al. 2019."
    figure, (ax,) = panels(1, 1, 3.2)
    fib = areas["fib"].unstack("area")[[21, 37]].set_axis(["Northwest Atlantic", "Mediterranean"], axis=1)
    over_time(ax, fib, "Fishing-in-balance index")
    yield (
        "figure4",
        figure,
        "The Northwest Atlantic expands and then collapses, while the Mediterranean rises until the late 1980s.",
    )
