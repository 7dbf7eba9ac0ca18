"""Everything that a fleet's vessels know when they choose."""

from typing import NamedTuple

import numpy as np

from ..zones.compiled import exact_kernel
from .trips import Voyage

# What is known of one métier lies together, in one fetch from memory.
METIER = np.dtype(
    [
        ("value", float),  # expected takings per unit of effort, at skill 1
        ("cost", float),  # per unit of effort
        ("effort_tax", float),
        ("steaming", float),  # per unit of effort and of distance from port
        ("barred", float),  # vessels whose honesty is below this keep out
        ("attraction", float),  # weight of a sampled zone: w over its chance of being sampled
        ("pace", float),  # switches per step, per unit of gain, out of this métier
    ],
)


@exact_kernel
def side_by_side(*tables: np.ndarray) -> np.ndarray:
    """(target, zone, table). Given a table for each field of `METIER`, in order, it can be viewed as those records."""
    packed = np.empty((len(tables[0]), tables[0].shape[1], len(tables)))
    for column in range(len(tables)):
        table = tables[column]
        for t in range(packed.shape[0]):
            for z in range(packed.shape[1]):
                packed[t, z, column] = table[t, z]
    return packed


class Outlook(NamedTuple):
    metiers: np.ndarray  # (target, zone) METIER
    # (allowance, …)
    species: np.ndarray
    allowed: np.ndarray  # (…, vessel) mass per year
    counted: np.ndarray  # (…, target, zone) catch per unit of effort that counts against it
    stops: np.ndarray  # (…, target, zone)
    worth: np.ndarray  # (…, zone) money lost per unit of mass discarded
    # the sea
    grounds: np.ndarray  # the zones that candidates are sampled from
    zone_of: np.ndarray  # these three are as `Sea` has them
    first_piece: np.ndarray
    part: np.ndarray
    port_distance: np.ndarray  # (port, zone)
    landmarks: np.ndarray  # (zone, landmark)
    # the fleet
    voyage: Voyage
    load: np.ndarray  # (target, zone) mass kept per unit of effort; read only for trips
    idle_pace: np.ndarray  # (target,) as `pace`, out of lying idle
    roams: bool  # vessels move between the pieces of a zone, whatever their mobility
    any_open: bool
    most_attraction: float
    polyvalence: float
    mobility: float
    idle_rate: float
    moving_cost: float
    preference_spread: float
    range: float
    effort_per_vessel: float  # per year, in this season
    dt: float
    step_key: np.uint64
