"""A schedule's map, as inline SVG."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from fieldplan.mascal.schedule import Schedule
from fieldplan.roads.network import RoadNetwork
from fieldplan.theatre.coast import Coast
from fieldplan_messages.places import LatLon
from fieldplan_tui.reports.page import paragraph
from fieldplan_tui.reports.schedule_drawing import (
    FAINT,
    INK,
    SEVERITY_COLOURS,
    SEVERITY_KEY,
    WIDTH,
    key,
    label,
    shape,
    svg,
)

_HEIGHT, _MARGIN = 760, 40
_KM_PER_DEGREE = 111.2
_MAX_STREETS = 40_000
_MODE_COLOURS = {"road": "#8c6d46", "air": "#2b7bba"}
_CLOSED, _SHORE = "#b0179b", "#5a6675"
_HALO = "paint-order:stroke;stroke:white;stroke-width:3px;font-weight:600"


class _Projection:
    """Flat about the first point, which holds across the 180th meridian."""

    def __init__(self, points: list[LatLon]) -> None:
        self.origin = points[0]
        east, north = self._km(*np.array(points).T)
        self.middle = (east.max() + east.min()) / 2, (north.max() + north.min()) / 2
        spans = max(np.ptp(east), 0.5), max(np.ptp(north), 0.5)
        self.per_km = min((WIDTH - 4 * _MARGIN) / spans[0], (_HEIGHT - 2 * _MARGIN) / spans[1])

    def _km(self, lat: Any, lon: Any) -> tuple[Any, Any]:
        east = ((lon - self.origin[1] + 180) % 360 - 180) * math.cos(math.radians(self.origin[0]))
        return east * _KM_PER_DEGREE, (lat - self.origin[0]) * _KM_PER_DEGREE

    def __call__(self, lat: Any, lon: Any) -> tuple[Any, Any]:
        east, north = self._km(lat, lon)
        return WIDTH / 2 + (east - self.middle[0]) * self.per_km, _HEIGHT / 2 - (
            north - self.middle[1]
        ) * self.per_km


def incident_map(schedule: Schedule, roads: RoadNetwork | None, coast: Coast) -> str:
    if schedule.start is None:
        return paragraph(
            "This incident gives travel times and no positions, so this is a diagram, not to scale."
        ) + (_drawn(_laid_out(schedule), None, [], to_scale=False))
    return _drawn(schedule, roads, coast, to_scale=True)


def _laid_out(schedule: Schedule) -> Schedule:
    """Facilities on an inner ring, and sites on an outer one, beside the facility that they first go to."""

    def ring(names: list[str], radius: float) -> dict[str, LatLon]:
        angles = (2 * math.pi * (index + 0.5) / len(names) for index in range(len(names)))
        return {
            name: (radius * math.cos(a), 1.4 * radius * math.sin(a))
            for name, a in zip(names, angles, strict=True)
        }

    order = list(schedule.facilities)
    by_facility = sorted(schedule.visits(), key=lambda found: order.index(found[1].facility))
    sites = ring(list(dict.fromkeys(visit.site for _, _, visit in by_facility)), 0.1)
    trips = {
        vehicle: tuple(
            trip.model_copy(
                update={"visits": [v.model_copy(update={"position": sites[v.site]}) for v in trip.visits]}
            )
            for trip in route
        )
        for vehicle, route in schedule.trips.items()
    }
    return schedule.model_copy(update={"trips": trips, "facilities": ring(order, 0.04)})


def _drawn(schedule: Schedule, roads: RoadNetwork | None, coast: Coast, *, to_scale: bool) -> str:
    sites: dict[LatLon, list[tuple[int, str]]] = defaultdict(list)
    for vehicle, trip, visit in schedule.visits():
        if visit.position:
            sites[visit.position].append(
                (visit.severity, f"{visit.id} at {visit.site}: {vehicle} to {trip.facility}")
            )
    left_out = [
        casualty
        for casualty in schedule.unplaced
        if casualty.position and casualty.cause != "not yet reported"
    ]
    wards = {name: position for name, position in schedule.facilities.items() if position}
    used = [position for name, position in wards.items() if any(schedule.beds_used[name])] or [
        *wards.values()
    ]
    points = [*sites, *used, *(casualty.position for casualty in left_out if casualty.position)]
    if not points:
        return paragraph("There is nothing to show.")
    project = _Projection(points)
    parts = [_line(shore, project, "", _SHORE) for shore in coast] + (
        _streets(roads, project) if roads else []
    )
    for vehicle, trips in schedule.trips.items():
        for trip in trips:
            path = filter(None, [*(visit.position for visit in trip.visits), wards.get(trip.facility)])
            tip = f"{vehicle}: {', '.join(trip.casualties)}"
            parts.append(_line(path, project, tip, _MODE_COLOURS[schedule.vehicles[vehicle].mode]))
    for position, here in sorted(sites.items(), key=lambda site: max(site[1])):
        (x, y), tip = project(*position), "\n".join(text for _, text in here[:20])
        radius = min(3 + 1.5 * math.sqrt(len(here)), 16)
        parts.append(
            shape("circle", tip, cx=x, cy=y, r=radius, fill=SEVERITY_COLOURS[max(here)[0]], stroke="white")
        )
    for casualty in left_out:
        (x, y), tip = project(*casualty.position or ()), f"{casualty.id}: {casualty.reason}"
        parts.append(
            shape("path", tip, d=f"M{x - 4:.0f} {y - 4:.0f}l8 8m0 -8l-8 8", stroke=INK, stroke_width=2)
        )
    for name, position in wards.items():
        x, y = project(*position)
        parts.append(
            shape(
                "rect", name, x=x - 6, y=y - 6, width=12, height=12, fill="white", stroke=INK, stroke_width=3
            )
        )
        parts.append(label(x + 11, y + 4, name, style=_HALO))
    parts.append(shape("rect", x=0, y=_HEIGHT, width=WIDTH, height=30, fill="white"))
    lines = [(colour, f"carried by {mode}") for mode, colour in _MODE_COLOURS.items()]
    parts += key(
        _HEIGHT + 20,
        [*SEVERITY_KEY, *lines, *[(_CLOSED, "closed or slowed")] * bool(roads and roads.closures)],
    )
    parts.append(label(WIDTH - 10, _HEIGHT + 20, "× unplaced. A dot shows the worst at its site.", "end"))
    if to_scale:
        km = 10.0 ** math.floor(math.log10(300 / project.per_km))
        parts.append(shape("rect", x=10, y=_HEIGHT - 14, width=km * project.per_km, height=3, fill=INK))
        parts.append(label(10, _HEIGHT - 20, f"{km:g} km; north is up", style=_HALO))
    return svg("Casualties, facilities and loaded legs", _HEIGHT + 30, parts)


def _line(path: Iterable[LatLon], project: _Projection, tip: str, colour: str) -> str:
    points = " ".join("{:.0f},{:.0f}".format(*project(*position)) for position in path)
    return shape("polyline", tip, points=points, fill="none", stroke=colour, opacity=0.5)


def _streets(roads: RoadNetwork, project: _Projection) -> list[str]:
    x, y = project(roads.lat, roads.lon)
    inside = (x >= 0) & (x <= WIDTH) & (y >= 0) & (y <= _HEIGHT)
    tail, head = roads.streets.tail, roads.streets.head
    closed = roads.arc_minutes > roads.streets.minutes
    parts = []
    for chosen, colour, width in ((~closed, FAINT, 1.2), (closed, _CLOSED, 3)):
        arcs = np.flatnonzero(chosen & (inside[tail] | inside[head]))
        ends = (
            np.stack([x[tail[arcs]], y[tail[arcs]], x[head[arcs]], y[head[arcs]]], axis=1).round().astype(int)
        )
        lines = np.unique(ends, axis=0)
        lines = lines[np.argsort(-np.abs(lines[:, :2] - lines[:, 2:]).sum(axis=1))[:_MAX_STREETS]]
        path = "".join("M{} {}L{} {}".format(*line) for line in lines.tolist())
        parts.append(shape("path", d=path, fill="none", stroke=colour, stroke_width=width))
    return parts
