"""The layout of the food-web diagram: prey on the left, and those who take them on the right."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Flows:
    """Heights run from 0 at the top to 1."""

    prey: list[tuple[int, float, float]]  # index, top and height of each bar
    takers: list[tuple[int, float, float]]
    ribbons: list[tuple[int, int, float, float, float]]  # taker, prey, top at the prey, top at the taker, height


def lay_out(taken: np.ndarray, gaps: float = 0.42) -> Flows:
    """`taken` is (taker, prey) mass. `gaps` is the share of the height between bars, where thin ones' labels fit."""
    heights = taken * (1 - gaps) / (taken.sum() or 1.0)
    sides = []
    for totals in (heights.sum(axis=0), heights.sum(axis=1)):
        present = np.flatnonzero(totals)
        tops = (
            np.cumsum(totals[present]) - totals[present] + gaps * (np.arange(len(present)) + 0.5) / max(len(present), 1)
        )
        sides.append(list(zip(present.tolist(), tops.tolist(), totals[present].tolist(), strict=True)))
    left, right = ({index: top for index, top, _ in side} for side in sides)
    ribbons = []
    for taker, prey in np.argwhere(heights).tolist():
        height = float(heights[taker, prey])
        ribbons.append((taker, prey, left[prey], right[taker], height))
        left[prey] += height
        right[taker] += height
    return Flows(sides[0], sides[1], ribbons)
