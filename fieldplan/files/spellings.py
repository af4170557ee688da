"""Numbers and times as people and spreadsheets spell them. Failures are `ValueError(problem, mend)`."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from fieldplan_messages.times import DTG, read_dtg

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[., '’])\d{3}((?P=group)\d{3})*(?!(?P=group))([.,]\d+)?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT,]))(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r"\s*(?:(?P<half>[ap])\.? ?m\.?)?\s*(?P<utc>Z|UTC|GMT)?\s*(?P<offset>[+-]\d\d?(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b")
_YEAR_FIRST = re.compile(r"(\d{4})([/.-]?)(\d\d?)\2(\d\d?)")
_TIME_MEND = "Write it as 2026-04-01 21:30, with a Z after it if it is UTC."


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in one way only."""
    sure = (text for text in texts if _PLAIN.fullmatch(text) and not _GROUPED.fullmatch(text))
    return {mark for text in sure for mark in ".," if mark in text}


def parse_number(text: str, decimal_mark: Callable[[], str | None]) -> float:
    """`decimal_mark` is asked only about text such as 1,234 or 1.234."""
    text = text.replace("\u2212", "-").replace("\u2013", "-")
    plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
    if plain and grouped and decimal_mark() != grouped["group"]:
        whole, part = text.split(grouped["group"])
        raise ValueError("may be a decimal or a thousand", f"Write {whole}{part} or {whole}.{part}0.")
    if grouped and not plain:
        text = text.replace(grouped["group"], "")
    if not (plain or grouped) or not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError("is not a number", "Write digits only, such as 12 or 0.5.")
    return value


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """What a column of dates such as 25/04/2026 shows, if anything."""
    dates = [found for text in texts if (found := _YEAR_LAST.match(text))]
    day_first = any(int(found[1]) > 12 or found[2] == "." for found in dates)
    month_first = any(int(found[3]) > 12 for found in dates)
    return day_first if day_first != month_first else None


def parse_time(
    text: str, zone: tzinfo, near: datetime | None = None, day_first: bool | None = None
) -> datetime:
    """A moment in UTC. Text with no zone is in `zone`; a bare time is the one nearest `near`."""
    text = re.sub(r"^([01]\d|2[0-3])([0-5]\d) ?(Z?)$", r"\1:\2\3", text.strip().replace("\u2212", "-"))
    if re.fullmatch(r"[3-6]\d{4}[.,]\d+", text, re.ASCII):  # a spreadsheet's count of days, left unformatted
        since = timedelta(seconds=round(86_400 * float(text.replace(",", "."))))
        return (datetime(1899, 12, 30, tzinfo=zone) + since).astimezone(UTC)
    group = DTG.fullmatch(text)
    if group and group["day"] and (near or group["year"]) and (moment := read_dtg(group, near)):
        return moment
    clock = _CLOCK.search(text)
    if clock is None:
        raise ValueError("is not a date with a time of day", _TIME_MEND)
    day_text = text[: clock.start()].strip(" ,T")
    if not day_text and near is None:
        raise ValueError("has no date", _TIME_MEND)
    try:
        of_day = _time_of_day(clock, zone)
        if day_text or near is None:
            return datetime.combine(_date(day_text, day_first), of_day).astimezone(UTC)
        today = near.astimezone(of_day.tzinfo).date()
        moments = (datetime.combine(today + timedelta(days), of_day).astimezone(UTC) for days in (-1, 0, 1))
        return min(moments, key=lambda moment: abs(moment - near))
    except _DayOrMonth:
        raise ValueError("may have the day or the month first", _TIME_MEND) from None
    except (ValueError, OverflowError):
        raise ValueError("is not a real date and time", _TIME_MEND) from None


class _DayOrMonth(Exception):
    pass


def _time_of_day(clock: re.Match[str], zone: tzinfo) -> time:
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    if clock["offset"]:
        digits = clock["offset"][1:].replace(":", "")
        hours, minutes = (digits, "0") if len(digits) < 3 else (digits[:-2], digits[-2:])
        offset = timedelta(hours=int(hours), minutes=int(minutes))
        zone = timezone(-offset if clock["offset"][0] == "-" else offset)
    elif clock["utc"]:
        zone = UTC
    return time(hour, int(clock["minute"]), int(clock["second"] or 0), tzinfo=zone)


def _date(text: str, day_first: bool | None) -> date:
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[3])
        if day_first is None and first != second and max(first, second) <= 12:
            raise _DayOrMonth
        day, month = (first, second) if first > 12 or (day_first and second <= 12) else (second, first)
        return date(_year(found[4]), month, day)
    if found := _YEAR_FIRST.fullmatch(text):
        return date(int(found[1]), int(found[3]), int(found[4]))
    (month_name,) = (word[:3] for word in re.findall("[a-z]+", text.lower()) if word[:3] in _MONTHS)
    day_text, year_text = sorted(re.findall(r"\d+", text), key=lambda digits: len(digits) > 2)
    return date(_year(year_text), _MONTHS.index(month_name) + 1, int(day_text))


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)
