"""Putting a checkpoint's state into a simulation that has been built, but not started."""

from ...files.errors import InputError
from ...scenarios.load import load_scenario
from ...zones.build import sea_of
from ..simulation import Simulation
from .recut import overlaps, recut
from .state import Checkpoint, layout_of, parts_of, put


def restore(simulation: Simulation, saved: Checkpoint) -> None:
    for name, value in layout_of(simulation).items():
        if value != saved.layout[name]:
            problem = f"its {name} and the scenario's differ. A branch may change rules and rates, but not these."
            raise InputError(problem, source=saved.source)
    before = load_scenario(saved.scenario)
    if before.polygons().keys() != simulation.scenario.polygons().keys():
        saved = recut(saved, overlaps(sea_of(before), simulation.sea))
    costs = [(fleet.prices.cost, fleet.prices.own) for fleet in simulation.fleets]
    for name, part in parts_of(simulation).items():
        put(part, part.STORED, saved.parts[name])
    renamed, unclaimed = {}, list(saved.rules)
    for rule in simulation.management.rules:
        if match := next((old for old in unclaimed if (old.kind, old.keys) == (rule.kind, rule.keys)), None):
            unclaimed = [old for old in unclaimed if old is not match]
            renamed[match.key] = rule.key
            put(rule, rule.stored, match.state)
    for fleet, stated in zip(simulation.fleets, costs, strict=True):
        if not fleet.spec.profitability:
            fleet.prices.cost, fleet.prices.own = stated
        for name, column in saved.columns[fleet.name].items():
            owner, _, own_name = name.rpartition(".")
            if not owner or owner in renamed:
                fleet.columns[f"{renamed[owner]}.{own_name}" if owner else name] = column.copy()
        fleet.started = True
        fleet.prices.update(simulation.market.prices(), fleet.terms)
        fleet.appraise()
    if not saved.step:
        simulation.management.regulate()
