"""Page 2: the accepted orders, what has changed in them, and their checklists to tick."""

from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical

from fieldplan.advice.checklist import Step
from fieldplan.advice.wording import zulu
from fieldplan.post.view import OrderView, Revision, View
from fieldplan_tui.screens.dialogs.questions import Ask, DelayDialog, Reading
from fieldplan_tui.screens.map_pane import MapPane
from fieldplan_tui.screens.pages.page import Page, command
from fieldplan_tui.screens.pane import Pane
from fieldplan_tui.screens.rows import Row, Span, hint, row, spans, table
from fieldplan_tui.screens.seat import Seat, Steady
from fieldplan_tui.screens.words import difference_rows, step_rows

_ALL = "All"


class OrdersPage(Page):
    TITLE = "Orders"
    BINDINGS: ClassVar[list[BindingType]] = [
        command("space", "tick", "tick the step under the cursor", "Space"),
        command("right", "turn(1)", "the order before or after; last, all at once", "← →"),
        command("left", "turn(-1)"),
        command("d", "delay", "report a delay"),
        command("c", "passed", "changes passed: the crews have heard them"),
        command("f", "filter", "show one crew's or station's steps"),
        command("v", "revisions", "every revision of the order"),
        command("e", "export", "save the checklist as text, to print"),
    ]

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._orders = Pane("orders", "Orders", cursor=True)
        self._changes = Pane("changes")
        self.first_pane = self._checklist = Pane("checklist", "Checklist", cursor=True)
        self._map = MapPane(seat, "order-map")
        self._history = Pane("history", "Revisions")
        self._map.can_focus = False
        self._who: str | None = None
        self._shown: list[OrderView] = []
        self._steps: dict[object, tuple[str, Step]] = {}
        self._drawn: object = None
        self._news_steady = Steady(seat)

    def compose(self) -> ComposeResult:
        yield Vertical(self._orders, self._changes, self._checklist)
        yield Vertical(self._map, self._history, classes="aside")

    def badge(self) -> Span | None:
        view = self.seat.view
        if unacknowledged := sum(order.unacknowledged for order in view.orders):
            return f"({unacknowledged} NO ACK)", "bad"
        if changed := sum(bool(order.to_pass) for order in view.orders):
            return f"({changed} TO PASS)", "warn"
        count = sum(not order.done for order in view.orders)
        return (f"({count})", "plain") if count else None

    def turn_to(self, order: str) -> None:
        self._orders.select(order)
        self._who = None

    def draw(self) -> None:
        view = self.seat.view
        self._draw_orders(view)
        merged = self._orders.selected == _ALL
        self._shown = [o for o in view.orders if (not o.done if merged else o.name == self._orders.selected)]
        changes = [line for order in self._shown for line in self._change_rows(order, view)]
        self._changes.display = bool(changes)
        self._changes.entitle(
            "Changed: pass this on, then press c" if any(o.to_pass for o in self._shown) else "Changed"
        )
        self._changes.show(changes)
        self._news_steady.show([(order.name, len(order.revisions)) for order in self._shown])
        self._draw_checklist(view, merged)
        if self._map.size.width:
            self._map.draw(self._shown[0].plan if len(self._shown) == 1 else None)
            self._history.show(self._history_rows())

    def hints(self) -> list[tuple[str, str]]:
        hints = [("Space", "tick"), ("d", "delay"), ("f", "filter"), ("v", "revisions"), ("e", "save")]
        hints[2:2] = [("←→", "order")] * (len(self.seat.view.orders) > 1)
        hints[:0] = [("c", "changes passed")] * any(order.to_pass for order in self._shown)
        return hints if self._shown else []

    async def action_tick(self) -> None:
        if not (entry := self._step()) or not self.steady.holds():
            return
        order, step = entry
        if step.done:
            self.seat.tell("That step is already ticked. Press u to undo the last action.")
        elif await self.seat.act(self.seat.post.tick, order, step.id):
            keys = list(self._steps)
            self._select_first_open(keys.index((order, step.id)) if (order, step.id) in keys else 0)
            self.moved()

    async def action_passed(self) -> None:
        changed = [order.name for order in self._shown if order.to_pass]
        if len(changed) != 1:
            self.seat.tell("Turn to one order at a time." if changed else "There is nothing to pass on.")
        elif self._news_steady.holds():
            await self.seat.act(self.seat.post.passed, changed[0])

    def moved(self) -> None:
        super().moved()
        self._news_steady.trust()

    def action_turn(self, by: int) -> None:
        self._orders.action_move(by)

    async def action_delay(self) -> None:
        if entry := self._step():
            theatre = self.seat.post.theatre
            delayable = {party.name for party in (*theatre.vehicles, *theatre.ships, *theatre.exchanges)}  # type: ignore[attr-defined]
            parties = [who for who in self._parties() if who in delayable] or self._parties()
            await self.app.push_screen(DelayDialog(self.seat, parties, entry[1].who))

    def action_filter(self) -> None:
        choices = [None, *self._parties()]
        self._who = choices[(choices.index(self._who) + 1) % len(choices)] if self._who in choices else None
        self.moved()

    async def action_revisions(self) -> None:
        await self.app.push_screen(Reading(self.seat, "Revisions", self._history_rows()))

    async def action_export(self) -> None:
        order = self._shown[0].name if len(self._shown) == 1 else None
        save = partial(self._save, order, self._who)
        await self.app.push_screen(Ask(self.seat, "Save as text", "File", save, f"{order or 'orders'}.txt"))

    def _save(self, order: str | None, who: str | None, path: str) -> str:
        return self.seat.post.save_printout(Path(path).expanduser(), order, who)

    def _parties(self) -> list[str]:
        return list(dict.fromkeys(step.who for order in self._shown for step in order.checklist))

    def _step(self) -> tuple[str, Step] | None:
        if not (entry := self._steps.get(self._checklist.selected)):
            self.seat.tell("There is no step here.")
        return entry

    def _select_first_open(self, start: int) -> None:
        keys = list(self._steps)
        if open_keys := [key for key in keys[start:] + keys[:start] if not self._steps[key][1].done]:
            self._checklist.select(open_keys[0])

    def _draw_orders(self, view: View) -> None:
        entries: list[tuple[str, list[str | Span]]] = [
            (
                order.name,
                [(order.name, "strong"), _state(order), (order.summary, "muted" if order.done else "plain")],
            )
            for order in view.orders
        ]
        if (count := sum(not order.done for order in view.orders)) > 1:
            entries.insert(count, (_ALL, [(_ALL, "strong"), "", "every open order, in time order"]))
        nothing = "No order has been sent to this station." if view.station else "No order has been accepted."
        self._orders.show(table(("", "", ""), entries, self._orders.room)[1:] or [hint(nothing)])

    def _draw_checklist(self, view: View, merged: bool) -> None:
        steps = [(order.name, step) for order in self._shown for step in order.checklist]
        steps = [entry for entry in steps if self._who in (None, entry[1].who)]
        if merged:
            steps.sort(key=lambda entry: entry[1].at)
        self._steps = {(order, step.id): (order, step) for order, step in steps}
        rows = step_rows([((order, step.id), order * merged, step) for order, step in steps], view.now)
        self._checklist.show(rows or [hint(f"No steps for {self._who}: press f.")] * bool(self._who))
        if self._drawn != (self._orders.selected, self._who):
            self._drawn = self._orders.selected, self._who
            self._select_first_open(0)
        self.steady.show(self._checklist.selected)
        title = " ".join(filter(None, [str(self._orders.selected or ""), "checklist"]))
        title += f": {who} only" if (who := self._who or view.station) else ""
        done = sum(step.done for _, step in steps)
        self._checklist.entitle(title[0].upper() + title[1:], f"{done} of {len(steps)} done" * bool(steps))

    def _change_rows(self, order: OrderView, view: View) -> list[Row]:
        rows = [row((f"{order.name} CANNOT GO ON: {fault}", "bad")) for fault in _faults(order)]
        if any(proposal.order == order.name for proposal in view.proposals):
            rows.append(row((f"A change to {order.name} waits for your decision: press 1.", "warn")))
        if news := [difference for difference in order.to_pass if self._who in (None, difference.who)]:
            rows += [_revision_row(order, order.revisions[-1]), *difference_rows(news, view.now)]
        return rows

    def _history_rows(self) -> list[Row]:
        return [
            line
            for order in self._shown
            for revision in reversed(order.revisions)
            for line in (_revision_row(order, revision), *difference_rows(revision.differences, None))
        ] or [hint("None yet.")]


def _revision_row(order: OrderView, revision: Revision) -> Row:
    return row((f"{order.name} revision {revision.number}, {zulu(revision.at)}: ", "strong"), revision.cause)


def next_step_rows(view: View) -> list[Row]:
    """Each party's next step in every open order, soonest first, a line each."""
    steps: dict[tuple[str, str], Step] = {}
    for order in (order for order in view.orders if not order.done):
        for step in order.checklist:
            if not step.done:
                steps.setdefault((order.name, step.who), step)
    ordered = sorted(steps.items(), key=lambda entry: entry[1].at)
    rows = step_rows([(None, order, step) for (order, _), step in ordered], view.now, boxes=False)
    return [line._replace(wraps=False) for line in rows] or [Row(spans(("No open orders.", "muted")))]


def _faults(order: OrderView) -> tuple[str, ...]:
    return order.plan.faults if order.plan and not order.done else ()


def _state(order: OrderView) -> Span:
    if order.unacknowledged:
        return "NOT ACKNOWLEDGED", "bad"
    if order.done:
        return "done", "muted"
    if _faults(order):
        return "BROKEN", "bad"
    if order.to_pass:
        return "CHANGED", "warn"
    step = next((step for step in order.checklist if not step.done), None)
    return f"next {zulu(step.at)}" if step else "open", "good"
