"""One round of decisions on a board, as advice."""

import functools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fieldplan.advice import reasons
from fieldplan.advice.board import Board
from fieldplan.advice.decision import Alternative, Choice, Decision
from fieldplan.advice.need import Need
from fieldplan.advice.proposals import action_name, choice_of, order_flown_by, plan_on_board
from fieldplan.advice.timing import Orders
from fieldplan.advice.wording import listed, zulu
from fieldplan.engine.records import MENU, NEVER, OUTCOME, REQUEST, Action, Fault, Record, Rule, new
from fieldplan.engine.world import SHARING_ENDS, fill
from fieldplan.policies.calls import FOLLOW_RULE, NO_CHOICE, play
from fieldplan.policies.probes import probe
from fieldplan.policies.search import Verdict

MAX_ALTERNATIVES = 4
_FORECAST_BY_RULE = 40
"""A longer queue than this is forecast by `closest`, which is quicker."""
_FORECAST_MIN = 2880.0
_WAITING_MARK = 2**40
_RELAY_SHOWN_MIN = 45

Judge = Callable[[Record, Record], Verdict]
"""Given the state and a menu of several options, picks one."""


@dataclass
class _Taken:
    option: Record
    need: Need | None
    why: str
    continues: bool = False
    alternatives: list[Alternative] = field(default_factory=list)


def begin_round(board: Board, rule: Rule) -> None:
    clock = board.s["clock"]
    fill(clock, rule=rule, deciding=True, rank=0, place=0, unit=0, priced=False, rebalance=True)
    board.s["units"]["standing"]["review"][: board.w["vehicle_count"]] = False


def every_flight(board: Board, request: Record) -> tuple[list[Record], np.ndarray]:
    """Free vehicles' direct flights and the soonest one's relays, soonest first; and every fault."""
    menu, faults = new(MENU), np.zeros(board.w["vehicle_count"], np.int64)
    menu["trial"]["vehicle"] = -1
    probe(board.w, board.s, request, menu, faults)
    return list(menu["options"][: menu["count"]]), faults


def decide_round(
    board: Board, orders: Orders, rule: Rule, judge: Judge | None = None
) -> tuple[list[Decision], int]:
    """The decisions, and how many of them had more than one option."""
    begin_round(board, rule)
    taken: list[_Taken] = []
    held: dict[int, _Taken] = {}
    choice, contested = NO_CHOICE, 0
    while board.play(choice):
        menu = board.menu
        contested += menu["count"] > 1
        verdict = judge(board.s, menu) if judge and menu["count"] > 1 else Verdict()
        choice, options = verdict.choice, list(menu["options"][: menu["count"]].copy())
        chosen = options.pop(choice)
        if menu["rank"] < 0:
            if chosen["action"] == Action.REDEPLOY:
                taken.append(_Taken(chosen, None, _why_move(board, chosen)))
            continue
        request = board.s["waiting"][menu["rank"], menu["place"]]
        entry = _explain(board, request, chosen, options, rule)
        if choice:
            evidence = (
                f"Over {verdict.threads:,} simulated futures" if verdict.threads else "By the trained model"
            )
            first = reasons.alternative(board, options[0], NEVER, 0).text.partition(":")[0]
            entry.why += f" {evidence} this does better than the rule's choice ({first})."
        if chosen["action"] == Action.HOLD:
            held[int(request["id"])] = entry
        else:
            taken.append(entry)
    flights = [_as_decision(board, orders, entry) for entry in taken]
    moves = [decision for decision in flights if decision.need is None]
    about_requests = [*(decision for decision in flights if decision.need), *_holds(board, held)]
    return [
        *sorted(about_requests, key=lambda decision: decision.need.urgency if decision.need else ()),
        *moves,
    ], contested


def _explain(board: Board, request: Record, chosen: Record, others: list[Record], rule: Rule) -> _Taken:
    def route(option: Record) -> tuple[int, ...]:
        return option.item()[:5]

    known = {route(option) for option in (chosen, *others)}
    others += [option for option in every_flight(board, request)[0] if route(option) not in known]
    direct = [option for option in others if option["exchange"] < 0]
    relays = [option for option in others if option["exchange"] >= 0]
    # Of the relays, the one that frees its first vehicle soonest is worth showing.
    relays = [
        relay
        for relay in relays
        if relay["care_at"] < chosen["care_at"] + _RELAY_SHOWN_MIN and relay["busy_min"] < chosen["busy_min"]
    ] or [relay for relay in relays if request["origin"] >= 0]
    relays.sort(
        key=lambda relay: (
            board.w["exchanges"][relay["exchange"]]["ship"] < 0,
            relay["care_at"] + relay["busy_min"],
        )
    )
    shown = [*direct[: MAX_ALTERNATIVES - len(relays[:1])], *relays[:1]]
    alternatives = [
        reasons.alternative(board, option, chosen["care_at"], int(request["size"])) for option in shown
    ]
    need = board.load_of(request)
    if chosen["action"] == Action.HOLD:
        return _Taken(
            chosen,
            need,
            reasons.why_hold(board, chosen, others) if any(o["vehicle"] >= 0 for o in others) else "",
            alternatives=alternatives,
        )
    if chosen["action"] == Action.REFER:
        why = "Send by non-medical transport: the fleet is needed more by others, or cannot come in time."
        return _Taken(chosen, need, why, alternatives=alternatives)
    why = reasons.why_flight(board, request, chosen, others, rule < Rule.GREEDY)
    trial = new(MENU)
    trial["trial"] = chosen
    probe(board.w, board.s, request, trial, np.zeros(0, np.int64))
    accepted = board.s["units"][chosen["vehicle"]]["mission"]["course"]["accepted"]
    return _Taken(chosen, board.load_of(board.s["load"]), why, bool(accepted), alternatives)


def _why_move(board: Board, option: Record) -> str:
    v, stations = option["vehicle"], board.s["stations"]
    here, there = board.s["units"][v]["mission"]["course"]["base"], option["base"]
    cover = f"{stations[there]['free']} free" if stations[there]["free"] else "nothing free"
    return (
        f"{board.bases.name(there)} has {cover} for the requests expected near it, and "
        f"{board.bases.name(here)} keeps {stations[here]['free']}. {board.vehicles.name(v)} can be ready "
        f"there by {zulu(board.time(option['care_at']))}, and can be tasked on the way."
    )


def _as_decision(board: Board, orders: Orders, entry: _Taken) -> Decision:
    option, need, why = entry.option, entry.need, entry.why
    if option["action"] == Action.REFER:
        return Decision(action="refer", need=need, why=why, alternatives=tuple(entry.alternatives))
    v = int(option["vehicle"])
    plan = plan_on_board(board, orders, v, continues=entry.continues and option["action"] == Action.JOIN)
    if need and plan.care_at:
        why += (
            f" Care at {plan.facility} {reasons.against_deadline(board, need, board.minute(plan.care_at))}."
        )
        if len(plan.loads) > 1 and option["action"] != Action.JOIN:
            why += (
                f" That allows for sharing the ride with {listed([load.label for load in plan.loads[1:]])}."
            )
    return Decision(
        action=action_name(option),
        need=need,
        why=why,
        choice=choice_of(board, option),
        plan=plan,
        replaces=order_flown_by(orders, v) if entry.continues else None,
        alternatives=tuple(entry.alternatives),
    )


def _holds(board: Board, chosen: dict[int, _Taken]) -> list[Decision]:
    """One decision for each load in which the waiting requests are expected to go."""
    waiting, decisions = board.waiting(), []
    forecast = _forecast(board, waiting) if waiting else {}
    unhurried = functools.cache(lambda: Board(board.model, board.situation))
    for request in waiting:
        need: Need | None = board.load_of(request)
        entry, missing = chosen.get(int(request["id"])), []
        if entry is None or not entry.why:
            flights, faults = every_flight(board, request)
            if int(request["id"]) not in forecast and (faults == Fault.BUSY).any():
                # Waiting will not help, so say what would still be wrong with every vehicle at home.
                at_home = every_flight(unhurried(), request)[1]
                faults = np.where((faults == Fault.BUSY) & (at_home != Fault.NONE), at_home, faults)
            missing = reasons.what_is_missing(board, request, faults)
            shown = [
                reasons.alternative(board, option, NEVER, int(request["size"]))
                for option in flights[:MAX_ALTERNATIVES]
            ]
            entry = _Taken(
                request,
                need,
                f"Nothing can go now: {'; '.join(missing) or 'no vehicle is idle at its base'}.",
                alternatives=shown,
            )
            missing = [] if (faults == Fault.BUSY).any() and int(request["id"]) in forecast else missing
        common = {"action": "hold", "alternatives": tuple(entry.alternatives), "missing": tuple(missing)}
        awaited = entry.option["vehicle"] if int(request["id"]) in chosen else -1
        for outcome in forecast.get(int(request["id"]), []):
            if need and awaited not in (
                -1,
                outcome["vehicle"],
            ):  # the reason names another: do not contradict it
                break
            if need is None:
                break
            load, expected = need.first(int(outcome["size"])), _expected(board, outcome)
            care = reasons.against_deadline(board, load, outcome["care_at"])
            why = f"{entry.why} Expect {expected.text} {care}."
            decisions.append(
                Decision.model_validate({"need": load, "why": why, "expected": expected, **common})
            )
            need = need.minus([load])
        if need:
            decisions.append(Decision.model_validate({"need": need, "why": entry.why, **common}))
    return decisions


def _forecast(board: Board, waiting: Sequence[Record]) -> dict[int, list[Record]]:
    """Run on with no new requests, to see who takes each waiting one and when."""
    s = board.s.copy()
    for rank, queue in enumerate(
        s["queues"]
    ):  # marked, to tell them from loads of theirs that have gone already
        s["waiting"][rank, : queue["count"]]["id"] += _WAITING_MARK
    s["clock"]["sharing_ends"] = SHARING_ENDS
    if len(waiting) > _FORECAST_BY_RULE and s["clock"]["rule"] >= Rule.GREEDY:
        s["clock"]["rule"] = Rule.CLOSEST
    log = np.zeros(min(sum(need.patients for need in board.needs), 100_000), OUTCOME)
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
