"""Between a sea's coordinates and those of its drawing, which run east and south from the north-west corner."""

import numpy as np

from ...zones.sea import Sea
from ..drawing.outlines import outlines

WIDTH = 1000  # of the drawing, in SVG units


def _corner_and_scale(sea: Sea) -> tuple[np.ndarray, np.ndarray]:
    shapes = outlines(sea)
    west, _, east, north = shapes.bounds
    return np.array([west, north]), np.array([1, -shapes.stretch]) * WIDTH / (east - west)


def project(sea: Sea, points: np.ndarray) -> np.ndarray:
    corner, scale = _corner_and_scale(sea)
    return ((points - corner) * scale).round(1)


def unproject(sea: Sea, points: np.ndarray) -> np.ndarray:
    corner, scale = _corner_and_scale(sea)
    return points / scale + corner
