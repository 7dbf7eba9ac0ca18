"""Limits on effort: days at sea, licence caps and buy-backs."""

import math
from typing import ClassVar

import numpy as np

from ..agents.columns import COST, TAX
from ..agents.fleet import Fleet
from ..agents.vessel_fleet import VesselFleet
from ..scenarios.schema import measures
from .rule import Rule


class DaysAtSea(Rule):
    """Vessels spread their days evenly over the steps that are left."""

    STORED: ClassVar = {"counted_year": "counted_year"}
    stage = 1
    spec: measures.DaysAtSea
    counted_year = math.nan

    def start(self) -> None:
        self.require_targets()
        self.vessel_fleets()

    def _days(self, fleet: Fleet) -> np.ndarray:
        """(vessel,) days that this step's effort counts as."""
        years = fleet.columns["effort"] / fleet.capacity
        return years * fleet.spec.days_per_year * fleet.at_metier(self.metiers(fleet))

    def limit_effort(self) -> None:
        for fleet in self.fleets:
            used = self.column(fleet, "days")
            used *= self.counted_year == self.year
            days, ration = self._days(fleet), np.maximum(self.spec.days - used, 0) / self.steps_left()
            over = (days > ration) & self.obeys(fleet)
            fleet.columns["effort"][over] *= ration[over] / days[over]
        self.counted_year = self.year

    def land(self) -> None:
        for fleet in self.fleets:
            self.column(fleet, "days")[:] += self._days(fleet)


def _beyond(ranks: list[np.ndarray], amounts: list[np.ndarray], room: float) -> list[np.ndarray]:
    """For each fleet, the rows that do not fit in `room` when the lowest ranks are served first."""
    order = np.argsort(np.hstack([[], *ranks]), kind="stable")
    over = np.empty(len(order), bool)
    over[order] = np.cumsum(np.hstack([[], *amounts])[order]) > room * (1 + 1e-9)
    parts = np.split(over, np.cumsum([len(rank) for rank in ranks])[:-1]) if ranks else []
    return [np.flatnonzero(part & (amount > 0)) for part, amount in zip(parts, amounts, strict=True)]


def _least_profitable_last(fleet: Fleet) -> np.ndarray:
    return -fleet.columns["last_profit"] / fleet.capacity + 1e-12 * fleet.columns["honesty"]


class LicenceCap(Rule):
    """Over whole fleets, entrants are turned away and any excess is retired, the least profitable first.

    Over some species, zones or months, it caps those who fish there at once. The newest vessels stay in port.
    """

    stage = -1
    spec: measures.LicenceCap

    def start(self) -> None:
        spec = self.spec
        self.require_targets()
        self.whole = not (spec.species or spec.zones or spec.months)
        self.room = spec.vessels if spec.vessels is not None else spec.effort or 0.0
        self.aggregate = any(fleet.spec.aggregate for fleet in self.fleets)
        if spec.vessels is not None or not all(fleet.spec.aggregate for fleet in self.fleets):
            self.vessel_fleets("vessels" if spec.vessels is not None else "effort")

    def _amount(self, fleet: Fleet) -> np.ndarray:
        return np.ones(fleet.columns.count) if self.spec.vessels is not None else fleet.capacity

    def _seniority(self, fleet: Fleet) -> np.ndarray:
        return fleet.columns["joined"] + fleet.columns["honesty"] / 2

    def regulate(self) -> None:
        self._shrink([_least_profitable_last(fleet) for fleet in self.fleets if not self.aggregate])

    def license(self) -> None:
        self._shrink([self._seniority(fleet) for fleet in self.fleets])

    def _shrink(self, ranks: list[np.ndarray]) -> None:
        amounts = [self._amount(fleet) for fleet in self.fleets]
        total = sum(amount.sum() for amount in amounts)
        if not self.whole or total <= self.room:
            return
        if self.aggregate:
            for fleet in self.fleets:
                fleet.columns["size"] *= self.room / total
        else:
            for vessels, rows in zip(self.vessel_fleets(), _beyond(ranks, amounts, self.room), strict=True):
                vessels.retire(rows)

    def limit_effort(self) -> None:
        if self.whole:
            return
        inside = [fleet.at_metier(self.metiers(fleet)) & (fleet.columns["effort"] > 0) for fleet in self.fleets]
        amounts = [self._amount(fleet) * rows for fleet, rows in zip(self.fleets, inside, strict=True)]
        total = sum(amount.sum() for amount in amounts)
        if total <= self.room:
            return
        if not self.aggregate:
            inside = _beyond([self._seniority(fleet) for fleet in self.fleets], amounts, self.room)
        for fleet, rows in zip(self.fleets, inside, strict=True):
            fleet.columns["effort"][rows] *= self.room / total if self.aggregate else 0.0


class BuyBack(Rule):
    """With `species` or `zones`, it chooses among the vessels that are in those métiers."""

    STORED: ClassVar = {"done": "done"}
    stage = -2
    spec: measures.BuyBack
    done = False

    def start(self) -> None:
        self.require_targets()
        self.sellers: list[VesselFleet] = self.vessel_fleets()

    def regulate(self) -> None:
        spec = self.spec
        unplaced = (spec.species or spec.zones) and not all(fleet.started for fleet in self.sellers)
        if self.done or unplaced:
            return
        self.done = True
        eligible = [fleet.at_metier(self.metiers(fleet)) * 1.0 for fleet in self.sellers]
        total = sum(rows.sum() for rows in eligible)
        bought = spec.vessels if spec.vessels is not None else round((spec.share or 0.0) * total)
        ranks = [_least_profitable_last(fleet) for fleet in self.sellers]
        for fleet, rows in zip(self.sellers, _beyond(ranks, eligible, total - bought), strict=True):
            grant = np.bincount(rows, minlength=fleet.columns.count) * -float(spec.payment)
            fleet.accounts.post(TAX, grant)
            fleet.accounts.post(COST, grant)
            fleet.accounts.windfall -= grant.sum()
            fleet.retire(rows)
