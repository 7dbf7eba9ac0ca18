"""The five fleets and their ports."""

from typing import Any

import pandas as pd
from sources import Sources

# STECF gears, AER technique, FDI gears, and targets.
FLEETS = {
    "otter_trawl": (
        ["TR1", "TR2"],
        "DTS",
        ["OTB", "OTT", "PTB", "SSC", "SDN"],
        ["cod", "haddock", "whiting", "saithe", "plaice"],
    ),
    "beam_trawl": (["BT1", "BT2"], "TBB", ["TBB"], ["plaice", "sole"]),
    "inshore_nets": (["GN1", "GT1"], "DFN", ["GNS", "GTR"], ["cod", "plaice", "sole"]),
    "pelagic": (["PEL_TRAWL", "PEL_SEINE"], "TM", [], ["herring"]),
    "industrial": (["OTTER", "TR3"], "DTS", [], ["sandeel", "sprat", "norway_pout"]),
}
BYCATCH = 0.5  # assumed: a demersal species' catchability when another is the target, as a share of its own
# Assumed: each country's vessels, shared among its main North Sea ports.
PORTS = {
    "SCO": {"Peterhead": 0.45, "Fraserburgh": 0.3, "Lerwick": 0.15, "Eyemouth": 0.1},
    "ENG": {"North Shields": 0.35, "Grimsby": 0.3, "Lowestoft": 0.2, "Ramsgate": 0.15},
    "DNK": {"Thyborøn": 0.4, "Hanstholm": 0.3, "Hvide Sande": 0.2, "Esbjerg": 0.1},
    "NLD": {"Harlingen": 0.3, "IJmuiden": 0.25, "Den Helder": 0.2, "Stellendam": 0.15, "Vlissingen": 0.1},
    "BEL": {"Oostende": 1.0},
    "DEU": {"Cuxhaven": 1.0},
    "FRA": {"Boulogne": 1.0},
}
BEHAVIOUR = {  # assumed
    "polyvalence": 0.3,
    "mobility": 0.6,
    "moving_cost": 0.2,
    "memory": 0.25,
    "preference_spread": 0.9,
    "size_cv": 0.5,
    "skill_cv": 0.15,
    "days_per_year": 200,
    "start": "profitable",
}
STEAMING_SHARE, USUAL_TRIP_KM = 0.5, 200  # assumed: half the fuel goes on steaming, for grounds this far out
INSHORE_RANGE_KM = 120
HERRING_SHARE = 0.6  # assumed: of pelagic effort. The rest is on mackerel and horse mackerel, which are not modelled


def port_table(sources: Sources) -> pd.DataFrame:
    names = [port for ports in PORTS.values() for port in ports]
    return sources.harbours().loc[[name.casefold() for name in names]].set_axis(names).rename_axis("port").round(2)


def catch_shares(sources: Sources) -> pd.DataFrame:
    """Each fleet's share of each species: by FDI's gears for demersal fish, and all of it for the others."""
    landings = sources.landings()
    tonnes = {}
    for name, (_, _, gears, targets) in FLEETS.items():
        landed = landings[landings["gear_type"].isin(gears)].groupby("species")["tonnes"].sum()
        tonnes[name] = landed[targets] if gears else pd.Series(1.0, targets)
    table = pd.DataFrame(tonnes).T.fillna(0)
    return table / table.sum()


def fleet_table(sources: Sources) -> dict[str, dict[str, Any]]:
    effort, costs = sources.effort(), sources.costs()
    table = {}
    for name, (gears, technique, _, targets) in FLEETS.items():
        rows = effort[effort["regulated.gear"].isin(gears)]
        by_country = rows.groupby("country")["no_vessels"].sum().reindex(list(PORTS)).dropna()
        by_country /= by_country.sum()
        vessels, kw_days = int(rows["no_vessels"].sum()), rows["nominal_effort"].sum()
        kw_days *= HERRING_SHARE if name == "pelagic" else 1
        rates = costs.loc[technique] / costs.loc[technique, "totkwfishdays"]
        fishing_fuel = rates["totenercost"] * (1 - STEAMING_SHARE)
        cost = fishing_fuel + rates["totrepcost"] + rates["totvarcost"]
        table[name] = {
            "vessels": vessels,
            "effort_per_vessel": kw_days / vessels,
            "cost": cost,
            "fuel_share": fishing_fuel / cost,
            "steaming_cost": rates["totenercost"] * STEAMING_SHARE / USUAL_TRIP_KM,
            "crew_share": rates["totcrewwage"] / rates["totlandginc"],
            **BEHAVIOUR,
            **({"max_distance": INSHORE_RANGE_KM} if name == "inshore_nets" else {}),
            "ports": {
                port: total * share
                for country, total in by_country[by_country > 0.01].items()
                for port, share in PORTS[str(country)].items()
            },
        }
        set_catchability(name, table[name], dict.fromkeys(targets, 0.1 / kw_days))
    return table


def set_catchability(name: str, fleet: dict[str, Any], q: dict[str, float]) -> None:
    fleet["catchability"] = q
    if FLEETS[name][2]:
        fleet["bycatch"] = {target: {other: BYCATCH * q[other] for other in q if other != target} for target in q}
