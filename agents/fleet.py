"""What all fleets share: gear, prices, catch rates and accounts."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ..ecosystem import chance
from ..ecosystem.age import AgeStock
from ..ecosystem.ecosystem import Ecosystem
from ..files.errors import InputError
from ..scenarios.schema.fleets import Fleet as FleetSpec
from ..scenarios.schema.species import Curve
from .accounting import book, tally, weigh
from .columns import ACCOUNTS, COST, LANDINGS, REVENUE, TAX, Columns
from .terms import Terms


class Fleet(ABC):
    """Rows of `columns` are vessels or, for aggregate effort, métiers. Measures treat both alike."""

    STATE: ClassVar[tuple[str, ...]] = ("seen", "port_accounts", "cost", "own_price")

    def __init__(
        self, name: str, spec: FleetSpec, ecosystem: Ecosystem, port_distance: dict[str, np.ndarray], seed: int
    ) -> None:
        self.name, self.spec, self.ecosystem, self.seed = name, spec, ecosystem, seed
        self.sea, self.clock, self.key = ecosystem.sea, ecosystem.clock, f"fleets.{name}"
        self.targets = list(spec.catchability)
        self.target_species = np.array([ecosystem.index[target] for target in self.targets])
        targets, species, zones = len(self.targets), len(ecosystem.names), len(self.sea)
        self.catchability = np.zeros((targets, species))  # q of each species, by target
        for t, target in enumerate(self.targets):
            for caught, q in {target: spec.catchability[target], **spec.bycatch.get(target, {})}.items():
                self.catchability[t, ecosystem.index[caught]] = q
        by_class = np.concatenate([stock.selectivity for stock in ecosystem.stocks])
        self.gear = np.repeat(by_class[:, None], zones, axis=1)  # (class, zone) selectivity
        for caught, curve in spec.selectivity.items():
            self.gear = self.regear(self.gear, ecosystem.index[caught], curve, np.ones(zones, bool))
        costs = spec.cost if isinstance(spec.cost, dict) else dict.fromkeys(self.targets, spec.cost or 0.0)
        self.cost = np.array([costs[target] for target in self.targets], dtype=float)
        self.own_price = np.full(species, np.nan)  # where `profitability` sets it
        listed = spec.vessel_register.port if spec.vessel_register else None
        self.ports = list(dict.fromkeys(listed or spec.ports or [""]))
        self.port_distance = np.array([port_distance[port] if port else np.zeros(zones) for port in self.ports])
        self.range = spec.max_distance or np.finfo(float).max
        self.reachable = self.sea.mask(spec.zones, f"{self.key}.zones")
        self.choice_key = chance.stream(seed, "choice", name)
        self.columns = Columns.empty()
        self.started = False
        self.seen = np.empty((0, species, zones))  # (target, species, zone) expected catch per unit of effort
        self.potential = np.zeros((targets, species, zones))  # the same with ρ = 1: an upper bound
        self.realised = np.zeros((targets, species, zones))  # the same, as it turned out in this step
        self.effort = np.zeros((targets, zones))  # spent in this step
        self.power = np.zeros((targets, zones))  # the same, weighted by skill
        self.catch = np.zeros((species, zones))  # in this step
        self.discards = np.zeros(species)  # in this step
        self.step_accounts = np.zeros((len(self.ports), len(ACCOUNTS)))
        self.port_accounts = np.zeros_like(self.step_accounts)  # this year so far, with vessels that have left
        self.sales = np.zeros(species)  # money, in this step
        self.windfall = 0.0  # money in this step that is not from fishing, and so draws no entrants
        self._discarded: dict[int, np.ndarray] = {}
        self.reset_terms()

    @abstractmethod
    def launch(self) -> None:
        """Create the starting rows."""

    @abstractmethod
    def spread(self) -> None:
        """Put the rows on their first métiers."""

    @abstractmethod
    def choose(self) -> None:
        """Move rows between métiers, and set their `effort` for the step."""

    @abstractmethod
    def turn_over(self) -> None:
        """Entry and exit."""

    @property
    @abstractmethod
    def vessels(self) -> np.ndarray:
        """(port,) number of vessels."""

    @property
    def capacity(self) -> np.ndarray:
        """(row,) effort per year when fishing."""
        return self.columns["size"] * self.spec.effort_per_vessel

    def regear(self, gear: np.ndarray, species: int, curve: Curve, zones: np.ndarray) -> np.ndarray:
        stock = self.ecosystem.stocks[species]
        assert isinstance(stock, AgeStock)
        gear = gear.copy()
        gear[stock.rows, zones] = stock.by_age(curve)[:, None]
        return gear

    def derive_prices(self) -> None:
        """Wiedenmann's Eq. 33 and 34, from the stocks as they are now."""
        wanted = self.spec.profitability
        for t, target in enumerate(self.targets if wanted else ()):
            assert wanted
            s = self.target_species[t]
            stock = self.ecosystem.stocks[s]
            exposed = self.gear[stock.rows] * stock.spec.available if wanted.biomass == "exploitable" else 1.0
            rate = self.catchability[t, s] * (exposed * self.ecosystem.biomass[stock.rows])[stock.is_biomass].sum()
            if not rate > 1e-100:
                raise InputError(f"there is no '{target}' to catch, so it has no price.", f"{self.key}.profitability")
            self.own_price[s] = wanted.initial[target] / (rate * (1 - wanted.break_even))
            self.cost[t] = self.own_price[s] * rate * wanted.break_even

    def replace_columns(self, columns: Columns) -> None:
        self.columns = columns

    def begin_step(self) -> None:
        self.step_accounts[:] = self.windfall = 0.0
        if self.clock.starts_year and self.clock.step:
            accounts = self.columns["accounts"]
            self.columns["last_profit"] = accounts[:, REVENUE] - accounts[:, COST]
            accounts[:] = 0
            self.port_accounts[:] = 0

    def reset_terms(self) -> None:
        self.terms = Terms(len(self.targets), len(self.own_price), self.reachable, self.gear)

    def set_prices(self, market_prices: np.ndarray) -> None:
        """Turn this step's terms into money."""
        spec, terms = self.spec, self.terms
        # (species, zone), per unit of mass
        self.price = np.where(np.isnan(self.own_price), market_prices, self.own_price)[:, None] * terms.price_factor
        self.duty = self.price * terms.value_tax + terms.mass_tax
        self.net_price = self.price * (1 - spec.crew_share) - self.duty
        # (target, zone), per unit of effort
        self.unit_cost = self.cost[:, None] * terms.cost_factor * (1 + spec.fuel_share * (terms.fuel_factor - 1))
        self.steaming = spec.steaming_cost * terms.cost_factor * terms.fuel_factor

    def observe(self, rates: np.ndarray) -> None:
        """Update the expected catch rates."""
        if self.spec.memory and len(self.seen):
            self.seen -= rates  # in place: these are a fleet's largest arrays
            self.seen *= 0.5 ** (self.clock.dt / self.spec.memory)
            rates += self.seen
        self.seen = rates
        self.appraise()

    def appraise(self) -> None:
        """Work out the (target, zone) `value` of a unit of effort."""
        self.value = weigh(self.seen, self.net_price)
        for species, price in self.terms.quota_prices:
            self.value -= self.seen[:, species] * price

    def at_metier(self, table: np.ndarray) -> np.ndarray:
        """Each row's entry in a (target, zone) table."""
        return table[self.columns["target"], self.columns["zone"]]

    def margins(self) -> np.ndarray:
        """(row,) expected margin per unit of effort in the row's own métier, before personal limits."""
        columns = self.columns
        distance = self.port_distance[columns["port"], columns["zone"]]
        steaming = self.at_metier(self.steaming) * np.where(np.isfinite(distance), distance, 0)
        fixed = self.at_metier(self.unit_cost + self.terms.effort_tax)
        return columns["skill"] * self.at_metier(self.value) - fixed - steaming

    def catch_by_row(self, rates: np.ndarray, species: int) -> np.ndarray:
        """(row,) catch of one species in this step, at these rates, less what is already discarded."""
        catch = self.columns["effort"] * self.columns["skill"] * self.at_metier(rates[:, species])
        return catch - self._discarded.get(species, 0.0)

    def discard(self, species: int, amounts: np.ndarray) -> None:
        self._discarded[species] = self._discarded.get(species, 0.0) + amounts

    def set_out(self) -> None:
        """Sum the rows' effort by métier."""
        columns = self.columns
        tally(columns["target"], columns["zone"], columns["effort"], columns["skill"], self.effort, self.power)

    def sell(self) -> None:
        """Book the step's catch and costs to each row, and take the discards back out."""
        columns, spec = self.columns, self.spec
        booked = np.zeros(self.step_accounts.shape)
        self.catch = np.einsum("tz,tsz->sz", self.power, self.realised)
        self.sales = np.einsum("sz,sz->s", self.catch, self.price)
        self.gross = weigh(self.realised, self.price)
        self.levied = weigh(self.realised, self.duty)
        book(
            columns["target"],
            columns["zone"],
            columns["port"],
            columns["size"],
            columns["skill"],
            columns["effort"],
            columns["moved"],
            self.realised.sum(axis=1),
            self.gross,
            self.levied,
            self.unit_cost,
            self.terms.effort_tax,
            self.steaming,
            self.port_distance,
            float(spec.crew_share),
            spec.fixed_cost * self.clock.dt,
            columns["accounts"],
            booked,
        )
        self.step_accounts += booked
        self.port_accounts += booked
        self.discards[:] = 0
        for species, amounts in self._discarded.items():
            lost, spared = (amounts * table[species, columns["zone"]] for table in (self.price, self.duty))
            self.post(LANDINGS, -amounts)
            self.post(REVENUE, -lost)
            self.post(TAX, -spared)
            self.post(COST, -spared - spec.crew_share * lost)
            self.discards[species] = amounts.sum()
            self.sales[species] -= lost.sum()
        self._discarded.clear()

    def post(self, account: int, amounts: np.ndarray) -> None:
        """Add (row,) amounts to one account of the rows and of their ports."""
        self.columns["accounts"][:, account] += amounts
        by_port = np.bincount(self.columns["port"], amounts, len(self.ports))
        self.step_accounts[:, account] += by_port
        self.port_accounts[:, account] += by_port

    def mean_margin(self) -> float:
        """This step's profit from fishing, per unit of the effort that the fleet could have spent."""
        possible = self.capacity.sum() * self.clock.dt
        profit = self.step_accounts[:, REVENUE].sum() - self.step_accounts[:, COST].sum() - self.windfall
        return float(profit / possible) if possible > 0 else 0.0

    def start_weights(self, port: int) -> np.ndarray:
        """(target, zone) shares of one port's starting effort."""
        start = self.spec.start
        in_range = self.reachable & (self.port_distance[port] <= self.range)
        if not in_range.any():
            raise InputError(f"no zone is in reach of '{self.ports[port]}'. Widen `zones` or `max_distance`.", self.key)
        anywhere = np.tile(self.sea.share * in_range, (len(self.targets), 1))
        allowed = anywhere * self.terms.open * (1 - np.minimum(self.terms.barred, 1))
        if not allowed.any():
            return anywhere / anywhere.sum()
        stocked = allowed * [self.ecosystem.stocks[s].habitat > 0 for s in self.target_species]
        weights = stocked if stocked.any() else allowed
        distance = np.where(in_range, self.port_distance[port], 0)
        if start == "profitable":
            gains = weights * np.maximum(self.value - self.unit_cost - self.steaming * distance, 0)
            weights = gains if gains.any() else weights
        elif isinstance(start, dict):
            shares = np.array([start.get(target, 0.0) for target in self.targets])[:, None]
            shared = shares * weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
            weights = shared if shared.any() else weights
        return weights / weights.sum()
