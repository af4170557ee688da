"""Typed lines, from one or several speakers, to messages."""

import re

from fieldplan_messages.model import Frame, Message, Unreadable
from fieldplan_messages.text import printable
from fieldplan_messages.typed import procedure
from fieldplan_messages.typed.labels import DOT_LABEL, L_LABEL, LINE_LABEL, title_at
from fieldplan_messages.typed.ledger import Ledger
from fieldplan_messages.typed.sender import Sender
from fieldplan_messages.typed.words import plain

MAX_SPEAKERS = 64

_DAMAGE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffd]+")
# Teletype start and end marks, flow control, a bell, padding and terminal colours carry no meaning.
_HARMLESS = re.compile(r"\x1b\[[0-9;]*m|^[\x00-\x04\x07\x11\x13\x1a]+|[\x00-\x04\x07\x11\x13\x1a]+$")
_PROSE = re.compile(r"[\w\s.,:;/|()'\"°+&%?!#=<>@*\[\]-]")
_IGNORED = re.compile(r"#(?![1-9][ .:)])|ACK\b")


class Conversation:
    """Messages gather in `out`, for the caller to take."""

    def __init__(self, ledger: Ledger, host: str = "", connection: str = "") -> None:
        self.out: list[Message] = []
        self._ledger, self._host, self._connection = ledger, host, connection
        self._senders: dict[str, Sender] = {}
        self._speaker = ""
        self._row = 0
        self._unfinished: str | None = None

    @property
    def deadline(self) -> float | None:
        return min(filter(None, (sender.deadline for sender in self._senders.values())), default=None)

    def hear(self, line: str, now: float, *, finished: bool = True, doubt: str | None = None) -> None:
        """Take a line. One not `finished` was broken off by a pause or other traffic, and may go on."""
        if line.startswith("FP1 "):
            self.out.append(Frame(line))
            return
        start, self._unfinished = self._unfinished, None
        if start is not None and not line.strip():
            return
        if start is not None and not _starts_afresh(line):
            self._sender(self._speaker, now).unsay(self._row)
            line = start + line
        if self._hear(line, now, doubt, None) and not finished:
            self._unfinished = line

    def hear_chat(self, speaker: str, text: str, now: float) -> None:
        """Take a whole chat message whose speaker is known."""
        for line in text.splitlines():
            self._hear(line, now, None, speaker)

    def poll(self, now: float, *, idle: bool = True) -> None:
        """Send what silence has closed and, if no more text is on its way, what has had its last line."""
        for sender in self._senders.values():
            if (deadline := sender.deadline) is not None and deadline <= now:
                sender.pause()
            elif idle and deadline is not None and sender.complete:
                sender.send()

    def close(self) -> None:
        for sender in self._senders.values():
            sender.finish()
        self._unfinished = None

    def _hear(self, line: str, now: float, doubt: str | None, speaker: str | None) -> bool:
        line = _typed_over(_HARMLESS.sub("", line))
        raw = printable(line).rstrip()
        if _DAMAGE.search(line) or _is_noise(line):
            line, damaged = _salvage(line)
            doubt = doubt or ("line noise fell within it" if damaged else None)
            if not line:
                self.out.append(Unreadable("line noise", raw, noise=True))
                return False
        text = plain(line).lstrip("> ").replace("**", "")
        text = re.sub(r"^[-*] (?=\S)", "", text)
        if not text:
            self._sender(self._speaker, now).blank()
            return False
        chat = (
            procedure.split_chat(text, self._senders.keys() - {""})
            if speaker is None
            else procedure.Chat(text)
        )
        if _IGNORED.match(text) or _IGNORED.match(chat.text) or not chat.text:
            self._speaker = self._speaker if chat.text else chat.speaker or ""
            return False
        name = speaker or chat.speaker or self._speaker
        self._row += 1
        if self._sender(name, now).hear(chat.text, raw, self._row, now, chat.stamp_min, doubt):
            # A pasted request names its speaker once; a "roger" in between changes nothing.
            if speaker is None and not procedure.FRAMING.fullmatch(chat.text):
                self._speaker = name
            return True
        self.out.append(Unreadable("not a request or an update", raw))
        return True

    def _sender(self, name: str, now: float) -> Sender:
        if name not in self._senders:
            if len(self._senders) >= MAX_SPEAKERS:
                self._senders.pop(
                    min(self._senders, key=lambda known: self._senders[known].heard_at)
                ).finish()
            self._senders[name] = Sender((self._host, self._connection, name), self._ledger, self.out)
        return self._senders[name]


def _typed_over(line: str) -> str:
    """The line as its typist saw it, after backspaces."""
    if not re.fullmatch(r"[ -~]+(?:[\x08\x7f]+[ -~]*)+", line):
        return line
    kept: list[str] = []
    for character in line:
        if character in "\x08\x7f":
            del kept[-1:]
        else:
            kept.append(character)
    return "".join(kept)


def _is_noise(line: str) -> bool:
    """Mostly symbols, or the tail of a machine's report."""
    text = plain(line)
    odd = len(_PROSE.sub("", text)) + len(re.findall("[À-ÿ]{3}", text))
    return 6 * odd > len(text) or bool(re.search(r",,,|,[\w.]*\*[0-9A-F]{2}$|^\$[A-Z0-9]{2}\S*$", text))


def _salvage(line: str) -> tuple[str, bool]:
    """The labelled text within line noise, if any, and whether noise fell after its label."""
    pieces = re.split("([^\t -~°]+)", line)
    for at in range(0, len(pieces), 2):
        strong = LINE_LABEL.search(pieces[at])
        if strong or (_starts_afresh(pieces[at]) and len(pieces[at]) > 3):
            text = pieces[at][strong.start() if strong else 0 :]
            return _DAMAGE.sub(" ", text + "".join(pieces[at + 1 :])), at < len(pieces) - 1
    return "", False


def _starts_afresh(line: str) -> bool:
    text = plain(line)
    title = title_at(text)
    starts = (LINE_LABEL, DOT_LABEL, procedure.HEADING, procedure.CORRECTION, _IGNORED, _OTHER_START)
    labelled = (found := L_LABEL.match(text)) and found.end() < len(text)
    return any(start.match(text) for start in starts) or bool(labelled) or bool(title and title[1])


_OTHER_START = re.compile(
    r"(?i)[\[<]|(?:TRANSFER|CANCEL|METHANE|ZCZC|NNNN|OVER|Z?MIST)\b|\d\d?[C-X] ?[A-Z]{2} ?\d{3}"
    r"|.*\b(?:DELAY|WHEELS UP|ON SCENE|ABOARD|HANDED OVER|DOWN|UP|FUEL|POSITION|BEDS|CLOSED|OPEN|PRECEDENCE)\b"
)
