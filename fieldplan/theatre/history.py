"""Past requests from a table, to replay as they came or to fit the demand to."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from fieldplan.files.documents import validate
from fieldplan.files.positions import POSITION_COLUMNS, position_in
from fieldplan.files.tables import Row, fold, read_table
from fieldplan.theatre.schema import MAX_RADIUS_NM, Theatre
from fieldplan.theatre.settings import MAX_PATIENTS_A_DRAW, Demand
from fieldplan_messages.errors import InputError, suggest
from fieldplan_messages.places import LatLon, distance_nm

NEEDS = ("hoist", "extraction", "ventilator", "contaminated", "escort", "surgery", "dialysis", "role3")
MIN_TO_FIT = 10
_CLUSTERS = 24
_COLUMNS: dict[str, Sequence[str]] = {
    "time": ["received", "received_at", "datetime", "date time", "timestamp", "requested"],
    **POSITION_COLUMNS,
    "patients": ["casualties", "count"],
    "precedence": ["reported", "category"],
    "true_precedence": ["true", "actual"],
    "transfer_from": ["origin", "from"],
    **dict.fromkeys(NEEDS, ()),
}
# Letters are left out: B and C mean different things in the two dialects.
_PRECEDENCES = {"urgent": 0, "urgentsurgical": 0, "priority": 1, "routine": 2, "convenience": 2}


@dataclass(frozen=True)
class PastRequest:
    time: datetime
    position: LatLon | None
    transfer_from: str | None
    patients: int
    reported: int
    true: int | None
    needs: frozenset[str]


def read_history(theatre: Theatre) -> list[PastRequest]:
    """In time order. Times without a zone are the theatre's local time."""
    table = read_table(theatre.folder / str(theatre.demand.history), _COLUMNS, ["time", "precedence"])
    for heading in table.unknown_columns:
        if (hint := suggest(heading, NEEDS)).startswith("Did"):
            raise InputError(table.source, f"'{heading}' is not a known column", hint)
    if len(table.rows) < MIN_TO_FIT:
        problem = f"has {len(table.rows)} requests"
        raise InputError(
            table.source, problem, f"Give at least {MIN_TO_FIT}, or describe the demand instead."
        )
    centre = theatre.centre
    return sorted((_read_row(row, theatre, centre) for row in table.rows), key=lambda past: past.time)


def with_history(theatre: Theatre) -> Theatre:
    """Fill in from the history whatever the demand leaves unset. A search samples this even in a replay."""
    if theatre.demand.history is None:
        return theatre
    stated = theatre.demand.model_dump(exclude_unset=True)
    fitted = _fit(read_history(theatre), ZoneInfo(theatre.timezone))
    demand = validate(Demand, fitted | stated, str(theatre.folder / theatre.demand.history))
    return theatre.model_copy(update={"demand": demand})


def _read_row(row: Row, theatre: Theatre, centre: LatLon) -> PastRequest:
    origin, names = row.cells.get("transfer_from"), [facility.name for facility in theatre.facilities]
    if origin is not None and origin not in names:
        raise row.fault("transfer_from", "is not a facility", suggest(origin, names))
    patients = row.number("patients", 1, MAX_PATIENTS_A_DRAW) if "patients" in row.table.columns else 1
    if patients != int(patients):
        raise row.fault("patients", "is not a whole number", "Count whole patients.")
    needs = {need for need in NEEDS if row.flag(need)}
    if fold(row.text("precedence")) == "urgentsurgical":
        needs.add("surgery")
    return PastRequest(
        time=row.time("time", ZoneInfo(theatre.timezone)),
        position=None if origin else position_in(row, centre, MAX_RADIUS_NM),
        transfer_from=origin,
        patients=int(patients),
        reported=_precedence(row, "precedence"),
        true=_precedence(row, "true_precedence") if "true_precedence" in row.cells else None,
        needs=frozenset(needs),
    )


def _precedence(row: Row, column: str) -> int:
    if (word := fold(row.text(column))) not in _PRECEDENCES:
        raise row.fault(column, "is not a precedence", "Write urgent, priority or routine.")
    return _PRECEDENCES[word]


def _fit(past: list[PastRequest], zone: ZoneInfo) -> dict[str, Any]:
    def shares(values: list[int], size: int) -> list[float]:
        counts = Counter(values)
        return [counts[value] / len(values) for value in range(size)]

    days = max((past[-1].time - past[0].time).total_seconds() / 86400, 1 / 24)
    hours = Counter(request.time.astimezone(zone).hour for request in past)
    origins = [request.transfer_from for request in past if request.transfer_from]
    truths = [[r.true for r in past if r.reported == rank and r.true is not None] for rank in range(3)]
    fitted = {
        "requests_per_day": (len(past) - 1) / days,
        "patients": shares([request.patients - 1 for request in past], max(r.patients for r in past)),
        "precedence": shares([request.reported for request in past], 3),
        "true_given_reported": [shares(truth or [rank], 3) for rank, truth in enumerate(truths)],
        "transfer": len(origins) / len(past),
        "transfer_from": [name for name, _ in Counter(origins).most_common(32)],
        "clusters": _clusters([request.position for request in past if request.position]),
        **{need: sum(need in request.needs for request in past) / len(past) for need in NEEDS},
    }
    if days >= 2:  # five more in each hour keep a short record from reading noise as a daily rhythm
        fitted["hourly"] = [hours[hour] + 5 for hour in range(24)]
    return fitted


def _clusters(positions: list[LatLon]) -> list[dict[str, Any]]:
    import numpy as np
    from scipy.cluster.vq import kmeans, vq

    if not positions:
        return []
    lat, lon = np.radians(positions).T
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    wanted = min(_CLUSTERS, math.isqrt(len(points)), len(np.unique(points, axis=0)))
    centres, _ = kmeans(points, wanted, iter=3, thresh=1e-9, seed=0)
    nearest, _ = vq(points, centres)
    clusters = []
    for index, (x, y, z) in enumerate(centres):
        centre = (math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x)))
        if spread := [distance_nm(centre, positions[row]) for row in np.flatnonzero(nearest == index)]:
            # The mean distance from the centre of an evenly filled disc is two thirds of its radius.
            radius_nm = min(1.5 * sum(spread) / len(spread), 500)
            clusters.append({"position": centre, "radius_nm": radius_nm, "weight": len(spread)})
    return clusters
