"""Survival through a step, given its removals (Wiedenmann's Eq. 26, 27).

With removals a share x of the biomass and natural mortality M over the step, Eq. 27 is `Y = x · G(Y + M)`,
where `G(z) = z / (1 − exp(−z))`. Survival is `exp(−Y − M)`, which equals `1 − x − M / G`.
"""

import math

import numpy as np

from ..zones.compiled import vector_kernel

LEAST_CONDITION = 1e-6
# Within these, a series for G and two Newton steps are good to 1e-9, and need no branch and no exponential.
SMALL_REMOVAL, SMALL_MORTALITY = 0.3, 0.5
SLIGHT_REMOVAL = 0.1  # within this, one step is


@vector_kernel
def _series(z: float) -> float:
    s = z * z
    return 1 + z / 2 + s * (1 / 12 + s * (-1 / 720 + s * (1 / 30240 + s * (-1 / 1209600 + s * (1 / 47900160)))))


@vector_kernel
def _small_survival(x: np.ndarray, m: np.ndarray, newton_steps: int, alive: np.ndarray) -> None:
    """Fill (zone,) `alive`. Each stage has a loop of its own, so that the processor can overlap the zones."""
    y = alive
    for i in range(len(x)):
        y[i] = x[i] * (1 + m[i] / 2 + m[i] * m[i] * (1 / 12)) / (1 - x[i] / 2 - x[i] * m[i] * (1 / 6))
    for _ in range(newton_steps):
        for i in range(len(x)):
            z = y[i] + m[i]
            y[i] -= (y[i] - x[i] * _series(z)) / (1 - x[i] * (0.5 + z * (1 / 6 - z * z * (1 / 180))))
    for i in range(len(x)):
        alive[i] = 1 - x[i] - m[i] / _series(y[i] + m[i])


@vector_kernel
def _any_survival(x: float, m: float) -> float:
    if x >= 1 or m > 700:
        return 0.0
    z = x + m
    for _ in range(100):  # the function is concave, so Newton's steps rise to the root from below
        dead = -math.expm1(-z)
        step = (x * z / dead - (z - m)) / (1 - x * (dead - z * (1 - dead)) / (dead * dead))
        z += step
        if step < 1e-12 * z:
            break
    return math.exp(-z)


@vector_kernel
def survive(
    biomass: np.ndarray,
    removed: np.ndarray,
    condition: np.ndarray,
    mortality: np.ndarray,
    by_zone: np.ndarray,
    starvation: float,
    gain: np.ndarray,
) -> None:
    """Let (age, zone) biomass die, and then grow by (age,) `gain`, in place.

    `mortality` is M₀ · Δt by age, `by_zone` multiplies it, and `starvation` is ε.
    """
    ages, zones = biomass.shape
    x, m, alive = np.empty(zones), np.empty(zones), np.empty(zones)
    for a in range(ages):
        usual = mortality[a]
        if starvation == 0:
            for z in range(zones):
                m[z] = usual * by_zone[z]
        elif starvation == 1:
            for z in range(zones):
                m[z] = usual * by_zone[z] / max(condition[a, z], LEAST_CONDITION)
        else:
            for z in range(zones):
                m[z] = usual * by_zone[z] / max(condition[a, z], LEAST_CONDITION) ** starvation
        moderate = large = 0
        for z in range(zones):
            x[z] = removed[a, z] / max(biomass[a, z], 1e-300)
            moderate += x[z] > SLIGHT_REMOVAL
            large += (x[z] > SMALL_REMOVAL) | (m[z] > SMALL_MORTALITY)
        _small_survival(x, m, 2 if moderate else 1, alive)
        for z in range(zones if large else 0):
            if x[z] > SMALL_REMOVAL or m[z] > SMALL_MORTALITY:
                alive[z] = _any_survival(x[z], m[z])
        growth = gain[a]
        for z in range(zones):
            biomass[a, z] *= alive[z] * growth


def survival(removed: np.ndarray, natural: np.ndarray) -> np.ndarray:
    """(age,) shares that live through a step, from the shares that are removed and M · Δt."""
    alive, ones = np.ones((len(removed), 1)), np.ones(len(removed))
    survive(alive, removed[:, None].copy(), alive.copy(), natural * ones, ones[:1], 0.0, ones)
    return alive[:, 0]
