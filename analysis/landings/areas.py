"""Areas that lie inside others, as 27.4.a does in 27.4, and IV b in IV."""

import re

import numpy as np
import pandas as pd

from ...files.errors import listing

FINER = r"|[ ._:/](?!and\b).*|-\d.*|[a-h](?![a-z]).*"  # what follows an area's code in those of its parts
CODE = re.compile(r"\d|\b[IVX]+[a-h]?\b")  # names are not nested: North East is no part of North
LEAST_WHOLE = 0.9  # an area with less than this share of its parts' catch is a remainder, not their sum


def within(area: str, whole: str) -> bool:
    """Whether a code is `whole`, or goes on from it after a separator or with a division's letter."""
    rest = area[len(whole) :]
    return area.casefold().startswith(whole.casefold()) and bool(re.fullmatch(FINER, rest))


def count_once(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Rows of area, taxon, year and catch, less the parts of any area whose own total is given. And what was done."""
    notes = []
    areas = sorted(filter(None, rows["area"].unique()), key=len)
    for whole in areas:
        parts = [area for area in areas if area != whole and within(area, whole)]
        if not (parts and CODE.search(whole)):
            continue
        is_part, is_whole = rows["area"].isin(parts).to_numpy(), (rows["area"] == whole).to_numpy()
        cell = rows.groupby(["taxon", "year"], observed=True).ngroup().to_numpy()
        totals = np.bincount(cell, rows["catch"] * is_whole)
        repeated = is_part & (totals[cell] > 0)
        if not repeated.any():
            continue
        if totals.sum() >= LEAST_WHOLE * rows["catch"][repeated].sum():
            notes.append(f"The area {whole} includes {listing(parts)}, so their rows are not counted again.")
            rows = rows[~repeated]
        else:
            notes.append(f"The area {whole} has less catch than {listing(parts)}, so it is counted beside them.")
    return rows, notes
