"""Cells that label a row as the sum of others."""

import re

import numpy as np
import pandas as pd

WORD = r"(?:(?:grand|sub)[ -]?)?(?:totals?|totaal|totale|totalt|gesamt|summe)"
HINT = re.compile("tota|gesamt|sum|all", re.I)
PLAIN = re.compile(rf"(?:{WORD}|sum|all)[:.*]?", re.I)
OF_SOMETHING = re.compile(
    rf"(?:{WORD}|all)\b[ :,-]*(?:of |for )?\(?(?P<after>.+?)\)?:?|(?P<before>.+?)[ ,-]+{WORD}:?", re.I
)
KINDS = re.compile(
    r"(all )?(species|areas?|zones?|countries|fleets?|gears?|ports?|vessels?|years?|catch(es)?|landings|)", re.I
)


def is_total(cells: pd.Series, loosely: bool = False) -> np.ndarray:
    """Which cells of an identifying column say "Total", "All ports", or "Cod total" beside a "Cod".

    "Total Eclipse" is a name, unless `loosely`, which is for columns whose names never begin so. SUM and ALL are
    codes where they stand among codes.
    """
    labels = [label for label in cells.unique().tolist() if label]
    if not HINT.search("\n".join(labels)):  # as in a column of a million numbers
        return np.zeros(len(cells), bool)
    folded = {label.casefold() for label in labels}
    among_codes = sum(len(label) == 3 and label.isupper() for label in labels) > len(labels) / 2

    def says_so(label: str) -> bool:
        if PLAIN.fullmatch(label):
            return not (among_codes and label in ("SUM", "ALL"))
        if not (match := OF_SOMETHING.fullmatch(label)):
            return False
        what = match["after"] or match["before"]
        return loosely or what.casefold() in folded or bool(KINDS.fullmatch(what))

    return cells.isin([label for label in labels if says_so(label)]).to_numpy()
