"""What users wrote and stored with earlier releases. The files in `stored` were made by those releases."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import metier

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("name", ["checkpoint-1.npz", "run-1.json", "scenario-1.toml"])
def test_files_in_format_1_give_their_results(name):
    expected = pd.read_csv(STORED / "species-1.csv")
    model = (metier.FisheryModel.load if name.endswith("npz") else metier.FisheryModel)(STORED / name)
    pd.testing.assert_frame_equal(model.run().species[expected.columns], expected, check_dtype=False)


def test_a_mid_year_checkpoint_with_a_polygon_and_markets_runs_on():
    model = metier.FisheryModel.load(STORED / "polygon-1.npz")
    pd.testing.assert_frame_equal(model.biomass, pd.read_csv(STORED / "polygon-1-biomass.csv", index_col=0))
    assert len(model.agents) == 239
    results, then = model.run(), pd.read_csv(STORED / "polygon-1-species.csv")
    pd.testing.assert_frame_equal(results.species[then.columns][:2], then[:2], check_dtype=False)
    assert results.species["biomass"].tolist() == pytest.approx(then["biomass"], rel=0.1)
    assert results.quotas["landings"].tolist() == pytest.approx(results.species["landings"])
    assert (results.quotas["landings"] <= results.quotas["limit"]).all()


def test_a_checkpoint_in_format_2_gives_its_results():
    expected = pd.read_csv(STORED / "polygon-2-species.csv")
    found = metier.FisheryModel.load(STORED / "polygon-2.npz").run().species
    pd.testing.assert_frame_equal(found[expected.columns], expected, check_dtype=False)


def test_a_runs_record_repeats_its_scenario():
    repeated, direct = (metier.run(STORED / name) for name in ("polygon-1-run.json", "polygon-1.toml"))
    pd.testing.assert_frame_equal(repeated.zones, direct.zones)


def test_a_half_finished_scan_goes_on():
    shutil.copytree(STORED / "scan-1", "scan")
    plan, done = {"vary": {"fleets.*.entry_rate": [0, 0.01, 0.02]}, "replicates": 2, "years": 5}, []
    with pytest.warns(metier.InputWarning, match=r"begun by Métier version 0\.1\.0"):
        resumed = metier.scan("thebaud", out="scan", progress=lambda count, _: done.append(count), **plan)
    assert done == [3, 4, 5, 6]
    pd.testing.assert_frame_equal(resumed, metier.scan("thebaud", **plan))


def test_a_program_that_uses_every_public_name_gives_its_results():
    program = STORED / "program-1.py"
    printed = subprocess.run([sys.executable, program], capture_output=True, text=True, check=False)
    assert printed.returncode == 0, printed.stderr
    found = json.loads(printed.stdout)
    for name, expected in json.loads(program.with_suffix(".json").read_text()).items():
        assert found[name] == pytest.approx(expected), name
