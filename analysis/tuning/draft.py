"""A scenario's keys while they are tuned."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...model.simulate import Progress
from ...model.simulation import Simulation
from ...scenarios.keys import merge
from ...scenarios.schema.scenario import TUNED, Scenario
from ...scenarios.validation import validate

USUAL_YEARS = 60  # that tuning simulates, for the progress bar
EVEN = 0.005  # by which a zone's density may differ from its habitat's, and go unstated


class Draft:
    def __init__(self, stated: Scenario, progress: Progress | None) -> None:
        self.stated, self.keys, self.progress = stated, stated.as_dict(), progress
        self.years_run = 0

    def put(self, section: str, name: str, values: Mapping[str, Any], source: str = "") -> None:
        """Replace keys of one species or fleet. None removes one. `source` says what they were fitted to."""
        own, sources = self.keys[section][name], self.keys.setdefault("sources", {})
        for key, value in values.items():
            if value is None:
                own.pop(key, None)
            else:
                own[key] = value
            if value is not None and source:
                sources[f"{section}.{name}.{key}"] = source if source.startswith("assumed") else f"{TUNED}, {source}"

    def scenario(self, changes: Mapping[str, Any] | None = None) -> Scenario:
        scenario = validate(Scenario, merge(self.keys, changes or {}))
        return scenario.traced_to(self.stated.origins, {})

    def trial(self, years: int, fleets: Iterable[str] = (), **keys: Any) -> Scenario:
        """For a run of some years with mean recruitment, in which these fleets have other keys."""
        self.years_run += years
        if self.progress:
            self.progress(self.years_run, max(USUAL_YEARS, self.years_run + years))
        calm = {"recruitment_sd": 0.0, "recruitment_autocorrelation": 0.0}
        species = {name: calm for name, spec in self.stated.species.items() if spec.model == "age"}
        return self.scenario(
            {"years": years, "logbook": False, "species": species, "fleets": dict.fromkeys(fleets, keys)}
        )

    def spread_as_fished(self, simulation: Simulation) -> None:
        """Start each stock that does not start unfished as this run has left it: thinner where it is fished."""
        sea = simulation.sea
        for stock in simulation.ecosystem.stocks if len(sea.whole) > 1 else ():
            if not self.starts_fished(stock.name) or self.is_own(f"species.{stock.name}.initial_spread"):
                continue
            biomass = simulation.ecosystem.biomass[stock.rows] * stock.is_biomass[:, None]
            found, even = sea.by_zone(biomass.sum(axis=0)), sea.by_zone(biomass.sum(axis=1) @ stock.habitat.at(0))
            ratio = np.clip(np.divide(found, even, out=np.ones(len(even)), where=even > 0), 1e-3, 1e3)
            spread = {sea.whole.names[z]: rounded(ratio[z], 3) for z in np.flatnonzero(abs(ratio - 1) > EVEN)}
            self.put("species", stock.name, {"initial_spread": spread or None}, "as the fleets leave it")

    def starts_fished(self, species: str) -> bool:
        return bool(self.keys["species"][species].keys() & {"initial_biomass", "initial_numbers"})

    def is_own(self, key: str) -> bool:
        """Whether the user stated it, and not an earlier tuning."""
        section, rest = key.split(".", 1)
        name, _, own = rest.rpartition(".")
        is_stated = own in getattr(self.stated, section)[name].model_fields_set
        return is_stated and not self.stated.sources.get(key, "").startswith(TUNED)


def rounded(value: float, figures: int = 4) -> float:
    return float(f"{value:.{figures}g}")
