"""A run's results, as tables."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..agents.columns import ACCOUNTS, FISHING
from ..agents.vessel_fleet import VesselFleet
from ..ecosystem.trophic import fib_index, mean_trophic_level, trophic_levels
from ..files.errors import InputError
from .recorder import STEP_COLUMNS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .fishery import FisheryModel

GRAZER_LEVEL = 2.0  # of a species that eats nothing in the model


def _long(axes: dict[str, Any], **values: np.ndarray) -> pd.DataFrame:
    """One row for each combination of the axes, from arrays laid out along them."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: np.ravel(array) for name, array in values.items()}, index).reset_index()


def _with_profit(table: pd.DataFrame) -> pd.DataFrame:
    table.insert(table.columns.get_loc("cost") + 1, "profit", table["revenue"] - table["cost"])
    return table


class Results:
    """The finished years of one run. Each table is a DataFrame, made when it is first asked for."""

    def __init__(self, model: "FisheryModel") -> None:
        recorder, ecosystem = model._recorder, model._ecosystem
        if not recorder.years:
            raise InputError("no year has finished yet. Step the model further, or call `run`.")
        self.scenario = model.settings
        self.seed = model.settings.seed
        self.timing = dict(model._timing)
        self._sea, self._ports = ecosystem.sea, model._port_positions
        self._species, self._fleets = ecosystem.names, [fleet.name for fleet in model._fleets]
        self._arrays = {name: np.array(values) for name, values in recorder.years.items()}
        self._years = self.scenario.start_year + np.arange(len(self._arrays["catch"]))
        self._steps = np.array(recorder.steps[: len(self._years) * self.scenario.steps_per_year])
        self._quotas = list(recorder.quotas)
        self._berths = [(fleet.name, port) for fleet in model._fleets for port in fleet.ports]
        self._eaters = ecosystem.to_species[:, ecosystem.web.eaters]
        self._start = ecosystem.past[0][0]
        self._unfished = np.array([stock.capacity for stock in ecosystem.stocks])
        self._rosters = [_roster(fleet) for fleet in model._fleets if isinstance(fleet, VesselFleet)]

    def __repr__(self) -> str:
        return f"<Results of {self.scenario.name!r}, {self._years[0]}-{self._years[-1]}, seed {self.seed}>"

    @cached_property
    def species(self) -> pd.DataFrame:
        """By year and species. Biomass and spawners are at the year's end; catch includes discards."""
        arrays = self._arrays
        _, catch, discards, revenue = arrays["fleet_species"].sum(axis=1).transpose(1, 0, 2)
        weighted, biomass = (arrays["condition"] @ self._eaters.T).transpose(1, 0, 2)
        return _long(
            {"year": self._years, "species": self._species},
            biomass=arrays["biomass"].sum(axis=2),
            catch=catch,
            eaten=arrays["diet"][:, :, :-1].sum(axis=1),
            landings=np.maximum(catch - discards, 0),
            discards=discards,
            revenue=np.maximum(revenue, 0),
            spawners=arrays["spawners"],
            condition=np.divide(weighted, biomass, out=np.ones_like(biomass), where=biomass > 0),
        )

    @cached_property
    def zones(self) -> pd.DataFrame:
        """By year, zone and species. Effort is the year's mean, on that target."""
        values = {name: self._arrays[name].transpose(0, 2, 1) for name in ("biomass", "effort", "catch")}
        return _long({"year": self._years, "zone": self._sea.names, "species": self._species}, **values)

    @cached_property
    def ports(self) -> pd.DataFrame:
        """Accounts by year, home port and fleet. Fleets with no ports are left out."""
        return self._accounts[self._accounts["port"] != ""].reset_index(drop=True)

    @cached_property
    def _accounts(self) -> pd.DataFrame:
        values = dict(zip(("vessels", *ACCOUNTS), self._arrays["ports"].transpose(2, 0, 1), strict=True))
        values |= {name: np.maximum(values[name], 0) for name in ("landings", "revenue")}  # rounding of discards
        table = _long({"year": self._years, "berth": range(len(self._berths))}, **values)
        fleets, ports = np.array(self._berths, dtype=str).reshape(-1, 2)[table.pop("berth").to_numpy(int)].T
        table.insert(1, "port", ports)
        table.insert(2, "fleet", fleets)
        if not any(fleet.aggregate for fleet in self.scenario.fleets.values()):
            table["vessels"] = table["vessels"].astype(int)
        return _with_profit(table)

    @cached_property
    def fleets(self) -> pd.DataFrame:
        """Accounts by year and fleet. Cost includes tax and quota leases; gini is of vessels' revenue."""
        table = self._accounts.drop(columns="port").groupby(["year", "fleet"], sort=False).sum().reset_index()
        discards = self._arrays["fleet_species"][:, :, 2].sum(axis=2)
        return table.assign(discards=discards.ravel(), gini=self._arrays["gini"].ravel())

    @cached_property
    def catches(self) -> pd.DataFrame:
        """By year, fleet and species. Effort is on that species as the target."""
        effort, catch, discards, revenue = self._arrays["fleet_species"].transpose(2, 0, 1, 3)
        axes = {"year": self._years, "fleet": self._fleets, "species": self._species}
        landings = np.maximum(catch - discards, 0)
        return _long(axes, effort=effort, landings=landings, discards=discards, revenue=np.maximum(revenue, 0))

    @cached_property
    def diets(self) -> pd.DataFrame:
        """Mass eaten by year, predator and prey, for the pairs that ever feed."""
        axes = {"year": self._years, "predator": self._species, "prey": [*self._species, "other food"]}
        feeds = np.broadcast_to(self._arrays["diet"].any(axis=0), self._arrays["diet"].shape)
        return _long(axes, eaten=self._arrays["diet"])[feeds.ravel()].reset_index(drop=True)

    @cached_property
    def steps(self) -> pd.DataFrame:
        """By step and fleet. Each value is the step's own amount, not a yearly rate."""
        axes = {"step": np.arange(1, len(self._steps) + 1), "fleet": self._fleets}
        table = _long(axes, **dict(zip(STEP_COLUMNS, self._steps.transpose(2, 0, 1), strict=True)))
        table.insert(0, "year", self._years[0] + (table["step"] - 1) // self.scenario.steps_per_year)
        return table

    @cached_property
    def quotas(self) -> pd.DataFrame:
        """By year and quota. Season is the share of the year with quota left."""
        return pd.DataFrame(
            self._quotas, columns=["year", "measure", "species", "limit", "landings", "season", "lease_price"]
        )

    @cached_property
    def vessels(self) -> pd.DataFrame:
        """Each vessel at the end, with its last year's accounts."""
        return (
            _with_profit(pd.concat(map(pd.DataFrame, self._rosters), ignore_index=True))
            if self._rosters
            else pd.DataFrame()
        )

    @cached_property
    def trophic_levels(self) -> pd.Series:
        """Each species' `trophic_level`, or else its level from the diet realised over the run."""
        return pd.Series(species_levels(self.scenario, self._arrays["diet"].sum(axis=0)), self._species)

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """By year: the mean trophic level of the catch (TLC) and of the ecosystem (TLE), and the FIB index."""
        catch, levels = self._arrays["catch"].sum(axis=2), self.trophic_levels.to_numpy()
        return pd.DataFrame(
            {
                "year": self._years,
                "catch": catch.sum(axis=1),
                "mean_trophic_level": mean_trophic_level(catch, levels),
                "ecosystem_trophic_level": mean_trophic_level(self._arrays["biomass"].sum(axis=2), levels),
                "fib": fib_index(catch, levels, int(catch.any(axis=1).argmax())),
            }
        )

    @property
    def npv(self) -> float:
        """All fleets' profit, discounted to the first year."""
        return float(self._discount @ self._fleet_profit.sum(axis=1))

    @property
    def _fleet_profit(self) -> np.ndarray:
        """(year, fleet)."""
        shape = len(self._years), self.scenario.steps_per_year, len(self._fleets)
        return self._steps[:, :, STEP_COLUMNS.index("profit")].reshape(shape).sum(axis=1)

    @property
    def _discount(self) -> np.ndarray:
        return (1 + self.scenario.discount_rate) ** -np.arange(len(self._years), dtype=float)

    def plot(self) -> "Figure":
        """Biomass, catch, effort and profit over time."""
        from ..viz.figures.run import overview

        return overview(self, managed=True)


def species_levels(scenario: Any, diet: np.ndarray) -> np.ndarray:
    """(species,) trophic levels from (predator, prey or other food) amounts."""
    specs, count = list(scenario.species.values()), len(diet)
    # Each predator's other food is one more group. A trace of it gives even a pure cannibal a level.
    other = np.diag(diet[:, -1] + 1e-9 * diet.sum(axis=1))
    web = np.block([[diet[:, :-1], other], [np.zeros((count, 2 * count))]])
    known = [
        spec.trophic_level or (np.nan if eats else GRAZER_LEVEL)
        for spec, eats in zip(specs, diet.sum(axis=1), strict=True)
    ]
    known += [spec.feeding.other_food_level if spec.feeding else GRAZER_LEVEL for spec in specs]
    return trophic_levels(web, known)[:count]


def _roster(fleet: VesselFleet) -> dict[str, Any]:
    columns, count = fleet.columns, fleet.columns.count
    listed = fleet.spec.vessel_register and fleet.spec.vessel_register.name
    return {
        "id": fleet.unique_id(slice(None)),
        "name": [fleet.vessel_name(serial) for serial in columns["serial"]] if listed else "",
        "fleet": pd.Categorical.from_codes(np.zeros(count, int), [fleet.name]),
        "port": pd.Categorical.from_codes(columns["port"], fleet.ports),
        "target": pd.Categorical.from_codes(columns["target"], fleet.targets),
        "zone": pd.Categorical.from_codes(columns["zone"], fleet.sea.names),
        "fishing": columns["state"] == FISHING,
        "size": columns["size"].copy(),
        "skill": columns["skill"].copy(),
    } | dict(zip(ACCOUNTS, columns["accounts"].T.copy(), strict=True))
