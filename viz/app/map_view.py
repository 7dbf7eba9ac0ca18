"""What the maps draw, as plain data."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ...zones.sea import Sea
from ..drawing.maps import closed_rings, per_area
from ..drawing.outlines import outlines
from ..drawing.style import AMOUNTS, CHANGES
from .bars import spoken
from .projection import WIDTH, project
from .session import Session
from .track import LAYERS, Track

TRAIL = 24  # steps of a vessel's track
AVERAGED = 12  # steps in the difference map, which would otherwise flicker
OVER_SPECIES = {"biomass": np.add, "effort": np.add, "margin": np.fmax, "rho": np.minimum}


def plain(values: Any) -> Any:
    """Nested lists for JSON: four significant figures, and None for no value."""
    array = np.asarray(values, dtype=float)
    known = np.isfinite(array)
    scale = 10.0 ** (3 - np.floor(np.log10(np.where(known & (abs(array) > 1e-100), abs(array), 1))))
    return np.where(known, np.round(array * scale) / scale, np.array(None)).tolist()


def _path(sea: Sea, loops: Iterable[np.ndarray]) -> str:
    return "".join("M" + " ".join(map(str, project(sea, loop).ravel().tolist())) + "Z" for loop in loops)


@lru_cache(maxsize=4)
def _geometry(sea: Sea) -> dict[str, Any]:
    shapes = outlines(sea)
    sizes = [np.ptp(project(sea, np.vstack(loops)), axis=0) if loops else (0, 0) for loops in shapes.zones]
    return {
        "box": f"0 0 {WIDTH} {WIDTH * shapes.aspect:.0f}",
        "names": sea.names,
        "labels": list(map(spoken, sea.names)),
        "geographic": sea.geographic,
        "paths": [_path(sea, loops) for loops in shapes.zones],
        "centres": project(sea, sea.centres).tolist(),
        "sizes": plain(sizes),
        "land": _path(sea, shapes.land),
        "links": _path(sea, shapes.links),
        "labelled": sea.shapes is None and len(sea) <= 30,
        "ramps": [
            [to_hex(colour) for colour in colormaps[name](np.linspace(0.03, 0.97, 41))] for name in (AMOUNTS, CHANGES)
        ],
    }


def chart_of_sea(session: Session) -> dict[str, Any]:
    """What changes only with the scenario or the what-if."""
    model, sea = session.tracks[1].model, session.tracks[0].sea
    return _geometry(sea) | {
        "ports": [[spoken(name), *project(sea, at).tolist()] for name, at in model.simulation.ports.items()],
        "outlines": [_path(sea, closed_rings(track.model.settings, sea)) for track in session.tracks],
        "species": [[name, spoken(name)] for name in session.tracks[0].species],
        "closed": session.what_if.closed,
        "drawn": len(session.what_if.polygons),
    }


def _layer(session: Session, track: Track, step: int) -> np.ndarray:
    name, species = session.view["layer"], session.view["species"]
    values = track.frames[step].layers[LAYERS.index(name)]
    values = values[track.species.index(species)] if species else OVER_SPECIES[name].reduce(values)
    return per_area(track.sea, values)[0] if name in ("biomass", "effort") else values


def maps_now(session: Session) -> dict[str, Any]:
    step, tracks, units = session.step, session.tracks, session.base.units
    recent = range(max(step - min(AVERAGED, session.base.steps_per_year), 0) + bool(step), step + 1)
    gaps = [_layer(session, tracks[1], s) - _layer(session, tracks[0], s) for s in recent]
    area = per_area(tracks[0].sea, tracks[0].sea.area)[1]
    unit = {
        "biomass": f"{units.mass or 'biomass'} {area}",
        "effort": f"{units.effort or 'effort'} {area} per year",
        "margin": f"{units.money or 'money'} per unit of effort",
        "rho": "share of demand met",
    }
    trail: list[list[int]] = [[], []]
    if session.picked:
        side, fleet, serial = session.picked
        dots = (frame.dots[fleet] for frame in tracks[side].frames[max(step - TRAIL, 0) : step + 1])
        trail[side] = [int(zone) for serials, zones in dots for zone in zones[serials == serial]]
    return session.view | {
        "values": plain([*(_layer(session, track, step) for track in tracks), np.mean(gaps, axis=0)]),
        "unit": unit[session.view["layer"]],
        "averaged": len(recent),
        "shut": [np.flatnonzero(track.frames[step].closed).tolist() for track in tracks],
        "dots": [[fleet.tolist() for fleet in track.frames[step].dots] for track in tracks],
        "trail": trail,
        "picked": session.picked and session.picked[1:],
    }
