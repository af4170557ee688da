import json

import pytest

from fieldplan.theatre.coast import MAX_COAST_MB, coast_of, read_coast
from fieldplan.theatre.loading import load_theatre
from fieldplan_messages.errors import InputError

RING = [[10, 50], [11, 50], [11, 51, 300], [10, 50]]
LINE = [(50, 10), (50, 11), (51, 11), (50, 10)]


@pytest.fixture
def read(tmp_path):
    def read(document, centre_lon=0, encoding="utf-8"):
        path = tmp_path / "coast.geojson"
        path.write_text(document if isinstance(document, str) else json.dumps(document), encoding)
        return read_coast(path, centre_lon)

    return read


def shape(kind, coordinates):
    return {"type": kind, "coordinates": coordinates}


@pytest.mark.parametrize(
    ("geometry", "lines"),
    [
        (shape("Point", [10, 50]), [[(50, 10)]]),
        (shape("MultiPoint", RING[:2]), [[(50, 10)], [(50, 11)]]),
        (shape("LineString", RING), [LINE]),
        (shape("MultiLineString", [RING, []]), [LINE]),
        (shape("Polygon", [RING, RING]), [LINE, LINE]),
        (shape("MultiPolygon", [[RING], [RING]]), [LINE, LINE]),
        ({"type": "GeometryCollection", "geometries": [shape("LineString", RING)]}, [LINE]),
    ],
)
def test_every_geometry_reads_bare_or_as_a_feature(read, geometry, lines):
    features = [{"type": "Feature", "geometry": one} for one in (geometry, None)]
    assert read(geometry) == lines
    assert read({"type": "FeatureCollection", "features": features}, encoding="utf-16") == lines


def test_an_island_cut_at_the_180th_meridian_is_whole_and_shows_no_cut(read):
    west = [[180, -16], [179, -16], [179, -17], [180, -17], [180, -16]]
    east = [[-180, -16], [-179, -16], [-179, -17], [-180, -17], [-180, -16]]
    lines = [line for line in read(shape("MultiPolygon", [[west], [east]]), 179.5) if len(line) > 1]
    assert lines == [
        [(-16, 180), (-16, 179), (-17, 179), (-17, 180)],
        [(-16, 180), (-16, 181), (-17, 181), (-17, 180)],
    ]


def test_a_line_on_the_far_side_is_not_drawn_across_the_world(read):
    assert read(shape("LineString", [[-1, 5], [1, 5]]), 180) == [[(5, 359)], [(5, 1)]]


@pytest.mark.parametrize(
    ("document", "problem"),
    [
        ({"type": "Topology"}, "is not GeoJSON"),
        (shape("Polygon", 7), "is not GeoJSON"),
        (shape("LineString", [[612000, 2375000]]), r"\[612000, 2375000\] is not \[longitude, latitude\]"),
        (shape("LineString", [[21.4, -158]]), "is not .longitude"),
        (shape("LineString", [["1", "2"]]), "is not .longitude"),
        ('{"type": "Point", "coordinates": [NaN, 0]}', "is not .longitude"),
        ("{" + " " * MAX_COAST_MB * 2**20, "larger than the limit"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_named_with_its_fault(read, document, problem):
    with pytest.raises(InputError, match=f"coast.geojson.*{problem}"):
        read(document)


def test_the_bundled_coast_reaches_kaena_point():
    points = [point for line in coast_of(load_theatre("hawaii")) for point in line]
    assert any(abs(lat - 21.575) < 0.03 and abs(lon + 158.28) < 0.03 for lat, lon in points)
