"""One vessel's row in its fleet's columns, and the choice rule by names of species and zones."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..ecosystem.chance import draw
from ..files.errors import InputError, unknown
from . import choice
from .choice import IN_PORT, PIECE_DRAW, Boat
from .outlook import Outlook

if TYPE_CHECKING:
    from .vessel_fleet import VesselFleet


class Metier(NamedTuple):
    """A target species in a zone."""

    species: str
    zone: str


class Berth:
    """The row moves up as other vessels leave."""

    def __init__(self, fleet: "VesselFleet", row: int, label: str) -> None:
        self.label = label  # for errors
        self.known: tuple[Outlook, Boat] | None = None
        self.advice: tuple[Metier, int] | None = None  # the usual rule's choice in this step, and its piece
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
        self.known = None

    @property
    def boat(self) -> Boat:
        outlook = self.fleet.outlook  # a new one is made at each step, and when vessels come or go
        if self.known is None or self.known[0] is not outlook:
            self.known = outlook, choice.boat_in(outlook, self.fleet.columns.helm, self.row)
        return self.known[1]

    def usual_choice(self) -> Metier | None:
        t, z = self.fleet.advise(self.boat)
        self.advice = None if t == IN_PORT else (Metier(self.fleet.targets[t], self.fleet.sea.names[z]), z)
        return self.advice[0] if self.advice else None

    def is_open(self, species: str, zone: str) -> bool:
        return bool(self._open(self.boat, *self._find(species, zone)))

    def margin(self, species: str, zone: str) -> float:
        """The mean by area over the zone's open pieces, or over all of them if none is open."""
        boat, (t, pieces) = self.boat, self._find(species, zone)
        if len(pieces) == 1:
            return float(choice.margin(self.fleet.outlook, boat, t, pieces[0]))
        fished = self._open(boat, t, pieces) or list(pieces)
        margins = [choice.margin(self.fleet.outlook, boat, t, z) for z in fished]
        return float(np.average(margins, weights=self.fleet.sea.part[fished]))

    def sail(self, metier: tuple[str, str] | None) -> None:
        """A closed métier keeps it in port. In a zone that is cut, it takes an open piece by chance and area."""
        boat = self.boat
        option = IN_PORT, boat.zone
        if metier is not None:
            t, pieces = self._find(*metier)
            if self.advice and self.advice[0] is metier:
                option = t, self.advice[1]
            elif fished := self._open(boat, t, pieces):
                edges = np.cumsum(self.fleet.sea.part[fished])
                option = t, fished[edges.searchsorted(draw(boat.luck, PIECE_DRAW) * edges[-1])]
        self.advice = self.known = None
        choice.sail(self.fleet.outlook, self.fleet.columns.helm, boat, option)

    def _open(self, boat: Boat, t: int, pieces: range) -> list[int]:
        return [z for z in pieces if choice.is_open(self.fleet.outlook, boat, t, z)]

    def _find(self, species: str, zone: str) -> tuple[int, range]:
        targets, sea = self.fleet.targets, self.fleet.sea
        if species not in targets:
            raise InputError(unknown("target", species, targets), source=self.label)
        if zone not in sea.whole.index:
            raise InputError(unknown("zone", zone, sea.whole.names), source=self.label)
        return targets.index(species), sea.pieces_of(sea.whole.index[zone])
