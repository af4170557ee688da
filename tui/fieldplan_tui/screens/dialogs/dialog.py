"""What every dialog has: a title, a place for the post's refusal, and its keys."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, Label

from fieldplan_tui.screens.pages.page import command
from fieldplan_tui.screens.pane import Pane
from fieldplan_tui.screens.rows import Row, key_hints, one_line, row
from fieldplan_tui.screens.seat import Seat


class Dialog(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [command("escape", "close")]

    def __init__(self, seat: Seat, title: str, hints: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self.seat, self._heading, self._keys = seat, title, hints
        self._foot = text_pane("foot")

    def body(self) -> Iterable[Widget]:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        with Vertical(id="box") as box:
            box.border_title = Content(one_line(self._heading))
            yield from self.body()
            yield self._foot
        self.complain("")

    def complain(self, text: str) -> None:
        self._foot.show([row((text, "bad")) if text else Row(), Row(key_hints(self._keys))])

    async def attempt(self, action: Callable[..., str | None], *arguments: Any) -> bool:
        """Close if the post does it; otherwise stay, with the reason and all that was typed."""
        if done := await self.seat.act(action, *arguments):
            self.action_close()
        else:
            self.complain(self.seat.refusal)
        return done

    def action_close(self) -> None:
        if self.is_active:
            self.app.pop_screen()


def text_pane(name: str, rows: Sequence[Row] = ()) -> Pane:
    pane = Pane(name, classes="plain")
    pane.can_focus = False
    pane.show(rows)
    return pane


def field(label: str, box: Input) -> Horizontal:
    box.cursor_blink = False  # a blink would keep a slow line busy
    box.compact, box.select_on_focus = True, False
    return Horizontal(Label(Content(label)), box, classes="field")
