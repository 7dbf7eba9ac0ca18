import gc
import weakref

import mesa
import pandas as pd
import pytest

import metier
from support import busy, sea, write


def test_vessels_are_agents_in_the_cells_of_a_network():
    model = metier.FisheryModel(busy(), rng=1)
    assert isinstance(model.grid, mesa.discrete_space.Network)
    results = model.run()
    assert len(model.agents) == len(results.vessels) > 120
    assert sum(len(cell.agents) for cell in model.grid) == len(model.agents)
    assert all(vessel in vessel.cell.agents and vessel.cell.coordinate == vessel.zone for vessel in model.agents)
    assert sum(model.agents.get("landings")) == pytest.approx(results.fleets["landings"].iloc[-1])


def test_a_removed_vessel_stops_fishing():
    model = metier.FisheryModel(sea(years=1))
    for vessel in list(model.agents)[:100]:
        vessel.remove()
    assert model.run().fleets["effort"].item() == pytest.approx(0.2)


@pytest.mark.parametrize("processes", [1, 2])
def test_batch_runs_last_rows_equal_direct_runs(processes):
    parameters = {"scenario": write("sea.toml", busy(years=2)), "fleets.boats.mobility": [0.1, 0.9]}
    rows = pd.DataFrame(
        mesa.batch_run(
            metier.FisheryModel, parameters, iterations=2, number_processes=processes, display_progress=False
        )
    )
    assert rows["Biomass"].nunique() == 4
    for row in rows.to_dict("records"):
        direct = metier.run("sea.toml", seed=row["Seed"], **{"fleets.boats.mobility": row["fleets.boats.mobility"]})
        assert row["Biomass"] == pytest.approx(direct.species.query("year == 2")["biomass"].sum(), rel=1e-12)


def test_batch_run_collects_vessels():
    parameters = {"scenario": write("sea.toml", sea(years=1)), "collect_vessels": True}
    rows = pd.DataFrame(mesa.batch_run(metier.FisheryModel, parameters, display_progress=False))
    assert rows["Landings"].sum() == pytest.approx(
        metier.run("sea.toml", seed=int(rows["Seed"][0])).fleets["landings"].item()
    )


def test_collected_history_is_not_changed_by_later_steps():
    model = metier.FisheryModel(busy(years=1), collect_vessels=True)
    model.step()
    tables = model.datacollector.get_model_vars_dataframe, model.datacollector.get_agent_vars_dataframe
    early = [table().copy() for table in tables]
    model.run()
    for table, before in zip(tables, early, strict=True):
        pd.testing.assert_frame_equal(table().head(len(before)), before)


def test_solaraviz_resets_to_the_same_scenario():
    solara_viz = pytest.importorskip("mesa.visualization.solara_viz")
    if not hasattr(solara_viz, "_build_model_init_kwargs"):
        pytest.skip("this Mesa passes its parameters as they are")
    options = {"add_scenario_when_empty": True, "require_model_accepts_scenario": True}
    parameters = {"scenario": "thebaud", "years": 3}
    assert solara_viz._build_model_init_kwargs(metier.FisheryModel(**parameters), parameters, **options) == parameters


def test_a_finished_model_is_freed():
    model = metier.FisheryModel(sea(years=1))
    assert len(model.agents) == 300
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None
