"""The small dialogs: confirm, ask for a line, report a delay, and read."""

import math
from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import ClassVar

from textual.binding import BindingType
from textual.widget import Widget
from textual.widgets import Input

from fieldplan_tui.screens.dialogs.dialog import Dialog, field, text_pane
from fieldplan_tui.screens.pages.page import command
from fieldplan_tui.screens.pane import Pane
from fieldplan_tui.screens.rows import Row, row
from fieldplan_tui.screens.seat import Seat


class Confirm(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [command("y,Y", "confirm"), command("n,N", "close")]

    def __init__(
        self, seat: Seat, question: str, lines: Sequence[str], then: Callable[[], Awaitable[object]]
    ) -> None:
        super().__init__(seat, question, [("y", "yes"), ("n", "no")])
        self._lines, self._then = lines, then

    def body(self) -> Iterable[Widget]:
        yield text_pane("question", [row(line) for line in self._lines])

    async def action_confirm(self) -> None:
        self.action_close()
        await self._then()


class Ask(Dialog):
    def __init__(
        self, seat: Seat, title: str, label: str, action: Callable[[str], str], value: str = ""
    ) -> None:
        super().__init__(seat, title, [("Enter", "do it"), ("Esc", "back")])
        self._label, self._action, self._value = label, action, value

    def body(self) -> Iterable[Widget]:
        box = Input(self._value)
        yield field(self._label, box)
        box.select_on_focus = True

    async def on_input_submitted(self, event: Input.Submitted) -> None:
        if event.value.strip():
            await self.attempt(self._action, event.value.strip())


class DelayDialog(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [command("up", "choose(-1)"), command("down,tab", "choose(1)")]

    def __init__(self, seat: Seat, parties: Sequence[str], likeliest: str) -> None:
        super().__init__(
            seat, "Who is delayed, and by how long?", [("↑↓", "who"), ("Enter", "report"), ("Esc", "back")]
        )
        self._parties, self._likeliest = parties, likeliest
        self._list = Pane("parties", cursor=True, classes="plain")
        self._list.can_focus = False

    def body(self) -> Iterable[Widget]:
        yield self._list
        yield field("Minutes", Input(max_length=6))
        self._list.selected = self._likeliest
        self._list.show([row(party, key=party) for party in self._parties])

    def action_choose(self, by: int) -> None:
        self._list.action_move(by)

    async def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            minutes = float(event.value.replace(",", "."))
        except ValueError:
            minutes = math.nan
        if 0 < minutes < math.inf:
            await self.attempt(self.seat.post.delay, self._list.selected, minutes)
        else:
            self.complain("Type the minutes as a number, such as 16.")


class Reading(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [command("q,enter,question_mark,v", "close")]

    def __init__(self, seat: Seat, title: str, rows: Sequence[Row]) -> None:
        super().__init__(seat, title, [("↑↓", "scroll"), ("Esc", "back")])
        self._rows = rows

    def body(self) -> Iterable[Widget]:
        pane = Pane("reading", classes="plain")
        yield pane
        pane.show(self._rows)
