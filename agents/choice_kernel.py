"""`choice.Skipper` for a whole fleet, compiled. It does the same arithmetic in the same order, and must stay so."""

import math

import numpy as np

from ..ecosystem.chance import subkeys
from ..zones.compiled import exact_kernel
from .columns import FISHING, IDLE, SHUT_OUT
from .outlook import (
    OPINION_DRAWS,
    SEARCH_DRAWS,
    SEARCHES,
    SHORTLIST,
    SWITCH_DRAW,
    TARGET_DRAW,
    ZONE_DRAW,
    Outlook,
)

IN_PORT = -1
VALUE, COST, EFFORT_TAX, STEAMING, BARRED, ATTRACTION, PACE = range(7)
COLUMNS = 8  # a cache line of them


@exact_kernel
def _uniform(key: np.uint64, counter: int) -> float:
    return np.int64(subkeys(key, np.uint64(counter)) >> np.uint64(11)) * 2.0**-53


@exact_kernel
def _side_by_side(*tables: np.ndarray) -> np.ndarray:
    """Flat (target, zone, table), so that all that is known of a métier is one fetch from memory."""
    packed = np.empty(COLUMNS * tables[0].size)
    for column, table in enumerate(tables):
        packed[column::COLUMNS] = table.ravel()
    return packed


@exact_kernel
def choose_all(
    outlook: Outlook,
    key: np.ndarray,
    port: np.ndarray,
    size: np.ndarray,
    skill: np.ndarray,
    honesty: np.ndarray,
    target: np.ndarray,
    zone: np.ndarray,
    state: np.ndarray,
    effort: np.ndarray,
    moved: np.ndarray,
) -> None:
    # Unpacked once, and the helpers are closures: Numba inlines them, and counts no references in the loop.
    value, cost, effort_tax, steaming, barred, attraction, pace = outlook[:7]
    allowed, counted, stops, worth, grounds, port_distance, landmarks, idle_pace = outlook[7:15]
    any_open, most_attraction, polyvalence, mobility, idle_rate, gamma = outlook[15:21]
    preference_spread, furthest, effort_per_vessel, dt, step_key = outlook[21:]
    targets, zones = value.shape
    metiers = _side_by_side(value, cost, effort_tax, steaming, barred, attraction, pace)

    def of(t: int, z: int, column: int) -> float:
        return metiers[np.uint64(COLUMNS * (t * zones + z) + column)]  # unsigned, so not tested for wrapping round

    def is_open(v: int, t: int, z: int) -> bool:
        return (honesty[v] >= of(t, z, BARRED)) & (port_distance[port[v], np.uint64(z)] <= furthest)

    def moving_cost(v: int, z: int) -> float:
        distance = 0.0
        if gamma != 0 and z != zone[v]:
            for landmark in range(landmarks.shape[1]):
                distance = max(distance, abs(landmarks[np.uint64(z), landmark] - landmarks[zone[v], landmark]))
        return gamma * distance

    def margin(v: int, t: int, z: int) -> float:
        takings = skill[v] * of(t, z, VALUE)
        spent = of(t, z, COST) * (1 + moving_cost(v, z)) + of(t, z, EFFORT_TAX)
        result = takings - spent - of(t, z, STEAMING) * port_distance[port[v], np.uint64(z)]
        active = 1.0
        for k in range(len(allowed)):
            capacity = size[v] * effort_per_vessel
            catch = capacity * skill[v] * counted[k, t, z]
            if catch > allowed[k, v] and stops[k, t, z]:
                active = min(active, allowed[k, v] / catch)
            elif catch > allowed[k, v]:
                result -= (catch - allowed[k, v]) / capacity * worth[k, z]
        return result * active

    def opinion(v: int, z: int) -> float:
        return preference_spread * (2 * _uniform(key[v], OPINION_DRAWS + z) - 1) if preference_spread > 0 else 0.0

    def toward(v: int, t: int, z: int, rate: float, liked: float, content: float) -> float:
        expected = margin(v, t, z) if rate > 0 else 0.0
        gain = expected + liked * of(t, z, VALUE) - content
        return rate * max(gain, 0.0) * (is_open(v, t, z) & (expected > 0))

    def other_target(own: int, draw: float) -> int:
        other = own + 1 + int(draw * (targets - 1))
        return other - targets * (other >= targets)

    def any_zone(draw: float) -> int:
        return int(grounds[np.uint64(int(draw * len(grounds)))])

    for v in range(len(key)):
        t0, z0, luck_key = int(np.int64(target[v])), int(np.int64(zone[v])), key[v] ^ step_key
        fishing, own_open = state[v] == FISHING, is_open(v, t0, z0)
        t, z = (t0 if fishing and own_open else IN_PORT), z0

        if state[v] != IDLE and not own_open:  # Skipper.search
            highest, compared = (0.0 if idle_rate > 0 else -math.inf), 0
            for attempt in range(SEARCHES if any_open else 0):
                counter = SEARCH_DRAWS + 3 * attempt
                first = _uniform(luck_key, counter)
                ready = min(polyvalence, 1.0) if 2 * attempt < SEARCHES else 1.0 * (polyvalence > 0)
                t1 = other_target(t0, first / ready) if first < ready and attempt % 2 else t0
                z1 = any_zone(_uniform(luck_key, counter + 1)) if mobility > 0 else z0
                large_enough = z1 == z0 or _uniform(luck_key, counter + 2) * most_attraction < of(t1, z1, ATTRACTION)
                if large_enough and is_open(v, t1, z1):
                    found = margin(v, t1, z1)
                    if found > highest:
                        t, z, highest = t1, z1, found
                    compared += 1
                    if compared >= SHORTLIST and t != IN_PORT:
                        break
        elif state[v] == SHUT_OUT:
            if margin(v, t0, z0) > 0 or idle_rate == 0:
                t = t0
        else:  # Skipper.hazards
            now = margin(v, t0, z0) if fishing else 0.0
            speed = of(t0, z0, PACE) if fishing else idle_pace[target[v]]
            t1, z1 = other_target(t0, _uniform(luck_key, TARGET_DRAW)), any_zone(_uniform(luck_key, ZONE_DRAW))
            n, m = polyvalence * (targets - 1), mobility if z1 != z0 else 0.0
            here, there = (opinion(v, z0), opinion(v, z1)) if fishing else (0.0, 0.0)
            content = now + here * of(t0, z0, VALUE)
            pause = speed * idle_rate * max(-now, 0.0) if fishing else toward(v, t0, z0, speed, 0.0, 0.0)
            retarget = toward(v, t1, z0, speed * n, here, content)
            move = toward(v, t0, z1, speed * (m * of(t0, z1, ATTRACTION)), there, content)
            both = toward(v, t1, z1, speed * (n * m * of(t1, z1, ATTRACTION)), there, content)
            total, luck = pause + retarget + move + both, _uniform(luck_key, SWITCH_DRAW)
            if luck < total and luck < -math.expm1(-total):
                pick = luck / -math.expm1(-total) * total
                if pick < pause:
                    t = IN_PORT if fishing else t0
                elif pick - pause < retarget:
                    t = t1
                elif pick - pause - retarget < move:
                    t, z = t0, z1
                elif pick - pause - retarget - move < both:
                    t, z = t1, z1

        if t != IN_PORT:  # Skipper.take
            moved[v] = moving_cost(v, z)
            target[v], zone[v], state[v] = t, z, FISHING
            effort[v] = size[v] * effort_per_vessel * dt
        else:
            effort[v] = moved[v] = 0.0
            if state[v] != IDLE:
                state[v] = IDLE if own_open else SHUT_OUT
