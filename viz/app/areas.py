"""Areas to close, from what a visitor draws or types."""

import math
import re

import numpy as np

from ...files.errors import InputError
from ...files.gis import as_wkt, joined
from ...zones.sea import Sea
from .projection import unproject


def drawn_outline(sea: Sea, corners: list[list[float]]) -> str:
    """Well-known text, for corners on the drawing. It keeps no more decimals than a click can mean."""
    if not sea.geographic:
        raise InputError("these zones have no longitude and latitude. Close them one by one instead.")
    unit = abs(np.diff(unproject(sea, np.array([[0, 0], [1, 1]])), axis=0)).min()
    points = unproject(sea, np.reshape(corners, (-1, 2))).round(math.ceil(-math.log10(unit)))
    return as_wkt(joined([(lon, lat) for lon, lat in points.tolist()]))


def named_zones(sea: Sea, text: str) -> list[str]:
    """The zones in a list with commas, semicolons or spaces. Names may hold those too, and `_` may be a space."""
    known = {name.replace("_", " ").casefold(): name for name in sea.names} | {name: name for name in sea.names}

    def split(part: str, separators: list[str]) -> list[str]:
        part = part.strip()
        if name := known.get(part) or known.get(part.casefold()):
            return [name]
        if not separators:
            return [part] * bool(part)
        return [name for piece in re.split(separators[0], part) for name in split(piece, separators[1:])]

    return list(dict.fromkeys(sea.names[zone] for zone in sea.find(split(text, ["[,;]", r"\s+"]), "")))
