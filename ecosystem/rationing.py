"""The kernel that shares each prey between predators and vessels by one ρ (Wiedenmann's Eq. 9-24)."""

import math

import numpy as np

from ..zones.compiled import vector_kernel


@vector_kernel
def ration(
    biomass: np.ndarray,
    wanted: np.ndarray,
    natural: np.ndarray,
    area: np.ndarray,
    cap: np.ndarray,
    species_of: np.ndarray,
    eaters: np.ndarray,
    menu: np.ndarray,
    other_food: np.ndarray,
    appetite: np.ndarray,
    half_saturation: np.ndarray,
    exponent: np.ndarray,
    usual_condition: np.ndarray,
    rho: np.ndarray,
    removed: np.ndarray,
    condition: np.ndarray,
    diet: np.ndarray,
) -> None:
    """Fill the last four arguments. `FoodWeb` and `FishState` give the axes; `appetite` is d_max · Δt.

    Food is measured as biomass over the zone's share of the sea, so a finer grid describes the same sea.
    """
    classes, zones = biomass.shape
    per_area = np.where(area > 0, 1 / area, 0.0)
    fill = np.empty((len(eaters), zones))  # share of a full stomach that each unit of food would give
    pull = np.empty((len(eaters), zones))  # demand for each unit of vulnerable biomass
    food = np.empty(zones)

    for e, eater in enumerate(eaters):
        food[:] = 0
        for c in range(classes):
            weight = menu[e, c]
            if weight > 0:
                for z in range(zones):
                    food[z] += weight * biomass[c, z]  # Eq. 14
        for z in range(zones):
            food[z] = food[z] * per_area[z] + other_food[e]
        half = max(half_saturation[e], 1e-100)
        if exponent[e] == 1:  # Eq. 9
            for z in range(zones):
                fill[e, z] = 1 / (half + food[z])
        else:
            for z in range(zones):
                v = max(food[z], 1e-100)
                fill[e, z] = 1 / (v * (1 + (half / v) ** exponent[e]))
        for z in range(zones):
            pull[e, z] = appetite[e] * biomass[eater, z] * fill[e, z] * per_area[z]

    for c in range(classes):
        food[:] = 0
        for e in range(len(eaters)):
            weight = menu[e, c]
            if weight > 0:
                for z in range(zones):
                    food[z] += weight * pull[e, z]  # Eq. 16, 17
        for z in range(zones):
            asked, most = food[z] * biomass[c, z] + wanted[c, z], cap[c] * biomass[c, z]
            rho[c, z] = most / asked if asked > most else 1.0  # Eq. 18
            removed[c, z] = min(asked, most)  # Eq. 21
        for z in range(natural.shape[1]):  # Baranov: what is asked for is a rate, on a stock that falls in the step
            rate = food[z] + (wanted[c, z] / biomass[c, z] if biomass[c, z] > 0 else 0.0)
            total = max(rate + natural[c, z], 1e-300)
            rho[c, z] = min(-math.expm1(-total) / total, cap[c] / max(rate, 1e-300))
            removed[c, z] = rho[c, z] * rate * biomass[c, z]

    for e, eater in enumerate(eaters):
        food[:] = 0
        for c in range(classes):
            weight = menu[e, c]
            if weight > 0:
                eaten = 0.0
                for z in range(zones):
                    served = weight * biomass[c, z] * rho[c, z]
                    food[z] += served
                    eaten += served * pull[e, z]  # Eq. 20
                diet[species_of[eater], species_of[c]] += eaten
        elsewhere = 0.0
        for z in range(zones):
            elsewhere += other_food[e] * pull[e, z] * area[z]
            theta = (food[z] * per_area[z] + other_food[e]) * fill[e, z]  # Eq. 22-24
            condition[eater, z] = theta / usual_condition[e, z] if usual_condition[e, z] > 0 else 1.0
        diet[species_of[eater], -1] += elsewhere
        if other_food[e] == 0 and not menu[e].any():  # too small for any prey: it feeds outside the model
            condition[eater] = 1.0
