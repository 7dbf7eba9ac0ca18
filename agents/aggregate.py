"""Fleets as continuous effort by métier, as the papers have them. Each row of the columns is one métier."""

import copy

import numpy as np

from ..zones.compiled import exact_kernel
from .fleet import Fleet
from .prices import Prices


class AggregateFleet(Fleet):
    """Effort in a closed métier is not spent."""

    def launch(self) -> None:
        count = len(self.targets) * len(self.sea)
        target, zone = np.divmod(np.arange(count), len(self.sea))
        size = np.full(count, self.spec.vessels / count)
        self.columns.append(count, {"target": target, "zone": zone, "size": size, "skill": np.ones(count)})

    def spread(self) -> None:
        self.columns["size"] = self.columns["size"].sum() * self.start_weights(0).ravel()

    @property
    def vessels(self) -> np.ndarray:
        return np.array([self.columns["size"].sum()])

    @property
    def is_open(self) -> np.ndarray:
        return self.terms.barred == 0

    @property
    def table(self) -> np.ndarray:
        """(target, zone) effort per year."""
        return self.capacity.reshape(len(self.targets), -1)

    @table.setter
    def table(self, effort: np.ndarray) -> None:
        self.columns["size"] = effort.ravel() / self.spec.effort_per_vessel

    def choose(self) -> None:
        self.columns["effort"] = (self.table * self.is_open).ravel() * (self.clock.dt * self.season[self.clock.season])


class EffortFlows(AggregateFleet):
    """Thébaud's Eq. 7 and 8: effort flows to each better métier at k · (gain in margin)."""

    def choose(self) -> None:
        spec, effort, is_open = self.spec, self.table, self.is_open
        margin = self.expected.value - self.prices.unit_cost - self.terms.effort_tax
        welcome = self.sea.share * is_open * (margin > 0)
        if welcome.any() and not is_open.all():  # effort in a closed métier moves at once
            effort = effort * is_open + effort[~is_open].sum() * welcome / welcome.sum()
        landmarks = self.sea.landmarks if spec.moving_cost else np.zeros((len(self.sea), 1))
        rates = spec.polyvalence * self.clock.dt, spec.mobility * self.clock.dt
        both = spec.polyvalence * spec.mobility * self.clock.dt
        moving = spec.moving_cost * self.prices.unit_cost
        self.table = _flow(effort, margin, moving, landmarks, is_open, self.sea.part, *rates, both)
        super().choose()

    def turn_over(self) -> None:
        effort = self.table
        if self.spec.entry_rate and (total := effort.sum()) > 0:
            self.table = effort * max(1 + self.spec.entry_rate * self.mean_margin() * self.clock.dt / total, 0)


class ProfitFollowing(AggregateFleet):
    """Wiedenmann's Eq. 31 and 32: each métier's effort follows its profit per unit of effort.

    Over several zones, each has its share by area of the change and of the floor.
    """

    paid: Prices  # in this step, for each unit of the realised catch

    def sell(self) -> None:
        self.paid = self._prices_for_target_catch() if self.spec.paid_for == "target" else self.prices
        self.accounts.sell(self.gear.catchability, self.haul, self.paid, self.terms.effort_tax)

    def _prices_for_target_catch(self) -> Prices:
        """Eq. 30 as printed: the realised catch earns what the target catch would have. Tax is on the realised one."""
        ecosystem, paid = self.ecosystem, copy.copy(self.prices)
        exposed = (ecosystem.web.now.available * ecosystem.catch_factor)[:, None] * self.terms.kept * ecosystem.biomass
        target, realised = ecosystem.to_species @ exposed, ecosystem.to_species @ (exposed * ecosystem.state.rho)
        paid.gross = paid.gross * np.divide(target, realised, out=np.ones_like(target), where=realised > 0)
        paid.net = paid.gross * (1 - self.spec.crew_share) - paid.duty
        return paid

    def turn_over(self) -> None:
        spec = self.spec
        takings = self.haul.gross * (1 - spec.crew_share) - self.haul.levied
        for species, share in self.haul.discarded.items():
            takings -= share.reshape(takings.shape) * self.haul.rates[:, species] * self.paid.net[species]
        margin = (takings - self.prices.unit_cost - self.terms.effort_tax) * self.is_open
        change = spec.entry_rate * margin
        if spec.rule == "switching":
            change += spec.polyvalence * (len(margin) * margin - margin.sum(axis=0))
        share = self.sea.share * self.reachable / self.sea.share[self.reachable].sum()
        self.table = np.maximum(self.table + change * share * self.clock.dt, spec.min_effort * share)


@exact_kernel
def _flow(
    effort: np.ndarray,
    margin: np.ndarray,
    moving: np.ndarray,
    landmarks: np.ndarray,
    is_open: np.ndarray,
    part: np.ndarray,
    to_target: float,
    to_zone: float,
    to_both: float,
) -> np.ndarray:
    """Effort after one step. No métier gives more than it has."""
    targets, zones = effort.shape
    after, out = effort.copy(), np.empty_like(effort)
    for t0, z0 in np.ndindex(targets, zones):
        if effort[t0, z0] == 0:
            continue
        for z in range(zones):
            distance = 0.0
            for landmark in range(landmarks.shape[1]):
                distance = max(distance, abs(landmarks[z, landmark] - landmarks[z0, landmark]))
            for t in range(targets):
                expected = margin[t, z] - moving[t, z] * distance
                k = to_target if z == z0 else (to_zone if t == t0 else to_both)
                k *= part[z0] * part[z]  # so that the flows between pieces sum to those between their zones
                out[t, z] = k * is_open[t, z] * max(expected - margin[t0, z0], 0.0) * (expected > 0)
        total = out.sum()
        if total > 0:
            leaving = min(total, effort[t0, z0])
            after += out * (leaving / total)
            after[t0, z0] = max(after[t0, z0] - leaving, 0.0)
    return after
