"""How a vessel chooses its métier, in plain Python. `choice_kernel` is the same rule, compiled.

Thébaud's Eq. 5 gives the margins, and his Eq. 7 and 8 become hazards of switching. A vessel samples one other
target and one other zone, so its cost does not grow with the number of métiers.
"""

import math

from ..ecosystem import chance
from .columns import FISHING, IDLE, SHUT_OUT, Columns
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

Option = tuple[int, int] | None  # target and zone, or None to stay in port


class Skipper:
    """One vessel's reasoning in one step."""

    def __init__(self, outlook: Outlook, columns: Columns, row: int) -> None:
        self.outlook, self.columns, self.row = outlook, columns, row
        self.target, self.zone = int(columns["target"][row]), int(columns["zone"][row])
        self.state, self.port = int(columns["state"][row]), int(columns["port"][row])
        self.skill, self.key = float(columns["skill"][row]), int(columns["key"][row])
        self.capacity = float(columns["size"][row]) * outlook.effort_per_vessel

    def choose(self) -> Option:
        own = self.target, self.zone
        if self.state != IDLE and not self.is_open(*own):
            return self.search()
        if self.state == SHUT_OUT:
            return own if self.margin(*own) > 0 or self.outlook.idle_rate == 0 else None
        hazards = self.hazards()
        total = sum_in_order([hazard for hazard, _ in hazards])
        luck = self.draw(SWITCH_DRAW)
        if luck < total and luck < (chance_to_switch := -math.expm1(-total)):
            pick = luck / chance_to_switch * total
            for hazard, option in hazards:
                if pick < hazard:
                    return option
                pick -= hazard
        return own if self.state == FISHING else None

    def hazards(self) -> list[tuple[float, Option]]:
        """Each option's expected number of switches in this step."""
        outlook, target, zone = self.outlook, self.target, self.zone
        fishing = self.state == FISHING
        now = self.margin(target, zone) if fishing else 0.0
        content = now + self.liking(target, zone) if fishing else 0.0
        pace = outlook.pace[target, zone] if fishing else outlook.idle_pace[target]

        def toward(t: int, z: int, readiness: float) -> tuple[float, Option]:
            margin = self.margin(t, z) if readiness > 0 and self.is_open(t, z) else 0.0
            gain = margin + self.liking(t, z) - content if fishing else margin
            return (pace * readiness * gain if margin > 0 and gain > 0 else 0.0), (t, z)

        others = len(outlook.value) - 1
        other, elsewhere = self.other_target(self.draw(TARGET_DRAW)), self.any_zone(self.draw(ZONE_DRAW))
        polyvalence = outlook.polyvalence * others
        mobility = outlook.mobility if elsewhere != zone else 0.0
        return [
            (pace * outlook.idle_rate * max(-now, 0.0), None) if fishing else toward(target, zone, 1.0),
            toward(other, zone, polyvalence),
            toward(target, elsewhere, mobility * outlook.attraction[target, elsewhere]),
            toward(other, elsewhere, polyvalence * mobility * outlook.attraction[other, elsewhere]),
        ]

    def search(self) -> Option:
        """The best of a few open métiers, for a vessel whose own has closed."""
        outlook = self.outlook
        best, highest, compared = None, (0.0 if outlook.idle_rate > 0 else -math.inf), 0
        for attempt in range(SEARCHES if outlook.any_open else 0):
            first, second, third = (self.draw(SEARCH_DRAWS + 3 * attempt + i) for i in range(3))
            polyvalence = min(outlook.polyvalence, 1.0) if 2 * attempt < SEARCHES else float(outlook.polyvalence > 0)
            t = self.other_target(first / polyvalence) if first < polyvalence and attempt % 2 else self.target
            z = self.any_zone(second) if outlook.mobility > 0 else self.zone
            large_enough = z == self.zone or third * outlook.most_attraction < outlook.attraction[t, z]
            if large_enough and self.is_open(t, z):
                if (margin := self.margin(t, z)) > highest:
                    best, highest = (t, z), margin
                compared += 1
                if compared >= SHORTLIST and best is not None:
                    break
        return best

    def margin(self, t: int, z: int) -> float:
        """Expected money per unit of effort (Eq. 5), over the time that its own quotas would let it fish."""
        outlook = self.outlook
        value = self.skill * outlook.value[t, z]
        cost = outlook.cost[t, z] * (1 + self.moving_cost(z)) + outlook.effort_tax[t, z]
        margin = value - cost - outlook.steaming[t, z] * outlook.port_distance[self.port, z]
        active = 1.0
        for k in range(len(outlook.allowed)):
            catch, allowed = self.capacity * self.skill * outlook.counted[k, t, z], outlook.allowed[k, self.row]
            if catch > allowed and outlook.stops[k, t, z]:
                active = min(active, allowed / catch)
            elif catch > allowed:
                margin -= (catch - allowed) / self.capacity * outlook.worth[k, z]
        return float(margin * active)

    def liking(self, t: int, z: int) -> float:
        """What its lasting opinion of a zone adds to a margin. It ranks métiers, but hides no loss."""
        if self.outlook.preference_spread == 0:
            return 0.0
        opinion = self.outlook.preference_spread * (2 * chance.uniform(self.key, OPINION_DRAWS + z) - 1)
        return float(opinion * self.outlook.value[t, z])

    def moving_cost(self, z: int) -> float:
        """γ."""
        outlook = self.outlook
        if outlook.moving_cost == 0 or z == self.zone:
            return 0.0
        return outlook.moving_cost * float(abs(outlook.landmarks[z] - outlook.landmarks[self.zone]).max())

    def is_open(self, t: int, z: int) -> bool:
        dares = self.columns["honesty"][self.row] >= self.outlook.barred[t, z]
        return bool(dares and self.outlook.port_distance[self.port, z] <= self.outlook.range)

    def draw(self, counter: int) -> float:
        return chance.uniform(self.key ^ int(self.outlook.step_key), counter)

    def other_target(self, draw: float) -> int:
        targets = len(self.outlook.value)
        return (self.target + 1 + int(draw * (targets - 1))) % targets

    def any_zone(self, draw: float) -> int:
        return int(self.outlook.grounds[int(draw * len(self.outlook.grounds))])

    def take(self, option: Option) -> None:
        """Write a choice into the fleet's columns. A closed métier keeps the vessel in port."""
        columns, row = self.columns, self.row
        columns["effort"][row] = columns["moved"][row] = 0.0
        if option is not None and self.is_open(*option):
            columns["target"][row], columns["zone"][row] = option
            columns["state"][row] = FISHING
            columns["effort"][row] = self.capacity * self.outlook.dt
            columns["moved"][row] = self.moving_cost(option[1])
        elif self.state != IDLE:
            columns["state"][row] = IDLE if self.is_open(self.target, self.zone) else SHUT_OUT


def sum_in_order(values: list[float]) -> float:
    """From Python 3.12, `sum` compensates for rounding, and so differs from the kernel in the last bit."""
    total = 0.0
    for value in values:
        total += value
    return total
