"""An incident at one moment, with names and minutes: what both kinds of incident boil down to."""

import math
from dataclasses import dataclass, field
from enum import IntFlag

import numpy as np

from fieldplan.mascal.schedule import Mode, Unplaced
from fieldplan_messages.places import LatLon

MODES: tuple[Mode, ...] = ("road", "air")


class Equipment(IntFlag):
    NONE = 0
    HOIST = 1
    VENTILATOR = 2


@dataclass(frozen=True)
class Place:
    name: str
    position: LatLon | None = None
    landing_zone: str | None = None
    """Where aircraft land for it, if not on the spot."""


@dataclass(frozen=True)
class Patient:
    id: str
    place: int
    severity: int
    priority: float
    stabilise_min: float
    litter: bool = True
    needs: Equipment = Equipment.NONE
    straight_to_care: bool = False
    worsened: bool = False
    worsens_min: float = math.inf
    remark: str = ""


@dataclass(frozen=True)
class Crew:
    """The fields that `search.records.CREW` also has mean the same."""

    name: str
    mode: int
    place: int
    ready_min: float
    litters: int
    capacity: int
    launch_min: float = 0
    """From the order to moving, when standing idle."""
    pace: float = 1
    hop_min: float = 0
    has: Equipment = Equipment.NONE
    endurance_min: float = math.inf
    flown_min: float = 0
    refuel_min: float = 0
    duty_min: float = math.inf


@dataclass(frozen=True)
class Snapshot:
    """Minutes count from the first plan. Facilities are the first places."""

    places: list[Place]
    beds: np.ndarray
    crews: list[Crew]
    patients: list[Patient]
    moving_min: np.ndarray
    access: np.ndarray
    change_margin_min: float = 10
    set_aside: list[Unplaced] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def facilities(self) -> dict[str, int]:
        return {place.name: index for index, place in enumerate(self.places[: len(self.beds)])}

    @property
    def given(self) -> tuple[str, ...]:
        """The vehicles, and the facilities with beds."""
        wards = (
            name
            for name, (total, *each) in zip(self.facilities, self.beds, strict=True)
            if total and any(each)
        )
        return (*(crew.name for crew in self.crews), *wards)

    def leg(self, crew: Crew, start: int, end: int) -> tuple[float, float]:
        """Minutes in all, and those of them spent moving: `search.pricing.leg`, which Python cannot call."""
        if start == end:
            return 0.0, 0.0
        moving = float(self.moving_min[crew.mode, start, end]) * crew.pace
        moving += crew.hop_min if moving else 0
        access = self.access[crew.mode]
        return float(access["leave_min"][start] + moving + access["reach_min"][end]), moving
