"""A fleet of individual vessels: their creation, their choices, and entry and exit."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..ecosystem import chance
from ..files import limits
from ..files.errors import InputError
from . import choice
from .choice import Boat, Option
from .columns import FISHING
from .fleet import Fleet
from .outlook import METIER, Outlook, side_by_side
from .trips import Trips, Voyage

if TYPE_CHECKING:
    from .crew import Crew

# Counters of a vessel's lasting draws.
SIZE_DRAW, SKILL_DRAW, HONESTY_DRAW, PLACE_DRAW, MENTOR_DRAW, RECUT_DRAW = range(6)
FLEET_IDS = 10**9  # unique_id is the fleet's place in the scenario times this, plus the vessel's number


class VesselFleet(Fleet):
    STORED: ClassVar = Fleet.STORED | {"launched": "launched", "pending": "pending"}
    DERIVED: ClassVar[tuple[str, ...]] = ("outlook",)  # cached, until the terms or the vessels change

    place = 0  # among the scenario's fleets
    crew: "Crew | None" = None  # set once the vessels exist as agents
    launched = 0  # vessels that have ever joined
    pending = 0.0  # the fraction of a vessel that entry and exit have not yet moved

    def launch(self) -> None:
        spec, count = self.spec, self.spec.vessels
        listed = spec.vessel_register.model_dump(exclude_none=True) if spec.vessel_register else {}
        if "port" in listed:
            index = {port: i for i, port in enumerate(self.ports)}
            ports = np.array([index[port] for port in listed["port"]])
        else:
            shares = list(spec.ports.values()) if isinstance(spec.ports, dict) else [1.0] * len(self.ports)
            ports = _deal(np.array(shares, dtype=float), count, 0.5)
        self._add(count, {"port": ports} | {name: listed[name] for name in ("size", "skill") if name in listed})

    def _add(self, count: int, given: dict[str, np.ndarray]) -> None:
        serial = np.arange(self.launched, self.launched + count)
        key = self._keys(serial)
        drawn = {
            "serial": serial,
            "key": key,
            "joined": np.full(count, self.clock.step),
            "size": chance.lognormal(chance.uniforms(key, SIZE_DRAW), self.spec.size_cv),
            "skill": chance.lognormal(chance.uniforms(key, SKILL_DRAW), self.spec.skill_cv),
            "honesty": chance.uniforms(key, HONESTY_DRAW),
        }
        self.launched += count
        self.columns.append(count, drawn | given)
        self.roster_changed()
        if self.crew:
            self.crew.sign_on()

    def _keys(self, serial: np.ndarray) -> np.ndarray:
        return chance.subkeys(np.uint64(chance.stream(self.seed, "vessel", self.name)), serial.astype(np.uint64))

    def retire(self, rows: np.ndarray) -> None:
        staying = np.ones(self.columns.count, bool)
        staying[rows] = False
        self.columns.keep(staying)
        for allowance in self.terms.allowances:
            allowance.rate = allowance.rate[staying[: len(allowance.rate)]]
        self.roster_changed()
        if self.crew:
            self.crew.pay_off(staying)

    def row_of(self, serial: int) -> int | None:
        """None for a vessel that has left."""
        serials = self.columns["serial"]
        row = int(serials.searchsorted(serial))
        return row if row < len(serials) and serials[row] == serial else None

    def unique_id(self, row: Any) -> Any:
        number = self.place * FLEET_IDS + self.columns["serial"][row] + 1
        return number if isinstance(number, np.ndarray) else int(number)

    def vessel_name(self, serial: int) -> str:
        names = (self.spec.vessel_register and self.spec.vessel_register.name) or ()
        return names[serial] if serial < len(names) else f"{self.name} {serial + 1}"

    @property
    def vessels(self) -> np.ndarray:
        if len(self.ports) == 1:
            return np.array([self.columns.count])
        return np.bincount(self.columns["port"], minlength=len(self.ports))

    def spread(self) -> None:
        columns = self.columns
        luck = chance.uniforms(columns["key"], PLACE_DRAW)
        order = np.lexsort((luck, columns["port"]))
        for port, rows in enumerate(np.split(order, np.cumsum(self.vessels)[:-1])):
            if len(rows):
                metiers = _deal(self.first_shares(port).ravel(), len(rows), chance.uniform(self.choice_key, ~port))
                columns["target"][rows], columns["zone"][rows] = np.divmod(metiers, len(self.sea))

    def first_shares(self, port: int) -> np.ndarray:
        return self.start_weights(port)

    def appraise(self) -> None:
        super().appraise()
        self._forget()

    def roster_changed(self) -> None:
        self._forget()

    def _forget(self) -> None:
        for name in self.DERIVED:
            self.__dict__.pop(name, None)

    @cached_property
    def trips(self) -> Trips | None:
        return Trips(self) if self.spec.trips else None

    @property
    def steaming_share(self) -> Any:
        return self.trips.steaming if self.trips else 0.0

    def observe(self, rates: np.ndarray) -> None:
        if self.trips:  # holds fill at today's rates, whatever vessels remember
            self.trips.load = rates.sum(axis=1)
        super().observe(rates)

    def choose(self) -> None:
        if self.crew and self.crew.steers:
            self.crew.choose()
        else:
            self.steer()
        if self.trips:
            self.trips.plan()

    def steer(self) -> None:
        """Run the fleet's rule for every vessel, compiled."""
        kernel = choice.choose_all_if_plain if choice.is_plain(self.outlook) else choice.choose_all
        kernel(self.outlook, self.columns.helm)

    def advise(self, boat: Boat) -> Option:
        """Run it for one, in Python."""
        return choice.choose(self.outlook, boat)

    @cached_property
    def _grounds(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Zones to sample, all equally likely; the (target, zone) weight that makes up for it; and its largest."""
        grounds = np.flatnonzero(self.reachable)
        weight = self.sea.share if self.spec.rule != "absolute" else self.sea.part
        return grounds, np.tile(weight * len(grounds), (len(self.targets), 1)), float(weight.max() * len(grounds))

    @cached_property
    def outlook(self) -> Outlook:
        spec, terms, count = self.spec, self.terms, self.columns.count
        grounds, attraction, most_attraction = self._grounds
        shape = (len(terms.allowances), *terms.barred.shape)
        allowed, counted = np.zeros((shape[0], count)), np.zeros(shape)
        stops, worth = np.zeros(shape, bool), np.zeros((shape[0], shape[2]))
        for k, allowance in enumerate(terms.allowances):
            allowed[k, : len(allowance.rate)] = allowance.rate
            counted[k] = self.expected.rates[:, allowance.species] * allowance.zones
            stops[k], worth[k] = allowance.stops, allowance.worth
        pace, idle_pace = self._paces()
        money = self.expected.value, self.prices.unit_cost, terms.effort_tax, self.prices.steaming
        return Outlook(
            metiers=side_by_side(*money, terms.barred, attraction, pace).view(METIER)[:, :, 0],
            species=np.array([allowance.species for allowance in terms.allowances], dtype=np.int64),
            allowed=allowed,
            counted=counted,
            stops=stops,
            worth=worth,
            grounds=grounds,
            zone_of=self.sea.zone_of,
            first_piece=self.sea.first_piece,
            part=self.sea.part,
            port_distance=self.port_distance,
            landmarks=self.sea.landmarks if spec.moving_cost else np.zeros((len(self.sea), 1)),
            idle_pace=idle_pace * (spec.idle_rate or 1.0),
            roams=self.sea.is_cut and spec.rule == "relative",
            any_open=bool(terms.barred.min() < 1),
            most_attraction=most_attraction,
            polyvalence=float(spec.polyvalence),
            mobility=float(spec.mobility),
            idle_rate=0.0 if terms.compelled else float(spec.idle_rate),
            moving_cost=float(spec.moving_cost),
            preference_spread=float(spec.preference_spread),
            range=float(self.range),
            effort_per_vessel=float(spec.effort_per_vessel * self.season[self.clock.season]),
            voyage=self.trips.voyage if self.trips else Voyage(),
            load=self.trips.load if self.trips else self.expected.value,
            dt=self.clock.dt,
            step_key=np.uint64(chance.subkey(self.choice_key, self.clock.step)),
        )

    def _paces(self) -> tuple[np.ndarray, np.ndarray]:
        """Switches per step and unit of gain: out of each (target, zone), and out of idleness by target."""
        dt, zones = self.clock.dt, len(self.sea)
        if self.spec.rule != "absolute":
            by_target = dt * self.spec.responsiveness / self.prices.cost
            return np.repeat(by_target[:, None], zones, axis=1), by_target
        columns, metiers = self.columns, len(self.targets) * zones
        where = np.where(columns["state"] == FISHING, columns["target"] * zones + columns["zone"], metiers)
        crowd = np.bincount(where, self.capacity, metiers + 1)
        pace = dt / np.where(crowd > 0, crowd, np.inf)
        return pace[:-1].reshape(-1, zones) * self.sea.part, np.full(len(self.targets), pace[-1])

    def turn_over(self) -> None:
        spec, count = self.spec, self.columns.count
        if not (spec.entry_rate and count):
            return
        if spec.rule != "absolute":
            per_margin = count / self.prices.cost[self.columns["target"]].mean()
        else:
            per_margin = 1 / self.capacity.mean()
        self.pending += spec.entry_rate * self.mean_margin() * per_margin * self.clock.dt
        change = int(self.pending)
        self.pending -= change
        if change > 0:
            self._enter(change)
        elif change < 0:
            self._leave(min(-change, count))

    def _enter(self, count: int) -> None:
        """Each entrant copies the port and métier of a vessel that is fishing."""
        columns = self.columns
        if columns.count + count > limits.VESSELS:
            problem = f"entry takes the fleet past {limits.VESSELS:,} vessels in year {self.clock.year}. Lower it."
            raise InputError(problem, f"{self.key}.entry_rate")
        fishing = np.flatnonzero(columns["state"] == FISHING)
        pool = fishing if len(fishing) else np.arange(columns.count)
        luck = chance.uniforms(self._keys(np.arange(self.launched, self.launched + count)), MENTOR_DRAW)
        mentors = pool[(luck * len(pool)).astype(int)]
        listed = [name for name in ("size", "skill") if getattr(self.spec.vessel_register, name, None)]
        self._add(count, {name: columns[name][mentors] for name in ("port", "target", "zone", *listed)})

    def _leave(self, count: int) -> None:
        """Vessels in port go first, and then any, by chance."""
        key = self.columns["key"] ^ np.uint64(chance.stream(self.seed, "exit", self.clock.step))
        rank = chance.uniforms(key, 0) + (self.columns["state"] == FISHING)
        self.retire(np.argpartition(rank, count - 1)[:count])


def _deal(weights: np.ndarray, count: int, offset: float) -> np.ndarray:
    """`count` indices, each as often as its weight says, to within one."""
    edges = np.cumsum(weights)
    marks = (np.arange(count) + offset) / max(count, 1) * edges[-1]
    return np.minimum(np.searchsorted(edges, marks, side="right"), np.flatnonzero(weights)[-1])
