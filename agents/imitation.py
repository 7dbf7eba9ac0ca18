"""Explore, exploit or imitate (after Carrella, Bailey and Madsen 2019).

A vessel knows the best métier that it has fished itself, and those of a few friends in its port. It sees no other
margin. Each is scored by how far it is above the margin that is usual there.
"""

import math
from typing import NamedTuple

import numpy as np

from ..ecosystem.chance import draw
from ..zones.compiled import exact_kernel, kernel_part, unsigned
from . import choice
from .choice import IN_PORT, SWITCH_DRAW, TARGET_DRAW, ZONE_DRAW, Boat, Option, is_open
from .columns import FISHING, IDLE, Helm
from .logit import HABIT_DRAW, Odds, displaced, sample
from .outlook import Outlook

FRIEND_DRAWS = 100  # counters of a vessel's lasting draws, one per friend from here on
UNKNOWN = 0  # in `best_zone`, which otherwise counts from 1


class Memory(NamedTuple):
    # (vessel,)
    best_target: np.ndarray
    best_zone: np.ndarray
    score: np.ndarray
    by_port: np.ndarray  # rows, in order of port
    first: np.ndarray  # (port + 1,) where each port's begin in `by_port`
    # (target, zone)
    usual: np.ndarray
    per_usual: np.ndarray  # makes a margin's difference from the usual one a score
    # the fleet
    friends: int
    exploration: float
    forgets: bool  # it is a new season


@exact_kernel
def learn(outlook: Outlook, memory: Memory, helm: Helm) -> None:
    """Each vessel notes how its métier is paying, before any of them chooses."""
    for row in range(len(helm.key)):
        boat = choice.boat_in(outlook, helm, row)
        t, z = int(memory.best_target[row]), int(memory.best_zone[row]) - 1
        if memory.forgets or (z >= 0 and not is_open(outlook, boat, t, z)):
            memory.best_zone[row], z = UNKNOWN, -1
        if boat.state == FISHING and not memory.forgets and is_open(outlook, boat, boat.target, boat.zone):
            here = unsigned(boat.target), unsigned(boat.zone)
            margin = choice.margin(outlook, boat, boat.target, boat.zone)
            margin += choice.liking(outlook, boat, boat.target, boat.zone)
            score = (margin - memory.usual[here]) * memory.per_usual[here]
            if z < 0 or score > memory.score[row] or (t == boat.target and z == boat.zone):
                memory.best_target[row], memory.best_zone[row], memory.score[row] = boat.target, boat.zone + 1, score


@exact_kernel
def choose_all(outlook: Outlook, odds: Odds, memory: Memory, helm: Helm) -> None:
    for row in range(len(helm.key)):
        boat = choice.boat_in(outlook, helm, row)
        choice.sail(outlook, helm, boat, choose(outlook, odds, memory, boat))


@kernel_part
def choose(outlook: Outlook, odds: Odds, memory: Memory, boat: Boat) -> Option:
    if memory.best_zone[boat.row] == UNKNOWN:
        return displaced(outlook, odds, boat)
    new_target, new_zone = draw(boat.luck, TARGET_DRAW) < odds.free_target, draw(boat.luck, ZONE_DRAW) < odds.free_zone
    source = boat.row
    if new_target or new_zone:
        if draw(boat.luck, HABIT_DRAW) < memory.exploration:
            t, z = sample(outlook, odds, boat, new_target, new_zone)
            if t != IN_PORT:
                return t, z
        source = best_informed(outlook, memory, boat, new_target, new_zone)
    t, z = int(memory.best_target[source]), int(memory.best_zone[source]) - 1
    return IN_PORT if stays_in_port(outlook, memory, boat, t, z, memory.score[source]) else t, z


@kernel_part
def best_informed(outlook: Outlook, memory: Memory, boat: Boat, new_target: bool, new_zone: bool) -> int:
    """The row, among its own and its friends', with the best métier that it is free to take."""
    best, first = boat.row, memory.first[boat.port]
    for friend in range(memory.friends):
        place = first + int(draw(boat.key, FRIEND_DRAWS + friend) * (memory.first[boat.port + 1] - first))
        row = int(memory.by_port[unsigned(place)])
        if memory.score[unsigned(row)] > memory.score[unsigned(best)] and memory.best_zone[unsigned(row)] != UNKNOWN:
            t, z = int(memory.best_target[unsigned(row)]), int(memory.best_zone[unsigned(row)]) - 1
            if (new_target or t == boat.target) and (new_zone or z == boat.zone) and is_open(outlook, boat, t, z):
                best = row
    return best


@kernel_part
def stays_in_port(outlook: Outlook, memory: Memory, boat: Boat, t: int, z: int, score: float) -> bool:
    """It stops, by chance, when the best that it knows of loses more than is usual there. It sails when that pays."""
    if score >= 0 and memory.usual[unsigned(t), unsigned(z)] >= 0:
        return False
    prospect = score / memory.per_usual[unsigned(t), unsigned(z)] + max(memory.usual[unsigned(t), unsigned(z)], 0.0)
    if prospect >= 0 or outlook.idle_rate == 0:
        return False
    return boat.state == IDLE or draw(boat.luck, SWITCH_DRAW) < -math.expm1(prospect * outlook.idle_pace[boat.target])
