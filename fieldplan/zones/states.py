"""Numbering a table's post-decision states, and refusing a table that has too many."""

import math
import os

import numpy as np

from fieldplan.zones.sweeps import States
from fieldplan.zones.table import IDLE, ZoneTable
from fieldplan_messages.errors import InputError

MAX_MEMORY_GB = 2.0
_BYTES_A_STATE, _BYTES_A_STATE_AND_UNIT = 170, 28


def count_states(table: ZoneTable) -> int:
    return math.prod(1 + int(zones) for zones in table.allowed.sum(axis=0))


def check_size(table: ZoneTable) -> None:
    count = count_states(table)
    needed_gb = count * (_BYTES_A_STATE + _BYTES_A_STATE_AND_UNIT * len(table.units)) / 2**30
    if needed_gb > (limit_gb := min(MAX_MEMORY_GB, _machine_gb() / 2)):
        raise InputError(
            table.name,
            f"is too large to solve exactly: its {count:.3g} states need {needed_gb:.3g} GB of memory, "
            f"and the limit is {limit_gb:.2g} GB",
            "Use fewer units or zones, or learn a policy for it with: fieldplan train",
        )


def _machine_gb() -> float:
    return (
        os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30 if os.name == "posix" else math.inf
    )


def _strides(table: ZoneTable) -> np.ndarray:
    return np.cumprod([1, *(1 + table.allowed.sum(axis=0)[:-1])])


def busy_with(table: ZoneTable, numbers: np.ndarray) -> np.ndarray:
    """[state, unit]: the zone that each unit is busy with in these states, or IDLE."""
    zones = np.empty((len(numbers), len(table.units)), dtype=np.int16)
    for unit, stride in enumerate(_strides(table)):
        digits = np.array([IDLE, *np.flatnonzero(table.allowed[:, unit])])
        zones[:, unit] = digits[numbers // stride % len(digits)]
    return zones


def number_states(table: ZoneTable) -> States:
    check_size(table)
    step = np.where(table.allowed, table.allowed.cumsum(axis=0) * _strides(table), 0).astype(np.int32)
    numbers = np.arange(count_states(table), dtype=np.int32)
    zones = busy_with(table, numbers)
    return States(
        freed=numbers[:, None] - of_busy_units(step, zones),
        ends_per_min=of_busy_units(ends_per_min(table), zones),
        step=step,
        nearest=np.argsort(table.response_min, axis=1, kind="stable"),
    )


def ends_per_min(table: ZoneTable) -> np.ndarray:
    return np.divide(1, table.service_min, out=np.zeros_like(table.service_min), where=table.allowed)


def of_busy_units(by_zone: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """Look up a [zone, unit] array for each unit of each state; an idle unit gets 0."""
    padded = np.vstack([by_zone, np.zeros_like(by_zone[0])])  # IDLE indexes the last row
    return padded[zones, np.arange(zones.shape[-1])]
