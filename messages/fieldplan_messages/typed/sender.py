"""One sender's typed lines, gathered into transmissions."""

import re
from dataclasses import replace

from fieldplan_messages.model import Message, Unreadable
from fieldplan_messages.times import DTG, read_dtg
from fieldplan_messages.typed import layout, procedure
from fieldplan_messages.typed.cancel import read_cancellation
from fieldplan_messages.typed.labels import MIST, Segment
from fieldplan_messages.typed.ledger import Draft, Ledger, Voice
from fieldplan_messages.typed.methane import MethaneReport
from fieldplan_messages.typed.mist import HEADING as MIST_HEADING
from fieldplan_messages.typed.mist import mist_segments
from fieldplan_messages.typed.sheet import MAX_REMARKS
from fieldplan_messages.typed.transfer import transfer_segments
from fieldplan_messages.typed.updates import read_update

SILENCE_S = 1.5
"""Closes a request that is enough to launch on."""
LONG_SILENCE_S = 5.0
"""Closes any other, so that a slow typist is not asked to say again what is still to come."""
STALE_S = 120.0
MAX_SEGMENTS = 200

_CHANGES_THE_PLAN = re.compile(
    r"(?i)\b(?:URGENT|PRIORITY|ROUTINE|LITTER|AMBULATORY|HOIST|WINCH|VENTILATOR|ENEMY|CANCEL\w*|DISREGARD"
    r"|(?:MORE|ANOTHER|EXTRA) (?:PATIENT|CASUALT|PAX)\w*)\b|^\d+ ?X? ?[A-EL]\b|^[A-EL][ =-]?\d+$"
)


class Sender:
    def __init__(self, voice: Voice, ledger: Ledger, out: list[Message]) -> None:
        self._ledger, self._context, self._out = ledger, ledger.context, out
        self._draft = Draft(voice)
        self._methane: MethaneReport | None = None
        self._unsent = self._gap = False
        self._row, self._raw, self.heard_at = 0, "", 0.0
        self._stamp_min: int | None = None

    @property
    def complete(self) -> bool:
        """Whether what is unsent has had its last line."""
        if self._methane:
            return self._unsent and self._methane.complete
        draft = self._draft
        lines = {segment.line for segment in draft.segments if segment.text}
        last = draft.segments[-1] if draft.segments else Segment(0, "")
        ended = last.part == "treatment" if last.line == MIST else 9 in lines
        amends = draft.correction and len(draft.segments) == 1 and 1 not in lines and bool(last.text)
        return self._unsent and (amends or (ended and (lines >= {1, 3, 5} or not lines & {1, 2, 3})))

    @property
    def deadline(self) -> float | None:
        """When silence closes what is unsent."""
        if not self._unsent:
            return None
        lines = {segment.line for segment in self._draft.segments}
        return self.heard_at + (LONG_SILENCE_S if lines & {1, 2} and 5 not in lines else SILENCE_S)

    def hear(
        self, text: str, raw: str, row: int, now: float, stamp_min: int | None, doubt: str | None
    ) -> bool:
        """Take one line. False if it is no part of any message."""
        entry = self._draft.entry
        if now - self.heard_at > STALE_S or (entry and entry.draft is not self._draft):
            self.finish()
        self._row, self._raw, self._stamp_min, before = row, raw, stamp_min, self.heard_at
        self.heard_at = now
        body = procedure.SIGN_OFF.sub("", text)
        shortened = procedure.TO_FOLLOW.sub("", body)
        ended = shortened != text or bool(procedure.END_MARK.fullmatch(text))
        taken = not shortened or bool(procedure.END_MARK.fullmatch(text)) or self._take(shortened, doubt)
        if ended and (self._draft.segments or self._methane):
            self._keep_row()
            self.pause()
        if self._row not in self._draft.rows and not self._methane and self._unsent:
            self.heard_at = before  # other traffic does not hold a request open
        return taken

    def blank(self) -> None:
        """A blank line ends a request that is enough to launch on, unless all its lines are so spaced."""
        segments = self._draft.segments
        spaced = any(segment.after_gap for segment in segments[1:])
        if not spaced and {segment.line for segment in segments} >= {1, 3, 5} and segments[-1].text:
            self.finish()
        self._gap = True

    def unsay(self, row: int) -> None:
        """Forget a line that proved to be unfinished."""
        self._draft.segments = [segment for segment in self._draft.segments if segment.row != row]
        self._draft.rows.pop(row, None)

    def send(self) -> None:
        if self._unsent:
            self._unsent = False
            if self._methane:
                self._out.append(self._methane.report())
            elif self._draft.segments:
                self._out += self._ledger.file(self._draft, self.heard_at)

    def pause(self) -> None:
        self.send()
        self._gap = True

    def finish(self) -> None:
        self.send()
        self._draft, self._methane = Draft(self._draft.voice), None

    def _take(self, text: str, doubt: str | None) -> bool:
        context, so_far = self._context, self._draft.segments
        if self._take_methane(text):
            return True
        if (transfer := transfer_segments(text, context)) is not None:
            self.finish()
            self._draft.correction = bool(procedure.CORRECTION.match(text))
            self._add_all(transfer, doubt)
            self.finish()
            return True
        in_mist = bool(so_far) and so_far[-1].line == MIST
        if not text[0].isdigit() and self._take_order(text, doubt):
            return True
        if mist := mist_segments(text, in_mist):
            self._add_all(mist, None)
            return True
        lead, segments = layout.labelled(text, so_far, context)
        if not segments:
            lead, segments = layout.unlabelled(text, context)
            if len(segments) == 1 and so_far and so_far[-1].line == 1 and not so_far[-1].text:
                segments = []  # the value of a label on the line before
        if not segments:
            return self._take_unlabelled(text, doubt)
        if lead and not self._take_lead(lead, segments):
            return False
        self._add_all(segments, doubt)
        return True

    def _take_methane(self, text: str) -> bool:
        if not (self._methane and self._methane.hear(text, self._raw, self._gap)):
            report = MethaneReport(self._ledger)
            if not report.begins(text):
                return False
            self.finish()
            report.hear(text, self._raw, False)
            self._methane = report
        self._unsent, self._gap = True, False
        return True

    def _take_order(self, text: str, doubt: str | None) -> bool:
        """A cancellation or an update."""
        if re.search(r"(?i)\b(?:CANCEL|CANX|CNX|DISREGARD)", text):
            self.send()
        message: Message | None = read_cancellation(text, self._raw, self._ledger, self._draft.voice)
        if message:
            self.finish()
        else:
            in_prose = bool(self._draft.segments) and self._draft.segments[-1].line >= 6 and not self._gap
            message = read_update(text, self._raw, self._context, wary=in_prose)
            if message and self._draft.segments and self._draft.segments[-1].line >= 5:
                self.send()  # it may be about this very request
        if message:
            self._out.append(Unreadable(f"the line is in doubt: {doubt}", self._raw) if doubt else message)
        return message is not None

    def _take_lead(self, lead: str, segments: list[Segment]) -> bool:
        """The words before a first label. False when they make the line someone's echo or question."""
        restates = procedure.SAY_AGAIN.search(lead) and not re.search(r"(?i)\bYOUR?\b", lead)
        correction = bool(procedure.CORRECTION.search(lead))
        heading = bool(procedure.HEADING.search(lead))
        asks = not any(re.search(r"\w", segment.text) for segment in segments) and not correction
        if asks or (
            procedure.ECHO.search(lead) and not (heading and segments[0].line == 1) and not correction
        ):
            return False
        if self._raw.rstrip().endswith("?") and len(segments) == 1:
            return False
        if correction or heading or restates or procedure.sender_in(lead, self._ledger.callsigns()):
            self._introduce(lead)
            self._draft.correction |= bool(restates) and len(segments) < 3 and segments[0].line != 1
        return True

    def _introduce(self, text: str) -> None:
        """Words that begin a transmission."""
        if self._draft.segments or self._methane:
            self.finish()
        draft = self._draft
        if group := DTG.search(text):
            draft.sent_at = read_dtg(group, self._context.reference_time) or draft.sent_at
        draft.sender = procedure.sender_in(DTG.sub(",", text), self._ledger.callsigns()) or draft.sender
        draft.correction |= bool(procedure.CORRECTION.search(text))
        draft.announced |= bool(procedure.HEADING.search(text))
        self._keep_row()

    def _take_unlabelled(self, text: str, doubt: str | None) -> bool:
        draft, context = self._draft, self._context
        so_far = draft.segments
        styles = {segment.style for segment in so_far} - {"wrap"}
        bare = styles == {"bare"} and so_far[-1].line < 9
        if group := re.fullmatch(rf"(?i)(?:(?:DTG|TIME|SENT|DATE/TIME)\W*|[ZOPR] )?({DTG.pattern})\W*", text):
            if draft.sent_at or (so_far and self._gap):
                self.finish()
            self._draft.sent_at = read_dtg(group, context.reference_time)
            self._unsent |= bool(self._draft.segments)
        elif (remark := procedure.REMARK.fullmatch(text)) and so_far:
            self._remark(remark[1])
        elif self._introduces(text, bare):
            self._introduce(text)
        elif procedure.FRAMING.fullmatch(text) and not (
            so_far and so_far[-1].line >= 6 and text[:2].upper() == "TO"
        ):
            if "ZCZC" in text.upper():
                self.finish()
        elif not so_far:
            return False
        elif bare:
            self._add(replace(layout.next_bare(text, so_far, context), doubt=doubt))
        else:
            return self._take_more(text, doubt)
        self._keep_row()
        return True

    def _introduces(self, text: str, bare: bool) -> bool:
        so_far = self._draft.segments
        if procedure.ECHO.match(text) or text.endswith("?"):
            return False
        if procedure.HEADING.search(text) or procedure.CORRECTION.match(text):
            words = procedure.own_words(procedure.CORRECTION.sub("", procedure.HEADING.sub("", text)))
            says_more = procedure.CORRECTION.match(text) and _CHANGES_THE_PLAN.search(" ".join(words))
            in_value = so_far and not self._gap and (bare or so_far[-1].line >= 6) and len(words) > 4
            return len(words) <= 8 and not says_more and not in_value and not _asks_for_help(text)
        return bool(re.match(r"(?i)(?:FROM|FM|DE)\b:? [A-Z]|.{0,30}\bTHIS IS ", text)) and (
            not so_far or self._gap
        )

    def _take_more(self, text: str, doubt: str | None) -> bool:
        """A line with no label, after a labelled one: a wrapped value, or words beside the request."""
        so_far = self._draft.segments
        more = layout.wrapped(text, so_far, self._context, self._gap)
        weighty = _CHANGES_THE_PLAN.search(text)
        if more and not (weighty and 7 <= more.line <= 9 and so_far[-1].text and not text[0].isdigit()):
            self._add(replace(more, doubt=doubt))
            return True
        if weighty and not self._gap and len(self._draft.doubts) < MAX_REMARKS:
            self._draft.doubts.append(f"'{text}' was said too, and may change the request")
            self._unsent = True
            self._keep_row()
            return True
        return False

    def _remark(self, text: str) -> None:
        self._draft.remarks = [*self._draft.remarks, f"remarks: {text}"][-MAX_REMARKS:]
        self._unsent = True

    def _add_all(self, segments: list[Segment], doubt: str | None) -> None:
        if self._methane:
            self.finish()
        for segment in segments:
            mist = MIST_HEADING.search(segment.text, 1) if 5 <= segment.line <= 9 else None
            blocks = mist_segments(segment.text[mist.start() :].strip(), False) if mist else []
            if mist and len(blocks) > 2:  # and not the weather
                segment = replace(segment, text=segment.text[: mist.start()])
            corrects = re.search(r"(?i)\W*\bCORRECTION\W*$", segment.text)
            text = segment.text[: corrects.start()] if corrects else segment.text
            damaged = doubt if len(segments) == 1 or segment.line == segments[-1].line else None
            self._add(replace(segment, text=text, doubt=damaged or segment.doubt))
            for block in blocks if len(blocks) > 2 else ():
                self._add(block)
            if corrects:
                self._introduce("CORRECTION")

    def _add(self, segment: Segment) -> None:
        segment = replace(segment, row=self._row, after_gap=self._gap)
        so_far = self._draft.segments
        if len(so_far) >= MAX_SEGMENTS:
            self.finish()
        elif so_far and segment.style != "wrap" and segment.line != MIST:
            last = so_far[-1]
            same_slot = (last.line, last.part) == (segment.line, segment.part)
            if same_slot and (not last.text or (last.text == segment.text and not self._gap)):
                so_far.pop()
            elif any(_collide(earlier, segment) for earlier in so_far):
                self._split(segment)
            elif segment.line <= 2 and self._amendment_ends(segment):
                self.finish()
        if not self._draft.segments:
            self._draft.stamp_min = self._stamp_min
        self._draft.segments.append(segment)
        self._keep_row()
        self._unsent, self._gap = True, False

    def _amendment_ends(self, segment: Segment) -> bool:
        """Whether a line 1 or 2 begins a new request after late lines, or is the same one in another order."""
        draft = self._draft
        lines = [earlier.line for earlier in draft.segments]
        in_order = len(lines) > 1 and lines == sorted(lines) and segment.style != "title"
        apart = draft.correction or draft.sender or self._gap or in_order
        same_row = draft.segments[-1].row == segment.row
        return (
            min(lines) > 2 and bool(apart) and not same_row and self._ledger.completes(draft, self.heard_at)
        )

    def _split(self, segment: Segment) -> None:
        """A line comes again, so another transmission has begun, perhaps a few lines back."""
        old = self._draft
        start = len(old.segments)
        while start and old.segments[start - 1].line < (old.segments[start:] or [segment])[0].line:
            start -= 1
        carried = old.segments[start:]
        restarts = start and carried and carried[0].line == 1 and segment.line == carried[-1].line + 1
        if not restarts or segment.style == "title" or (segment.after_gap and not carried[0].after_gap):
            self.finish()
            return
        rows = {s.row: old.rows[s.row] for s in carried}
        old.segments, self._unsent = old.segments[:start], True
        old.rows = {row: raw for row, raw in old.rows.items() if row <= old.segments[-1].row}
        if not carried[0].after_gap and old.segments[0].line == 2:
            carried[0] = replace(carried[0], doubt="it may belong to the request before, which has none")
        self.finish()
        self._draft.segments, self._draft.rows = carried, rows

    def _keep_row(self) -> None:
        rows = self._draft.rows
        rows[self._row] = self._raw
        if len(rows) > 2 * MAX_SEGMENTS:
            del rows[min(rows.keys() - {segment.row for segment in self._draft.segments})]


def _collide(earlier: Segment, later: Segment) -> bool:
    if earlier.line != later.line or not earlier.text:
        return False
    whole_then_name = later.part == "callsign" and not earlier.part and re.search("[A-Za-z]{3}", earlier.text)
    beside = {earlier.part, later.part} in ({"", "injuries"}, {"", "terrain"})
    return earlier.part == later.part or (not later.part and not beside) or bool(whole_then_name)


def _asks_for_help(text: str) -> bool:
    """A request in free prose is no mere heading: a person must see it."""
    return bool(
        re.search(r"(?i)\d{4}(?![A-Z\d])|\b(?:\d+|ONE|TWO|THREE) (?:URGENT|PATIENT|CASUALT|WOUNDED)", text)
    )
