"""The interface of every measure and driver."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..agents.fleet import Fleet
from ..agents.vessel_fleet import VesselFleet
from ..ecosystem.ecosystem import Ecosystem
from ..files.errors import InputError, require_known
from ..scenarios.keys import plain
from ..scenarios.schema.measures import Enforced, Scope
from ..scenarios.validation import validate

# A first year this far before the start is a count of years, not a date.
EARLIEST_PLAUSIBLE = 500


@dataclass
class Fishery:
    """What measures act on."""

    ecosystem: Ecosystem
    fleets: list[Fleet]
    seed: int
    habitat: np.ndarray  # (species, zone) drivers' multiplier in this step


class Measure:
    """A rule. Subclass it, override `regulate`, and pass an instance in a model's `measures`.

    The keywords `fleets`, `species`, `zones`, `months`, `from_year`, `to_year` and `compliance` limit it as they do
    in a scenario file. `close`, `levy` and `scale_effort` act within those limits, for the current step.
    """

    STATE: ClassVar[tuple[str, ...]] = ()  # the attributes that a checkpoint holds
    STAGE: ClassVar[int] = 0  # lower stages act first

    def __init__(self, _spec: Scope | None = None, /, **scope: Any) -> None:
        self._spec = _spec or validate(Enforced, plain(scope), type(self).__name__)

    def regulate(self) -> None:
        """Called at the start of each step in which the measure applies, before vessels choose."""

    @property
    def year(self) -> int:
        return self._clock.year

    @property
    def month(self) -> int:
        """The month, from 1, in which the step starts."""
        return self._clock.season * 12 // self._clock.steps_per_year + 1

    def biomass(self, species: str, zones: Iterable[str] | None = None) -> float:
        """A stock's biomass now, in the whole sea or in some zones."""
        require_known("species", [species], self._ecosystem.names, self._key)
        by_zone = self._ecosystem.by_species()[self._ecosystem.index[species]]
        return float(by_zone[self._sea.mask(zones, self._key)].sum())

    def close(self, zones: Iterable[str] | None = None) -> None:
        """Bar fishing in the measure's zones, or in those of them that are given."""
        chosen = self._sea.mask(zones, self._key)
        for fleet in self._fleets:
            self._bar(fleet, self._metiers(fleet) & chosen)

    def levy(self, *, rate: float = 0.0, per_mass: float = 0.0, per_effort: float = 0.0) -> None:
        """Tax a share of the value landed, each unit landed, or each unit of effort. Negative is a subsidy."""
        for fleet in self._fleets:
            fleet.terms.value_tax += rate * self._catches
            fleet.terms.mass_tax += per_mass * self._catches
            fleet.terms.effort_tax += per_effort * self._metiers(fleet)

    def scale_effort(self, share: float) -> None:
        """Let vessels spend only this share of their effort."""
        if not 0 <= share <= 1:
            raise InputError(f"effort is scaled by a share from 0 to 1, not {share}.", self._key)
        self._effort_share = share

    # The rest is for the built-in measures and the model.

    def _attach(self, fishery: Fishery, key: str) -> None:
        spec, ecosystem = self._spec, fishery.ecosystem
        self._fishery, self._key, self._ecosystem = fishery, key, ecosystem
        self._sea, self._clock = ecosystem.sea, ecosystem.clock
        require_known("fleet", spec.fleets or (), [fleet.name for fleet in fishery.fleets], f"{key}.fleets")
        require_known("species", spec.species or (), ecosystem.names, f"{key}.species")
        self._fleets = [fleet for fleet in fishery.fleets if not spec.fleets or fleet.name in spec.fleets]
        self._species = np.isin(ecosystem.names, spec.species or ecosystem.names)
        self._zones = self._sea.mask(spec.zones, f"{key}.zones")
        self._catches = np.outer(self._species, self._zones)  # (species, zone)
        self._seasons = self._steps_in(spec.months)
        self._compliance = getattr(spec, "compliance", 1.0)
        self._effort_share = 1.0
        if self._compliance < 1:
            self._vessel_fleets("compliance")
        for name in ("from_year", "to_year"):
            self._check_year(getattr(spec, name), name)
        self._start()

    def _start(self) -> None:
        """Prepare, once the fishery is known."""

    def _limit(self) -> None:
        """Cut vessels' effort, after they have chosen."""
        if self._effort_share < 1:
            for fleet in self._fleets:
                bound = fleet.at_metier(self._metiers(fleet)) & self._obeys(fleet)
                fleet.columns["effort"][bound] *= self._effort_share
        self._effort_share = 1.0

    def _land(self) -> None:
        """Decide what is discarded, once the catch is known."""

    def _settle(self) -> None:
        """Move money, once the catch is sold."""

    def _license(self) -> None:
        """Turn entrants away."""

    def _report(self) -> dict[str, Any] | None:
        """The year's row in the table of quotas."""
        return None

    def _applies(self) -> bool:
        return self._in_years() and bool(self._seasons[self._clock.season])

    def _in_years(self) -> bool:
        first, last = self._spec.from_year, self._spec.to_year
        return (first is None or self.year >= first) and (last is None or self.year <= last)

    @property
    def _first_year(self) -> int:
        return self._clock.start_year if self._spec.from_year is None else self._spec.from_year

    def _steps_left(self) -> int:
        """Steps of this year in which it still applies, this one included."""
        return int(self._seasons[self._clock.season :].sum())

    def _metiers(self, fleet: Fleet) -> np.ndarray:
        """(target, zone) métiers that it covers."""
        return self._catches[fleet.target_species]

    def _obeys(self, fleet: Fleet) -> np.ndarray:
        return fleet.columns["honesty"] < self._compliance

    def _bar(self, fleet: Fleet, metiers: np.ndarray) -> None:
        np.maximum(fleet.terms.barred, self._compliance * metiers, out=fleet.terms.barred)

    def _column(self, fleet: Fleet, name: str) -> np.ndarray:
        """A per-vessel value of this measure's own, which follows vessels through entry and exit."""
        return fleet.columns.setdefault(f"{self._key}.{name}", np.zeros(fleet.columns.count))

    def _vessel_fleets(self, key: str = "kind") -> list[VesselFleet]:
        for fleet in self._fleets:
            if not isinstance(fleet, VesselFleet):
                problem = f"it needs individual vessels, and '{fleet.name}' is aggregate effort. Set `fleets`."
                raise InputError(problem, f"{self._key}.{key}")
        return [fleet for fleet in self._fleets if isinstance(fleet, VesselFleet)]

    def _require_targets(self) -> None:
        """Refuse a rule on effort that covers no métier."""
        if self._spec.species and not any(self._metiers(fleet).any() for fleet in self._fleets):
            problem = "no fleet that it covers targets these species. For bycatch, use a quota."
            raise InputError(problem, f"{self._key}.species")

    def _check_year(self, year: int | None, name: str) -> None:
        start = self._clock.start_year
        if year is not None and year < start - EARLIEST_PLAUSIBLE:
            problem = f"years are dates here, from start_year = {start}. For year {year}, write {start + year - 1}."
            raise InputError(problem, f"{self._key}.{name}")

    def _steps_in(self, months: list[int] | None) -> np.ndarray:
        """(step of the year,) whether the step's middle is in one of the months."""
        steps = self._clock.steps_per_year
        chosen = np.isin(np.arange(1, 13), months or range(1, 13))
        seasons = chosen[(24 * np.arange(steps) + 12) // (2 * steps)]
        if steps < 12 and (seasons[(2 * np.arange(12) + 1) * steps // 24] != chosen).any():
            problem = f"these months do not make whole steps, at {steps} a year. Set steps_per_year = 12."
            raise InputError(problem, f"{self._key}.months")
        return seasons
