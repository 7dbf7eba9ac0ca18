"""Two ways to share room under several limits at once. In both, a limit that is not reached changes nothing."""

import math
from collections.abc import Sequence

import numpy as np


def level(amounts: np.ndarray, shares: np.ndarray, room: float) -> float:
    """The level t at which `amounts @ minimum(shares, t)` fills the room; infinite if everything fits."""
    if room <= 0:
        return 0.0
    if amounts @ shares <= room:
        return math.inf
    order = np.flatnonzero(amounts)
    order = order[np.argsort(shares[order], kind="stable")]
    amounts, shares = amounts[order], shares[order]
    below = np.cumsum(amounts * shares) - amounts * shares
    above = np.cumsum(amounts[::-1])[::-1]
    return float(((room - below) / above).max())


def fill(shares: np.ndarray, limits: Sequence[tuple[np.ndarray, np.ndarray, float]]) -> np.ndarray:
    """(row,) shares, cut evenly until they fit each limit, the tightest first.

    A limit is the (row,) amounts that count against it, the rows that it can cut, and its room.
    """
    waiting = list(limits)
    while waiting:
        levels = [level(amounts * cut, shares, room - (amounts * ~cut) @ shares) for amounts, cut, room in waiting]
        if min(levels) == math.inf:
            break
        _, cut, _ = waiting.pop(int(np.argmin(levels)))
        shares = np.where(cut, np.minimum(shares, min(levels)), shares)
    return shares


def turned_away(rank: np.ndarray, amounts: np.ndarray, rooms: Sequence[float]) -> np.ndarray:
    """(row,) those that do not fit, when the lowest ranks are served first. `amounts` is (limit, row)."""
    order = np.argsort(rank, kind="stable")
    amounts, most = amounts[:, order], np.array(rooms)[:, None] * (1 + 1e-9)
    while (over := (np.cumsum(amounts, axis=1) > most) & (amounts > 0)).any():
        first_full = over[np.where(over.any(axis=1), over.argmax(axis=1), len(rank)).argmin()]
        amounts[:, first_full], order[first_full] = 0, -1
    away = np.ones(len(rank), bool)
    away[order[order >= 0]] = False
    return away
