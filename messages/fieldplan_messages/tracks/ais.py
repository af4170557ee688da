"""AIS sentences to positions. pyais decodes the fields; the checks that it leaves out are here."""

import re
from datetime import UTC, datetime
from typing import Any

from pyais.bit_vector import bit_vector
from pyais.exceptions import AISBaseException
from pyais.messages import MSG_CLASS

from fieldplan_messages.model import Position
from fieldplan_messages.tracks.checks import FEET_PER_METRE, Rejected, is_fix, remember

FRAGMENT_EXPIRY_S = 10.0

_SENTENCE = re.compile(rb"!(..)VD[MO],([1-9]),([1-9]),(\d?),(\w?),([0-W`-w]{1,200}),([0-5])\*")
_TAG_TIME = re.compile(rb"[\\,]c:(\d{10})")
# By a payload's first character: the fewest and most bits of the types that we read.
# Some transponders pad to a whole character or byte, and satellites relay type 27 in a full slot.
_BITS = {
    **dict.fromkeys(b"123", (163, 176)),  # some shore stations miscount the fill of a whole payload
    **dict.fromkeys(b"9B", (168, 176)),
    ord("C"): (312, 320),
    ord("K"): (96, 168),
    ord("5"): (420, 432),
    ord("H"): (160, 176),
}
_AIRCRAFT, _LONG_RANGE, _NAMED = 9, 27, (5, 19, 24)


class AisDecoder:
    """One for each link, so that fragments from two receivers are never joined."""

    def __init__(self) -> None:
        self._fragments: dict[tuple[bytes, ...], tuple[float, int, bytes]] = {}
        self._names: dict[int, str] = {}

    def decode(self, sentence: bytes, tag: bytes | None, now: float) -> Position | None:
        """The position in a sentence whose checksum holds, if it has one."""
        fields = _SENTENCE.match(sentence)
        if fields is None:
            raise Rejected("malformed AIS sentence")
        talker, count, number, sequence, channel, payload, fill = fields.groups()
        if count != b"1":
            payload = self._join((talker, channel, sequence, count), int(number), payload, now)
            if number != count:
                return None
        bits = _BITS.get(payload[0])
        if bits is None:
            return None
        if not bits[0] <= 6 * len(payload) - int(fill) <= bits[1]:
            if payload[0] in b"5H":
                return None
            raise Rejected("AIS report of the wrong length")
        try:
            vector = bit_vector(payload, int(fill))
            report: Any = MSG_CLASS[vector.get(0, 6)].from_vector(vector)
        except (AISBaseException, ValueError):
            return None  # pyais refuses some real static reports; none holds a position
        if report.msg_type in _NAMED:
            if name := getattr(report, "shipname", None):
                remember(self._names, report.mmsi, name)
            if report.msg_type != 19:
                return None
        return self._position(report, tag)

    def _join(self, key: tuple[bytes, ...], number: int, payload: bytes, now: float) -> bytes:
        begun, last, start = self._fragments.pop(key, (now, 0, b""))
        if number == 1:
            begun, start = now, b""
        elif number != last + 1 or now - begun > FRAGMENT_EXPIRY_S:
            raise Rejected("AIS fragment without its start")
        if number < int(key[-1]):
            remember(self._fragments, key, (begun, number, start + payload))
        return start + payload

    def _position(self, report: Any, tag: bytes | None) -> Position | None:
        if not is_fix(report.lat, report.lon) or not 0 < report.mmsi < 10**9:
            return None
        kind = report.msg_type
        unknown_kn = 1023 if kind == _AIRCRAFT else 63 if kind == _LONG_RANGE else 102.25
        stamp = _TAG_TIME.search(tag) if tag else None
        return Position(
            "ais",
            f"{report.mmsi:09d}",
            report.lat,
            report.lon,
            float(report.speed) if report.speed < unknown_kn else None,
            float(report.course) if report.course < 360 else None,
            round(report.alt * FEET_PER_METRE) if kind == _AIRCRAFT and report.alt < 4095 else None,
            None,
            self._names.get(report.mmsi),
            datetime.fromtimestamp(int(stamp[1]), UTC) if stamp else None,
            0.0,
            kind == _LONG_RANGE,
        )
