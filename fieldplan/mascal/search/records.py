"""The arrays that the search reads and writes.

A route is a list of stops. A stop names a patient, the facility whose bed they get, and whether the
vehicle then goes on to the next patient without unloading. That wish holds only where seats and
facilities agree, so any list of stops is a list of lawful trips, and beds do not depend on the order.
"""

from typing import NamedTuple

import numpy as np

NOBODY = -1
ANY_SEVERITY = 0
"""The column of `beds` that limits all severities together; columns 1 to 3 limit each."""
UNLIMITED = 10**9
MAX_ROUTES_EDITED = 8


def _record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


PATIENT = _record(
    priority="f8",
    stabilise_min="f8",
    change_cost="f8",  # of giving them another vehicle than `was_crew`
    place="i8",
    severity="i8",
    claim="i8",  # from 1: when not all can be placed, the higher claim is
    needs="i8",  # equipment, as bits
    was_crew="i8",
    was_facility="i8",
    was_after="i8",
    litter="?",
    straight_to_care="?",
)
CREW = _record(
    ready_min="f8",
    off_min="f8",  # the last admission must come before this
    pace="f8",  # multiplies its mode's `moving_min`
    hop_min="f8",  # take-off and landing
    endurance_min="f8",  # flying on one tank, less the reserve; infinite if fuel is not followed
    flown_min="f8",
    refuel_min="f8",
    mode="i8",
    place="i8",
    litters="i8",
    capacity="i8",
    has="i8",
)
ACCESS = _record(
    reach_min="f8",  # after the vehicle stops: a walk, or unloading
    leave_min="f8",  # before it moves again
    fuel_place="i8",
)
CALL = _record(patient="i8", crew="i8", facility="i8", shares="?")
"""Routes as Python sees them: each crew's calls in order. `shares` is a ride with the call before."""
ROUTE = _record(
    cost="f8",
    length="i8",
    draft_length="i8",
    best_length="i8",
    same_head="i8",  # stops at the front that the draft has not touched
    same_tail="i8",
    edited="?",
    unsaved="?",
)
MARK = _record(clock_min="f8", flown_min="f8", cost="f8", priority="f8", refuels="?")
"""A route's running totals as a trip begins, and whether that trip begins with a call for fuel."""
SPOT = _record(crew="i8", index="i8", facility="i8")
TALLY = np.dtype(
    [
        ("random", "u8"),
        ("cost", "f8"),
        ("best_cost", "f8"),
        ("claims", "i8"),  # summed over those placed
        ("draft_claims", "i8"),
        ("best_claims", "i8"),
        ("overdrawn", "i8"),  # beds that the draft lacks
        ("edits", "i8"),
        ("edited", "i8", (MAX_ROUTES_EDITED,)),
    ],
    align=True,
)


class Problem(NamedTuple):
    """Facilities are the first places, so a facility's number is also its place."""

    patients: np.ndarray
    crews: np.ndarray
    moving_min: np.ndarray
    """[mode, from, to]; infinite where there is no way."""
    access: np.ndarray
    """[mode, place]"""
    beds: np.ndarray
    """[facility, severity]"""
    neighbours: np.ndarray
    """[patient, k]: those nearby, of like priority."""
    admitted_share: float
    """Cost is priority x (this share of the time admitted + the rest of the time stabilised)."""


class Chain(NamedTuple):
    """One annealing run. Between moves, each draft equals what it is a draft of."""

    routes: np.ndarray
    stops: np.ndarray
    draft: np.ndarray
    best: np.ndarray
    marks: np.ndarray
    spots: np.ndarray
    free: np.ndarray
    draft_free: np.ndarray
    tally: np.ndarray


def empty_chain(problem: Problem, seed: np.random.SeedSequence) -> Chain:
    shape = (len(problem.crews), 2 * len(problem.patients) + 1)  # a run being moved is there twice
    marks, tally = np.zeros(shape, MARK), np.zeros(1, TALLY)
    marks["clock_min"][:, 0], marks["flown_min"][:, 0] = (
        problem.crews["ready_min"],
        problem.crews["flown_min"],
    )
    tally["random"] = seed.generate_state(1, np.uint64)
    return Chain(
        routes=np.zeros(shape[0], ROUTE),
        stops=np.zeros(shape, np.int64),
        draft=np.zeros(shape, np.int64),
        best=np.zeros(shape, np.int64),
        marks=marks,
        spots=np.full(len(problem.patients), NOBODY, SPOT),
        free=problem.beds.copy(),
        draft_free=problem.beds.copy(),
        tally=tally,
    )
