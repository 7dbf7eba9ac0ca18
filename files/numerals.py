"""Numbers as people write them: decimal commas, thousands separators, `<0.5`, dashes and status flags."""

import math
import re
import tomllib
from collections.abc import Iterable
from typing import Any

NO_VALUE = {"", ".", "..", "...", "…", "-", "--", "–", "—", ":", "na", "n/a", "n.a.", "#n/a", "nan", "null"}
FLAGGED = re.compile(
    r"(?P<below><\s*)?(?P<number>.*?)\s*(?:\*+|[(\[]?(?!(?i:t|kg|lb|mt|k)\b)[A-Za-z]{1,2}[)\]]?| [bcdefnprsuz]{3})?"
)
SPACING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
OTHER_MARK = {".": ",", ",": "."}
WELL_FORMED = {
    mark: re.compile(rf"[-+]?(\d*|\d{{1,3}}([{other}]\d{{2,3}})*[{other}]\d{{3}})([{mark}]\d*)?([eE][-+]?\d+)?")
    for mark, other in OTHER_MARK.items()
}


def bare(cell: str, flags: bool) -> tuple[str, float]:
    """The cell's number with no decoration ("" if it has none), and its weight: `<x` counts as half of x."""
    if cell.casefold() in NO_VALUE:
        return "", 1.0
    match = FLAGGED.fullmatch(cell) if flags else None
    number, weight = (match["number"], 0.5 if match["below"] else 1.0) if match else (cell, 1.0)
    return ("" if number in NO_VALUE else SPACING.sub("", number).replace("−", "-")), weight


def is_ambiguous(number: str) -> bool:
    return EITHER.fullmatch(number) is not None


def decimal_marks(numbers: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some number proves, with one such number."""
    proof: dict[str, str] = {}
    for number in numbers:
        if "." in number or "," in number:
            fits = [mark for mark, form in WELL_FORMED.items() if form.fullmatch(number)]
            if len(fits) == 1:
                proof.setdefault(fits[0], number)
            elif fits and not is_ambiguous(number):  # 0,123 is no thousand
                proof.setdefault("." if "." in number else ",", number)
    return proof


def parse(number: str, decimal: str) -> float:
    """The value of a bare number; NaN if it is empty. Raises ValueError if it is not a number."""
    if not number:
        return math.nan
    if not WELL_FORMED[decimal].fullmatch(number):
        raise ValueError(number)
    value = float(number.replace(OTHER_MARK[decimal], "").replace(decimal, "."))
    if math.isinf(value):
        raise ValueError(number)
    return value


def parse_value(text: str) -> Any:
    """A value typed in a cell or on the command line: TOML if it is that, and otherwise text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()
