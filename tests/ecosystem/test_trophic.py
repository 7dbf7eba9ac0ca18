from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import metier
from metier import trophic
from support import DATA, logistic, needs_data, sea

HAKE = {"l_inf": 65, "k": 0.1, "m": 0.15, "l_c": 20}


def test_levels_with_cannibalism_and_a_loop():
    assert trophic.trophic_levels([[0, 0, 0], [1, 0, 0], [0, 0.8, 0.2]]) == pytest.approx([1, 2, 3.25])
    assert trophic.trophic_levels([[0, 0, 0], [1, 0, 1], [0, 1, 0]]) == pytest.approx([1, 4, 5])
    with pytest.raises(metier.InputError, match="only each other"):
        trophic.trophic_levels([[0, 1], [1, 0]])


def test_a_runs_levels_come_from_what_was_eaten():
    hunter = logistic(feeding={"prey": ["fish"], "max_demand": 0.1})
    results = metier.run(sea(species={"fish": logistic(trophic_level=2.5), "hunter": hunter}))
    assert results.trophic_levels.tolist() == pytest.approx([2.5, 3.5])


@given(arrays(float, (3, 4), elements=st.floats(0.1, 1e6)), arrays(float, 4, elements=st.floats(2, 5)))
def test_the_mean_level_lies_between_the_levels(catch, levels):
    mean = trophic.mean_trophic_level(catch, levels)
    assert (mean >= levels.min() - 1e-9).all()
    assert (mean <= levels.max() + 1e-9).all()
    assert trophic.fib_index([catch[0], 10 * catch[0]], levels) == pytest.approx([0, 1])


def test_fib_is_flat_when_catch_makes_up_for_level():
    assert trophic.fib_index([[1, 0], [0, 10]], [4, 3]) == pytest.approx([0, 0])
    assert trophic.fib_index([[1, 0], [0, 5]], [4, 3], efficiency=0.2) == pytest.approx([0, 0])
    assert trophic.mean_trophic_level([1, 3], [2, 4], cutoff=3.25) == 4


def test_hakes_lengths_and_levels():
    lengths = trophic.mean_length([0, 0.5, 0.8], **HAKE)
    assert lengths == pytest.approx([38, 31.25, 25.294], abs=1e-3)
    assert trophic.total_mortality(lengths, l_inf=65, k=0.1, l_c=20) == pytest.approx([0.15, 0.3, 0.75])
    assert trophic.level_change_by_length(0.5, slope=1, **HAKE) == pytest.approx(np.log10(31.25 / 38))
    assert trophic.level_at_length(38, trophic.size_slope(4.2, 38)) == pytest.approx(4.2)


def test_the_level_by_age_is_the_mean_over_a_cohort():
    # Lengths above l_c are then uniform, as Z = k.
    expected = 3 + np.log10(np.linspace(20, 65, 100_001)).mean()
    assert trophic.level_by_age(0.5, slope=1, **HAKE | {"m": 0.05}) == pytest.approx(expected, abs=1e-4)


def test_a_small_ecopath_export():
    Path("diet.csv").write_text(
        ",Prey \\ predator,1,2\n,Fish\n1,Cod,0,0\n2,Sprat,0.5,0\n3,Algae,0,1\n,Import,0.5,0\n,Sum,1,1\n"
    )
    assert trophic.ecopath_levels("diet.csv").to_dict() == {"Cod": 3, "Sprat": 2, "Algae": 1}


@needs_data
def test_ecopaths_own_levels():
    published = pd.read_csv(DATA / "foodweb/North_Sea-Basic_estimates.csv")["Trophic level"].dropna()
    found = trophic.ecopath_levels(DATA / "foodweb/North_Sea-Diet_composition.csv")
    assert found.to_numpy() == pytest.approx(published.to_numpy(), abs=1e-4)


@needs_data
def test_sea_around_us_fib():
    table = pd.read_csv(DATA / "landings/SAU_mti_fib_global.csv")
    found = trophic.fib_index(table[["catch_sum"]], table[["mean_trophic_level"]], form="mean", log_base=np.e)
    assert found == pytest.approx(table["fib_index"].to_numpy(), abs=0.01)
