"""Page 6: a mass-casualty incident, with each crew's itinerary."""

import re
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType

from fieldplan.advice.wording import zulu
from fieldplan.post.commands import run_command
from fieldplan.post.view import IncidentView
from fieldplan_tui.screens.dialogs.questions import Ask, Confirm, Reading
from fieldplan_tui.screens.pages.page import Page, command
from fieldplan_tui.screens.pane import Pane
from fieldplan_tui.screens.rows import Row, Span, fact, hint, row, table
from fieldplan_tui.screens.seat import Seat
from fieldplan_tui.screens.words import counted, step_rows

_NO_INCIDENT = (
    "No incident is open. A METHANE report opens one, and so does a casualty list: press l to load it."
)


class IncidentPage(Page):
    TITLE = "Incident"
    BINDINGS: ClassVar[list[BindingType]] = [
        command("l", "load", "load a casualty list (CSV or xlsx)"),
        command("b", "lend", "lend the vehicle to it, or take it back"),
        command("a", "accept", "accept the schedule"),
        command("space", "tick", "tick the step under the cursor", "Space"),
        command("right", "turn(1)", "the vehicle before or after", "← →"),
        command("left", "turn(-1)"),
        command("v", "details", "the report, and who is unplaced and why"),
        command("x", "close", "close the incident"),
    ]

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._report = Pane("report", "Incident")
        self._crews = Pane("crews", "Vehicles", cursor=True)
        self.first_pane = self._itinerary = Pane("itinerary", "Itinerary", cursor=True)
        self._drawn: object = None

    def compose(self) -> ComposeResult:
        yield from (self._report, self._crews, self._itinerary)

    @property
    def offered(self) -> bool:
        return not self.seat.view.station

    def badge(self) -> Span | None:
        incident = self.seat.view.incident
        return (("(open)", "plain") if incident.accepted else ("(DECIDE)", "warn")) if incident else None

    def draw(self) -> None:
        incident = self.seat.view.incident
        self._report.entitle(incident.title if incident else "Incident")
        self._report.show(
            _summary_rows(incident) + _detail_rows(incident) if incident else [hint(_NO_INCIDENT)]
        )
        self._crews.show(self._crew_rows(incident) if incident else [])
        itineraries = incident.itineraries if incident else ()
        steps = next((one.checklist for one in itineraries if one.vehicle == self._crews.selected), ())
        accepted = bool(incident and incident.accepted)
        rows = step_rows([(step.id, "", step) for step in steps], self.seat.view.now if accepted else None)
        # The title names the crew, so its column can go.
        self._itinerary.show([line._replace(lead=line.lead[:-1]) for line in rows])
        if self._drawn != self._crews.selected:
            self._drawn = self._crews.selected
            self._itinerary.select(
                next((step.id for step in steps if not step.done), self._itinerary.selected)
            )
        title = f"{self._crews.selected}: {'itinerary' if accepted else 'advised itinerary'}"
        self._itinerary.entitle(title if steps else "Itinerary")
        self.steady.show([[step.id for step in one.checklist] for one in itineraries])

    def hints(self) -> list[tuple[str, str]]:
        if not (incident := self.seat.view.incident):
            return [("l", "load a casualty list")]
        first = [("Space", "tick") if incident.accepted else ("a", "accept")] * bool(incident.itineraries)
        lend = "take back" if self._crews.selected in incident.vehicles else "lend"
        return [*first, ("←→", "vehicle"), ("b", lend), ("l", "load"), ("v", "details"), ("x", "close")]

    async def action_load(self) -> None:
        await self.app.push_screen(
            Ask(self.seat, "Load a casualty list: FILE, or FILE triage, or FILE severity", "File", self._load)
        )

    async def action_lend(self) -> None:
        if incident := self._incident():
            vehicle, post = self._crews.selected, self.seat.post
            await self.seat.act(post.take_back if vehicle in incident.vehicles else post.lend, vehicle)

    async def action_accept(self) -> None:
        if self._incident() and self.steady.holds():
            await self.seat.act(self.seat.post.accept_schedule)

    async def action_tick(self) -> None:
        step_id = self._itinerary.selected
        if not step_id:
            self.seat.tell("There is no step here.")
        elif self.steady.holds() and await self.seat.act(self.seat.post.tick_incident, step_id):
            self._itinerary.action_move(1)

    def action_turn(self, by: int) -> None:
        self._crews.action_move(by)

    async def action_details(self) -> None:
        if incident := self._incident():
            rows = _summary_rows(incident) + _detail_rows(incident)
            await self.app.push_screen(Reading(self.seat, incident.title, rows))

    async def action_close(self) -> None:
        if incident := self._incident():
            tally = f"{incident.admitted} of {incident.casualties} are admitted."
            lines = [f"{tally} Its vehicles and beds will be offered for requests again."]
            close = partial(self.seat.act, self.seat.post.close_incident)
            await self.app.push_screen(Confirm(self.seat, "Close the incident?", lines, close))

    def _load(self, path: str) -> str:
        unquoted = re.sub(r"^(['\"])(.*)\1", r"\2", path)  # as a file dragged to the terminal comes
        return run_command(self.seat.post, f"load {unquoted}")

    def _incident(self) -> IncidentView | None:
        if not self.seat.view.incident:
            self.seat.tell("No incident is open.")
        return self.seat.view.incident

    def _crew_rows(self, incident: IncidentView) -> list[Row]:
        steps = {one.vehicle: one.checklist for one in incident.itineraries}
        entries: list[tuple[str, list[str | Span]]] = []
        for vehicle in self.seat.view.fleet:
            theirs = steps.get(vehicle.name, ())
            state: Span = (f"not lent: {vehicle.state}", "muted")
            if vehicle.name in incident.vehicles:
                state = "lent", "good"
            done = sum(step.done for step in theirs)
            progress = f"{done} of {len(theirs)} steps, ends {zulu(theirs[-1].at)}" if theirs else ""
            entries.append((vehicle.name, [(vehicle.name, "strong"), state, progress]))
        return table(("", "", ""), entries, self._crews.room)[1:]


def _summary_rows(incident: IncidentView) -> list[Row]:
    state: Span = (" ACCEPTED ", "chosen") if incident.accepted else (" NOT YET ACCEPTED ", "caution")
    tally = f" {incident.admitted} of {incident.casualties} admitted, {counted(len(incident.vehicles), 'vehicle')}"
    unplaced: list[Span] = [(f", {len(incident.unplaced)} UNPLACED", "bad")] * bool(incident.unplaced)
    return [row(state, (tally, "strong"), *unplaced, (" scheduling…" * incident.scheduling, "muted"))]


def _detail_rows(incident: IncidentView) -> list[Row]:
    beds = ", ".join(f"{facility} {count}" for facility, count in incident.beds)
    rows = [row(line) for line in incident.report] + [fact("Beds", beds)] * bool(beds)
    return rows + [fact("Unplaced", (line, "warn")) for line in incident.unplaced]
