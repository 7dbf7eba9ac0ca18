"""A fleet's vessels as Mesa agents."""

import mesa
import numpy as np

from .vessel import Vessel
from .vessel_fleet import VesselFleet


class Crew:
    """One agent for each row. They are made when first asked for: a million cost more than a year of steps."""

    def __init__(self, model: mesa.Model, fleet: VesselFleet, kind: type[Vessel], compiled: bool) -> None:
        self.model, self.fleet, self.kind = model, fleet, kind
        self.steers = not compiled or kind.choose is not Vessel.choose or kind.step is not Vessel.step
        self.agents: list[Vessel] = []
        if self.steers or kind is not Vessel:
            self.sign_on()

    def sign_on(self) -> None:
        """Make an agent for each row that has none, and follow the fleet from now on."""
        self.fleet.crew = self
        for row in range(len(self.agents), self.fleet.columns.count):
            self.agents.append(self.kind(self.model, self.fleet, row))

    def pay_off(self, staying: np.ndarray) -> None:
        for row in np.flatnonzero(~staying):
            mesa.Agent.remove(self.agents[row])
        self.agents = [agent for agent, stays in zip(self.agents, staying, strict=True) if stays]

    def choose(self) -> None:
        """Have each agent choose in Python. One may remove another."""
        for agent, serial in zip(self.agents.copy(), self.fleet.columns["serial"], strict=True):
            if self.fleet.row_of(serial) is not None:
                agent.step()
