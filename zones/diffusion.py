"""Density-dependent movement between zones (Thébaud's Eq. 4)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from .compiled import vector_kernel
from .sea import Sea

MOST_OUTFLOW = 0.5  # share of a zone's fish that may leave in one sub-step; below 1, biomass stays positive
MOST_SUBSTEPS = 50  # beyond this, one implicit step is cheaper
MOST_TURNOVER = 1e11  # times in a step that an edge may exchange a zone's fish. That mixes fully; more only rounds


class Diffusion:
    """One species' movement. Along each edge, `d · (X'/K' − X/K)` flows toward the emptier zone.

    From the geometry, `d = diffusivity · border / distance · k`, where k is the harmonic mean of the two zones'
    capacity per unit of area. With even habitat, this is the finite-volume form of Fick's law.
    """

    def __init__(
        self, sea: Sea, species: str | None, habitat: np.ndarray, diffusivity: np.ndarray, capacity: float, dt: float
    ) -> None:
        """`habitat` is (zone,) shares of `capacity`; `diffusivity` is (class,) length² per year.

        The coefficients that edges state are for adults, so they do not apply with no `species`.
        """
        a, b = sea.edges.T
        density = habitat / sea.area
        habitable = (density[a] > 0) & (density[b] > 0)
        mean = 2 * density[a] * density[b] / np.where(habitable, density[a] + density[b], 1.0)
        geometric, stated = sea.border / sea.distance * mean, np.zeros(len(a))
        for edge, value in sea.stated_diffusion.items() if species else ():
            coefficient = value.get(species or "") if isinstance(value, dict) else value
            if coefficient is not None:
                geometric[edge], stated[edge] = 0.0, habitable[edge] * coefficient / capacity
        used = geometric * diffusivity.max() + stated > 0
        self.a, self.b = a[used].astype(np.uint32), b[used].astype(np.uint32)
        self.per_habitat = np.divide(1, habitat, out=np.zeros(len(sea)), where=habitat > 0)
        # (edge, class): d · Δt, for biomass measured against the zone's share of the habitat
        self.conductance = dt * (np.outer(geometric[used], diffusivity) + stated[used, None])
        smaller = np.minimum(habitat[self.a], habitat[self.b])[:, None]
        self.conductance = np.minimum(self.conductance, MOST_TURNOVER * smaller)
        fastest = self.conductance.max(axis=1)
        outflow = (np.bincount(self.a, fastest, len(sea)) + np.bincount(self.b, fastest, len(sea))) * self.per_habitat
        self.substeps = math.ceil(outflow.max() / MOST_OUTFLOW)
        self.diffusivity = diffusivity

    @cached_property
    def solvers(self) -> list[tuple[np.ndarray, Any]]:
        """For an implicit step: the classes that share each diffusivity, and their factorised matrix."""
        if self.substeps <= MOST_SUBSTEPS:
            return []
        _, first, kind = np.unique(self.diffusivity, return_index=True, return_inverse=True)
        identity = eye_array(len(self.per_habitat), format="csc")
        return [(kind == i, splu(identity - self.matrix(c))) for i, c in enumerate(first)]

    def __getstate__(self) -> dict[str, Any]:
        """SciPy cannot pickle the factors."""
        return {name: value for name, value in vars(self).items() if name != "solvers"}

    def matrix(self, stock_class: int) -> csc_array:
        """Eq. 4 for one class, as the (zone, zone) matrix that gives a step's change in biomass."""
        source, sink = np.concatenate([self.a, self.b]).astype(int), np.concatenate([self.b, self.a]).astype(int)
        rate = np.tile(self.conductance[:, stock_class], 2) * self.per_habitat[source]
        entries = np.concatenate([rate, -rate]), (np.concatenate([sink, source]), np.tile(source, 2))
        return csc_array(entries, shape=(len(self.per_habitat),) * 2)

    def apply(self, biomass: np.ndarray) -> None:
        """Move (class, zone) biomass by one step, in place."""
        for classes, solver in self.solvers:
            before = biomass[classes]
            after = np.maximum(solver.solve(before.T).T, 0)
            # Rounding in so stiff a system would otherwise leak a little biomass at every step.
            biomass[classes] = after * (before.sum(1) / np.maximum(after.sum(1), 1e-300))[:, None]
        if self.substeps and not self.solvers:
            _diffuse(biomass, self.per_habitat, self.a, self.b, self.conductance, self.substeps)


@vector_kernel
def _diffuse(
    biomass: np.ndarray,
    per_habitat: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    conductance: np.ndarray,
    substeps: int,
) -> None:
    classes, zones = biomass.shape
    fish = biomass.T.copy()  # (zone, class), so that an edge's classes lie side by side
    fullness = np.empty_like(fish)
    for _ in range(substeps):
        for z in range(zones):
            scale = per_habitat[z] / substeps
            for c in range(classes):
                fullness[z, c] = fish[z, c] * scale
        for edge in range(len(a)):
            i, j = a[edge], b[edge]
            for c in range(classes):
                flow = conductance[edge, c] * (fullness[j, c] - fullness[i, c])
                fish[i, c] += flow
                fish[j, c] -= flow
    for c in range(classes):
        for z in range(zones):
            biomass[c, z] = fish[z, c]
