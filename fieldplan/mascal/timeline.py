"""The search's routes as timed trips, and the reason why anybody is left out."""

import math

import numpy as np

from fieldplan.mascal.schedule import Cause, Trip, Unplaced, Visit
from fieldplan.mascal.search.records import ANY_SEVERITY
from fieldplan.mascal.search.solver import Routes
from fieldplan.mascal.snapshot import Crew, Patient, Snapshot


def timed_trips(snapshot: Snapshot, routes: Routes) -> dict[str, list[Trip]]:
    trips: dict[str, list[Trip]] = {}
    for index, crew in enumerate(snapshot.crews):
        own = routes.calls["crew"] == index
        calls, refuels = routes.calls[own], routes.refuels[own]
        journey = _Journey(snapshot, crew)
        firsts = np.flatnonzero(~calls["shares"])
        trips[crew.name] = [
            journey.trip([snapshot.patients[i] for i in trip["patient"]], trip["facility"][0], refuels[first])
            for first, trip in zip(firsts, np.split(calls, firsts)[1:], strict=True)
        ]
    return trips


class _Journey:
    def __init__(self, snapshot: Snapshot, crew: Crew) -> None:
        self.snapshot, self.crew = snapshot, crew
        self.clock_min, self.flown_min, self.place = crew.ready_min, crew.flown_min, crew.place

    def trip(self, patients: list[Patient], facility: int, refuels: bool) -> Trip:
        places, depart_min, refuel_at = self.snapshot.places, self.clock_min, None
        if refuels:
            self._go(self.snapshot.access["fuel_place"][self.crew.mode, self.place])
            self.clock_min, self.flown_min = self.clock_min + self.crew.refuel_min, 0.0
            refuel_at = places[self.place].name
        visits = tuple(self._visit(patient) for patient in patients)
        self._go(facility)
        return Trip(
            depart_min=depart_min,
            refuel_at=refuel_at,
            visits=visits,
            facility=places[facility].name,
            admitted_min=self.clock_min,
            flown_min=self.flown_min if self.crew.endurance_min < math.inf else 0,
        )

    def _visit(self, patient: Patient) -> Visit:
        self._go(patient.place)
        reached_min, site = self.clock_min, self.snapshot.places[patient.place]
        self.clock_min += patient.stabilise_min
        return Visit(
            id=patient.id,
            severity=patient.severity,
            priority=patient.priority,
            site=site.name,
            position=site.position,
            landing_zone=site.landing_zone if self.crew.hop_min else None,
            remark=patient.remark,
            reached_min=reached_min,
            stabilised_min=self.clock_min,
        )

    def _go(self, place: int) -> None:
        minutes, moving = self.snapshot.leg(self.crew, self.place, place)
        self.clock_min, self.flown_min, self.place = self.clock_min + minutes, self.flown_min + moving, place


def unplaced(snapshot: Snapshot, routes: Routes) -> list[Unplaced]:
    """The most severe first, then those set aside."""
    free = snapshot.beds.copy()
    for call in routes.calls:
        free[call["facility"], [ANY_SEVERITY, snapshot.patients[call["patient"]].severity]] -= 1
    placed = set(routes.calls["patient"].tolist())
    left = [patient for index, patient in enumerate(snapshot.patients) if index not in placed]
    listed = []
    for patient in sorted(left, key=lambda patient: (-patient.severity, -patient.priority)):
        cause, reason = _why(
            snapshot, patient, np.flatnonzero(free[:, [ANY_SEVERITY, patient.severity]].all(axis=1))
        )
        position = snapshot.places[patient.place].position
        listed.append(
            Unplaced(id=patient.id, severity=patient.severity, position=position, cause=cause, reason=reason)
        )
    return listed + snapshot.set_aside


def _why(snapshot: Snapshot, patient: Patient, with_beds: np.ndarray) -> tuple[Cause, str]:
    if not snapshot.crews:
        return "vehicle", "no vehicle is given to the incident"
    able = [c for c in snapshot.crews if patient.needs in c.has and (c.litters or not patient.litter)]
    if not able:
        needs = [str(need.name).lower() for need in patient.needs] + ["litter"] * patient.litter
        return "vehicle", f"no vehicle has a {' and a '.join(needs)}"
    starts = {(crew.mode, crew.place): crew for crew in able}.values()
    reaching = [crew for crew in starts if snapshot.leg(crew, crew.place, patient.place)[0] < math.inf]
    if not reaching:
        return "access", "no vehicle can reach them: no open road or landing zone is near"
    if not len(with_beds):
        return "beds", "no bed is left for their severity" + ", worsened by waiting" * patient.worsened
    if all(snapshot.leg(crew, patient.place, ward)[0] == math.inf for crew in reaching for ward in with_beds):
        return "access", "no facility with a bed for their severity can be reached from there"
    return "endurance", "beyond the fuel or the duty hours of every crew that could go"
