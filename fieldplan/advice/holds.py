"""Advice for the requests that are left waiting: why, and how they are expected to go."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldplan.advice import reasons
from fieldplan.advice.board import Board
from fieldplan.advice.decision import Alternative, Choice, Decision
from fieldplan.advice.need import Need
from fieldplan.advice.obstacles import distance_from_fuel, what_is_missing
from fieldplan.advice.options import MAX_ALTERNATIVES, every_flight
from fieldplan.advice.wording import zulu
from fieldplan.engine.codes import Fault, Rule
from fieldplan.engine.records import MENU, NEVER, OUTCOME, REQUEST, Record, new
from fieldplan.engine.world import SHARING_ENDS
from fieldplan.policies.calls import FOLLOW_RULE, play

_FORECAST_BY_RULE = 40
"""A longer queue than this is forecast by `closest`, which is quicker."""
_FORECAST_MIN = 2880.0
_WAITING_MARK = 2**40
_MOST_LOADS = 100_000


@dataclass(frozen=True)
class Hold:
    why: str
    alternatives: tuple[Alternative, ...]
    awaited: Record | None = None
    """The flight that `why` names, shaped like an outcome."""
    missing: tuple[str, ...] = ()


def awaited_flight(board: Board, hold: Record) -> Record | None:
    if hold["vehicle"] < 0:
        return None
    mission = board.s["units"][hold["vehicle"]]["mission"]
    return hold | {"dispatched": mission["stops"][mission["course"]["last_task"]]["leave"]}


class Holds:
    """For a board whose round of decisions is over."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._waiting = [row for row in board.waiting() if row["id"] >= board.first_waiting_id]
        self._said: dict[tuple[object, ...], list[str]] = {}

    def decisions(self, chosen: dict[int, Hold]) -> Iterator[Decision]:
        """One for each expected load. `chosen` has the requests, by id, that wait though they could go."""
        board = self._board
        for request in self._waiting:
            need: Need | None = board.load_of(request)
            outcomes = self._forecast.get(int(request["id"]), [])
            hold = chosen.get(int(request["id"])) or self._forced(request, served_later=bool(outcomes))
            kept = Decision(
                action="hold", need=need, why=hold.why, alternatives=hold.alternatives, missing=hold.missing
            )
            if hold.awaited and (not outcomes or outcomes[0]["vehicle"] != hold.awaited["vehicle"]):
                outcomes = [hold.awaited]  # the times must be those of the vehicle that the reason names
            for outcome in outcomes:
                if need is None:
                    break
                load, expected = need.first(int(outcome["size"])), _expected(board, outcome)
                care = reasons.against_deadline(board, load, outcome["care_at"])
                yield kept.changed(
                    need=load, expected=expected, why=f"{kept.why} Expect {expected.text} {care}."
                )
                if hold.awaited:
                    kept = kept.changed(why="These do not fit in the load before, and wait for a vehicle.")
                need = need.minus([load])
            if need:
                yield kept.changed(need=need)

    def _forced(self, request: Record, *, served_later: bool) -> Hold:
        board = self._board
        flights, faults = every_flight(board, request)
        busy = faults == Fault.BUSY.value
        if busy.any() and not served_later:  # waiting will not help, so say what else is wrong
            at_home = every_flight(self._with_all_at_home, request)[1]
            faults = np.where(busy & (at_home != Fault.NONE.value), at_home, faults)
        needs = (int(request[field]) for field in ("gear", "care", "role", "origin", "destination", "rank"))
        if (key := (*needs, faults.tobytes())) not in self._said:
            self._said[key] = what_is_missing(board, request, faults)
        missing, size = self._said[key], int(request["size"])
        why = f"Nothing can go now: {'; '.join(missing) or 'no vehicle is idle at its base'}."
        if not served_later and Fault.FUEL.value in faults:
            why += f" {distance_from_fuel(board, request)}"
        return Hold(
            why=why,
            alternatives=tuple(
                reasons.alternative(board, flight, NEVER, size) for flight in flights[:MAX_ALTERNATIVES]
            ),
            missing=() if busy.any() and served_later else tuple(missing),
        )

    @cached_property
    def _with_all_at_home(self) -> Board:
        return Board(self._board.model, self._board.situation)

    @cached_property
    def _forecast(self) -> dict[int, list[Record]]:
        """Run on with no new requests, to see who takes each waiting one and when."""
        board, s = self._board, self._board.s.copy()
        # Marked, to tell them from loads of theirs that have gone already.
        for rank, queue in enumerate(s["queues"]):
            s["waiting"][rank, : queue["count"]]["id"] += _WAITING_MARK
        s["clock"]["sharing_ends"] = SHARING_ENDS
        if len(self._waiting) > _FORECAST_BY_RULE and s["clock"]["rule"] >= Rule.GREEDY:
            s["clock"]["rule"] = Rule.CLOSEST
        log = np.zeros(min(sum(need.patients for need in board.needs), _MOST_LOADS), OUTCOME)
        play(board.w, s, np.zeros(0, REQUEST), _FORECAST_MIN, new(MENU), log, FOLLOW_RULE)
        outcomes = defaultdict(list)
        for outcome in log[: s["clock"]["logged"]]:
            if outcome["request"] >= _WAITING_MARK and outcome["vehicle"] >= 0:
                outcomes[int(outcome["request"]) - _WAITING_MARK].append(outcome)
        return outcomes


def _expected(board: Board, outcome: Record) -> Alternative:
    vehicle, facility = board.vehicles.names[outcome["vehicle"]], board.facilities.name(outcome["facility"])
    return Alternative(
        action="dispatch",
        vehicles=(vehicle,),
        exchange=board.exchanges.name(outcome["exchange"]),
        facility=facility,
        care_at=board.time(outcome["care_at"]),
        text=f"{vehicle} to be sent at {zulu(board.time(outcome['dispatched']))}, with care at {facility}",
        choice=Choice(vehicle=vehicle, facility=facility),
    )
