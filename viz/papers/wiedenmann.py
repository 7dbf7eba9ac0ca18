"""Wiedenmann et al.'s Figures 1-4."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from ...analysis.papers.wiedenmann import FISH, PROFITABILITY
from ..drawing.style import COLOURS, INK, figure_legend, panels


def figures(tables: dict[str, pd.DataFrame]) -> Iterator[tuple[str, Figure, str]]:
    runs = {
        f"{profitability}, {'switching' if across else 'separate' if forage else 'no mackerel fishery'}": path
        for (forage, across, profitability), path in tables["histories"].groupby(
            ["forage_fished", "across_rate", "profitability"], sort=False
        )
    }
    base = dict(list(runs.items())[:6])
    titles = "Titles give how initial profitability changes with trophic level, and the effort model."
    yield "figure1", _by_level(base, "biomass", "Biomass over unfished"), f"Biomass by trophic level. {titles}"
    yield "figure2", _by_level(base, "effort", "Effort"), "Effort by trophic level."
    yield "figure3", _totals(base), "Totals over the four fisheries."
    yield (
        "figure4",
        _levels(runs),
        "Trophic level of the catch against that of the ecosystem. The dot is the start.",
    )


def _by_level(runs: dict[str, pd.DataFrame], metric: str, label: str) -> Figure:
    figure, axes = panels(len(runs), 3, 2.5, sharex=True, sharey=True)
    for ax, (title, path) in zip(axes, runs.items(), strict=True):
        ax.plot(path["year"], path[[f"{metric}_{name}" for name in FISH]])
        ax.set_title(title)
    figure_legend(figure, axes[0], [f"{name} (level {level})" for level, name in enumerate(FISH, 3)])
    figure.supxlabel("Years of fishing")
    figure.supylabel(label)
    return figure


def _totals(runs: dict[str, pd.DataFrame]) -> Figure:
    figure, axes = panels(3, 3)
    for ax, (metric, title) in zip(
        axes, {"effort": "Effort", "profit": "Profit", "catch": "Catch (kg)"}.items(), strict=True
    ):
        for i, path in enumerate(runs.values()):
            switching, colour = divmod(i, len(PROFITABILITY))
            ax.plot(path["year"], path[metric], color=COLOURS[colour], linestyle="--" if switching else "-")
        ax.set(title=title, xlabel="Years of fishing")
    figure_legend(figure, axes[0], runs)
    return figure


def _levels(runs: dict[str, pd.DataFrame]) -> Figure:
    figure, axes = panels(len(runs), 3, 2.4)
    for ax, (title, path) in zip(axes, runs.items(), strict=True):
        ax.plot(path["tlc"], path["tle"])
        ax.plot(path["tlc"].iloc[0], path["tle"].iloc[0], "o", color=INK)
        ax.set_title(title)
        ax.locator_params(nbins=4)
    figure.supxlabel("TLC")
    figure.supylabel("TLE")
    return figure
