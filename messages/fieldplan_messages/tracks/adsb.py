"""ADS-B as raw frames, SBS-1 lines and aircraft.json. rs1090 decodes a frame; the state it lacks is here."""

import json
import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import rs1090

from fieldplan_messages.model import Context, Position
from fieldplan_messages.places import LatLon, distance_nm
from fieldplan_messages.tracks.checks import Rejected, is_fix, remember
from fieldplan_messages.tracks.cpr import Cpr, locate_near, locate_pair

PAIR_WITHIN_S = 10.0
FOLLOW_FOR_S = 180.0
MOTION_FOR_S = 60.0
RADIO_RANGE_NM = 400.0
MAX_SPEED_KN = 900.0
_SLACK_NM = 0.3
_UNTIMED_S = 30.0  # allowed between fixes where frames carry no time and arrive in a heap

_TICKS_PER_S = 12e6
_MARKER_TICKS = 0xFF << 40  # multilateration puts this in place of a time
_SQUITTERS = {f"{byte:{case}}" for byte in range(17 << 3, 19 << 3) for case in "xX"}  # DF17 and DF18
_ADDRESS = re.compile(r"~?[0-9A-F]{6}")


@dataclass(slots=True)
class _Aircraft:
    name: str | None = None
    speed_kn: float | None = None
    course_deg: float | None = None
    moved_at: float = -math.inf
    fix: LatLon | None = None
    fixed_at: float = -math.inf
    frame: Cpr | None = None
    """The last position frame, while there is no fix to follow."""
    framed_at: float = -math.inf


class AdsbDecoder:
    def __init__(self, context: Context) -> None:
        self._receiver, self._centre = context.receiver, context.receiver or context.near
        self._range_nm = RADIO_RANGE_NM + (0 if context.receiver else context.radius_nm)
        self._aircraft: dict[str, _Aircraft] = {}

    def decode_frame(self, frame: str, now: float, ticks: float) -> Position | None:
        """One Mode S frame, all hex digits. `ticks` is its time by the receiver's own counter, or 0."""
        if len(frame) != 28 or frame[:2] not in _SQUITTERS:  # rs1090 panics on anything but a whole frame
            return None
        try:
            report: Any = rs1090.decode(frame)
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt | SystemExit):
                raise
            report = None  # a Rust panic is no Exception
        if not report:
            raise Rejected("ADS-B frame fails its parity check")
        if (kind := report.get("bds")) not in ("05", "06", "08", "09"):
            return None
        address = report["icao24"].upper()
        if frame[0] == "9":
            if _parity(frame):  # rs1090 checks that of DF17 only
                raise Rejected("ADS-B frame fails its parity check")
            address = address if frame[1] in "026" else f"~{address}"  # not an ICAO address
        if address == "000000":
            return None
        craft = self._aircraft.get(address) or remember(self._aircraft, address, _Aircraft())
        timed = ticks > 0 and ticks // _MARKER_TICKS != 1
        clock = ticks / _TICKS_PER_S if timed else now
        if kind == "08":
            craft.name = report.get("callsign") or None
        elif "groundspeed" in report:
            craft.speed_kn, craft.course_deg, craft.moved_at = (
                report["groundspeed"],
                report.get("track"),
                clock,
            )
        if kind in ("08", "09") or report.get("tc") == 0:
            return None
        cpr = Cpr(
            report["lat_cpr"] / 2**17, report["lon_cpr"] / 2**17, report["parity"] == "odd", kind == "06"
        )
        place = self._locate(craft, cpr, clock, 0.0 if timed else _UNTIMED_S)
        return place and _position(address, craft, place, clock, report.get("altitude"), cpr.surface)

    def decode_sbs(self, line: str, now: float) -> Position | None:
        """A line from `MSG,` on. Its times have no zone, so they are not used."""
        fields = line.split(",")
        if len(fields) < 22 or not _ADDRESS.fullmatch(address := fields[4].upper()):
            raise Rejected("malformed SBS-1 line")
        if address == "000000" or not (fields[10] or fields[12] or fields[14]):
            return None
        try:
            altitude, speed, course, lat, lon = (
                float(text.rstrip("H")) if text else None for text in fields[11:16]
            )
        except ValueError:
            raise Rejected("malformed SBS-1 line") from None
        craft = self._aircraft.get(address) or remember(self._aircraft, address, _Aircraft())
        craft.name = fields[10].strip() or craft.name
        if speed is not None:
            craft.speed_kn, craft.course_deg, craft.moved_at = _within(speed, 0, 4000), _course(course), now
        if lat is None or lon is None or not is_fix(lat, lon):
            return None
        self._follow(craft, (lat, lon), now, FOLLOW_FOR_S)
        on_ground = {"0": False, "-1": True, "1": True}.get(fields[21].strip())
        return _position(address, craft, (lat, lon), now, _within(altitude, -2000, 130_000), on_ground)

    def decode_json(self, data: bytes, now: float) -> list[Position]:
        """An aircraft.json document, or one timed frame as jet1090 logs it."""
        try:
            document = json.loads(data)
        except (ValueError, RecursionError):
            raise Rejected("malformed JSON") from None
        if isinstance(frame := document.get("frame"), str):
            if not re.fullmatch("[0-9A-Fa-f]+", frame):
                raise Rejected("ADS-B frame that is not hex")
            sent_s = _within(document.get("timestamp"), 0, 1e11) or 0
            position = self.decode_frame(frame, now, sent_s * _TICKS_PER_S)
            return [position] if position else []
        entries = document.get("aircraft", document.get("ac"))
        if not isinstance(entries, list):
            raise Rejected("JSON that is not aircraft.json")
        written = _within(document.get("now"), 0, 1e11)
        return [fix for entry in entries if isinstance(entry, dict) and (fix := _listed(entry, written))]

    def _locate(self, craft: _Aircraft, cpr: Cpr, clock: float, grace_s: float) -> LatLon | None:
        if craft.fix and 0 <= clock - craft.fixed_at <= FOLLOW_FOR_S:
            return self._follow(craft, locate_near(cpr, craft.fix), clock, grace_s)
        other, apart_s = craft.frame, abs(clock - craft.framed_at)
        craft.frame, craft.framed_at, craft.fix = cpr, clock, None
        centre = self._centre
        if cpr.surface and self._receiver:  # an aircraft on the ground is heard only from close by
            place: LatLon | None = locate_near(cpr, self._receiver)
        elif not other or other.odd == cpr.odd or other.surface != cpr.surface or apart_s > PAIR_WITHIN_S:
            return None
        else:
            place = None if cpr.surface and not centre else locate_pair(cpr, other, centre or (0.0, 0.0))
            apart_s = apart_s if apart_s > 0.1 else min(grace_s, PAIR_WITHIN_S)
            if place and distance_nm(place, locate_near(other, place)) > _reach_nm(apart_s):
                raise Rejected("ADS-B frames that do not make a pair")
        return place and self._follow(craft, place, clock, grace_s)

    def _follow(self, craft: _Aircraft, place: LatLon, clock: float, grace_s: float) -> LatLon:
        """Take the fix if the aircraft can be there. If not, the track starts afresh: either may be wrong."""
        last, craft.fix = craft.fix, None
        if last:
            # The straight line in degrees is never short, and costs less than the great circle.
            rough_nm = 60 * math.dist(place, last)
            if rough_nm > _SLACK_NM and distance_nm(place, last) > _reach_nm(
                max(abs(clock - craft.fixed_at), grace_s)
            ):
                raise Rejected("ADS-B position too far from the last one")
        elif self._centre and distance_nm(place, self._centre) > self._range_nm:
            raise Rejected("ADS-B position beyond radio range")
        if not is_fix(*place):
            raise Rejected("ADS-B position off the globe")
        craft.fix, craft.fixed_at, craft.frame = place, clock, None
        return place


def _reach_nm(seconds: float) -> float:
    return _SLACK_NM + seconds * MAX_SPEED_KN / 3600


def _parity(frame: str) -> int:
    """The remainder of Mode S's cyclic check: 0 for a sound squitter."""
    bits = int(frame, 16)
    while bits >> 24:
        bits ^= 0x1FFF409 << (bits.bit_length() - 25)
    return bits


def _position(
    address: str,
    craft: _Aircraft,
    place: LatLon,
    clock: float,
    altitude_ft: float | None,
    on_ground: bool | None,
) -> Position:
    fresh = abs(clock - craft.moved_at) <= MOTION_FOR_S
    speed, course = (craft.speed_kn, craft.course_deg) if fresh else (None, None)
    return Position("adsb", address, place[0], place[1], speed, course, altitude_ft, on_ground, craft.name)


def _listed(entry: dict[str, Any], written: float | None) -> Position | None:
    address = str(entry.get("hex")).upper()
    lat, lon = _within(entry.get("lat"), -90, 90), _within(entry.get("lon"), -180, 180)
    if lat is None or lon is None or not is_fix(lat, lon) or not _ADDRESS.fullmatch(address):
        return None
    altitude = entry.get("alt_baro", entry.get("altitude", entry.get("alt_geom")))
    age_s = _within(entry.get("seen_pos"), 0, 1e6) or 0.0
    return Position(
        "adsb",
        address,
        lat,
        lon,
        _within(entry.get("gs", entry.get("speed")), 0, 4000),
        _course(entry.get("track")),
        _within(altitude, -2000, 130_000),
        True if altitude == "ground" else None if isinstance(altitude, str | None) else False,
        str(entry.get("flight") or "").strip() or None,
        None if written is None else datetime.fromtimestamp(max(0, round(written - age_s, 3)), UTC),
        age_s,
    )


def _within(value: object, low: float, high: float) -> float | None:
    return float(value) if type(value) in (int, float) and low <= value <= high else None  # type: ignore[arg-type, operator]


def _course(value: object) -> float | None:
    degrees = _within(value, 0, 360)
    return None if degrees is None else degrees % 360
