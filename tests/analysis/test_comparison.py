import numpy as np
import pandas as pd
import pytest
from scipy import stats

import metier
from support import boats, busy, sea, yearly

CLOSURE = {"kind": "closure", "zones": ["r0c0", "r0c1"], "from_year": 3}


def test_a_scenario_against_itself_differs_by_exactly_nothing():
    effects = metier.compare(busy(), busy(), replicates=3).effects
    assert (effects[["difference", "low", "high"]] == 0).all(axis=None)
    assert {"biomass", "catch", "discards", "profit", "npv", "risk", "gini", "fib"} <= set(effects["metric"])
    assert {"total", "fish", "boats", "north"} <= set(effects["group"])


def test_the_interval_is_a_paired_t_interval():
    row = (
        metier.compare(busy(), [CLOSURE], replicates=4).effects.query("metric == 'catch' and group == 'total'").iloc[0]
    )
    before, after = (
        [yearly(metier.run(busy(measures=m), seed=s), "catch").loc[3:].mean() for s in range(1, 5)]
        for m in ([], [CLOSURE])
    )
    assert row["baseline"] == pytest.approx(np.mean(before))
    assert [row["low"], row["high"]] == pytest.approx(list(stats.ttest_rel(after, before).confidence_interval()))


def test_pairing_narrows_the_interval():
    rows = metier.compare(busy(species={"hunter": {"recruitment_sd": 1}}), [CLOSURE], replicates=12).replicates
    values = rows.query("metric == 'biomass' and group == 'hunter'").pivot(
        index="replicate", columns="scenario", values="value"
    )
    assert values.diff(axis=1).iloc[:, 1].std() < 0.3 * values.var().sum() ** 0.5


def test_risk_is_the_chance_of_falling_below_the_limit():
    keys = sea(years=15, fleets={"boats": boats(effort=0.55, cost=0.1)})
    risk = metier.compare(keys, [{"kind": "closure"}], replicates=2).effects.query(
        "metric == 'risk' and group == 'fish'"
    )
    assert risk[["baseline", "difference"]].to_numpy().tolist() == [[1, -1]]


def test_workers_do_not_change_the_result():
    one, two = (metier.compare(busy(), [CLOSURE], replicates=2, workers=workers).effects for workers in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_a_policy_of_another_length_is_refused():
    with pytest.raises(metier.InputError, match="years: it differs"):
        metier.compare(sea(), sea(years=6))
