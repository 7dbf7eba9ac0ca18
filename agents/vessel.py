"""The Mesa agent."""

from typing import TYPE_CHECKING, Any, NamedTuple

import mesa
import numpy as np

from ..files.errors import InputError, unknown
from . import choice
from .choice import IN_PORT, Boat, Option
from .columns import COST, EFFORT, FISHING, LANDINGS, REVENUE

if TYPE_CHECKING:
    from .vessel_fleet import VesselFleet


class Metier(NamedTuple):
    """A target species in a zone."""

    species: str
    zone: str


class Berth:
    """A vessel's row in its fleet's columns, which moves up as others leave."""

    def __init__(self, fleet: "VesselFleet", row: int) -> None:
        self.fleet, self.serial, self.unique_id = fleet, int(fleet.columns["serial"][row]), fleet.unique_id(row)

    @property
    def taken(self) -> bool:
        return self.fleet.row_of(self.serial) is not None

    @property
    def row(self) -> int:
        if (row := self.fleet.row_of(self.serial)) is None:
            raise LookupError(f"vessel {self.unique_id} has left the fishery")
        return row

    def __getitem__(self, column: str) -> Any:
        return self.fleet.columns[column][self.row]

    def set(self, column: str, value: float) -> None:
        if not 0 < value < np.inf:
            raise InputError(f"a vessel's {column} must be above 0, not {value}.")
        self.fleet.columns[column][self.row] = value

    @property
    def boat(self) -> Boat:
        return choice.boat_in(self.fleet.outlook, self.fleet.columns.helm, self.row)


def _column(name: str, doc: str) -> Any:
    return property(lambda self: float(self._berth[name]), lambda self, value: self._berth.set(name, value), doc=doc)


def _account(account: int, doc: str) -> Any:
    return property(lambda self: float(self._berth["accounts"][account]), doc=doc)


class Vessel(mesa.Agent):
    """A view on one row of its fleet's columns. Override `choose` to give vessels a rule of your own."""

    size = _column("size", "Its effort, as a multiple of the fleet's `effort_per_vessel`.")
    skill = _column("skill", "Its catch per unit of effort, as a multiple of the fleet's.")
    effort = _account(EFFORT, "Effort spent this year so far.")
    landings = _account(LANDINGS, "Mass landed this year so far.")
    revenue = _account(REVENUE, "Value landed this year so far.")
    cost = _account(COST, "Money spent this year so far.")

    def __init__(self, model: Any, fleet: "VesselFleet", row: int) -> None:
        self._fleet, self._berth = fleet, Berth(fleet, row)
        super().__init__(model)
        self.unique_id = self._berth.unique_id

    def step(self) -> None:
        """Choose, and sail. The model calls this for vessels that run in Python."""
        chosen = self.choose()
        if self._berth.taken:  # `choose` may have removed it
            outlook, boat = self._fleet.outlook, self._berth.boat
            option = None if chosen is None else self._indices(*chosen)
            if option is None or not choice.is_open(outlook, boat, *option):
                option = IN_PORT, boat.zone
            choice.sail(outlook, self._fleet.columns.helm, boat, option)

    def choose(self) -> tuple[str, str] | None:
        """The (species, zone) to fish in this step, or None to stay in port."""
        t, z = choice.choose(self._fleet.outlook, self._berth.boat)
        return None if t == IN_PORT else Metier(self._fleet.targets[t], self._fleet.sea.names[z])

    def expected_margin(self, species: str, zone: str) -> float:
        """Money per unit of effort that this vessel expects there, after moving, steaming, taxes and quota."""
        return float(choice.margin(self._fleet.outlook, self._berth.boat, *self._indices(species, zone)))

    def is_open(self, species: str, zone: str) -> bool:
        """Whether this vessel can fish there now."""
        return bool(choice.is_open(self._fleet.outlook, self._berth.boat, *self._indices(species, zone)))

    def options(self) -> list[Metier]:
        """The open métiers in its own zone and the zones next to it."""
        zones = [self.zone, *self._fleet.sea.graph[self.zone]]
        return [Metier(target, zone) for zone in zones for target in self._fleet.targets if self.is_open(target, zone)]

    @property
    def fleet(self) -> str:
        return self._fleet.name

    @property
    def name(self) -> str:
        return self._fleet.vessel_name(int(self._berth["serial"]))

    @property
    def port(self) -> str | None:
        return self._fleet.ports[self._berth["port"]] or None

    @property
    def target(self) -> str:
        """The species that it targets, or last did."""
        return self._fleet.targets[self._berth["target"]]

    @property
    def zone(self) -> str:
        """The zone that it fishes, or last did."""
        return self._fleet.sea.names[self._berth["zone"]]

    @property
    def metier(self) -> Metier | None:
        """None while it is in port."""
        return Metier(self.target, self.zone) if self._berth["state"] == FISHING else None

    @property
    def profit(self) -> float:
        return self.revenue - self.cost

    @property
    def cell(self) -> Any:
        """Its zone on the model's `Network`."""
        return self.model.grid[self.zone]

    def remove(self) -> None:
        """Leave the fishery."""
        if self._berth.taken:
            self._fleet.retire(np.array([self._berth.row]))

    def _indices(self, species: str, zone: str) -> Option:
        fleet = self._fleet
        if species not in fleet.targets:
            raise InputError(unknown("target", species, fleet.targets), source=type(self).__name__)
        if zone not in fleet.sea.index:
            raise InputError(unknown("zone", zone, fleet.sea.names), source=type(self).__name__)
        return fleet.targets.index(species), fleet.sea.index[zone]
