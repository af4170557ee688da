"""An incident as people have it: a theatre, a casualty list, and the vehicles and beds given to it."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from fieldplan.mascal.casualties import Casualty, check_count
from fieldplan.mascal.priority import WORST, after_waiting, stabilise_min, worsens_in_min
from fieldplan.mascal.schedule import Unplaced
from fieldplan.mascal.search.records import UNLIMITED
from fieldplan.mascal.snapshot import MODES, Crew, Equipment, Patient, Place, Snapshot
from fieldplan.mascal.travel import TAKE_OFF_AND_LANDING_MIN, Spot, roads_of, travel_between
from fieldplan.roads.spec import Closure
from fieldplan.theatre.assets import Facility, Vehicle
from fieldplan.theatre.schema import Theatre
from fieldplan_messages.errors import InputError, suggest
from fieldplan_messages.places import LatLon, format_latlon

Beds = int | tuple[int, int, int] | None
"""A number in all, or one for each of severities 1 to 3, or None for what the theatre says."""


@dataclass(frozen=True)
class Incident:
    """Change one with `dataclasses.replace`, and plan again from the last schedule."""

    theatre: Theatre
    casualties: Sequence[Casualty]
    """Everybody so far, those already carried included."""
    name: str = "incident"
    vehicles: Collection[str] | None = None
    """Those given to it; None gives all."""
    beds: Mapping[str, Beds] | None = None
    """By facility, the beds given to it, those that it has already filled included; None gives all."""
    ready: Mapping[str, datetime] = field(default_factory=dict)
    """When a vehicle that is busy elsewhere comes free."""
    positions: Mapping[str, LatLon] = field(default_factory=dict)
    """Where a vehicle begins, if not at its base."""
    closures: Sequence[Closure] = ()
    speed_factor: float = 1
    """The share of their usual speed that ground vehicles make."""
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        check_count(len(self.casualties), self.name)
        named = [*(self.vehicles or ()), *self.ready, *self.positions]
        check_names(self.name, "vehicle", named, [vehicle.name for vehicle in self.theatre.vehicles])
        check_names(
            self.name, "facility", self.beds or (), [facility.name for facility in self.theatre.facilities]
        )
        for repeated, count in Counter(casualty.id for casualty in self.casualties).most_common(1):
            if count > 1:
                raise InputError(
                    self.name, f"'{repeated}' is listed twice", "Give each casualty their own id."
                )

    @property
    def last_report(self) -> datetime | None:
        return max((casualty.reported for casualty in self.casualties if casualty.reported), default=None)

    def snapshot(self, start: datetime, now_min: float, former: Mapping[str, LatLon | None]) -> Snapshot:
        """`former` facilities stay on as places without beds, since a vehicle may be standing at one."""
        theatre, notes = self.theatre, list(self.notes)

        def minute(moment: datetime | None) -> float:
            return (moment - start).total_seconds() / 60 if moment else 0.0

        ashore = {f.name: f for f in theatre.facilities if f.position}
        wards = {name: f.position for name, f in ashore.items()}
        wards |= {name: at for name, at in former.items() if name not in wards}
        named = [(name, Spot("facility", at)) for name, at in wards.items() if at]
        beds = [self._beds(ashore[name]) if name in ashore else (0, 0, 0, 0) for name, _ in named]
        notes += [
            f"{f.name} is aboard a ship, and is not used."
            for f in theatre.facilities
            if f.ship and (self.beds is None or f.name in self.beds)
        ]
        bases = {base.name: len(named) + index for index, base in enumerate(theatre.bases)}
        named += [
            (base.name, Spot("fuel" if base.fuel else "stand", base.position)) for base in theatre.bases
        ]

        crews = []
        for vehicle in theatre.vehicles:
            if self.vehicles is not None and vehicle.name not in self.vehicles:
                continue
            if vehicle.needs_runway:
                notes.append(f"{vehicle.name} needs a runway, and is not used.")
                continue
            place = bases[vehicle.base]
            if position := self.positions.get(vehicle.name):
                place = len(named)
                named.append((format_latlon(*position), Spot("stand", position)))
            crews.append(self._crew(vehicle, place, minute(self.ready.get(vehicle.name))))

        patients, set_aside = [], []
        sites: dict[Spot, int] = {}
        for casualty in self.casualties:
            wait_min = now_min - minute(casualty.reported)
            if casualty.status != "waiting" or wait_min < 0 or not casualty.position:
                set_aside.append(_set_aside(casualty))
                continue
            spot = Spot("hoist" if casualty.hoist else "casualty", casualty.position)
            patients.append(
                _patient(casualty, sites.setdefault(spot, len(named) + len(sites)), now_min, wait_min)
            )
        named += [(format_latlon(*spot.position), spot) for spot in sites]

        roads = roads_of(theatre, self.closures)
        travel = travel_between(theatre, [spot for _, spot in named], roads, {crew.mode for crew in crews})
        places = [
            Place(name, spot.position, zone)
            for (name, spot), zone in zip(named, travel.landing_zones, strict=True)
        ]
        return Snapshot(
            places=places,
            beds=np.array(beds, np.int64).reshape(-1, 4),
            crews=crews,
            patients=patients,
            moving_min=travel.moving_min,
            access=travel.access,
            change_margin_min=theatre.rules.change_margin_min,
            set_aside=set_aside,
            notes=notes,
        )

    def _beds(self, facility: Facility) -> tuple[int, ...]:
        if self.beds is not None and facility.name not in self.beds:
            return (0, 0, 0, 0)
        given = self.beds[facility.name] if self.beds else None
        if isinstance(given, tuple | list):
            return (UNLIMITED, *given)
        total = facility.beds if given is None else given
        # Below the role that the theatre asks for pickups, only the lightly hurt are taken.
        serious = UNLIMITED if facility.role >= self.theatre.rules.pickup_role else 0
        return (
            UNLIMITED if total is None else total,
            *(facility.beds_by_severity or (UNLIMITED, serious, serious)),
        )

    def _crew(self, vehicle: Vehicle, place: int, ready_min: float) -> Crew:
        flies, timings = vehicle.kind == "air", self.theatre.timings
        pace = 1 / vehicle.speed_kn if flies or not self.theatre.roads else 1
        return Crew(
            name=vehicle.name,
            mode=MODES.index("air" if flies else "road"),
            place=place,
            ready_min=ready_min,
            litters=vehicle.litters,
            capacity=vehicle.litters + vehicle.seats,
            launch_min=timings.launch_min.expected,
            pace=pace if flies else pace / self.speed_factor,
            hop_min=TAKE_OFF_AND_LANDING_MIN if flies else 0,
            has=_equipment(vehicle),
            endurance_min=vehicle.endurance_min - vehicle.reserve_min if flies else math.inf,
            refuel_min=timings.refuel_min.expected,
            duty_min=60 * vehicle.duty_h if vehicle.duty_h else math.inf,
        )


def check_names(where: str, kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(where, f"there is no {kind} called '{name}'", suggest(name, known))


def _equipment(holder: Vehicle | Casualty) -> Equipment:
    return Equipment(Equipment.HOIST * holder.hoist + Equipment.VENTILATOR * holder.ventilator)


def _patient(casualty: Casualty, place: int, now_min: float, wait_min: float) -> Patient:
    reported = casualty.severity or WORST
    severity, priority = after_waiting(reported, wait_min)
    needs = [need for need in ("hoist", "ventilator") if getattr(casualty, need)]
    worsened = ["worsened by waiting"] if severity > reported else []
    return Patient(
        id=casualty.id,
        place=place,
        severity=severity,
        priority=priority,
        stabilise_min=stabilise_min(severity, casualty.age_years),
        litter=not casualty.walking or severity == WORST,
        needs=_equipment(casualty),
        straight_to_care=severity == WORST,
        worsened=severity > reported,
        worsens_min=now_min + worsens_in_min(reported, wait_min),
        remark="; ".join(filter(None, [*worsened, *needs, casualty.remark])),
    )


def _set_aside(casualty: Casualty) -> Unplaced:
    known = {"id": casualty.id, "severity": casualty.severity, "position": casualty.position}
    if casualty.status == "waiting":
        return Unplaced(**known, cause="not yet reported", reason="reported after the time of this plan")
    reason = casualty.remark if casualty.status == "unreadable" else f"marked {casualty.status}"
    return Unplaced(**known, cause=casualty.status, reason=reason)
