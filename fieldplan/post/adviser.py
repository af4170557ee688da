"""Re-decision: re-times the orders, reviews them and keeps advice fresh, planning outside every lock."""

import threading
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from fieldplan.advice.decision import Advice, Decision
from fieldplan.advice.plan import Plan
from fieldplan.advice.situation import Situation
from fieldplan.effort import Stop
from fieldplan.policies.names import check_policy
from fieldplan.post import events
from fieldplan.post.clock import Clock
from fieldplan.post.differences import differences
from fieldplan.post.ledger import Ledger
from fieldplan.post.outlook import situation_of
from fieldplan.post.picture import Order, gist
from fieldplan.post.tracks import Tracks
from fieldplan.post.traffic import obstructions
from fieldplan.post.worker import Worker
from fieldplan.theatre.schema import Theatre
from fieldplan_messages.errors import FieldplanError, InputError

if TYPE_CHECKING:
    from fieldplan.advice.planner import Planner

MAX_BUDGET_S = 600
_RULE = "priced"
_TRACK_EVERY = timedelta(seconds=5)
_REVIEW_EVERY = timedelta(minutes=3)
"""With nothing heard, only beds that come free and closures that end can change an order."""
_ADVISE_EVERY = timedelta(seconds=45)


@dataclass(frozen=True)
class Thinking:
    """How the post comes by its advice."""

    policy: str = "search"
    budget: Stop = Stop(seconds=2)  # noqa: RUF009  it is frozen
    pack: Path | None = None


def check_thinking(policy: str, budget_s: float = 2, pack: Path | None = None) -> None:
    """Refuse bad options before the post opens, and not in a banner after the compile."""
    check_policy(policy)
    if not 0 < budget_s <= MAX_BUDGET_S:
        raise InputError(
            "--budget", f"cannot be {budget_s:g}", f"Give seconds above 0, up to {MAX_BUDGET_S}."
        )
    if pack and not pack.exists():
        raise InputError(str(pack), "no such model pack", "Give one that `fieldplan train` wrote.")


class Adviser(Worker):
    def __init__(
        self, theatre: Theatre, ledger: Ledger, tracks: Tracks, clock: Clock, thinking: Thinking
    ) -> None:
        super().__init__("The planner", ledger)
        self._theatre, self._tracks, self._clock, self._thinking = theatre, tracks, clock, thinking
        self._planner: Planner | None = None
        self._cancel = threading.Event()
        self._retimed: tuple[int, datetime] | None = None
        self._reviewed: tuple[int, datetime] | None = None
        self._advised: tuple[int, datetime] | None = None
        """The count of facts, and the time, when each was last done."""
        self._answered, self._positions_heard, self._is_tracking = -1, 0, False
        self._policy = _RULE
        self.advice: Advice | None = None
        self.proposals: dict[str, Decision] = {}
        """The journal has these too, but with the times at which each was first given."""
        self.searching = False

    @property
    def ready(self) -> bool:
        return self._planner is not None

    @property
    def caught_up(self) -> bool:
        """Its advice, though it may yet improve, takes in every fact."""
        return self._answered == self._ledger.facts

    @property
    def planner(self) -> "Planner":
        if self._planner is None:
            raise FieldplanError(self.failure or "The planner is still starting: try again in a moment.")
        return self._planner

    def wake(self) -> None:
        self._cancel.set()
        super().wake()

    def situation(self) -> Situation:
        with self._ledger.writing:
            return situation_of(self._ledger.picture, self._clock(), self._tracks.own_fixes())

    def fixes_used(self, situation: Situation, plans: list[Plan]) -> list[events.Event]:
        """The event that journals the positions on which these plans rest, if it does not have them."""
        stops = [stop for plan in plans for sortie in plan.sorties for stop in sortie.stops]
        names = {name for plan in plans for name in plan.vehicles} | {stop.ship for stop in stops}
        known = self._ledger.picture.fixes
        fixes = {
            name: fix for name, fix in situation.fixes.items() if name in names and known.get(name) != fix
        }
        return [events.Fixed(at=situation.now, fixes=fixes)] if fixes else []

    def work(self) -> None:
        if self._planner is None:
            self._start_planner()
        self._cancel = threading.Event()
        try:
            heard, self._positions_heard = self._positions_heard, self._tracks.heard
            self._is_tracking |= heard != self._positions_heard
            if self._is_due(self._retimed, _TRACK_EVERY if self._is_tracking else _REVIEW_EVERY):
                self._watch_traffic()
                self._retimed, self._is_tracking = (self._ledger.facts, self._clock()), False
                if self._retime():
                    self._reviewed = self._advised = None
            if self._is_due(self._reviewed, _ADVISE_EVERY if self.proposals else _REVIEW_EVERY):
                self._reviewed = self._ledger.facts, self._clock()
                self._review()
        finally:  # a fault in one order must not leave new requests without advice
            is_news = not self._advised or self._advised[0] != self._ledger.facts
            if is_news or (
                self.advice and self.advice.decisions and self._is_due(self._advised, _ADVISE_EVERY)
            ):
                self._advise(show_first_answer=is_news)

    def _start_planner(self) -> None:
        """The rule is ready first, and stands in for good if the policy cannot be had."""
        from fieldplan.advice.planner import Planner

        planner = Planner(self._theatre, self._thinking.pack)
        planner.warm_up(_RULE)
        self._planner = planner
        try:
            self._advise(show_first_answer=True)
            planner.warm_up(self._thinking.policy)
            self._policy, self._advised = self._thinking.policy, None
        except Exception as error:
            text = (
                f"The {self._thinking.policy} policy cannot be used, so advice is by the rule alone: {error}"
            )
            self._ledger.record(events.Raised(at=self._clock(), level="warning", text=text, topic="policy"))

    def _is_due(self, last: tuple[int, datetime] | None, every: timedelta) -> bool:
        return (
            not last
            or last[0] != self._ledger.facts
            or abs(self._clock() - last[1]) >= every
            or bool(self.failure)
        )

    def _watch_traffic(self) -> None:
        fresh = timedelta(minutes=self._theatre.rules.fix_fresh_min)
        with self._ledger.writing:
            relays = [
                o
                for o in self._ledger.picture.open_orders()
                if not o.done and any(stop.ship for sortie in o.plan.sorties for stop in sortie.stops)
            ]
            if relays:
                situation, contacts = self.situation(), self._tracks.contacts()
                for order in relays:
                    if found := list(
                        obstructions(order, dict(situation.fixes), contacts, situation.now, fresh)
                    ):
                        self._ledger.record(*self.fixes_used(situation, [order.plan]), *found)

    def _retime(self) -> bool:
        """Whether any order has moved."""
        situation = self.situation()
        if not situation.orders:
            return False
        plans = self.planner.retime(situation)
        with self._ledger.writing:
            # An order that has changed meanwhile has woken us again, and is left for that round.
            orders = [o for o in self._ledger.picture.open_orders() if o.plan is situation.orders.get(o.name)]
            moved = [order for order in orders if self._has_moved(order, plans[order.name], situation)]
            retimed = [
                events.Retimed(
                    at=situation.now, order=o.name, plan=plans[o.name], cause=o.cause or _cause(o, situation)
                )
                for o in moved
            ]
            if retimed:
                self._ledger.record(*self.fixes_used(situation, [order.plan for order in moved]), *retimed)
        return bool(retimed)

    def _has_moved(self, order: Order, plan: Plan, situation: Situation) -> bool:
        """What was reported is always taken in; what the clock and the fixes say, only beyond the jitter."""
        if order.cause or plan.faults != order.plan.faults:
            return True
        if (
            not order.done
            and order.plan.care_at
            and order.plan.care_at < situation.now
            and not _tracked(order, situation)
        ):
            return False  # it is only that nobody has reported the hand-over
        return bool(differences(self._ledger.picture.checklists.of, order.plan, plan, situation.now))

    def _review(self) -> None:
        facts, situation = self._ledger.facts, self.situation()
        is_open = any(not plan.delivered for plan in situation.orders.values())
        proposed = {d.replaces or "": d for d in (self.planner.review(situation) if is_open else ())}
        with self._ledger.writing:
            if facts != self._ledger.facts:
                return
            changes: list[events.Event] = []
            for order in self._ledger.picture.open_orders():
                decision = proposed.get(order.name)
                if decision and gist(decision) in order.rejected:
                    decision = None
                if (decision and gist(decision)) != (order.proposal and gist(order.proposal)):
                    changes.append(events.Proposed(at=situation.now, order=order.name, decision=decision))
            self.proposals = proposed
            if changes:
                self._ledger.record(*changes)

    def _advise(self, *, show_first_answer: bool) -> None:
        with self._ledger.writing:
            facts, situation, cancel = self._ledger.facts, self.situation(), self._cancel
        self._advised = facts, situation.now

        def publish(advice: Advice) -> None:
            with self._ledger.writing:
                if facts == self._ledger.facts:
                    self._publish(advice, situation)
                    self._answered = facts

        self.searching = bool(situation.waiting)
        try:
            # A mere refresh shows only its last answer, or the advice would flicker back to the rule's.
            advice = self.planner.advise(
                situation,
                policy=self._policy if situation.waiting else _RULE,
                stop=self._thinking.budget,
                on_advice=publish if show_first_answer else None,
                cancel=cancel,
            )
            publish(advice)
        except BaseException:
            self._advised = None
            raise
        finally:
            self.searching = False
            self._ledger.notify()

    def _publish(self, advice: Advice, situation: Situation) -> None:
        self.advice = advice
        self._ledger.notify()
        by_key: dict[str, list[Decision]] = {}
        for decision in advice.decisions:
            by_key.setdefault(decision.need.key if decision.need else "", []).append(decision)
        stored = self._ledger.picture.advised
        keys = [
            key
            for key in dict.fromkeys([*by_key, *stored])
            if list(map(gist, by_key.get(key, ()))) != list(map(gist, stored.get(key, ())))
        ]
        if keys:
            decisions = tuple(decision for key in keys for decision in by_key.get(key, ()))
            fixes = self.fixes_used(situation, [decision.plan for decision in decisions if decision.plan])
            changed = advice.changed(decisions=decisions)
            self._ledger.record(*fixes, events.Advised(at=self._clock(), advice=changed, keys=tuple(keys)))


def _tracked(order: Order, situation: Situation) -> list[str]:
    """Those of its ships and vehicles that have been seen since it was last revised."""
    ships = (
        stop.ship for sortie in order.plan.sorties for stop in sortie.stops if stop.ship and not stop.left
    )
    names = dict.fromkeys([*ships, *order.plan.vehicles])
    return [
        name
        for name in names
        if name in situation.fixes and situation.fixes[name].at > order.revisions[-1].at
    ]


def _cause(order: Order, situation: Situation) -> str:
    names = _tracked(order, situation)
    return f"the track of {', '.join(names)}" if names else "other orders"
