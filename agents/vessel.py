"""The Mesa agent."""

from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from .berth import Berth, Metier
from .columns import COST, EFFORT, FISHING, LANDINGS, REVENUE

if TYPE_CHECKING:
    from .vessel_fleet import VesselFleet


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
        self._fleet, self._berth = fleet, Berth(fleet, row, type(self).__name__)
        super().__init__(model)
        self.unique_id = self._berth.unique_id

    def step(self) -> None:
        """Choose, and sail. The model calls this for vessels that run in Python."""
        chosen = self.choose()
        if self._berth.taken:  # `choose` may have removed it
            self._berth.sail(chosen)

    def choose(self) -> tuple[str, str] | None:
        """The (species, zone) to fish in this step, or None to stay in port."""
        return self._berth.usual_choice()

    def expected_margin(self, species: str, zone: str) -> float:
        """Money per unit of effort that this vessel expects there, after moving, steaming, taxes and quota."""
        return self._berth.margin(species, zone)

    def is_open(self, species: str, zone: str) -> bool:
        """Whether this vessel can fish there now, if only in a part that no polygon closes."""
        return self._berth.is_open(species, zone)

    def options(self) -> list[Metier]:
        """The open métiers in its own zone and the zones next to it."""
        zones = [self.zone, *self._fleet.sea.whole.graph[self.zone]]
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
