"""The Mesa agent."""

from typing import TYPE_CHECKING, Any, NamedTuple

import mesa
import numpy as np

from ..files.errors import InputError, unknown
from .choice import Option, Skipper
from .columns import COST, EFFORT, FISHING, LANDINGS, REVENUE

if TYPE_CHECKING:
    from .vessel_fleet import VesselFleet


class Metier(NamedTuple):
    """A target species in a zone."""

    species: str
    zone: str


def _column(name: str, doc: str) -> Any:
    def read(vessel: "Vessel") -> float:
        return float(vessel._cell_of(name))

    def write(vessel: "Vessel", value: float) -> None:
        if not 0 < value < np.inf:
            raise InputError(f"a vessel's {name} must be above 0, not {value}.")
        vessel._fleet.columns[name][vessel._current_row] = value

    return property(read, write, doc=doc)


def _account(account: int, doc: str) -> Any:
    return property(lambda vessel: float(vessel._cell_of("accounts")[account]), doc=doc)


class Vessel(mesa.Agent):
    """A view on one row of its fleet's columns. Override `choose` to give vessels a rule of your own."""

    size = _column("size", "Its effort, as a multiple of the fleet's `effort_per_vessel`.")
    skill = _column("skill", "Its catch per unit of effort, as a multiple of the fleet's.")
    effort = _account(EFFORT, "Effort spent this year so far.")
    landings = _account(LANDINGS, "Mass landed this year so far.")
    revenue = _account(REVENUE, "Value landed this year so far.")
    cost = _account(COST, "Money spent this year so far.")

    def __init__(self, model: Any, fleet: "VesselFleet", row: int) -> None:
        self._fleet, self._row = fleet, row
        self._skipper: Skipper | None = None
        super().__init__(model)
        self.unique_id = fleet.unique_id(row)

    def step(self) -> None:
        """Choose, and sail. The model calls this for vessels that run in Python."""
        self._skipper = skipper = self._think()
        choice = self.choose()
        self._skipper = None
        if self._row >= 0:
            skipper.row = self._row  # `choose` may have removed other vessels
            skipper.take(None if choice is None else self._indices(*choice))

    def choose(self) -> tuple[str, str] | None:
        """The (species, zone) to fish in this step, or None to stay in port."""
        return self._named(self._think().choose())

    def expected_margin(self, species: str, zone: str) -> float:
        """Money per unit of effort that this vessel expects there, after moving, steaming, taxes and quota."""
        return self._think().margin(*self._indices(species, zone))

    def is_open(self, species: str, zone: str) -> bool:
        """Whether this vessel can fish there now."""
        return self._think().is_open(*self._indices(species, zone))

    def options(self) -> list[Metier]:
        """The open métiers in its own zone and the zones next to it."""
        zones = [self.zone, *self._fleet.sea.graph[self.zone]]
        return [Metier(target, zone) for zone in zones for target in self._fleet.targets if self.is_open(target, zone)]

    @property
    def fleet(self) -> str:
        return self._fleet.name

    @property
    def name(self) -> str:
        return self._fleet.vessel_name(int(self._cell_of("serial")))

    @property
    def port(self) -> str | None:
        return self._fleet.ports[self._cell_of("port")] or None

    @property
    def target(self) -> str:
        """The species that it targets, or last did."""
        return self._fleet.targets[self._cell_of("target")]

    @property
    def zone(self) -> str:
        """The zone that it fishes, or last did."""
        return self._fleet.sea.names[self._cell_of("zone")]

    @property
    def metier(self) -> Metier | None:
        """None while it is in port."""
        return Metier(self.target, self.zone) if self._cell_of("state") == FISHING else None

    @property
    def profit(self) -> float:
        return self.revenue - self.cost

    @property
    def cell(self) -> Any:
        """Its zone on the model's `Network`."""
        return self.model.grid[self.zone]

    def remove(self) -> None:
        """Leave the fishery."""
        if self._row >= 0:
            self._fleet.retire(np.array([self._row]))

    @property
    def _current_row(self) -> int:
        if self._row < 0:
            raise LookupError(f"vessel {self.unique_id} has left the fishery")
        return self._row

    def _cell_of(self, column: str) -> Any:
        return self._fleet.columns[column][self._current_row]

    def _think(self) -> Skipper:
        return self._skipper or Skipper(self._fleet.outlook, self._fleet.columns, self._current_row)

    def _named(self, option: Option) -> Metier | None:
        return None if option is None else Metier(self._fleet.targets[option[0]], self._fleet.sea.names[option[1]])

    def _indices(self, species: str, zone: str) -> tuple[int, int]:
        fleet = self._fleet
        if species not in fleet.targets:
            raise InputError(unknown("target", species, fleet.targets), source=type(self).__name__)
        if zone not in fleet.sea.index:
            raise InputError(unknown("zone", zone, fleet.sea.names), source=type(self).__name__)
        return fleet.targets.index(species), fleet.sea.index[zone]
