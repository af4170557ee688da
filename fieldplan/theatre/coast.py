"""A theatre's coast, read from GeoJSON. It is a backdrop for maps, never a test for land or water."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fieldplan.files.documents import read_document
from fieldplan.theatre.schema import Theatre
from fieldplan_messages.errors import InputError
from fieldplan_messages.places import LatLon

MAX_COAST_MB = 5

Coast = list[list[LatLon]]

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_LISTS_AROUND_A_LINE = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_EXPORT_AGAIN = "Export it again as GeoJSON, in WGS 84 degrees (EPSG:4326)."


def coast_of(theatre: Theatre) -> Coast:
    """The theatre's coast as `read_coast` gives it, around the theatre's centre. Empty if it names none."""
    return read_coast(theatre.folder / theatre.coast, theatre.centre[1]) if theatre.coast else []


def read_coast(path: Path, centre_lon: float) -> Coast:
    """Lines of (latitude, longitude), from any geometry. A point is a line of one.

    Longitudes lie within 180 degrees of `centre_lon`, so they may pass 180 and can be drawn as they are.
    """
    document = read_document(path, MAX_COAST_MB)
    try:
        lines = [[_position(point, path) for point in line] for line in _lines(document)]
    except (KeyError, TypeError, RecursionError):
        raise InputError(str(path), "is not GeoJSON", _EXPORT_AGAIN) from None
    return [piece for line in lines for piece in _pieces(line, centre_lon)]


def lon_near(lon: float, centre_lon: float) -> float:
    """The same meridian, written within 180 degrees of the centre."""
    return lon + 360 * round((centre_lon - lon) / 360)


def _lines(node: Any) -> Iterator[Any]:
    if node is None:  # a feature with no place
        return
    kind = node["type"]
    if kind == "Feature":
        yield from _lines(node["geometry"])
    elif kind in _MEMBERS:
        for member in node[_MEMBERS[kind]]:
            yield from _lines(member)
    elif kind in ("Point", "MultiPoint"):
        points = [node["coordinates"]] if kind == "Point" else node["coordinates"]
        yield from ([point] for point in points if point)
    else:
        lines = [node["coordinates"]]
        for _ in range(_LISTS_AROUND_A_LINE[kind]):
            lines = [inner for outer in lines for inner in outer]
        yield from lines


def _position(point: Any, path: Path) -> LatLon:
    numbers = isinstance(point, list) and len(point) > 1 and all(type(n) in (int, float) for n in point[:2])
    if not (numbers and abs(point[0]) <= 360 and abs(point[1]) <= 90):
        raise InputError(str(path), f"{repr(point)[:60]} is not [longitude, latitude]", _EXPORT_AGAIN)
    return float(point[1]), float(point[0])


def _pieces(line: list[LatLon], centre_lon: float) -> Iterator[list[LatLon]]:
    """The line, broken on the far side of the world and along GeoJSON's cut at the 180th meridian."""
    piece: list[LatLon] = []
    was_on_cut = False
    for lat, written_lon in line:
        lon, on_cut = lon_near(written_lon, centre_lon), abs(written_lon) == 180
        if piece and (abs(lon - piece[-1][1]) > 180 or (on_cut and was_on_cut)):
            yield piece
            piece = []
        piece.append((lat, lon))
        was_on_cut = on_cut
    if piece:
        yield piece
