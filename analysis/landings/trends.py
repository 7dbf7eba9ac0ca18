"""Trends with intervals, and what a falling trophic level means."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats


class Trend(NamedTuple):
    """Change per decade, with a 95% interval."""

    per_decade: float
    low: float
    high: float


def trend(series: pd.Series) -> Trend:
    """Least squares over the years. Autocorrelated residuals count as fewer years (Santer's adjustment)."""
    series = series.dropna()
    years, values, count = series.index.to_numpy(float), series.to_numpy(float), len(series)
    if count < 3:
        return Trend(np.nan, np.nan, np.nan)
    slope, intercept = np.polyfit(years - years.mean(), values, 1)
    residuals = values - intercept - slope * (years - years.mean())
    squares = residuals @ residuals + (1e-12 * intercept) ** 2 + 1e-300  # a flat series has no trend in its rounding
    memory = max(residuals[1:] @ residuals[:-1] / squares, 0)
    freedom = max(count * (1 - memory) / (1 + memory) - 2, 1)
    width = stats.t.ppf(0.975, freedom) * np.sqrt(squares / freedom / (count * years.var()))
    return Trend(*(10 * float(value) for value in (slope, slope - width, slope + width)))


def pattern(level: Trend, high_catch: Trend) -> str:
    """After Essington, Beaudreau and Wiedenmann (2006): a decline is "down" only if high-level catches fall too."""
    if np.isnan(level.per_decade):
        return "too few years"
    if level.high < 0:
        return "fishing down" if high_catch.high < 0 else "fishing through"
    return "fishing up" if level.low > 0 else "no clear trend"
