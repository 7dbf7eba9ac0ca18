"""How a vessel chooses its métier. The functions run as they are in Python, and `choose_all` compiles them.

Thébaud's Eq. 5 gives the margins, and his Eq. 7 and 8 become hazards of switching. A vessel samples one other
target and one other zone, so its cost does not grow with the number of métiers. Where polygons cut the zones,
each piece counts as a zone.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..ecosystem.chance import draw
from ..zones.compiled import exact_kernel, kernel_part, unsigned
from .columns import FISHING, IDLE, SHUT_OUT, Helm
from .outlook import Outlook
from .trips import trip

IN_PORT = -1  # in place of a target
SEARCHES = 64  # métiers that a displaced vessel may try in one step
SHORTLIST = 4  # open ones among them that it compares
# Counters of a vessel's draws in one step. Each search uses three more, from SEARCH_DRAWS on.
SWITCH_DRAW, TARGET_DRAW, ZONE_DRAW, SEARCH_DRAWS = 0, 1, 2, 3
PIECE_DRAW = SEARCH_DRAWS + 3 * SEARCHES
OPINION_DRAWS = 1000  # counters of its lasting draws, one per zone from here on

Option = tuple[int, int]  # target and zone


class Boat(NamedTuple):
    """One vessel, as it is before it chooses."""

    row: int
    target: int
    zone: int
    state: int
    port: int
    skill: float
    capacity: float  # effort per year
    honesty: float
    key: np.uint64  # of its lasting draws
    luck: np.uint64  # of this step's


@exact_kernel
def choose_all(outlook: Outlook, helm: Helm) -> None:
    _choose_each(outlook, helm)


@exact_kernel
def choose_all_if_plain(outlook: Outlook, helm: Helm) -> None:
    """The same, but faster: the test lets the compiler leave out all that a plain fleet does not need."""
    if is_plain(outlook):
        _choose_each(outlook, helm)


@kernel_part
def is_plain(outlook: Outlook) -> bool:
    """With no trips, and no vessel with quota of its own."""
    return len(outlook.allowed) == 0 and outlook.voyage.steaming == 0


@kernel_part
def _choose_each(outlook: Outlook, helm: Helm) -> None:
    for row in range(len(helm.key)):
        boat = boat_in(outlook, helm, row)
        sail(outlook, helm, boat, choose(outlook, boat))


@kernel_part
def boat_in(outlook: Outlook, helm: Helm, row: int) -> Boat:
    return Boat(
        row,
        int(np.int64(helm.target[row])),
        int(np.int64(helm.zone[row])),
        helm.state[row],
        helm.port[row],
        helm.skill[row],
        helm.size[row] * outlook.effort_per_vessel,
        helm.honesty[row],
        helm.key[row],
        helm.key[row] ^ outlook.step_key,
    )


@kernel_part
def choose(outlook: Outlook, boat: Boat) -> Option:
    if boat.state != IDLE and not is_open(outlook, boat, boat.target, boat.zone):
        return search(outlook, boat)
    if boat.state == SHUT_OUT:  # and its métier has opened again
        worth_it = margin(outlook, boat, boat.target, boat.zone) > 0 or outlook.idle_rate == 0
        return boat.target if worth_it else IN_PORT, boat.zone
    return switch(outlook, boat)


@kernel_part
def switch(outlook: Outlook, boat: Boat) -> Option:
    """Stay, or take one of five options. Each has a hazard: its expected number of switches in this step."""
    target, zone, fishing = boat.target, boat.zone, boat.state == FISHING
    now = margin(outlook, boat, target, zone) if fishing else 0.0
    content = now + liking(outlook, boat, target, zone)
    pace = metier_at(outlook, target, zone)["pace"] if fishing else outlook.idle_pace[target]
    other = other_target(outlook, boat, draw(boat.luck, TARGET_DRAW))
    elsewhere = any_zone(outlook, draw(boat.luck, ZONE_DRAW))
    n = outlook.polyvalence * (len(outlook.metiers) - 1)
    m = outlook.mobility if elsewhere != zone else 0.0
    to_zone = m * metier_at(outlook, target, elsewhere)["attraction"]
    to_both = n * m * metier_at(outlook, other, elsewhere)["attraction"]

    pause = pace * outlook.idle_rate * max(-now, 0.0) if fishing else hazard(outlook, boat, target, zone, pace, 0.0)
    retarget = hazard(outlook, boat, other, zone, pace * n, content)
    move = hazard(outlook, boat, target, elsewhere, pace * to_zone, content)
    both = hazard(outlook, boat, other, elsewhere, pace * to_both, content)
    nearby, to_piece = other_piece(outlook, boat) if outlook.roams else (zone, 0.0)
    roam = hazard(outlook, boat, target, nearby, pace * to_piece, content) if to_piece else 0.0

    total, luck = pause + retarget + move + both + roam, draw(boat.luck, SWITCH_DRAW)
    if luck < total and luck < -math.expm1(-total):
        pick = luck / -math.expm1(-total) * total
        if pick < pause:
            return IN_PORT if fishing else target, zone
        if pick - pause < retarget:
            return other, zone
        if pick - pause - retarget < move:
            return target, elsewhere
        if pick - pause - retarget - move < both:
            return other, elsewhere
        if pick - pause - retarget - move - both < roam:
            return target, nearby
    return target if fishing else IN_PORT, zone


@kernel_part
def hazard(outlook: Outlook, boat: Boat, t: int, z: int, rate: float, content: float) -> float:
    """Eq. 7: the rate times the gain over what it has now. Only an open métier with a positive margin attracts."""
    expected = margin(outlook, boat, t, z) if rate > 0 else 0.0
    gain = expected + liking(outlook, boat, t, z) - content
    return rate * gain if is_open(outlook, boat, t, z) & (expected > 0) & (gain > 0) else 0.0


@kernel_part
def search(outlook: Outlook, boat: Boat) -> Option:
    """The best of a few open métiers, for a vessel whose own has closed."""
    best, compared = (IN_PORT, boat.zone), 0
    highest = 0.0 if outlook.idle_rate > 0 else -math.inf
    for attempt in range(SEARCHES if outlook.any_open else 0):
        counter = SEARCH_DRAWS + 3 * attempt
        first = draw(boat.luck, counter)
        ready = min(outlook.polyvalence, 1.0) if 2 * attempt < SEARCHES else 1.0 * (outlook.polyvalence > 0)
        t = other_target(outlook, boat, first / ready) if first < ready and attempt % 2 else boat.target
        z = any_zone(outlook, draw(boat.luck, counter + 1)) if outlook.mobility > 0 else boat.zone
        large_enough = draw(boat.luck, counter + 2) * outlook.most_attraction < metier_at(outlook, t, z)["attraction"]
        if (z == boat.zone or large_enough) and is_open(outlook, boat, t, z):
            found = margin(outlook, boat, t, z)
            if found > highest:
                best, highest = (t, z), found
            compared += 1
            if compared >= SHORTLIST and best[0] != IN_PORT:
                break
    return best if best[0] != IN_PORT else rest_of_zone(outlook, boat, highest)


@kernel_part
def rest_of_zone(outlook: Outlook, boat: Boat, least: float) -> Option:
    """The largest piece of its own zone that is open, and has a margin above `least`."""
    zone = outlook.zone_of[boat.zone]
    for z in range(outlook.first_piece[zone], outlook.first_piece[zone + 1]):
        if is_open(outlook, boat, boat.target, z) and margin(outlook, boat, boat.target, z) > least:
            return boat.target, z
    return IN_PORT, boat.zone


@kernel_part
def margin(outlook: Outlook, boat: Boat, t: int, z: int) -> float:
    """Expected money per unit of effort (Eq. 5), over the time that its own quotas would let it fish."""
    result, busy = plain_margin(outlook, boat, t, z, moving_cost(outlook, boat, z))
    return within_allowances(outlook, boat, t, z, result, busy) if len(outlook.allowed) else result


@kernel_part
def plain_margin(outlook: Outlook, boat: Boat, t: int, z: int, moving: float) -> tuple[float, float]:
    """The margin with no quota of its own, and the share of its effort that trips leave for fishing."""
    metier, distance = metier_at(outlook, t, z), outlook.port_distance[boat.port, unsigned(z)]
    cost = metier["cost"] * (1 + moving) + metier["effort_tax"]
    result = boat.skill * metier["value"] - cost - metier["steaming"] * distance
    if outlook.voyage.steaming == 0:
        return result, 1.0
    trips, fishing, steaming = trip(outlook.voyage, distance, boat.skill * outlook.load[unsigned(t), unsigned(z)])
    per_trip = trips / outlook.voyage.at_sea
    return per_trip * (fishing * result - steaming * metier["cost"]), per_trip * fishing


@kernel_part
def within_allowances(outlook: Outlook, boat: Boat, t: int, z: int, unlimited: float, busy: float) -> float:
    """A margin, less the time in port and the discards that the vessel's own quotas would force."""
    power, active = boat.capacity * boat.skill * busy, 1.0
    for k in range(len(outlook.allowed)):
        catch, allowed = power * outlook.counted[k, t, z], outlook.allowed[k, boat.row]
        if catch > allowed and outlook.stops[k, t, z]:
            active = min(active, allowed / catch)
    result, discarded = unlimited * active, 0.0
    for k in range(len(outlook.allowed)):
        if k and outlook.species[k] != outlook.species[k - 1]:
            discarded = 0.0
        excess = active * power * outlook.counted[k, t, z] - outlook.allowed[k, boat.row]
        if excess > discarded and not outlook.stops[k, t, z]:  # two quotas on one species discard the same fish
            result -= (excess - discarded) / boat.capacity * outlook.worth[k, z]
            discarded = excess
    return result


@kernel_part
def liking(outlook: Outlook, boat: Boat, t: int, z: int) -> float:
    """What a fishing vessel's lasting opinion of a zone adds to a margin. It ranks métiers, but hides no loss."""
    if outlook.preference_spread == 0 or boat.state != FISHING:
        return 0.0
    opinion = outlook.preference_spread * (2 * draw(boat.key, OPINION_DRAWS + outlook.zone_of[unsigned(z)]) - 1)
    return opinion * metier_at(outlook, t, z)["value"]


@kernel_part
def moving_cost(outlook: Outlook, boat: Boat, z: int) -> float:
    """γ."""
    landmarks, distance = outlook.landmarks, 0.0
    if outlook.moving_cost != 0 and z != boat.zone:
        for landmark in range(landmarks.shape[1]):
            distance = max(distance, abs(landmarks[unsigned(z), landmark] - landmarks[boat.zone, landmark]))
    return outlook.moving_cost * distance


@kernel_part
def is_open(outlook: Outlook, boat: Boat, t: int, z: int) -> bool:
    return (boat.honesty >= metier_at(outlook, t, z)["barred"]) & (
        outlook.port_distance[boat.port, unsigned(z)] <= outlook.range
    )


@kernel_part
def metier_at(outlook: Outlook, t: int, z: int) -> Any:
    return outlook.metiers[unsigned(t), unsigned(z)]


@kernel_part
def other_target(outlook: Outlook, boat: Boat, luck: float) -> int:
    targets = len(outlook.metiers)
    other = boat.target + 1 + int(luck * (targets - 1))
    return other - targets * (other >= targets)


@kernel_part
def any_zone(outlook: Outlook, luck: float) -> int:
    return outlook.grounds[unsigned(int(luck * len(outlook.grounds)))]


@kernel_part
def other_piece(outlook: Outlook, boat: Boat) -> tuple[int, float]:
    """Another piece of its own zone, and that piece's share of the zone over its chance of being sampled."""
    zone = outlook.zone_of[boat.zone]
    first, others = outlook.first_piece[zone], outlook.first_piece[zone + 1] - outlook.first_piece[zone] - 1
    if others == 0:
        return boat.zone, 0.0
    piece = first + int(draw(boat.luck, PIECE_DRAW) * others)
    piece += piece >= boat.zone
    return piece, outlook.part[piece] * others


@kernel_part
def sail(outlook: Outlook, helm: Helm, boat: Boat, option: Option) -> None:
    """Write a choice into the fleet's columns."""
    row, (t, z) = boat.row, option
    if t != IN_PORT:
        helm.target[row], helm.zone[row], helm.state[row] = t, z, FISHING
        helm.effort[row], helm.moved[row] = boat.capacity * outlook.dt, moving_cost(outlook, boat, z)
    else:
        helm.effort[row] = helm.moved[row] = 0.0
        if boat.state != IDLE:
            helm.state[row] = IDLE if is_open(outlook, boat, boat.target, boat.zone) else SHUT_OUT
