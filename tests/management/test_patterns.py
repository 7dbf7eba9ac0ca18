"""Known patterns that must emerge from vessels' choices, each beside a control in which it does not."""

import pytest

import metier
from support import aged, boats, grid, logistic, sea, yearly


def coast(steaming, **keys):
    fleet = boats(1000, ports=["home"], steaming_cost=steaming) if steaming else boats(1000)
    zones = metier.run(sea(zones=grid(1, 5), ports={"home": {"zone": "r0c0"}}, fleets={"boats": fleet}, **keys)).zones
    return zones[zones["year"] == zones["year"].max()].reset_index()


def test_effort_gathers_on_a_reserves_edge():
    def edge_over_far(diffusion):
        reserve = {"kind": "closure", "zones": ["r0c0", "r0c1"]}
        effort = coast(0, years=30, species={"fish": logistic(diffusion=diffusion)}, measures=[reserve])["effort"]
        return effort[2] / effort[4]

    assert edge_over_far(0.01) > 1.5
    assert edge_over_far(0) == pytest.approx(1, abs=0.05)


def test_grounds_near_port_deplete_first():
    near, control = (coast(steaming, years=3)["biomass"] for steaming in (4, 0))
    assert near.is_monotonic_increasing
    assert near[0] < 0.7 * near[4]
    assert control[0] == pytest.approx(control[4], rel=0.05)


def test_dearer_fuel_pulls_boats_toward_port():
    def distance(kind):
        effort = coast(1, years=10, measures=[{"kind": kind, "factor": 4}] if kind else [])["effort"]
        return effort @ effort.index / effort.sum()

    assert distance("fuel_price") < distance(None) - 0.3
    assert distance("price") >= distance(None)


def test_a_tac_shortens_the_season_and_individual_quotas_do_not():
    def months(kind):
        results = metier.run(sea(years=1, measures=[{"kind": kind, "species": "fish", "limit": 1}]))
        assert results.species["landings"].item() == pytest.approx(1, rel=0.01)
        return (results.steps["landings"] > 0.001).sum()

    assert months("tac") <= 5
    assert months("individual_quota") == 12


def test_tradable_quota_moves_to_efficient_vessels():
    def skilled_share(kind):
        keys = sea(fleets={"boats": boats(skill_cv=0.3)}, measures=[{"kind": kind, "species": "fish", "limit": 0.8}])
        vessels = metier.run(keys).vessels
        return vessels["landings"][vessels["skill"] > vessels["skill"].median()].sum() / vessels["landings"].sum()

    assert skilled_share("tradable_quota") > 0.9
    assert skilled_share("individual_quota") == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("kind", ["tac", "individual_quota", "tradable_quota"])
def test_a_choke_species_stops_a_mixed_fishery(kind):
    def first_year(*more):
        fleets = {"boats": boats(bycatch={"fish": {"choke": 0.5}})}
        measures = [{"kind": kind, "species": "choke", "limit": 0.2}, *more]
        return metier.run(
            sea(years=1, species={"fish": logistic(), "choke": logistic()}, fleets=fleets, measures=measures)
        ).species

    choked, discarding = first_year({"kind": "landing_obligation"}), first_year()
    assert choked["catch"][0] < 0.25 * discarding["catch"][0]
    assert choked["discards"][1] == 0
    assert discarding["discards"][1] > 1


def test_a_closure_displaces_effort_onto_another_stock():
    def other_biomass(polyvalence, closed):
        species = {"fish": logistic(habitat={"r0c0": 1}), "other": logistic(habitat={"r0c1": 1})}
        fleet = boats(catchability={"fish": 1, "other": 1}, polyvalence=polyvalence)
        measures = [{"kind": "closure", "zones": "r0c0", "from_year": 3}] * closed
        return yearly(
            metier.run(sea(years=15, zones=grid(1, 2), species=species, fleets={"boats": fleet}, measures=measures)),
            "biomass",
            species="other",
        )[15]

    assert other_biomass(0.5, True) < 0.8 * other_biomass(0.5, False)
    assert other_biomass(0, True) == pytest.approx(other_biomass(0, False), rel=0.01)


def test_a_forage_fish_ban_helps_its_predators():
    def gain(prey):
        species = {"fish": logistic(), "krill": logistic(), "hunter": aged(feeding={"prey": [prey], "max_demand": 0.5})}
        before, after = (
            metier.run(sea(years=20, species=species, measures=ban))
            for ban in ([], [{"kind": "closure", "species": "fish"}])
        )
        return yearly(after, "biomass", species="hunter")[20] / yearly(before, "biomass", species="hunter")[20]

    assert gain("fish") > 1.3
    assert gain("krill") == pytest.approx(1)
