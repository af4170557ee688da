"""Typing messages in: the 9-line form and the one-line update. Both read back as they are typed."""

from collections.abc import Iterable
from functools import partial
from typing import ClassVar

from textual.binding import BindingType
from textual.containers import Vertical
from textual.widget import Widget

from fieldplan.post.commands import COMMANDS, Command, run_command
from fieldplan.post.keyboard import MAX_TYPED_CHARACTERS
from fieldplan.post.view import QueueItem
from fieldplan_messages.text import printable
from fieldplan_tui.screens.dialogs.dialog import Dialog, LineBox, TextBox, field, text_pane
from fieldplan_tui.screens.pages.page import command
from fieldplan_tui.screens.rows import Row, hint, row
from fieldplan_tui.screens.seat import Seat
from fieldplan_tui.screens.themes import Tone

_LONGEST_PASTE_INTO_A_LINE = 45

_TONES: list[tuple[str, Tone]] = [
    ("Say again", "bad"),
    ("Not understood", "warn"),
    ("Check", "warn"),
    ("Note", "muted"),
]
_LINES = {
    "1 Location": "grid, latitude and longitude, or a named place",
    "2 Radio": "frequency and call sign",
    "3 Precedence": "2 urgent, 1 routine; or 2A 1{routine}",
    "4 Equipment": "A none, B hoist, C extraction, D ventilator",
    "5 Patients": "2 litter, 1 walking; or 2L 1A",
    "6 Security": "N none, P possible, E enemy, X escort; or injuries",
    "7 Marking": "A panels, B pyrotechnic, C smoke, D none, E other",
    "8 Nationality": "A to E, with counts",
    "9 Hazards": "C, B, R or N contamination; or terrain",
    "  Remarks": "MIST, or anything else",
}


class NineLineForm(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [
        command("ctrl+s,f2", "send"),
        command("ctrl+t", "switch"),
        command("ctrl+x", "clear"),
        command("enter", "step(1, True)"),
        command("down,tab", "step(1)"),
        command("up,shift+tab", "step(-1)"),
    ]

    def __init__(self, seat: Seat, *, pasted: str | None = None, correcting: QueueItem | None = None) -> None:
        hints = [
            ("Ctrl-S", "enter it"),
            ("Ctrl-T", "form or free text"),
            ("Ctrl-X", "clear"),
            ("Esc", "keep for later"),
        ]
        title = (
            f"Correct {correcting.key}: fill in only the lines that change" if correcting else "New 9-line"
        )
        super().__init__(seat, title, hints)
        self._correcting, self._pasted = correcting, pasted
        self._draft_name = correcting.key if correcting else "new"
        routine = "C" if seat.post.theatre.dialect == "nato" else "D"
        *lines, text = seat.drafts.get(self._draft_name, [""] * (len(_LINES) + 1))
        self._boxes = [
            LineBox(value, example.format(routine=routine))
            for value, example in zip(lines, _LINES.values(), strict=True)
        ]
        self._form = Vertical(*map(field, _LINES, self._boxes), id="lines")
        self._text = TextBox(text, "Type or paste any message")

        self._read_back = text_pane("read-back")
        self._read_back.entitle("Read back ")

    def body(self) -> Iterable[Widget]:
        yield from (self._form, self._text, self._read_back)

    def on_mount(self) -> None:
        self._use(free_text=bool(self._text.text) or self._pasted is not None)
        self._text.move_cursor(self._text.document.end)
        if self._pasted is not None:
            self._text.insert("\n\n" * bool(self._text.text))
            self.take_paste(self._pasted)

    def take_paste(self, text: str) -> bool:
        """False for a scrap, such as a grid, which belongs in the line that has the cursor."""
        text = printable(text.replace("\r\n", "\n").replace("\r", "\n"))
        if self._form.display and "\n" not in text.strip() and len(text) <= _LONGEST_PASTE_INTO_A_LINE:
            return False
        if len(text) + len(self._text.text) > MAX_TYPED_CHARACTERS:
            self.complain(
                f"Not pasted: the limit is {MAX_TYPED_CHARACTERS:,} characters. Paste a part at a time."
            )
        else:
            self._use(free_text=True)
            self._text.insert(text)
        return True

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "step" or self._form.display

    async def action_step(self, by: int, sends_at_the_end: bool = False) -> None:
        line = self._boxes.index(self.focused) + by if isinstance(self.focused, LineBox) else 0
        if line == len(self._boxes) and sends_at_the_end:
            await self.action_send()
        else:
            self.set_focus(self._boxes[line % len(self._boxes)])

    def action_switch(self) -> None:
        self._use(free_text=self._form.display)

    def action_clear(self) -> None:
        if self._form.display:
            for box in self._boxes:
                box.clear()
        else:
            self._text.clear()
        self._use(free_text=not self._form.display)

    async def action_send(self) -> None:
        if not (message := self._message()).strip():
            self.complain("Nothing is typed yet.")
            return
        # Only the side in sight is sent, so the other stays as a draft.
        unsent = ["" if self._form.display else box.value for box in self._boxes]
        unsent.append(self._text.text if self._form.display else "")
        post = self.seat.post
        if await (
            self.attempt(post.correct, self._correcting.key, message)
            if self._correcting
            else self.attempt(post.enter, message)
        ):
            self.seat.drafts[self._draft_name] = unsent

    def action_close(self) -> None:
        self.seat.drafts[self._draft_name] = [*(box.value for box in self._boxes), self._text.text]
        super().action_close()

    def on_input_changed(self) -> None:
        self._draw_read_back()

    def on_text_area_changed(self) -> None:
        self._draw_read_back()

    def _use(self, *, free_text: bool) -> None:
        self._form.display, self._text.display = not free_text, free_text
        at_fault = [p.line for p in self._correcting.request.problems if p.line] if self._correcting else []
        empty = next((number for number, box in enumerate(self._boxes, 1) if not box.value), 1)
        self.set_focus(self._text if free_text else self._boxes[min(at_fault, default=empty) - 1])
        self._draw_read_back()

    def _message(self) -> str:
        if not self._form.display:
            return self._text.text
        *lines, remarks = (box.value.strip() for box in self._boxes)
        typed = [f"LINE {number}: {text}" for number, text in enumerate(lines, 1) if text]
        return "\n".join(typed + [f"REMARKS: {remarks}"] * bool(remarks))

    def _draw_read_back(self) -> None:
        item = self._correcting
        if (message := self._message()).strip():
            rows = _read_back_rows(self.seat.post.preview(message, item.key if item else None))
        elif item:
            rows = _read_back_rows([item.read_back, *(f"Say again {doubt}" for doubt in item.doubts)])
        else:
            rows = [hint("Lines 1 to 5 are enough to launch. Enter moves down; the read-back appears here.")]

        self._read_back.show(rows)


class UpdateDialog(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [command("enter", "send")]

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat, "Update", [("Enter", "enter it"), ("Esc", "keep for later")])
        self._box = LineBox(seat.drafts.get("update", [""])[0])
        self._read_back = text_pane("understood")
        self._seen = seat.view

    def body(self) -> Iterable[Widget]:
        yield from (field("Message", self._box), self._read_back)

    def on_mount(self) -> None:
        self.on_input_changed()

    def on_input_changed(self) -> None:
        theatre = self.seat.post.theatre
        vehicle, facility = theatre.vehicles[0].name, theatre.facilities[0].name
        examples = f"Such as: {vehicle} delayed 10 min · {vehicle} down · {vehicle} up · {facility} beds 2"
        text = self._box.value
        if order := _command_in(text):
            rows = [row((f"Command: {order.usage}", "strong")), row(f"{order.does}.")]
        else:
            rows = _read_back_rows(self.seat.post.preview(text))
        self._read_back.show(rows or [hint(examples), hint(f"Or a command: {', '.join(COMMANDS)}.")])

    async def action_send(self) -> None:
        post, text = self.seat.post, self._box.value
        action = partial(run_command, post, seen=self._seen) if _command_in(text) else post.enter
        if text.strip() and await self.attempt(action, text):
            del self.seat.drafts["update"]

    def action_close(self) -> None:
        self.seat.drafts["update"] = [self._box.value]
        super().action_close()


def _command_in(text: str) -> Command | None:
    return COMMANDS.get(text.strip().partition(" ")[0].lower())


def _read_back_rows(lines: list[str]) -> list[Row]:
    return [
        row((line, next((t for start, t in _TONES if line.startswith(start)), "strong"))) for line in lines
    ]
