"""Essington, Sanchirico and Baskett's Figures 1-5, and their sensitivity analyses."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from ..figures import optimal as draw

CITATION = (
    "Essington, T. E., Sanchirico, J. N. and Baskett, M. L. 2018. Economic value of ecological information in "
    "ecosystem-based natural resource management depends on exploitation history. Proceedings of the National Academy "
    "of Sciences. doi:10.1073/pnas.1716858115."
)
TERMS = {
    "independent (Ind)": "Prey and piscivores do not affect each other.",
    "predation (Pred)": "Piscivores eat the prey.",
    "egg_predation (Egg)": "The prey also eat the piscivores' eggs.",
    "depensation (Dep)": "That predation saturates, so it is hardest on a small stock of piscivores.",
    "history 1": "Prey and piscivores both start abundant.",
    "history 2": "The prey start depleted.",
    "history 3": "The piscivores start depleted.",
    "history 4": "Both start depleted.",
    "true, assumed": "The ecology that holds, and the one whose optimal path is followed.",
    "F, NPV": "Fishing rate, and net present value of profit.",
}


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
