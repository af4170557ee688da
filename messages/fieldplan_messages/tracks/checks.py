"""The checks that every kind of receiver needs."""

from functools import reduce
from operator import xor
from typing import TypeVar

FEET_PER_METRE = 3.28084
MAX_TRACKS = 5000
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Rejected(Exception):
    """A report that is damaged or impossible. Its message says why."""


def checksum_holds(sentence: bytes) -> bool:
    """For a whole NMEA sentence, from its `$` or `!` to its two checksum digits."""
    return reduce(xor, sentence[1:-3], 0) == int(sentence[-2:], 16)


def is_fix(lat: float, lon: float) -> bool:
    """Receivers say "none" with 91 and 181, or with 0, 0."""
    return -90 <= lat <= 90 and -180 <= lon <= 180 and (lat != 0 or lon != 0)


def remember(table: dict[_Key, _Value], key: _Key, value: _Value) -> _Value:
    """Store, forgetting the oldest when the table is full, so that no feed can grow memory."""
    if len(table) >= MAX_TRACKS and key not in table:
        del table[next(iter(table))]
    table[key] = value
    return value
