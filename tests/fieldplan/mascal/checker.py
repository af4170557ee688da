"""Judging schedules without the scheduler's code."""

import itertools
import math
from collections import Counter

import pytest

from fieldplan_messages.places import distance_nm


def check_feasible(incident, schedule, *, first_plan=True):
    """For theatres without roads or landing zones. Only a re-plan may leave a crew idle between trips."""
    theatre, timings = incident.theatre, incident.theatre.timings
    people = {casualty.id: casualty for casualty in incident.casualties}
    wards = {facility.name: facility for facility in theatre.facilities}
    bases = {base.name: base for base in theatre.bases}
    listed = [visit.id for _, _, visit in schedule.visits()] + [casualty.id for casualty in schedule.unplaced]
    assert sorted(listed) == sorted(people)
    taken = Counter()
    for vehicle in theatre.vehicles:
        place, clock, flown, worked = bases[vehicle.base].position, timings.launch_min.expected, 0, 0
        for trip in schedule.trips.get(vehicle.name, ()):
            assert trip.depart_min == pytest.approx(clock) or (not first_plan and trip.depart_min > clock)
            clock = trip.depart_min
            aboard = [people[name] for name in trip.casualties]
            assert len(aboard) <= vehicle.litters + vehicle.seats
            assert sum(not person.walking for person in aboard) <= vehicle.litters
            assert all(p.hoist <= vehicle.hoist and p.ventilator <= vehicle.ventilator for p in aboard)
            assert all(visit.severity < 3 for visit in trip.visits[:-1])
            if trip.refuel_at:
                assert bases[trip.refuel_at].fuel
                clock += (
                    _minutes(theatre, vehicle, place, bases[trip.refuel_at].position)
                    + timings.refuel_min.expected
                )
                place, flown = bases[trip.refuel_at].position, 0
            loading = 0
            for person, visit in zip(aboard, trip.visits, strict=True):
                if person.position != place:
                    minutes = _minutes(theatre, vehicle, place, person.position)
                    clock, flown = clock + loading + minutes, flown + minutes
                assert visit.reached_min == pytest.approx(clock, rel=1e-5)
                assert visit.stabilised_min > visit.reached_min + 9
                clock, place = visit.stabilised_min, person.position
                loading = (timings.hoist_min if person.hoist else timings.load_min).expected
                taken.update([(trip.facility, visit.severity), trip.facility])
            minutes = _minutes(theatre, vehicle, place, wards[trip.facility].position)
            assert trip.admitted_min == pytest.approx(
                clock + loading + minutes + timings.unload_min.expected, rel=1e-5
            )
            place, clock, flown = wards[trip.facility].position, trip.admitted_min, flown + minutes
            worked += trip.admitted_min - trip.depart_min
            assert worked <= 60 * (vehicle.duty_h or math.inf)
            if vehicle.kind == "air":
                to_fuel = min(_minutes(theatre, vehicle, place, b.position) for b in theatre.bases if b.fuel)
                assert flown + to_fuel <= vehicle.endurance_min - vehicle.reserve_min + 1e-3
    for name, ward in wards.items():
        assert ward.beds is None or taken[name] <= ward.beds
        assert all(
            taken[name, severity] <= beds for severity, beds in enumerate(ward.beds_by_severity or (), 1)
        )


def _minutes(theatre, vehicle, start, end):
    direct = 60 * distance_nm(start, end) / vehicle.speed_kn
    return direct * theatre.rules.detour if vehicle.kind == "ground" else direct and direct + 1.5


def enumerated_optimum(incident, objective):
    """Over every schedule of a tiny incident in the studies' form that places everybody."""
    wards = {facility["id"]: facility["beds"] for facility in incident["facilities"]}
    people = incident["casualties"]

    def leg(mode, a, b):
        table = incident["travel_min"][mode]
        return 0 if a == b else table.get(a, {}).get(b, table.get(b, {}).get(a, math.inf))

    def best(vehicles, place, clock, left, taken):
        if not left:
            return 0
        vehicle, *others = vehicles
        least = best(others, others[0]["start"], others[0]["ready_min"], left, taken) if others else math.inf
        for size in range(1, vehicle["capacity"] + 1):
            for load, ward in itertools.product(itertools.permutations(left, size), wards):
                now_taken = taken + Counter((ward, people[index]["severity"]) for index in load)
                if any(count > wards[name][severity - 1] for (name, severity), count in now_taken.items()):
                    continue
                at, now, cost = place, clock, 0
                for person in (people[index] for index in load):
                    now += leg(vehicle["mode"], at, person["site"]) + person["stabilise_min"]
                    at, cost = person["site"], cost + person["priority"] * now
                now += leg(vehicle["mode"], at, ward)
                if objective == "admitted":
                    cost = now * sum(people[index]["priority"] for index in load)
                least = min(least, cost + best(vehicles, ward, now, left - set(load), now_taken))
        return least

    first = incident["vehicles"][0]
    return best(incident["vehicles"], first["start"], first["ready_min"], set(range(len(people))), Counter())
