"""Positions in any usual spelling, and distances between them."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from fieldplan_messages.errors import FieldplanError

LatLon = tuple[float, float]

EARTH_RADIUS_NM = 3440.065
DEFAULT_RADIUS_NM = 300.0
MAX_POSITION_CHARS = 200

_SPELLINGS = "Write it like 4Q EJ 9975 7571, or 21.4812 -158.0371, or 21 28.87N 158 02.23W."
_BANDS = "CDEFGHJKLMNPQRSTUVWX"
_SQUARE_NM = 54.0  # the side of a 100 km square

_PLAIN = str.maketrans(
    dict.fromkeys("‘’′´`", "'")
    | dict.fromkeys("“”″", '"')
    | dict.fromkeys("º˚*", "°")
    | dict.fromkeys("−–—‑", "-")
    | dict.fromkeys("()[]", " ")
)
_GRID = re.compile(
    r"(?:(?P<zone>\d{1,2})[ -]?(?P<band>[A-Z]))?[ ,-]*"
    r"(?P<square>[A-Z] ?[A-Z])?[ ,-]*(?P<digits>\d[\d ,/-]*)?",
    re.ASCII,
)
_DEGREE_TOKEN = re.compile(r"[NSEW]|LAT|LON|[-+]?\d+(?:\.\d+)?|[,;/]|[°'\"]+|\S", re.ASCII)
_DEGREE_WORDS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"\b([NSEW])(?:ORTH|OUTH|AST|EST)\b", r"\1"),
        (r"\b(LAT|LON)(?:ITUDE|GITUDE|G)?\b[ .:=]*|\bLNG\b[ :=]*", lambda m: f" {m[1] or 'LON'} "),
        (r"(\d)D ?(\d+)M(?: ?([\d.,]+)S(?= ?[NSEW]|$| \d))?", lambda m: f"{m[1]}°{m[2]}'{m[3] or ''}"),
        (r"DEG(?:REES?|S)?\.?", "°"),
        (r"MIN(?:UTES?|S)?\.?", "'"),
        (r"SEC(?:ONDS?|S)?\.?", '"'),
        (r"(?<![\d.])(\d{1,3})\.(\d\d)\.(\d\d(?:\.\d+)?)(?![\d.])", r"\1 \2 \3"),
        (r"(?<![\d.])(\d{1,3})[-:](?=\d)", r"\1 "),
        (r"(?<=[NSEW])(?:-| - )(?=[NSEW]|\d[^NSEW]*[NSEW]$)", " "),
        (r"(^[-+]|[,;] ?[-+]) (?=\d)", r"\1"),
    )
]


class PositionError(ValueError, FieldplanError):
    """A position that cannot be read without guessing."""

    def __init__(self, problem: str, mend: str = _SPELLINGS) -> None:
        super().__init__(problem, mend)
        self.problem, self.mend = problem, mend

    def __str__(self) -> str:
        return f"{self.problem}. {self.mend}"


class Place(NamedTuple):
    lat: float
    lon: float
    note: str | None = None
    """What had to be filled in, or how coarse the reading is."""


def parse_position(text: str, near: LatLon | None = None) -> LatLon:
    """Latitude and longitude from MGRS or any spelling of degrees. `near` supplies a missing grid zone."""
    return read_place(text, near)[:2]


def read_place(text: str, near: LatLon | None = None, radius_nm: float = DEFAULT_RADIUS_NM) -> Place:
    """As `parse_position`, with a note of anything that was filled in from the area."""
    if len(text) > MAX_POSITION_CHARS:
        raise PositionError(f"the position is longer than {MAX_POSITION_CHARS} characters")
    plain = " ".join(text.translate(_PLAIN).upper().split()).strip(" .,;")
    plain = re.sub(r"^(?:MGRS|GRID|GEO)\b[ :]*", "", plain)
    grid = _GRID.fullmatch(plain)
    if grid and (grid["square"] or (grid["band"] and grid["digits"]) or _is_bare_grid(plain)):
        return _read_grid(grid, near, radius_nm)
    return Place(*_read_degrees(plain, text.strip()))


def format_mgrs(lat: float, lon: float) -> str:
    """To ten metres, as `4Q EJ 9975 7571`."""
    packed = _to_mgrs(lat, lon)
    return f"{packed[:-12].lstrip('0')} {packed[-12:-10]} {packed[-10:-6]} {packed[-5:-1]}"


def format_latlon(lat: float, lon: float) -> str:
    """Degrees and decimal minutes, as `21 28.87N 158 02.22W`."""

    def half(value: float, width: int, hemispheres: str) -> str:
        degrees, hundredths = divmod(round(abs(value) * 6000), 6000)
        return f"{degrees:0{width}d} {hundredths / 100:05.2f}{hemispheres[value < 0]}"

    return f"{half(lat, 2, 'NS')} {half(_wrap(lon), 3, 'EW')}"


def distance_nm(a: LatLon, b: LatLon) -> float:
    """Along the great circle."""
    lat_a, lat_b = math.radians(a[0]), math.radians(b[0])
    across = math.cos(lat_a) * math.cos(lat_b) * math.sin(math.radians(b[1] - a[1]) / 2) ** 2
    return 2 * EARTH_RADIUS_NM * math.asin(min(1.0, math.sqrt(math.sin((lat_b - lat_a) / 2) ** 2 + across)))


def bearing_deg(a: LatLon, b: LatLon) -> float:
    """The true course at `a` of the great circle to `b`, from 0 up to 360."""
    lat_a, lat_b, east = math.radians(a[0]), math.radians(b[0]), math.radians(b[1] - a[1])
    north = math.cos(lat_a) * math.sin(lat_b) - math.sin(lat_a) * math.cos(lat_b) * math.cos(east)
    return (math.degrees(math.atan2(math.sin(east) * math.cos(lat_b), north)) + 360) % 360


def _wrap(lon: float) -> float:
    return lon if -180 <= lon <= 180 else (lon + 180) % 360 - 180


def _is_bare_grid(plain: str) -> bool:
    return re.fullmatch(r"\d{6,10}|\d{3,5}[ ,]+\d{3,5}", plain) is not None


def _to_mgrs(lat: float, lon: float) -> str:
    import mgrs

    # A hair south of the equator, the package gives a northing of 0 in the band below.
    return str(mgrs.MGRS().toMGRS(round(lat, 7) or 0.0, _wrap(lon)))


def _read_grid(grid: re.Match[str], near: LatLon | None, radius_nm: float) -> Place:
    digits = _grid_digits(re.findall(r"\d+", grid["digits"] or ""))
    square = (grid["square"] or "").replace(" ", "")
    zone = f"{int(grid['zone']):02d}{grid['band']}" if grid["zone"] else ""
    coarse = f"the grid is good to {10 ** (5 - len(digits) // 2)} m only" if len(digits) < 6 else None
    if zone and square:
        place = _from_mgrs(zone + square + digits)
        if place is None:
            mend = "Check the zone, its band letter and the two letters of the square."
            raise PositionError(f"there is no square {square} in grid zone {zone.lstrip('0')}", mend)
        return Place(*place, coarse)
    missing = " and ".join(name for name, part in (("zone", zone), ("square", square)) if not part)
    fits = {} if near is None else _grids_in_area(zone, square, digits, near, radius_nm)
    if len(fits) != 1:
        why = "" if near is None else f", and {'several fit' if fits else 'none fits'} the area"
        raise PositionError(f"the grid has no {missing}{why}", "Give the whole grid, like 4Q EJ 9975 7571.")
    [place] = fits
    note = f"grid {missing} filled in from the area: {format_mgrs(*place)}"
    return Place(*place, f"{note}; {coarse}" if coarse else note)


def _grid_digits(groups: list[str]) -> str:
    digits = "".join(groups)
    mend = "Give easting and northing with the same number of digits, 2 to 5 each."
    if all(len(group) == 1 for group in groups):  # read out one by one
        groups = [digits]
    sizes = [len(group) for group in groups]
    if len(digits) % 2 or (len(groups) > 1 and sizes[: len(sizes) // 2] != sizes[len(sizes) // 2 :]):
        raise PositionError(f"the grid's digits '{' '.join(groups)}' do not make two equal halves", mend)
    if not 4 <= len(digits) <= 10:
        raise PositionError(f"the grid has {len(digits) or 'no'} digits", mend)
    return digits


def _from_mgrs(packed: str) -> LatLon | None:
    """The square's centre, or None unless the square really lies in the zone and band named."""
    import warnings

    import mgrs

    zone, band = int(packed[:2]), packed[2]
    if not 1 <= zone <= 60 or band not in _BANDS:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a wrong band only warns; it is checked below
            lat, lon = mgrs.MGRS().toLatLon(packed)
    except mgrs.core.MGRSError:
        return None
    south = -80 + 8 * _BANDS.index(band)
    margin_deg = 0.5  # a map sheet's grid runs a little way past the edge of its band
    return (
        (lat, lon) if south - margin_deg <= lat <= south + (12 if band == "X" else 8) + margin_deg else None
    )


def _grids_in_area(zone: str, square: str, digits: str, near: LatLon, radius_nm: float) -> set[LatLon]:
    """Every whole grid within the area that agrees with the parts given."""
    prefixes = _squares_in_area(near, radius_nm)
    grids = {(zone or prefix[:3]) + (square or prefix[3:]) + digits for prefix in prefixes}
    places = map(_from_mgrs, grids)
    return {place for place in places if place and distance_nm(place, near) <= radius_nm}


@lru_cache(maxsize=8)
def _squares_in_area(near: LatLon, radius_nm: float) -> set[str]:
    steps = min(24, math.ceil(2 * radius_nm / _SQUARE_NM) + 1)
    step_deg = (radius_nm + _SQUARE_NM / 2) / 60 / steps
    shrink = max(0.1, math.cos(math.radians(near[0])))
    offsets = [step_deg * step for step in range(-steps, steps + 1)]
    return {
        _to_mgrs(near[0] + north, near[1] + east / shrink)[:5]
        for north in offsets
        for east in offsets
        if -80 < near[0] + north < 84
    }


def _read_degrees(plain: str, typed: str) -> LatLon:
    for pattern, replacement in _DEGREE_WORDS:
        plain = pattern.sub(replacement, plain)
    halves = _split_halves(_DEGREE_TOKEN.findall(_decimal_points(plain)))
    if halves is None:
        raise PositionError(f"'{typed}' is not a position" if typed else "no position is given")
    first, second = halves
    if {"E", "W", "LON"} & set(first) or {"N", "S", "LAT"} & set(second):
        first, second = second, first
    if {"E", "W", "LON"} & set(first) or {"N", "S", "LAT"} & set(second):
        raise PositionError(f"'{typed}' needs one latitude (N or S) and one longitude (E or W)")
    sizes = sorted((sum(token[-1].isdigit() for token in half), "." in "".join(half)) for half in halves)
    if sizes[0] == (1, True) and sizes[1][0] > 1:
        raise PositionError(f"'{typed}' mixes decimal degrees with minutes")
    lat, lon = _angle(first, "latitude", 90), _angle(second, "longitude", 180)
    if lat == lon == 0:
        raise PositionError("0, 0 means that the receiver had no fix", "Give the real position.")
    return lat, lon


def _decimal_points(plain: str) -> str:
    """Commas between digits are decimal commas, unless one of them is all that parts the two halves."""
    if "." in plain:
        return re.sub(r"(?<![\d.])(\d+),(\d+)(?=[NSEW°'\"])", r"\1.\2", plain)
    if halves := re.fullmatch(r"([-+]?\d+),(\d+),([-+]?\d+),(\d+)", plain):
        return "{}.{} {}.{}".format(*halves.groups())
    return plain if re.fullmatch(r"[-+]?\d+,\d+", plain) else re.sub(r"(?<=\d),(?=\d)", ".", plain)


def _split_halves(tokens: list[str]) -> tuple[list[str], list[str]] | None:
    """The tokens of each coordinate: cut at a label, else a hemisphere, else a separator, else midway."""
    if any(not re.fullmatch(r"[NSEW,;/]|LAT|LON|[°'\"]+|[-+]?[0-9.]*[0-9]", token) for token in tokens):
        return None
    labels = [i for i, token in enumerate(tokens) if token in ("LAT", "LON")]
    letters = [i for i, token in enumerate(tokens) if token in ("N", "S", "E", "W")]
    numbers = [i for i, token in enumerate(tokens) if token[-1].isdigit()]
    if not 2 <= len(numbers) <= 6 or len(letters) not in (0, 2) or len(labels) > 2:
        return None
    marks = [i for i, token in enumerate(tokens) if token in ",;/" and numbers[0] < i < numbers[-1]]
    if len(labels) == 2 and labels[0] < numbers[0] < labels[1]:
        cut = labels[1]
    elif letters:
        cut = letters[1] if letters[0] < numbers[0] else letters[0] + 1
    elif len(marks) == 1:
        cut = marks[0]
    elif len(numbers) % 2 == 0:
        cut = numbers[len(numbers) // 2]
    else:
        return None
    return (tokens[:cut], tokens[cut:]) if numbers[0] < cut <= numbers[-1] else None


def _angle(tokens: list[str], name: str, limit_deg: int) -> float:
    parts = [token for token in tokens if token[-1].isdigit()]
    letters = [token for token in tokens if token in ("N", "S", "E", "W")]
    shown = " ".join(parts + letters)
    negative = parts[0].startswith("-")
    if len(letters) > 1 or (negative and letters in (["N"], ["E"])):
        raise PositionError(f"the {name} {shown} names both hemispheres")
    parts[0] = parts[0].lstrip("+-")
    width = len(str(limit_deg))
    whole = len(parts[0].partition(".")[0])
    if letters and len(parts) == 1 and whole in (width + 2, width + 4):  # packed, as 215903N
        packed = parts[0]
        parts = [packed[:width], packed[width:]]
        if whole == width + 4:
            parts[1:] = packed[width : width + 2], packed[width + 2 :]
    if len(parts) > 3 or any("." in part for part in parts[:-1]) or any(part[0] in "+-" for part in parts):
        raise PositionError(f"the {name} {shown} is not degrees, minutes and seconds")
    if any(float(part) >= 60 for part in parts[1:]):
        raise PositionError(f"the {name} {shown} has minutes or seconds of 60 or more")
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    if value > limit_deg:
        mend = "Give the latitude first, then the longitude. " + _SPELLINGS
        raise PositionError(f"the {name} {shown} is beyond {limit_deg} degrees", mend)
    return -value if negative or letters in (["S"], ["W"]) else value
