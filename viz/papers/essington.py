"""Essington, Sanchirico and Baskett's Figures 1-5, and their sensitivity analyses."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from ..figures import optimal as draw


def figures(tables: dict[str, pd.DataFrame]) -> Iterator[tuple[str, Figure, str]]:
    paths, npv = (dict(list(tables[name].groupby("case", sort=False))) for name in ("paths", "npv"))
    yield (
        "figure1",
        draw.productivity(tables["productivity"]),
        "Piscivores' productivity. Under depensation it is negative below a tipping point.",
    )
    yield (
        "figure2",
        draw.steady_rates(tables["paths"]),
        "Year-20 fishing rates, in the base case and the sensitivity analyses.",
    )
    yield "figure3", draw.courses(paths.pop("base"), draw.RATES), "Optimal fishing rates from each history."
    for name, column in zip(("figure4", "figureS4", "figureS5"), draw.LOSSES, strict=True):
        yield name, draw.loss_tables(npv["base"], column), "The cost of following the path for another ecology."
    yield "figure5", draw.risks(tables["risk"]), "Expected value against risk, with the four ecologies equally likely."
    for i, case in enumerate(paths, 1):
        yield f"sensitivity{i}-paths", draw.courses(paths[case], draw.RATES), f"Optimal fishing rates: {case}."
        yield f"sensitivity{i}-losses", draw.loss_tables(npv[case], "loss_percent"), f"Losses: {case}."
