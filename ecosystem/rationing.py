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
    per_area: np.ndarray,
    cap: np.ndarray,
    species_of: np.ndarray,
    eaters: np.ndarray,
    menu: np.ndarray,
    groups: np.ndarray,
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
    fill = np.empty((len(eaters), zones))  # share of a full stomach that each unit of food would give
    pull = np.zeros((len(groups) - 1, zones))  # a group's demand for each unit of vulnerable biomass
    food = np.empty(zones)

    for g in range(len(pull)):
        food[:] = 0
        for c in range(classes):
            weight = menu[groups[g], c]
            if weight > 0:
                for z in range(zones):
                    food[z] += weight * biomass[c, z]  # Eq. 14
        for e in range(groups[g], groups[g + 1]):
            half, other, eater, hunger = max(half_saturation[e], 1e-100), other_food[e], eaters[e], appetite[e]
            if exponent[e] == 1:  # Eq. 9
                for z in range(zones):
                    fill[e, z] = 1 / (half + food[z] * per_area[z] + other)
            else:
                for z in range(zones):
                    v = max(food[z] * per_area[z] + other, 1e-100)
                    fill[e, z] = 1 / (v * (1 + (half / v) ** exponent[e]))
            elsewhere = 0.0
            for z in range(zones):
                own = hunger * biomass[eater, z] * fill[e, z] * per_area[z]
                pull[g, z] += own
                elsewhere += other * own * area[z]
            diet[species_of[eater], -1] += elsewhere

    for c in range(classes):
        food[:] = 0
        for g in range(len(pull)):
            weight = menu[groups[g], c]
            if weight > 0:
                for z in range(zones):
                    food[z] += weight * pull[g, z]  # Eq. 16, 17
        limit = cap[c]
        for z in range(0 if len(natural) else zones):
            asked, most = food[z] * biomass[c, z] + wanted[c, z], limit * biomass[c, z]
            rho[c, z] = most / asked if asked > most else 1.0  # Eq. 18
            removed[c, z] = min(asked, most)  # Eq. 21
        for z in range(natural.shape[1]):  # Baranov: what is asked for is a rate, on a stock that falls in the step
            rate = food[z] + (wanted[c, z] / biomass[c, z] if biomass[c, z] > 0 else 0.0)
            total = max(rate + natural[c, z], 1e-300)
            rho[c, z] = min(-math.expm1(-total) / total, limit / max(rate, 1e-300))
            removed[c, z] = rho[c, z] * rate * biomass[c, z]

    for g in range(len(pull)):
        food[:], has_prey = 0, False
        for c in range(classes):
            weight = menu[groups[g], c]
            if weight > 0:
                eaten, has_prey = 0.0, True
                for z in range(zones):
                    served = weight * biomass[c, z] * rho[c, z]
                    food[z] += served
                    eaten += served * pull[g, z]  # Eq. 20
                diet[species_of[eaters[groups[g]]], species_of[c]] += eaten
        for e in range(groups[g], groups[g + 1]):
            other, eater = other_food[e], eaters[e]
            feeds_outside = other == 0 and not has_prey  # of the model, as it is too small for any prey
            for z in range(zones):
                theta, usual = (food[z] * per_area[z] + other) * fill[e, z], usual_condition[e, z]  # Eq. 22-24
                condition[eater, z] = theta / usual if usual > 0 and not feeds_outside else 1.0
