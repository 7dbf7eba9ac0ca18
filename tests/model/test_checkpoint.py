from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import metier
from support import busy, grid, yearly

QUOTAS = [
    {"kind": "tradable_quota", "species": "fish", "limit": 1.2},
    {"kind": "individual_quota", "species": "hunter", "rule": {"harvest_rate": 0.1, "error": 0.2, "lag": 1}},
    {"kind": "days_at_sea", "days": 300},
]
CASES = {
    "quotas and entry": (busy(years=2, steps_per_year=4, measures=QUOTAS, fleets={"boats": {"entry_rate": 0.3}}), {}),
    "polygon": ("north-sea-dogger-bank", {"years": 1, "measures.0.from_year": 2015}),
    "delay": ("essington", {"years": 2}),
    "aggregate": ("wiedenmann", {"years": 10}),
}


def stepped(model, steps):
    for _ in range(steps):
        model.step()
    return model


@pytest.mark.parametrize(("scenario", "keys"), CASES.values(), ids=CASES)
def test_five_steps_and_five_more_equal_ten(scenario, keys):
    stepped(metier.FisheryModel(scenario, **keys), 5).save("half.npz")
    resumed, whole = (
        stepped(metier.FisheryModel.load("half.npz"), 5),
        stepped(metier.FisheryModel(scenario, **keys), 10),
    )
    pd.testing.assert_frame_equal(resumed.biomass, whole.biomass, check_exact=True)
    resumed, whole = resumed.run(), whole.run()
    for table in ("zones", "fleets", "vessels", "quotas"):
        pd.testing.assert_frame_equal(getattr(resumed, table), getattr(whole, table), check_exact=True)


def test_policies_branch_from_one_state():
    stepped(metier.FisheryModel(busy()), 24).save("spun.npz")
    catch = yearly(metier.FisheryModel.load("spun.npz", measures=[{"kind": "closure"}]).run(), "catch")
    assert catch[2] > 0 == catch[3]
    effects = metier.compare(busy(), [{"kind": "closure"}], start="spun.npz", replicates=2)
    assert effects.years == (3, 5)


def test_it_holds_no_pickle_and_refuses_what_does_not_fit():
    model = metier.FisheryModel(busy())
    model.save("start.npz")
    with np.load("start.npz", allow_pickle=False) as archive:
        assert all(array.dtype != object for array in archive.values())
    with pytest.raises(metier.InputError, match="already holds"):
        model.save("start.npz")
    with pytest.raises(metier.InputError, match="its zones"):
        metier.FisheryModel.load("start.npz", busy(zones=grid(4, 4)))
    Path("cut.npz").write_bytes(Path("start.npz").read_bytes()[:500])
    with pytest.raises(metier.InputError, match="not a whole checkpoint"):
        metier.FisheryModel.load("cut.npz")
