"""A finished schedule: plain data, to keep in a journal and to re-plan from."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AwareDatetime, Field

from fieldplan.files.documents import Section
from fieldplan.roads.spec import Closure
from fieldplan_messages.places import LatLon

FORMAT = 1

Mode = Literal["road", "air"]
Objective = Literal["stabilised", "admitted"]
Cause = Literal[
    "beds", "access", "vehicle", "endurance", "expectant", "dead", "unreadable", "not yet reported"
]


class Visit(Section):
    id: str
    severity: int = Field(ge=1, le=3)
    priority: float
    site: str
    position: LatLon | None = None
    landing_zone: str | None = None
    remark: str = ""
    reached_min: float
    stabilised_min: float


class Trip(Section):
    depart_min: float
    refuel_at: str | None = None
    """A base called at on the way to the first casualty."""
    visits: tuple[Visit, ...] = Field(min_length=1)
    facility: str
    admitted_min: float
    flown_min: float = 0
    """Since the last fuel, at the trip's end."""

    @property
    def casualties(self) -> list[str]:
        return [visit.id for visit in self.visits]


class Unplaced(Section):
    id: str
    severity: int | None = None
    position: LatLon | None = None
    cause: Cause
    reason: str


class Start(Section):
    """How a vehicle travels, and where it stood before its first trip."""

    mode: Mode
    place: str
    position: LatLon | None = None


class Effort(Section):
    seconds: float = 0
    moves: int = 0


class Schedule(Section):
    """Every `_min` counts from `start`, the first plan, and keeps doing so through each re-plan."""

    format: int = FORMAT
    name: str
    minimises: Objective
    objective: float
    """The sum of priority x minutes until stabilised, or admitted, over those placed."""
    bound: float | None = None
    """From the exact model: no schedule that places as many scores less."""
    start: AwareDatetime | None = None
    """None for the studies' incidents, which have no clock."""
    timezone: str = "UTC"
    planned_min: float = 0
    trips: dict[str, tuple[Trip, ...]]
    unplaced: tuple[Unplaced, ...] = ()
    vehicles: dict[str, Start]
    facilities: dict[str, LatLon | None]
    given: tuple[str, ...] = ()
    """The vehicles, and the facilities with beds, that this plan could use."""
    closures: tuple[Closure, ...] = ()
    changes: tuple[str, ...] = ()
    """What a re-plan altered, one line for each casualty."""
    notes: tuple[str, ...] = ()
    search: Effort = Effort()

    def visits(self) -> Iterator[tuple[str, Trip, Visit]]:
        for vehicle, trips in self.trips.items():
            yield from ((vehicle, trip, visit) for trip in trips for visit in trip.visits)

    @property
    def beds_used(self) -> dict[str, list[int]]:
        """For each facility, the beds taken by severities 1, 2 and 3."""
        used = {name: [0, 0, 0] for name in self.facilities}
        for _, trip, visit in self.visits():
            used[trip.facility][visit.severity - 1] += 1
        return used

    @property
    def end_min(self) -> float:
        return max(
            (trips[-1].admitted_min for trips in self.trips.values() if trips), default=self.planned_min
        )

    def moment(self, minute: float) -> datetime | None:
        return self.start and self.start + timedelta(seconds=round(60 * minute))

    def minute(self, at: datetime | float) -> float:
        if not isinstance(at, datetime):
            return at
        if self.start is None:
            raise ValueError("this schedule has no clock: give minutes")
        return (at - self.start).total_seconds() / 60

    def clock(self, minute: float) -> str:
        """Local `14:05`, with `+1d` on later days; `+2:05` when there is no clock."""
        if self.start is None:
            return "+{}:{:02}".format(*divmod(round(minute), 60))
        first, local = (
            (self.start + timedelta(minutes=m, seconds=30)).astimezone(ZoneInfo(self.timezone))
            for m in (0, minute)
        )
        days = (local.date() - first.date()).days
        return f"{local:%H:%M}" + (f"+{days}d" if days else "")

    def delayed(self, vehicle: str, minutes: float, at: datetime | float) -> Self:
        """The same orders, with every step of one vehicle that falls after `at` slipped by `minutes`."""
        now_min = self.minute(at)

        def slipped(step: Trip | Visit, *times: str) -> dict[str, object]:
            return {time: getattr(step, time) + minutes for time in times if getattr(step, time) >= now_min}

        trips = []
        for trip in self.trips[vehicle]:
            visits = tuple(
                v.model_copy(update=slipped(v, "reached_min", "stabilised_min")) for v in trip.visits
            )
            trips.append(
                trip.model_copy(update=slipped(trip, "depart_min", "admitted_min") | {"visits": visits})
            )
        all_trips = self.trips | {vehicle: tuple(trips)}
        return self.model_copy(update={"trips": all_trips, "objective": score(all_trips, self.minimises)})


def score(trips: dict[str, tuple[Trip, ...]], objective: Objective) -> float:
    return round(
        sum(
            visit.priority * (trip.admitted_min if objective == "admitted" else visit.stabilised_min)
            for route in trips.values()
            for trip in route
            for visit in trip.visits
        ),
        2,
    )
