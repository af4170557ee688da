"""Travel in a theatre: by road or a detour factor, and by air with a walk from the landing zone."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from fieldplan.mascal.search.records import ACCESS
from fieldplan.mascal.snapshot import MODES
from fieldplan.roads.network import RoadNetwork, arc_m, load_roads, points_m
from fieldplan.roads.spec import Closure, Roads
from fieldplan.theatre.schema import Theatre
from fieldplan_messages.errors import InputError
from fieldplan_messages.places import LatLon

TAKE_OFF_AND_LANDING_MIN = 1.5
MAX_WALK_M = 5000
_WALK_M_PER_MIN = 4000 / 60
_DRIVEWAY_M_PER_MIN = 20_000 / 60
_METRES_PER_NM = 1852
_ROAD, _AIR = MODES.index("road"), MODES.index("air")


class Spot(NamedTuple):
    kind: Literal["facility", "fuel", "stand", "casualty", "hoist"]
    position: LatLon


class Travel(NamedTuple):
    moving_min: np.ndarray
    """[mode, from, to]: over a road network at its own speeds, and otherwise at one knot."""
    access: np.ndarray
    landing_zones: list[str | None]


def roads_of(theatre: Theatre, closures: Sequence[Closure] = ()) -> RoadNetwork | None:
    if theatre.roads is None:
        if closures:
            raise InputError(theatre.name, "has no road network to close", "Add [roads] to the theatre.")
        return None
    roads = _loaded(theatre.roads, theatre.folder.resolve())
    return roads.closed(closures) if closures else roads


@functools.lru_cache(maxsize=2)
def _loaded(spec: Roads, folder: Path) -> RoadNetwork:
    return load_roads(spec, folder)


def travel_between(
    theatre: Theatre, spots: Sequence[Spot], roads: RoadNetwork | None, modes: set[int]
) -> Travel:
    """Only the tables of `modes` are filled."""
    lat, lon = np.array([spot.position for spot in spots]).T
    kinds = np.array([spot.kind for spot in spots])
    points = points_m(lat, lon)
    moving_min, access = (
        np.zeros((len(MODES), len(spots), len(spots))),
        np.zeros((len(MODES), len(spots)), ACCESS),
    )
    timings = theatre.timings
    access["reach_min"][:, kinds == "facility"] = timings.unload_min.expected + timings.handover_min.expected
    access["leave_min"][:, kinds == "casualty"] = timings.load_min.expected
    access["leave_min"][:, kinds == "hoist"] = timings.hoist_min.expected

    def add_approach(mode: int, where: np.ndarray, metres: np.ndarray, m_per_min: float) -> None:
        for end in ("reach_min", "leave_min"):
            access[end][mode, where] += np.where(
                metres[where] <= MAX_WALK_M, metres[where] / m_per_min, np.inf
            )

    if _ROAD in modes and roads:
        nodes, off_road_m = roads.nearest(lat, lon)
        moving_min[_ROAD] = roads.minutes_between(nodes)
        on_foot = np.isin(kinds, ["casualty", "hoist"])
        add_approach(_ROAD, on_foot, off_road_m, _WALK_M_PER_MIN)
        add_approach(_ROAD, ~on_foot, off_road_m, _DRIVEWAY_M_PER_MIN)
    elif _ROAD in modes:
        moving_min[_ROAD] = _minutes_at_one_knot(points) * theatre.rules.detour

    landing_zones: list[str | None] = [None] * len(spots)
    if _AIR in modes:
        if theatre.landing_zones:
            pads = [(site.name, site.position) for site in (*theatre.landing_zones, *theatre.bases)]
            pads += [(ward.name, ward.position) for ward in theatre.facilities if ward.position]
            pad_points = points_m(*np.array([position for _, position in pads]).T)
            walk_m, nearest = KDTree(pad_points).query(points)
            lands = kinds == "casualty"
            add_approach(_AIR, lands, walk_m, _WALK_M_PER_MIN)
            points = np.where(lands[:, None], pad_points[nearest], points)
            landing_zones = [pads[pad][0] if uses else None for pad, uses in zip(nearest, lands, strict=True)]
        moving_min[_AIR] = _minutes_at_one_knot(points)
        fuel = np.flatnonzero(kinds == "fuel")
        access["fuel_place"][_AIR] = fuel[moving_min[_AIR][:, fuel].argmin(axis=1)]
    return Travel(moving_min, access, landing_zones)


def _minutes_at_one_knot(points: np.ndarray) -> np.ndarray:
    return arc_m(cdist(points, points)) * (60 / _METRES_PER_NM)
