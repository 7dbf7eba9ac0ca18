"""The stock, predation and diffusion step: the kernels against the plain NumPy that the tests check them by."""

from collections.abc import Iterator

import numpy as np
from measuring import Result, scenario, seconds

import metier
from metier.ecosystem.reference import ReferenceStep

FEEDING = {"prey": ["snapper", "bream"], "max_demand": 0.2, "max_prey_length": 0.5, "other_food": 1e7}


def measure() -> Iterator[Result]:
    model = metier.FisheryModel(scenario(), **{f"species.{name}.feeding": FEEDING for name in ("grouper", "jack")})
    model.step()
    ecosystem, reference = model.simulation.ecosystem, ReferenceStep(model.simulation.ecosystem)
    fish, start = ecosystem.state, ecosystem.biomass.copy()

    def compiled() -> None:
        fish.biomass[:] = start
        ecosystem.feed()
        ecosystem.advance()

    fast, plain = seconds(compiled, lambda: reference(start, fish.wanted), repeats=300)
    np.testing.assert_allclose(fish.biomass, reference(start, fish.wanted), rtol=1e-7)
    yield Result("NumPy step over compiled step (80 classes, 400 zones, 2 predators)", plain / fast, least=3)
