"""The planner: what a post or a script asks for advice."""

import threading
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from fieldplan.advice.advising import Judge, decide_round
from fieldplan.advice.board import Board
from fieldplan.advice.decision import Advice, Choice, Decision
from fieldplan.advice.need import Need
from fieldplan.advice.options import every_flight
from fieldplan.advice.overrides import Infeasible, order_for
from fieldplan.advice.plan import Plan
from fieldplan.advice.revising import recall, review_order
from fieldplan.advice.situation import Situation
from fieldplan.advice.strays import find_strays
from fieldplan.advice.timing import place_orders
from fieldplan.effort import Stop, usable_cores
from fieldplan.engine.records import MAX_WAITING, POINT, Record, new
from fieldplan.policies.calls import FOLLOW_RULE
from fieldplan.policies.model import Model
from fieldplan.policies.policy import Policy, make_policy
from fieldplan.policies.probes import ship_at
from fieldplan.policies.verdict import Verdict
from fieldplan.theatre.schema import Theatre

__all__ = ["Infeasible", "Planner"]

MOST_PLANNED = MAX_WAITING - 48
"""Requests planned at once. The margin is for loads that a reroute puts back."""
_LEAST_SLICE_S = 0.05
_EPOCH = datetime(2026, 1, 1, tzinfo=UTC)


class Planner:
    """Each method depends on its arguments alone, and may be called from any thread."""

    def __init__(self, theatre: Theatre, pack: Path | None = None, cores: int | None = None) -> None:
        self.theatre, self._pack, self._cores = theatre, pack, cores or usable_cores()
        self._model = Model(theatre)
        self._policies: dict[str, Policy] = {}
        self._searching = threading.Lock()

    @property
    def utilisation(self) -> float:
        """A rough share of the fleet's time that one mission for each request would take."""
        return float(self._model.world["pricing"]["utilisation"])

    def warm_up(self, policy: str = "search") -> None:
        """Compile or load the kernels, so that no budget is spent on it."""
        board = Board(self._model, Situation(_EPOCH))
        place_orders(board)
        board.set_waiting([])
        board.play(FOLLOW_RULE)
        every_flight(board, board.s["load"])
        ship_at(board.w, board.s, 0, 0.0, new(POINT))
        if chooser := self._policy(policy).chooser:
            chooser.warm_up()

    def advise(
        self,
        situation: Situation,
        policy: str = "search",
        stop: Stop = Stop(seconds=2),  # noqa: B008
        seed: int = 0,
        on_advice: Callable[[Advice], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> Advice:
        """`on_advice` gets the rule's answer at once, and the policy's if that differs.

        `stop.iterations` is the number of rollouts for each decision.
        """
        began, chosen = stop.clock(), self._policy(policy)
        decisions, contested = self._decide(situation, chosen, None)
        rule_s = stop.clock() - began
        notes = (*chosen.notes, *(stray.warning for stray in find_strays(self.theatre, situation)))
        advice = Advice(at=situation.now, decisions=decisions, policy=policy, seconds=rule_s, notes=notes)
        if on_advice:
            on_advice(advice)
        # Putting a changed answer into words takes about as long again, and must fit in the budget too.
        deadline = np.inf if stop.seconds is None else began + stop.seconds - 1.2 * rule_s
        if chosen.chooser is None or not contested or stop.clock() >= deadline:
            return advice
        chooser = chosen.chooser
        verdicts: list[Verdict] = []

        def judge(s: Record, menu: Record) -> Verdict:
            left_s = deadline - stop.clock()
            if left_s <= 0 or (cancel and cancel.is_set()):
                return Verdict()
            share = 1 / max(contested - len(verdicts), 1)
            slice_s = min(left_s, max(left_s * share, _LEAST_SLICE_S))
            own = stop if stop.seconds is None else replace(stop, seconds=slice_s)
            verdicts.append(chooser.choose(s, menu, own, (seed << 16) + len(verdicts), cancel))
            return verdicts[-1]

        try:
            with self._searching:
                better = self._decide(situation, chosen, judge)[0]
        except Exception as error:  # there is always an answer
            return advice.changed(
                notes=(*advice.notes, f"The {policy} policy failed, so this is the rule's advice: {error}")
            )
        advice = advice.changed(
            seconds=stop.clock() - began, rollouts=sum(verdict.rollouts for verdict in verdicts)
        )
        if any(verdict.choice for verdict in verdicts):
            advice = advice.changed(decisions=better)
            if on_advice:
                on_advice(advice)
        return advice

    def order(self, situation: Situation, need: Need | None, choice: Choice) -> Decision:
        """The plan for a choice, timed from now. Raises `Infeasible`, saying why, if it cannot be flown."""
        board = Board(self._model, situation)
        return order_for(board, place_orders(board), need, choice)

    def retime(self, situation: Situation) -> dict[str, Plan]:
        """Every order, timed from its ticks, delays, fixes and closures, with its faults."""
        return place_orders(Board(self._model, situation)).plans

    def review(self, situation: Situation) -> list[Decision]:
        """Proposed changes to accepted orders. Each takes the ones before it as accepted."""
        orders, proposals = self.retime(situation), []
        for name in list(orders)[::-1]:  # the newest order is the first to give way
            if proposal := review_order(self._model, replace(situation, orders=orders), name):
                proposals.append(proposal)
                if proposal.plan:
                    orders = self.retime(replace(situation, orders=orders | {name: proposal.plan}))
        return proposals

    def recall(self, situation: Situation, order: str, request_key: str) -> Plan | None:
        """The order without that request: the rest of a shared ride, the way home, or else None."""
        return recall(self._model, replace(situation, orders=self.retime(situation)), order, request_key)

    def _policy(self, name: str) -> Policy:
        if name not in self._policies:
            self._policies[name] = make_policy(name, self._model, self._pack, self._cores)
        return self._policies[name]

    def _decide(
        self, situation: Situation, policy: Policy, judge: Judge | None
    ) -> tuple[tuple[Decision, ...], int]:
        board = Board(self._model, situation)
        orders = place_orders(board)
        needs = [self._doubted(need) for need in situation.waiting]
        plannable = sorted((need for need in needs if self._can_plan(need)), key=lambda need: need.urgency)
        board.set_waiting(plannable[:MOST_PLANNED])
        decisions, contested = decide_round(board, orders, policy.rule, judge)
        too_many = (
            f"More than {MOST_PLANNED:,} requests are waiting; this one is planned once they are fewer."
        )
        unplanned = [Decision(action="hold", need=need, why=too_many) for need in plannable[MOST_PLANNED:]]
        unplanned += [
            Decision(action="clarify", need=need, why="") for need in needs if not self._can_plan(need)
        ]
        first_move = next(
            (i for i, decision in enumerate(decisions) if decision.need is None), len(decisions)
        )
        decisions[first_move:first_move] = unplanned
        return tuple(map(_flag_doubts, decisions)), contested

    def _can_plan(self, need: Need) -> bool:
        names = [facility.name for facility in self.theatre.facilities] if need.origin else []
        return need.plannable and (need.lat is not None or need.ship is not None or need.origin in names)

    def _doubted(self, need: Need) -> Need:
        """A facility that this theatre does not have must not quietly become another."""
        named = [name for name in (need.origin, need.destination) if name]
        unknown = [
            name for name in named if all(facility.name != name for facility in self.theatre.facilities)
        ]
        return (
            need.changed(doubts=(f"there is no facility called '{unknown[0]}'",))
            if unknown and not need.doubts
            else need
        )


def _flag_doubts(decision: Decision) -> Decision:
    need = decision.need
    if need is None or not (need.doubts or decision.action == "clarify"):
        return decision
    doubts = "; ".join(doubt.rstrip(".") for doubt in need.doubts) or "the location or the patients"
    meanwhile = f"On what is known: {decision.why}" if decision.why else "It cannot be planned until then."
    caller = need.callsign or need.origin or "the caller"
    return decision.changed(action="clarify", why=f"Ask {caller} to say again: {doubts}. {meanwhile}")
