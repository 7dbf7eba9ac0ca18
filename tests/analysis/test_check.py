import pytest

import metier
from metier.analysis.check import check
from metier.scenarios.load import bundled_names, load_scenario
from support import aged, boats, grid, logistic, sea


@pytest.mark.parametrize("fish", [logistic(), aged(), aged(plus_group=True, grows_within_year=True)])
def test_fishing_at_f_msy_yields_msy(fish):
    found = check(load_scenario(sea(species={"fish": fish}))).species.iloc[0]
    fleet = {"rule": "flows", "effort_per_vessel": found["f_msy"], "cost": 0, "catchability": {"fish": 1}}
    results = metier.run(
        sea(years=60, steps_per_year=52, zones=grid(1, 1), species={"fish": fish}, fleets={"f": fleet})
    )
    assert results.species["catch"].iloc[-1] == pytest.approx(found["msy"], rel=0.02)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"fleets": {"boats": boats(cost=50)}}, "cannot make a profit"),
        ({"species": {"fish": logistic(price=1000)}}, "same units"),
        (
            {"species": {"fish": aged(feeding={"prey": "fish", "max_demand": 1, "max_prey_length": 0.01})}},
            "has no prey",
        ),
        (
            {"zones": {"names": ["a", "b", "c"], "edges": [["a", "b"]]}},
            "cannot swim between the rest of the sea and: c",
        ),
        ({"fleets": {"boats": boats(zones=["r0c0", "r0c1", "r1c0"])}}, "no fleet can reach: r1c1"),
        ({"measures": [{"kind": "closure", "from_year": 2020}]}, "never applies"),
    ],
)
def test_warnings(keys, warning):
    assert warning in " ".join(check(load_scenario(sea(**keys))).warnings)


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_scenarios_draw_no_warning(name):
    assert check(load_scenario(name)).warnings == []
