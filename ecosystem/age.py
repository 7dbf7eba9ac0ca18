"""An age-structured stock (Wiedenmann et al. 2016, Table 2)."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy.special import expit

from ..files.errors import InputError
from ..scenarios.schema.species import AgeSpecies, Curve, LengthWeight, Ogive
from . import chance
from .baranov import survive
from .state import FishState
from .stock import Stock

if TYPE_CHECKING:
    from .ecosystem import Ecosystem


class AgeStock(Stock):
    """Fish move up one age at the year's end. In the paper, that is also when they gain their weight."""

    STORED: ClassVar = {
        "mature": "mature",
        "condition_sum": "condition_sum",
        "spawners": "spawners",
        "deviation": "deviation",
    }
    spec: AgeSpecies

    def describe(self) -> None:
        spec = self.spec
        self.ages = np.arange(spec.recruit_age, spec.max_age + 1, dtype=float)
        self.is_biomass = np.ones(len(self.ages), bool)
        if spec.growth:  # Eq. 8
            self.length = spec.growth.l_inf * -np.expm1(-spec.growth.k * (self.ages - spec.growth.age_zero))
        else:
            self.length = np.array(spec.length or 0 * self.ages, dtype=float)
        curve = spec.weight  # Eq. 7
        self.weight = curve.a * self.length**curve.b if isinstance(curve, LengthWeight) else np.array(curve, float)
        if not self.weight.all():
            raise InputError("a length of 0 gives fish no weight. Give lengths above 0.", f"{self.key}.length")
        self.gain = np.append(self.weight[1:] / self.weight[:-1], 1.0)  # in weight, over a year
        self.step_gain = self.gain[:, None] ** self.clock.dt
        self.maturity = self.by_age(spec.maturity)
        self.selectivity = self.by_age(spec.selectivity) if spec.selectivity else np.ones(len(self.ages))
        self.mortality = np.zeros(len(self.ages)) + spec.natural_mortality
        stated = spec.natural_mortality if spec.unfished_mortality is None else spec.unfished_mortality
        hoenig = np.exp(1.46 - 1.01 * np.log(max(spec.max_age, 1)))
        self.usual_mortality = np.zeros(len(self.ages)) + (hoenig if stated == "hoenig" else stated)
        self.unfished = spec.unfished_recruitment * self.survivorship(0.0) * self.weight
        self.start = self.unfished if spec.initial_numbers is None else self.weight * spec.initial_numbers
        self.unfished_spawners = float(self.maturity @ self.unfished)
        if not self.unfished_spawners > 0:
            raise InputError("no fish live to mature. Check it, and the mortality.", f"{self.key}.maturity")
        self.relative_condition = bool(spec.feeding and spec.feeding.relative_condition)
        self.noise_key = chance.stream(self.seed, "recruitment", self.name)
        self.mature = np.outer(self.maturity, self.habitat)  # (age, zone) at the start of the year
        self.condition_sum = np.zeros_like(self.mature)  # (age, zone) ∫ Θ dt over the year so far
        self.spawners = np.empty((0, len(self.sea)))  # (year, zone): S̃ of the years whose young are yet to recruit
        self.deviation = np.nan  # of last year's log recruitment, in standard deviations

    def by_age(self, curve: Curve) -> np.ndarray:
        """Eq. 5, or a list."""
        return expit((self.ages - curve.age_50) / curve.slope) if isinstance(curve, Ogive) else np.array(curve, float)

    def survivorship(self, fishing: float | np.ndarray) -> np.ndarray:
        """Numbers at age for one recruit, at equilibrium."""
        mortality = self.usual_mortality + fishing
        alive = np.exp(mortality - np.cumsum(mortality))
        if self.spec.plus_group:
            if not mortality[-1]:
                raise InputError("a plus group needs some mortality at the oldest age.", f"{self.key}.plus_group")
            alive[-1] /= -np.expm1(-mortality[-1])
        return alive

    def begin_step(self, ecosystem: "Ecosystem") -> None:
        if self.clock.starts_year:
            self.mature = self.maturity[:, None] * ecosystem.biomass[self.rows]
            self.condition_sum[:] = 0
            if not len(self.spawners):
                self.spawners = np.tile(self.mature.sum(axis=0), (max(self.spec.recruit_age, 1), 1))

    def advance(self, fish: FishState) -> None:
        rows, feeding, dt = self.rows, self.spec.feeding, self.clock.dt
        starvation = float(feeding.starvation) if feeding else 0.0
        survive(fish.biomass[rows], fish.removed[rows], fish.condition[rows], self.mortality * dt, starvation)
        if self.spec.grows_within_year:
            fish.biomass[rows] *= self.step_gain
        if feeding:
            self.condition_sum += fish.condition[rows] * dt

    def end_year(self, fish: FishState) -> None:
        feeding = self.spec.feeding
        realised = self.mature * self.condition_sum**feeding.fecundity if feeding else self.mature  # Eq. 3
        self.spawners[:-1] = self.spawners[1:]
        self.spawners[-1] = realised.sum(axis=0)
        recruits = self._recruits(self.spawners[0]) * self.productivity * self._luck()
        biomass = fish.biomass[self.rows]  # Eq. 1
        oldest = biomass[-1].copy()
        biomass[1:] = biomass[:-1] * (1.0 if self.spec.grows_within_year else self.gain[:-1, None])
        biomass[0] = recruits * self.weight[0]
        if self.spec.plus_group:
            biomass[-1] += oldest

    def _recruits(self, spawners: np.ndarray) -> np.ndarray:
        """Beverton-Holt numbers by zone (Eq. 2, 4), written in terms of depletion S/S₀."""
        h = self.spec.steepness
        pooled = spawners / np.maximum(self.habitat, 1e-300) if self.spec.local_recruitment else spawners.sum()
        depletion = np.minimum(pooled / self.unfished_spawners, 1e100)
        share = 4 * h * depletion / np.maximum(1 - h + (5 * h - 1) * depletion, 1e-300)
        return self.spec.unfished_recruitment * self.habitat * share

    def _luck(self) -> float:
        sd, memory = self.spec.recruitment_sd, self.spec.recruitment_autocorrelation
        if not sd:
            return 1.0
        shock = chance.normal(chance.uniform(self.noise_key, self.clock.year))
        self.deviation = shock if np.isnan(self.deviation) else memory * self.deviation + (1 - memory**2) ** 0.5 * shock
        return float(np.exp(sd * self.deviation - sd**2 / 2))
