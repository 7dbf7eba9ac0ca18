"""What a fleet's gear catches."""

import numpy as np

from ..ecosystem.age import AgeStock
from ..ecosystem.ecosystem import Ecosystem
from ..scenarios.schema.fleets import Fleet as FleetSpec


class Gear:
    """As the fleet has it, before any measure or driver."""

    def __init__(self, spec: FleetSpec, ecosystem: Ecosystem) -> None:
        self.catchability = np.zeros((len(spec.catchability), len(ecosystem.names)))  # (target, species) q
        for t, (target, own) in enumerate(spec.catchability.items()):
            for caught, q in {target: own, **spec.bycatch.get(target, {})}.items():
                self.catchability[t, ecosystem.index[caught]] = q
        by_class = np.concatenate([stock.selectivity for stock in ecosystem.stocks])
        for caught, curve in spec.selectivity.items():
            stock = ecosystem.stocks[ecosystem.index[caught]]
            assert isinstance(stock, AgeStock)
            by_class[stock.rows] = stock.by_age(curve)
        self.selectivity = np.repeat(by_class[:, None], len(ecosystem.sea), axis=1)  # (class, zone)
