"""A run's logbook: a row for each vessel in each step in which it fished."""

from typing import ClassVar

import numpy as np
import pandas as pd

from ..agents.columns import LANDINGS, REVENUE
from ..agents.trips import DAYS
from ..agents.vessel_fleet import VesselFleet
from ..files import limits
from ..files.errors import InputError

NUMBERS = ("step", "fleet", "serial", "port", "target", "zone", "days", "trips", "landings", "revenue")


class Logbook:
    STORED: ClassVar = {"rows": "rows"}

    def __init__(self, fleets: list[VesselFleet], kept: bool) -> None:
        self.fleets, self.kept = fleets, kept
        self.pages: list[np.ndarray] = []  # (row, NUMBERS)
        self.before: list[np.ndarray] = []
        self.count = 0

    @property
    def rows(self) -> np.ndarray:
        return np.vstack([np.empty((0, len(NUMBERS))), *self.pages])

    @rows.setter
    def rows(self, rows: np.ndarray) -> None:
        self.pages, self.count = [rows], len(rows)

    def open(self) -> None:
        """Before the catch is sold."""
        self.before = [fleet.columns["accounts"][:, [LANDINGS, REVENUE]] for fleet in self.fleets if self.kept]

    def write(self) -> None:
        for fleet, before in zip(self.fleets, self.before, strict=False):
            columns, ones = fleet.columns, np.ones(fleet.columns.count)
            trips = fleet.days_fishing * fleet.trips.per_day if fleet.trips else ones
            place = (columns[name] for name in ("serial", "port", "target"))
            page = np.column_stack(
                [
                    *(fleet.clock.step * ones, fleet.place * ones, *place, fleet.sea.zone_of[columns["zone"]]),
                    *(fleet.days_at_sea, trips, np.maximum(columns["accounts"][:, [LANDINGS, REVENUE]] - before, 0)),
                ]
            )
            self.pages.append(page[columns["effort"] > 0])
            self.count += len(self.pages[-1])
        if self.count > limits.LOGBOOK_ROWS:
            raise InputError(f"it is over the limit of {limits.LOGBOOK_ROWS:,} rows. Run fewer years.", "logbook")

    def table(self, steps: int) -> pd.DataFrame:
        """Up to this many steps. A row's date is its step's first day."""
        rows, parts = pd.DataFrame(self.rows, columns=NUMBERS).astype(dict.fromkeys(NUMBERS[:6], int)), []
        for place, own in rows[rows["step"] < steps].groupby("fleet"):
            fleet = self.fleets[place]
            years, season = np.divmod(own["step"].to_numpy(), fleet.clock.steps_per_year)
            new_year = (years + fleet.clock.start_year - 1970).astype("datetime64[Y]")
            dates = new_year + np.ceil(season * DAYS * fleet.clock.dt).astype("timedelta64[D]")
            names = {"port": fleet.ports, "target": fleet.targets, "zone": fleet.sea.whole.names}
            serials, which = np.unique(own["serial"], return_inverse=True)
            vessels = np.array([fleet.vessel_name(serial) for serial in serials], object)[which]
            labels = {key: np.array(known, object)[own[key]] for key, known in names.items()}
            parts.append(own.assign(fleet=fleet.name, vessel=vessels, date=dates.astype(str), **labels))
        columns = ["fleet", "vessel", "date", *NUMBERS[3:]]
        return pd.concat(parts).sort_index(ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)
