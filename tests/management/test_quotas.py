import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metier
from metier.management.tradable_quota import clear
from support import boats, busy, logistic, sea, yearly

KINDS = st.sampled_from(["tac", "individual_quota", "tradable_quota"])


@given(
    kinds=st.tuples(KINDS, KINDS),
    limits=st.tuples(st.floats(0, 3), st.floats(0, 0.3)),
    obliged=st.booleans(),
    steps=st.sampled_from([1, 4, 12]),
)
def test_landings_never_exceed_a_limit(kinds, limits, obliged, steps):
    measures = [
        {"kind": k, "species": s, "limit": x} for k, s, x in zip(kinds, ("fish", "hunter"), limits, strict=True)
    ]
    results = metier.run(
        busy(years=3, steps_per_year=steps, measures=measures + [{"kind": "landing_obligation"}] * obliged)
    )
    assert (results.species["landings"] <= np.tile(limits, 3) + 1e-14).all()
    assert results.quotas["landings"].tolist() == pytest.approx(results.species["landings"].tolist(), abs=1e-12)


@given(limit=st.floats(0.1, 1.2), seed=st.integers(0, 99))
def test_quota_and_lease_money_are_conserved(limit, seed):
    fleets = {"a": boats(40, 0.15, skill_cv=0.3), "b": boats(40, 0.15, cost=2)}
    model = metier.FisheryModel(
        sea(years=1, seed=seed, fleets=fleets, measures=[{"kind": "tradable_quota", "species": "fish", "limit": limit}])
    )
    while model.running:
        model.step()
        held = sum(fleet.columns["measures.0.held"].sum() for fleet in model.simulation.fleets)
        assert held + sum(model.agents.get("landings")) == pytest.approx(limit)
    lease = model.results().vessels["lease"]
    assert lease.abs().sum() > 0.01 * limit
    assert lease.sum() == pytest.approx(0, abs=1e-12)


def test_the_market_clears_at_the_last_bid_served():
    assert clear(np.array([5.0, 3.0, 1.0]), np.array([1.0, 2.0, 1.0]), 2.0) == (3, 3, 0.5)
    assert clear(np.array([5.0]), np.array([1.0]), 2.0)[0] == 0


def test_cheats_overshoot_a_tac():
    landings = yearly(
        metier.run(sea(measures=[{"kind": "tac", "species": "fish", "limit": 0.5, "compliance": 0.5}])), "landings"
    )
    assert landings.min() > 1


def test_a_harvest_rule_follows_a_lagged_estimate_down_its_slope():
    rule = {"harvest_rate": 0.2, "trigger": 9, "cutoff": 2, "lag": 1}
    results = metier.run(sea(measures=[{"kind": "tac", "species": "fish", "rule": rule}]))
    seen = np.r_[10, 10, results.species["biomass"][:3]]
    assert results.quotas["limit"].tolist() == pytest.approx(0.2 * seen * np.minimum((seen - 2) / 7, 1))


def test_a_survey_error_is_unbiased_with_its_stated_spread():
    quota = {"kind": "tac", "species": "fish", "rule": {"harvest_rate": 1e-6, "error": 0.3}}
    limits = metier.run(sea(years=1000, steps_per_year=1, species={"fish": logistic()}, measures=[quota])).quotas[
        "limit"
    ]
    assert [limits.mean() / 1e-5, limits.std() / limits.mean()] == pytest.approx([1, 0.3], rel=0.08)


def test_a_users_own_quota():
    class Tenth(metier.Quota):
        def yearly_limit(self):
            return self.biomass("fish") / 10

    assert yearly(metier.run(sea(), measures=[Tenth(species="fish")]), "landings")[1] == pytest.approx(1)
