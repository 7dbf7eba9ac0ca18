"""Everything that a fleet's vessels know when they choose."""

from typing import NamedTuple

import numpy as np

SEARCHES = 64  # métiers that a displaced vessel may try in one step
SHORTLIST = 4  # open ones among them that it compares
# Counters of a vessel's draws in one step. Each search uses three more, from SEARCH_DRAWS on.
SWITCH_DRAW, TARGET_DRAW, ZONE_DRAW, SEARCH_DRAWS = 0, 1, 2, 3
OPINION_DRAWS = 1000  # counters of its lasting draws, one per zone from here on


class Outlook(NamedTuple):
    # (target, zone)
    value: np.ndarray  # expected takings per unit of effort, at skill 1
    cost: np.ndarray  # per unit of effort
    effort_tax: np.ndarray
    steaming: np.ndarray  # per unit of effort and of distance from port
    barred: np.ndarray  # vessels whose honesty is below this keep out
    attraction: np.ndarray  # weight of a sampled zone: w over its chance of being sampled
    pace: np.ndarray  # switches per step, per unit of gain, out of this métier
    # (allowance, …)
    allowed: np.ndarray  # (…, vessel) mass per year
    counted: np.ndarray  # (…, target, zone) catch per unit of effort that counts against it
    stops: np.ndarray  # (…, target, zone)
    worth: np.ndarray  # (…, zone) money lost per unit of mass discarded
    # the sea
    grounds: np.ndarray  # the zones that candidates are sampled from
    port_distance: np.ndarray  # (port, zone)
    landmarks: np.ndarray  # (zone, landmark)
    # the fleet
    idle_pace: np.ndarray  # (target,) as `pace`, out of lying idle
    any_open: bool
    most_attraction: float
    polyvalence: float
    mobility: float
    idle_rate: float
    moving_cost: float
    preference_spread: float
    range: float
    effort_per_vessel: float
    dt: float
    step_key: np.uint64
