import math
from datetime import UTC, datetime

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fieldplan_messages.places import (
    PositionError,
    bearing_deg,
    distance_nm,
    format_latlon,
    format_mgrs,
    parse_position,
    read_place,
)
from fieldplan_messages.text import decode_text, printable
from fieldplan_messages.times import DTG, read_dtg

DMS = (21 + 29 / 60 + 48 / 3600, -(158 + 3 / 60 + 54 / 3600))


@pytest.mark.parametrize(
    "text",
    ["21.49667, -158.065", "21,49667 -158,065", "21,49667,-158,065", "21,49667; −158,065",
     "(21.49667, -158.065)", "21.49667N 158.065W", "158.065W 21.49667N", "N21.49667 W158.065",
     "lon -158.065 lat 21.49667", "21°29’48”N 158°03'54\"W", "21-29-48N 158-03-54W",
     "21:29:48 -158:03:54", "21.29.48N 158.03.54W", "21d29m48sN 158d03m54sW",
     "21 deg 29 min 48 sec North, 158 deg 3 min 54 sec West", "N 21 29.8 W 158 03.9",
     "21 29,8N 158 03,9W", "212948N1580354W", "2129.8,N,15803.9,W", "N2129.8/W15803.9",
     "4Q EJ 96847 77406", "04qej9684777406", "4Q,EJ,96847,77406"],
)  # fmt: skip
def test_usual_spellings(text):
    assert parse_position(text) == pytest.approx(DMS, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("4Q EJ 979 89067", "equal halves"),
        ("4Q EJ", "no digits"),
        ("4R EJ 9975 7571", "no square EJ in grid zone 4R"),
        ("61Q EJ 9975 7571", "no square"),
        ("EJ 9975 7571", "no zone"),
        ("0, 0", "no fix"),
        ("121.48N 158.03W", "beyond 90"),
        ("21 61N 158 03W", "60 or more"),
        ("-21.48N 158.03W", "both hemispheres"),
        ("21.48N 22.03S", "one latitude"),
        ("21.48N 158 03.9W", "mixes"),
        ("212948N151354W", "beyond 180"),
        ("21.48", "not a position"),
        ("nan inf", "not a position"),
        ("", "no position"),
        ("1" * 201, "longer than 200"),
    ],
)
def test_refusals_say_why(text, says):
    with pytest.raises(PositionError) as refusal:
        parse_position(text)
    assert says in refusal.value.problem and refusal.value.mend


@example(-1e-300, 0)
@given(st.floats(-79, 83), st.floats(-180, 180))
def test_formats_round_trip(lat, lon):
    assert distance_nm(parse_position(format_mgrs(lat, lon)), (lat, lon)) < 0.005
    if abs(lat) + abs(lon) > 0.001:
        assert distance_nm(parse_position(format_latlon(lat, lon)), (lat, lon)) < 0.008


def test_a_zone_is_filled_in_across_the_180th_meridian():
    zone, rest = format_mgrs(-16.8, -179.9).split(" ", 1)
    assert zone == "1K" and parse_position(rest, (-17, 179.5)) == pytest.approx((-16.8, -179.9), abs=1e-4)


def test_a_square_is_filled_in_only_where_one_fits():
    assert read_place("9975 7571", (21.5, -158), 20)[:2] == pytest.approx((21.481228, -158.037073))
    with pytest.raises(PositionError, match="several fit"):
        read_place("9975 7571", (21.5, -158), 100)


def test_distances_and_bearings_against_closed_forms():
    assert distance_nm((0, 179.5), (0, -179.5)) == pytest.approx(3440.065 * math.pi / 180)
    assert distance_nm((0, 0), (45, 90)) == pytest.approx(3440.065 * math.pi / 2)
    assert [round(bearing_deg((0, 0), to)) for to in ((1, 0), (45, 90), (-1, 0), (0, -1))] == [
        0,
        45,
        180,
        270,
    ]
    assert format_latlon(21.999999, -8.5) == "22 00.00N 008 30.00W"


@pytest.mark.parametrize(
    ("group", "expected"),
    [
        ("031420Z APR 26", "2026-04-03T14:20"),
        ("031420WAPR2026", "2026-04-04T00:20"),
        ("31 2350 Z", "2025-12-31T23:50"),
        ("312350ZDEC", "2025-12-31T23:50"),
        ("010300B", "2026-01-01T01:00"),
        ("2350Z", "2025-12-31T23:50"),
        ("301200Z FEB 26", None),
        ("012500Z", None),
    ],
)
def test_date_time_groups_near_new_year(group, expected):
    time = read_dtg(DTG.fullmatch(group), datetime(2026, 1, 1, 0, 10, tzinfo=UTC))
    assert time == (expected and datetime.fromisoformat(expected + "Z"))


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"],
)
def test_western_text_in_any_encoding(encoding):
    assert (
        decode_text("Hôpital – 21°N\r\nSão João\rß €\n".encode(encoding)) == "Hôpital – 21°N\nSão João\nß €\n"
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,beds\nГородская клиническая больница,12\nВоенный госпиталь имени Бурденко,40\n", "cp1251"),
        ("name,beds\nΓενικό Νοσοκομείο Αθηνών,12\nΝαυτικό Νοσοκομείο Κρήτης,40\n", "cp1253"),
        (
            "name,beds\nSzpital Wojewódzki w Białymstoku,12\nSzpital Miejski w Gdańsku, oddział główny,4\n",
            "cp1250",
        ),
        ("name,beds\n自衛隊中央病院,12\n東京都立広尾病院の救急センター,40\n", "cp932"),
    ],
)
def test_other_code_pages(text, encoding):
    assert decode_text(text.encode(encoding)) == text


def test_a_stray_byte_does_not_spoil_the_rest():
    assert decode_text("São João, Hôpital ".encode() + b"21\xb0") == "São João, Hôpital 21°"


def test_printable_disarms_a_terminal():
    assert printable("a\x1b[2J\u202eb\n") == "a?[2J?b\n"
