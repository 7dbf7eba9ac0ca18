"""Figures of policies against a baseline."""

import pandas as pd
from matplotlib.figure import Figure

from ...analysis.deciding.comparison import Comparison
from ..drawing.maps import closed_rings, maps, per_area
from ..drawing.style import COLOURS, INK, MOST_PANELS, figure_legend, interval_bars, panels, short, with_unit

MOST_BARS = 30


def displacement(comparison: Comparison, policy: str) -> Figure:
    scenario, sea = comparison.scenarios[policy], comparison.sea
    (before, after), area = per_area(
        sea, comparison.effort.iloc[:, [0, list(comparison.effort).index(policy)]].to_numpy().T
    )
    layers = {"Baseline": before, "With the policy": after, "Change": after - before}
    unit = f"{scenario.units.effort or 'effort'} {area} per year"
    return maps(sea, layers, unit, changes=["Change"], ports=comparison.ports, closed=closed_rings(scenario, sea))


def effects_on(comparison: Comparison, policy: str, metric: str, level: str) -> pd.DataFrame:
    """By group, with the largest gain first."""
    effects = comparison.effects
    rows = effects[(effects["policy"] == policy) & (effects["metric"] == metric) & (effects["level"] == level)]
    return rows.set_index("group").sort_values("difference", ascending=False)


def winners(comparison: Comparison, policy: str) -> Figure:
    money = with_unit("Change in profit", comparison.scenarios[policy].units.money, "per year")
    stocks = effects_on(comparison, policy, "biomass", "species")
    percent = 100 * stocks[["difference", "low", "high"]].div(stocks["baseline"], axis=0)
    tables = {
        ("Ports", money): effects_on(comparison, policy, "profit", "port"),
        ("Fleets", money): effects_on(comparison, policy, "profit", "fleet"),
        ("Stocks", "Change in biomass (%)"): percent[stocks["baseline"] > 0].sort_values("difference", ascending=False),
    }
    tables = {
        key: t.loc[t.index.isin(t["difference"].abs().nlargest(MOST_BARS).index)] for key, t in tables.items() if len(t)
    }
    figure, axes = panels(len(tables) or 1, 3, 1.2 + 0.2 * max([6, *map(len, tables.values())]))
    for ax, ((title, label), table) in zip(axes, tables.items(), strict=False):
        interval_bars(ax, table["difference"], table["low"], table["high"])
        ax.set(title=title, xlabel=label)
    return figure


def trajectories(comparison: Comparison, metric: str) -> Figure:
    rows = comparison.trajectories[comparison.trajectories["metric"] == metric]
    groups, names = rows["group"].unique()[:MOST_PANELS], list(comparison.scenarios)
    figure, axes = panels(len(groups), 5 if len(groups) > 4 else 4, 2.2)
    for ax, group in zip(axes, groups, strict=True):
        for i, name in enumerate(names):
            path, colour = (
                rows[(rows["group"] == group) & (rows["scenario"] == name)],
                COLOURS[(i - 1) % len(COLOURS)] if i else INK,
            )
            ax.plot(
                path["year"],
                path["mean"],
                color=colour,
                linestyle="-" if i else ":",
                marker="o" if len(path) < 3 else "",
                zorder=3 - bool(i),
            )
            ax.fill_between(path["year"], path["low"], path["high"], color=colour, alpha=0.12, linewidth=0)
        ax.set_title(short(group))
        ax.locator_params(axis="x", nbins=3, integer=True, steps=[1, 2, 5, 10])
        ax.set_ylim(bottom=min(ax.get_ylim()[0], 0))
    units = comparison.scenarios[names[0]].units
    figure_legend(figure, axes[0], names)
    figure.supylabel(with_unit(metric.title(), units.money if metric == "profit" else units.mass))
    return figure
