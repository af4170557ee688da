"""Own-ship GPS: RMC and GGA sentences to positions."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from pynmeagps import VALNONE, NMEAMessageError, NMEAParseError, NMEAReader, NMEATypeError

from fieldplan_messages.model import Position
from fieldplan_messages.tracks.checks import FEET_PER_METRE, Rejected, is_fix

_ROLL_OVER = timedelta(weeks=1024)
_PLACE = rb"\d\d[0-5]\d\.\d+,[NS],\d{3}[0-5]\d\.\d+,[EW]"
_CLAIMS_FIX = re.compile(rb"\$..(?:RMC,[^,]*,A,|GGA,(?:[^,]*,){5}[1-9],)")
# A cut or merged sentence passes its checksum once in 256 times.
_WHOLE = re.compile(
    rb"\$..(?:RMC,[\d.]*,A,%s,[\d.]*,[\d.]*,(?:\d{6})?[,*]|GGA,[\d.]*,%s,\d,)" % (_PLACE, _PLACE)
)


class GpsDecoder:
    def __init__(self, reference_time: datetime | None) -> None:
        self._reference_time = reference_time
        self._last_rmc: Position | None = None

    def decode(self, sentence: bytes) -> Position | None:
        """The fix in a sentence whose checksum holds, if it has one."""
        if not _CLAIMS_FIX.match(sentence):
            return None
        if not _WHOLE.match(sentence):
            raise Rejected("malformed GPS sentence")
        try:
            report: Any = NMEAReader.parse(b"$GP" + sentence[3:], validate=VALNONE)
        except (NMEAMessageError, NMEAParseError, NMEATypeError, ValueError):
            raise Rejected("malformed GPS sentence") from None
        if not is_fix(report.lat, report.lon) or getattr(report, "posMode", "") == "N":
            return None
        return self._from_rmc(report) if sentence[3:6] == b"RMC" else self._from_gga(report)

    def _from_rmc(self, report: Any) -> Position:
        fixed_at = None
        if isinstance(getattr(report, "date", None), date) and isinstance(report.time, time):
            fixed_at = datetime.combine(report.date, report.time, UTC)
            lag = (self._reference_time or datetime.now(UTC)) - fixed_at
            if abs(lag - (rolled := round(lag / _ROLL_OVER) * _ROLL_OVER)) < timedelta(days=2):
                fixed_at += rolled
        speed, course = _number(report, "spd", 2000), _number(report, "cog", 360)
        course = None if course is None else course % 360
        self._last_rmc = Position("gps", "own", report.lat, report.lon, speed, course, fixed_at=fixed_at)
        return self._last_rmc

    def _from_gga(self, report: Any) -> Position:
        """GGA has no date, speed or course: an RMC of the last few seconds supplies them."""
        rmc, fixed_at = self._last_rmc, None
        if rmc and rmc.fixed_at and isinstance(report.time, time):
            fixed_at = datetime.combine(rmc.fixed_at.date(), report.time, UTC)
            if abs(fixed_at - rmc.fixed_at) > timedelta(seconds=5):
                fixed_at = None
        speed, course = (rmc.speed_kn, rmc.course_deg) if rmc and fixed_at else (None, None)
        metres = _number(report, "alt", 50_000)
        feet = None if metres is None else round(metres * FEET_PER_METRE)
        return Position("gps", "own", report.lat, report.lon, speed, course, feet, fixed_at=fixed_at)


def _number(report: Any, name: str, limit: float) -> float | None:
    value = getattr(report, name, None)
    return float(value) if isinstance(value, int | float) and abs(value) <= limit else None
