"""One round of decisions on a board, as advice."""

from collections.abc import Callable
from dataclasses import dataclass

from fieldplan.advice import reasons
from fieldplan.advice.board import Board
from fieldplan.advice.decision import Alternative, Decision
from fieldplan.advice.holds import Hold, Holds, awaited_flight
from fieldplan.advice.need import Need
from fieldplan.advice.obstacles import nearer_but_unusable
from fieldplan.advice.options import (
    all_others,
    every_flight,
    keep_urgent_ahead,
    load_carried,
    options_on,
    worth_showing,
)
from fieldplan.advice.proposals import action_name, choice_of, order_flown_by, plan_on_board
from fieldplan.advice.timing import Orders
from fieldplan.advice.wording import listed, zulu
from fieldplan.engine.codes import Action, Rule
from fieldplan.engine.records import NEVER, Record
from fieldplan.engine.world import fill
from fieldplan.policies.calls import NO_CHOICE
from fieldplan.policies.verdict import Verdict

Judge = Callable[[Record, Record], Verdict]
"""Given the state and a menu of several options, picks one."""


@dataclass
class _Taken:
    option: Record
    need: Need | None
    why: str
    alternatives: tuple[Alternative, ...] = ()
    continues: bool = False
    """It changes an accepted order."""
    merit: reasons.Merit | None = None


def begin_round(board: Board, rule: Rule) -> None:
    clock = board.s["clock"]
    fill(clock, rule=rule, deciding=True, rank=0, place=0, unit=0, priced=False, rebalance=True)
    board.s["units"]["standing"]["review"][: board.w["vehicle_count"]] = False


def decide_round(
    board: Board, orders: Orders, rule: Rule, judge: Judge | None = None
) -> tuple[list[Decision], int]:
    """The decisions, and how many of them had more than one option."""
    begin_round(board, rule)
    taken: list[_Taken] = []
    held: dict[int, Hold] = {}
    choice, contested = NO_CHOICE, 0
    while board.play(choice):
        keep_urgent_ahead(board)
        menu = board.menu
        contested += menu["count"] > 1
        verdict = judge(board.s, menu) if judge and menu["count"] > 1 else Verdict()
        choice, options = verdict.choice, options_on(menu)
        chosen = options.pop(choice)
        if menu["rank"] < 0:
            if chosen["action"] == Action.REDEPLOY:
                taken.append(_Taken(chosen, None, _why_move(board, chosen)))
            continue
        request = board.s["waiting"][menu["rank"], menu["place"]]
        if request["id"] < board.first_waiting_id:
            continue
        entry = _explain(board, request, chosen, options, rule)
        if choice:
            evidence = (
                f"Over {verdict.threads:,} simulated futures" if verdict.threads else "By the trained model"
            )
            first = reasons.alternative(board, options[0], NEVER, 0).text.partition(":")[0]
            entry.why += f" {evidence} this does better than the rule's choice ({first})."
        if chosen["action"] == Action.HOLD:
            held[int(request["id"])] = Hold(entry.why, entry.alternatives, awaited_flight(board, chosen))
        else:
            taken.append(entry)
    _correct_promises(board, taken)
    flights = [_as_decision(board, orders, entry) for entry in taken]
    moves = [decision for decision in flights if decision.need is None]
    about_requests = [*(decision for decision in flights if decision.need), *Holds(board).decisions(held)]
    return [
        *sorted(about_requests, key=lambda decision: decision.need.urgency if decision.need else ()),
        *moves,
    ], contested


def _explain(board: Board, request: Record, chosen: Record, on_menu: list[Record], rule: Rule) -> _Taken:
    flights, faults = every_flight(board, request)
    others, size = all_others(board, chosen, on_menu, flights), int(request["size"])
    shown = worth_showing(board, request, chosen, others)
    alternatives = tuple(reasons.alternative(board, option, chosen["care_at"], size) for option in shown)
    if chosen["action"] == Action.HOLD:
        return _Taken(chosen, None, reasons.why_hold(board, chosen, others), alternatives)
    if chosen["action"] == Action.REFER:
        why = "Send by non-medical transport: the fleet is needed more by others, or cannot come in time."
        return _Taken(chosen, board.load_of(request), why, alternatives)
    why, merit = reasons.why_flight(board, request, chosen, others, rule < Rule.GREEDY)
    if nearer := nearer_but_unusable(board, request, chosen, faults):
        why += f" Nearer, but ruled out: {'; '.join(nearer)}."
    accepted = bool(board.s["units"][chosen["vehicle"]]["mission"]["course"]["accepted"])
    load = board.load_of(load_carried(board, request, chosen))
    return _Taken(chosen, load, why, alternatives, accepted, merit)


def _correct_promises(board: Board, taken: list[_Taken]) -> None:
    """No reason may say that a vehicle is kept free when the same round goes on to use it."""
    used_by = {entry.option[role]: entry for entry in reversed(taken) for role in ("second", "vehicle")}
    for entry in taken:
        if (
            entry.merit
            and entry.merit.spares >= 0
            and (user := used_by.get(entry.merit.spares, entry)) is not entry
        ):
            task = (
                f"for {user.need.label}"
                if user.need
                else f"free to move to {board.bases.name(user.option['base'])}"
            )
            if user.need and entry.need and user.need.key == entry.need.key:
                task = "for the next load"
            words = f"leaves {board.vehicles.name(entry.merit.spares)} {task}"
            entry.why = entry.why.replace(entry.merit.words, words, 1)


def _why_move(board: Board, option: Record) -> str:
    v, stations = option["vehicle"], board.s["stations"]
    here, there = board.s["units"][v]["mission"]["course"]["base"], option["base"]
    has, left = (f"{stations[base]['free'] or 'none'} free" for base in (there, here))
    return (
        f"{board.vehicles.name(v)} covers the expected requests better from {board.bases.name(there)}, "
        f"which has {has}. That leaves {left} at {board.bases.name(here)}. It can be ready "
        f"by {zulu(board.time(option['care_at']))}, and can be tasked on the way."
    )


def _as_decision(board: Board, orders: Orders, entry: _Taken) -> Decision:
    option, need, why = entry.option, entry.need, entry.why
    if option["action"] == Action.REFER:
        return Decision(action="refer", need=need, why=why, alternatives=entry.alternatives)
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
    why += "".join(f" {board.warnings[u]}" for u in (v, option["second"]) if u in board.warnings)
    return Decision(
        action=action_name(option),
        need=need,
        why=why,
        choice=choice_of(board, option),
        plan=plan,
        replaces=order_flown_by(orders, v) if entry.continues else None,
        alternatives=entry.alternatives,
    )
