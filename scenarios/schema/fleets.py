"""The `fleets` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...files.errors import InputError, require_known
from .base import Count, Name, Names, NonNegative, Positive, Section, Share
from .species import Curve

VESSEL_RULES = ("relative", "absolute")
VESSEL_KEYS = ("ports", "vessel_register", "size_cv", "skill_cv", "preference_spread", "max_distance")
VESSEL_COSTS = ("steaming_cost", "fixed_cost", "responsiveness", "days_per_year", "idle_rate")


class Register(Section):
    """Vessels one by one, as lists of equal length. `tables.vessels` becomes this when it is loaded."""

    name: list[Name] | None = None
    """Each vessel's name."""
    port: list[Name] | None = None
    """Its home port."""
    size: list[Positive] | None = None
    """Its effort, as a multiple of `effort_per_vessel`."""
    skill: list[Positive] | None = None
    """Its catch per unit of effort, as a multiple of the fleet's."""


class Profitability(Section):
    """Derives prices and costs from the state at the start of fishing (Wiedenmann's Eq. 33, 34)."""

    initial: dict[Name, Positive]
    """Profit per unit of effort on each target."""
    break_even: Annotated[float, Field(gt=0, lt=1)]
    """λ: share of the starting biomass at which profit is zero."""
    biomass: Literal["exploitable", "total"] = "exploitable"
    """The biomass in Eq. 33."""


class Fleet(Section):
    """Vessels that share a gear, costs and a way of choosing. Its targets are the keys of `catchability`."""

    rule: Literal["relative", "absolute", "flows", "separate", "switching"] = "relative"
    """How effort moves. Vessels: `relative`, `absolute`. Aggregate effort: `flows`, `separate`, `switching`."""
    country: Name | None = None
    """A free label. Results are summed by it, and measures and a quota's `shares` can name it."""
    gear: Name | None = None
    """Another such label."""
    vessels: Count = 1
    """Number of vessels at the start. Aggregate effort starts at `vessels` × `effort_per_vessel`."""
    effort_per_vessel: Positive
    """Effort per year of a vessel of size 1."""
    catchability: Annotated[dict[Name, NonNegative], Field(min_length=1)]
    """q of each target: the share of the sea's exploitable biomass that a unit of effort takes."""
    bycatch: dict[Name, dict[Name, NonNegative]] = {}
    """By target, the q of other species caught with it."""
    selectivity: dict[Name, Curve] = {}
    """By species, this gear's selectivity in place of the species' own."""
    retention: dict[Name, Curve] = {}
    """By species, the share of the catch that this fleet keeps, in place of the species' own."""
    discard_survival: dict[Name, Share] = {}
    """By species, the share of this gear's discards that live, in place of the species' own."""
    cost: NonNegative | dict[Name, NonNegative] | None = None
    """c: money per unit of effort. One number, or one for each target."""
    profitability: Profitability | None = None
    """In place of `cost` and the targets' prices."""
    fuel_share: Share = 0.0
    """Share of `cost` that is fuel."""
    steaming_cost: NonNegative = 0.0
    """Fuel money per unit of effort, per unit of sea distance from the home port."""
    moving_cost: Share = 0.0
    """γ for a move across the whole sea. A shorter move costs in proportion."""
    crew_share: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Share of revenue paid to the crew."""
    fixed_cost: NonNegative = 0.0
    """Money per year for a vessel of size 1, fishing or not."""
    polyvalence: NonNegative = 0.5
    """n: readiness to change target. From 0 to 1 under `relative`; the across-species rate under `switching`."""
    mobility: NonNegative = 0.5
    """m: readiness to change zone. From 0 to 1 under `relative`."""
    responsiveness: NonNegative = 6.0
    """Under `relative`: switches per year, when the gain equals the cost."""
    idle_rate: NonNegative = 1.0
    """Readiness to lie idle, and to return. At 0, vessels fish on at a loss."""
    memory: NonNegative = 0.0
    """Half-life of observed catch rates, in years. 0 is purely myopic."""
    preference_spread: Share = 0.0
    """Each vessel has a lasting opinion of each zone, up to this share above or below its true revenue."""
    entry_rate: NonNegative = 0.0
    """Speed of entry and exit: φ, or τ under `separate` and `switching`. 0 fixes the fleet's size."""
    min_effort: NonNegative = 0.0
    """Floor on each métier's effort, under `separate` and `switching`."""
    creep: Annotated[float, Field(gt=-1, le=1)] = 0.0
    """Yearly growth of catchability: 0.02 is 2%."""
    size_cv: Annotated[float, Field(ge=0, le=3)] = 0.0
    """Coefficient of variation of vessels' effort (lognormal, mean 1)."""
    skill_cv: Annotated[float, Field(ge=0, le=3)] = 0.0
    """Coefficient of variation of vessels' catch rates (lognormal, mean 1)."""
    days_per_year: Annotated[float, Field(gt=0, le=366)] = 365.0
    """Days at sea of a vessel that fishes all year, for `days_at_sea` measures."""
    ports: Names | dict[Name, NonNegative] | None = None
    """Home ports: a list, or each one's share of the vessels."""
    max_distance: Positive | None = None
    """Furthest sea distance from the home port."""
    zones: Names | None = None
    """The only zones that the fleet can fish. Default: all."""
    start: Literal["even", "profitable"] | dict[Name, NonNegative] = "even"
    """Where effort starts: over all open métiers, in proportion to their margins, or by shares of each target."""
    vessel_register: Register | None = None
    """Names, ports, sizes and skills of the starting vessels."""

    @property
    def aggregate(self) -> bool:
        return self.rule not in VESSEL_RULES

    @property
    def caught(self) -> set[str]:
        return set(self.catchability).union(*self.bycatch.values())

    @model_validator(mode="after")
    def _check_rule(self) -> Self:
        if self.aggregate:
            self.refuse(VESSEL_KEYS + VESSEL_COSTS, f'rule = "{self.rule}" has no individual vessels')
        elif "vessels" not in self.model_fields_set:
            raise InputError("this key is missing. Give the number of vessels.", "vessels")
        if self.rule in ("separate", "switching"):
            self.refuse(("mobility", "moving_cost", "memory"), f'rule = "{self.rule}" follows last step\'s profit')
        else:
            self.refuse(("min_effort",), "only `separate` and `switching` have a floor")
        if self.rule == "separate":
            self.refuse(("polyvalence",), "separate effort does not change target")
        if self.rule == "absolute":
            self.refuse(("responsiveness",), "`absolute` takes its rates from polyvalence and mobility alone")
        self.one_of("cost", "profitability")
        if self.rule == "relative":
            for key in ("polyvalence", "mobility"):
                if getattr(self, key) > 1:
                    raise InputError("must lie from 0 to 1. For faster choices, raise `responsiveness`.", key)
            if self.cost == 0 or (isinstance(self.cost, dict) and 0 in self.cost.values()):
                raise InputError('must be above 0: gains are measured against it. Or use rule = "absolute".', "cost")
        return self

    @model_validator(mode="after")
    def _check_targets(self) -> Self:
        initial = self.profitability.initial if self.profitability else None
        tables = {
            "cost": self.cost,
            "profitability.initial": initial,
            "bycatch": self.bycatch,
            "start": self.start,
        }
        for key, table in tables.items():
            if isinstance(table, dict):
                require_known("target", table, self.catchability, key)
                missing = [target for target in self.catchability if target not in table]
                if missing and key in ("cost", "profitability.initial"):
                    raise InputError(f"the target '{missing[0]}' has no value. Give one for each target.", key)
        for target, others in self.bycatch.items():
            if target in others:
                raise InputError("a target's own q belongs in `catchability`.", f"bycatch.{target}.{target}")
        for key in ("selectivity", "retention", "discard_survival"):
            require_known("species for this fleet", getattr(self, key), sorted(self.caught), key)
        for key in ("start", "ports"):
            if isinstance(shares := getattr(self, key), dict) and not sum(shares.values()):
                raise InputError("at least one share must be above 0.", key)
        return self

    @model_validator(mode="after")
    def _check_vessels(self) -> Self:
        listed = self.vessel_register.model_dump(exclude_none=True) if self.vessel_register else {}
        for column, values in listed.items():
            if len(values) != self.vessels:
                raise InputError(f"the register lists {len(values)} vessels. Give that number.", "vessels")
            drawn = {"port": "ports", "size": "size_cv", "skill": "skill_cv"}.get(column)
            self.refuse((drawn,) if drawn else (), f"the register gives each vessel's {column}")
        if not (self.ports or "port" in listed):
            self.refuse(("steaming_cost", "max_distance"), "the fleet has no `ports` to measure distance from")
        return self
