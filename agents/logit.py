"""The logit rule: a vessel that is free to choose takes each métier with the chance that a conditional logit gives it.

A métier's weight is `familiarity · nearness · exp(β · (u − usual u))`, times `exp(habit)` for the vessel's own zone.
u is `asinh(margin / cost)`: the margin over the cost while that is small, and its logarithm when it is large. Each
port's weights are worked out once in a step, so a vessel's cost does not grow with the sea.
"""

import math
from typing import NamedTuple

import numpy as np

from ..ecosystem.chance import draw
from ..zones.compiled import exact_kernel, kernel_part, unsigned
from . import choice
from .choice import IN_PORT, SEARCH_DRAWS, SEARCHES, SWITCH_DRAW, TARGET_DRAW, ZONE_DRAW, Boat, Option, is_open
from .columns import IDLE, Helm
from .outlook import Outlook

FAINTEST = 1e-130  # a weight against the heaviest, so that none that is open rounds to 0
WAIVER_DRAW, HABIT_DRAW = choice.PIECE_DRAW + 1, choice.PIECE_DRAW + 2


class Odds(NamedTuple):
    """One step's weights, and how freely vessels act on them."""

    # (port, target, zone)
    weight: np.ndarray
    so_far: np.ndarray  # the share of its target's weight, up to and with this zone
    guide: np.ndarray  # entry i is the first zone whose `so_far` is above i / zones
    # (port, …)
    by_target: np.ndarray  # (…, target) sums of `weight`
    takings: np.ndarray  # per unit of effort, at skill 1, over those weights
    prospect: np.ndarray  # the margin over those weights, above any loss that is usual there
    # the fleet
    free_target: float  # chance that a vessel may change target in this step
    free_zone: float
    habit: float  # exp(habit) − 1
    sharpness: float  # β
    per_cost: float
    differ: bool  # vessels have reasons of their own: quota, the cost of moving, or opinions


@exact_kernel
def weigh(outlook: Outlook, odds: Odds, familiar: np.ndarray, usual: np.ndarray, near: np.ndarray) -> None:
    """Fill the arrays of `odds`. `familiar` and `usual` are (target, zone), and `near` is (port, zone)."""
    ports, targets, zones = odds.weight.shape
    margins = np.zeros((targets, zones))
    for port in range(ports):
        boat, weight, top = typical(outlook, port), odds.weight[port], 0.0
        for t in range(targets):
            for z in range(zones):
                weight[t, z] = 0.0
                if near[port, z] > 0 and outlook.metiers[t, z]["barred"] < 1:
                    margins[t, z] = choice.plain_margin(outlook, boat, t, z, 0.0)[0]
                    weight[t, z] = exp_worth(odds, margins[t, z]) * exp_worth(odds, -usual[t, z])
                    top = max(top, weight[t, z])
        takings = earned = usually = 0.0
        for t in range(targets):
            total = 0.0
            for z in range(zones):
                own = 0.0
                if weight[t, z] > 0:
                    own = weight[t, z] / top if odds.sharpness == 1 else (weight[t, z] / top) ** odds.sharpness
                    own = max(own, FAINTEST) * familiar[t, z] * near[port, z]
                    takings += own * outlook.metiers[t, z]["value"]
                    earned += own * margins[t, z]
                    usually += own * usual[t, z]
                total += own
                weight[t, z], odds.so_far[port, t, z] = own, total
            odds.by_target[port, t] = total
            _index(odds.so_far[port, t], odds.guide[port, t])
        whole = max(odds.by_target[port].sum(), 1e-300)
        odds.takings[port], odds.prospect[port] = takings / whole, (earned - min(usually, 0.0)) / whole


@exact_kernel
def margins(outlook: Outlook) -> np.ndarray:
    """(port, target, zone) as the weights have them, and 0 out of range."""
    table = np.zeros((len(outlook.port_distance), *outlook.metiers.shape))
    for port, t, z in np.ndindex(table.shape):
        if outlook.port_distance[port, z] <= outlook.range:
            table[port, t, z] = choice.plain_margin(outlook, typical(outlook, port), t, z, 0.0)[0]
    return table


@kernel_part
def _index(so_far: np.ndarray, guide: np.ndarray) -> None:
    total, z = so_far[len(so_far) - 1], 0
    for i in range(len(so_far)):
        so_far[i] = so_far[i] / total if total > 0 else 1.0
    for i in range(len(so_far)):
        while so_far[z] * len(so_far) <= i:
            z += 1
        guide[i] = z


@kernel_part
def typical(outlook: Outlook, port: int) -> Boat:
    return Boat(0, 0, 0, IDLE, port, 1.0, outlook.effort_per_vessel, 0.0, np.uint64(0), np.uint64(0))


@kernel_part
def worth(odds: Odds, margin: float) -> float:
    """u."""
    return math.log(exp_worth(odds, margin))


@kernel_part
def exp_worth(odds: Odds, margin: float) -> float:
    """exp(u), which needs no logarithm."""
    ratio = min(abs(margin * odds.per_cost), 1e70)
    size = ratio + math.sqrt(ratio * ratio + 1)
    return size if margin >= 0 else 1 / size


@exact_kernel
def choose_all(outlook: Outlook, odds: Odds, helm: Helm) -> None:
    for row in range(len(helm.key)):
        boat = choice.boat_in(outlook, helm, row)
        choice.sail(outlook, helm, boat, choose(outlook, odds, boat))


@kernel_part
def choose(outlook: Outlook, odds: Odds, boat: Boat) -> Option:
    if stays_in_port(outlook, odds, boat):
        return IN_PORT, boat.zone
    settled = boat.state != IDLE and is_open(outlook, boat, boat.target, boat.zone)
    new_target, new_zone = draw(boat.luck, TARGET_DRAW) < odds.free_target, draw(boat.luck, ZONE_DRAW) < odds.free_zone
    if not settled:
        return displaced(outlook, odds, boat)
    if not (new_target or new_zone):
        return boat.target, boat.zone
    if new_zone and odds.habit > 0 and keeps_habit(outlook, odds, boat, new_target):
        new_zone = False
    t, z = sample(outlook, odds, boat, new_target, new_zone)
    if t == IN_PORT or (odds.differ and thinks_better_of_it(outlook, odds, boat, t, z)):
        return boat.target, boat.zone
    return t, z


@kernel_part
def stays_in_port(outlook: Outlook, odds: Odds, boat: Boat) -> bool:
    """A vessel stops when its port's grounds as a whole would lose it money, and starts when they would pay."""
    prospect = odds.prospect[boat.port] + (boat.skill - 1) * odds.takings[boat.port]
    idle = boat.state == IDLE
    if outlook.idle_rate == 0 or (prospect < 0) == idle:
        return idle and outlook.idle_rate > 0
    changes = draw(boat.luck, SWITCH_DRAW) < -math.expm1(-abs(prospect) * outlook.idle_pace[boat.target])
    return changes != idle


@kernel_part
def keeps_habit(outlook: Outlook, odds: Odds, boat: Boat, new_target: bool) -> bool:
    """Whether the extra weight of its own zone wins. If not, the usual weights decide, and it may still stay."""
    own = total = 0.0
    for t in range(odds.by_target.shape[1]):
        if new_target or t == boat.target:
            own += odds.weight[boat.port, unsigned(t), unsigned(boat.zone)]
            total += odds.by_target[boat.port, unsigned(t)]
    extra = odds.habit * own / outlook.part[unsigned(boat.zone)]
    return draw(boat.luck, HABIT_DRAW) * (total + extra) < extra


@kernel_part
def sample(outlook: Outlook, odds: Odds, boat: Boat, new_target: bool, new_zone: bool) -> Option:
    """An open métier by weight, among those that it is free to take. IN_PORT if it finds none."""
    for attempt in range(SEARCHES):
        counter, t, z = SEARCH_DRAWS + 3 * attempt, boat.target, boat.zone
        if new_target:
            t = _any_target(odds, boat, new_zone, draw(boat.luck, counter))
        if t == IN_PORT or odds.by_target[boat.port, unsigned(t)] == 0:
            break
        if new_zone:
            luck = draw(boat.luck, counter + 1)
            z = int(odds.guide[boat.port, unsigned(t), unsigned(int(luck * odds.guide.shape[2]))])
            while odds.so_far[boat.port, unsigned(t), unsigned(z)] <= luck:
                z += 1
        if is_open(outlook, boat, t, z):  # a closure that some vessels break keeps its weight
            return t, z
    return IN_PORT, boat.zone


@kernel_part
def _any_target(odds: Odds, boat: Boat, anywhere: bool, luck: float) -> int:
    chosen, total = IN_PORT, 0.0
    for t in range(odds.by_target.shape[1]):
        total += odds.by_target[boat.port, t] if anywhere else odds.weight[boat.port, t, unsigned(boat.zone)]
    left = luck * total
    for t in range(odds.by_target.shape[1]):
        weight = odds.by_target[boat.port, t] if anywhere else odds.weight[boat.port, t, unsigned(boat.zone)]
        if weight > 0 and left >= 0:
            chosen = t
        left -= weight
    return chosen


@kernel_part
def displaced(outlook: Outlook, odds: Odds, boat: Boat) -> Option:
    """A vessel whose métier has closed, or that leaves port, chooses at once. It changes target if it must and can."""
    found = IN_PORT, boat.zone
    willing = draw(boat.luck, TARGET_DRAW) < outlook.polyvalence
    for last_resort in range(2 if outlook.polyvalence > 0 and not willing else 1):
        found = sample(outlook, odds, boat, willing or last_resort > 0, outlook.mobility > 0)
        if found[0] != IN_PORT:
            return found
    return choice.search(outlook, boat)


@kernel_part
def thinks_better_of_it(outlook: Outlook, odds: Odds, boat: Boat, t: int, z: int) -> bool:
    """The weights know nothing of a vessel's own reasons. It drops a move by as much as those count against it."""
    loss = _own_view(outlook, odds, boat, boat.target, boat.zone) - _own_view(outlook, odds, boat, t, z)
    return loss > 0 and draw(boat.luck, WAIVER_DRAW) > math.exp(-odds.sharpness * loss)


@kernel_part
def _own_view(outlook: Outlook, odds: Odds, boat: Boat, t: int, z: int) -> float:
    own = choice.margin(outlook, boat, t, z) + choice.liking(outlook, boat, t, z)
    plain = choice.plain_margin(outlook, boat, t, z, 0.0)[0]
    return 0.0 if own == plain else worth(odds, own) - worth(odds, plain)
