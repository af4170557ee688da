"""One wire's bytes, cut into pieces of one format each, the same however the bytes were split."""

import codecs
import re
from collections.abc import Iterator
from enum import IntEnum, auto

MAX_LINE_BYTES = 4096
MAX_EVENT_BYTES = 64 * 1024
MAX_JSON_BYTES = 4 * 1024 * 1024


class Kind(IntEnum):
    LINE = auto()
    UNFINISHED = auto()
    """Text that other traffic, or a pause, broke off before its line ended."""
    OVERLONG = auto()
    NMEA = auto()
    AVR = auto()
    SBS = auto()
    BEAST = auto()
    JSON = auto()
    XML = auto()
    PROTOBUF = auto()
    DAMAGED = auto()


Piece = tuple[Kind, bytes]
_Cut = tuple[Kind | None, bytes, int] | None
"""A piece and where the next begins; no kind for what is skipped; None while more bytes are needed."""

_EOL = rb"(?:\r*\n|\r(?=[^\r\n]))"
_NMEA = (
    rb"(?:\\[^\\\r\n]{1,300}\\)?[!$][A-Z][A-Z0-9]{3,5},[^!$*\r\n\x00-\x1f\x7f-\xff]{0,300}\*[0-9A-Fa-f]{2}"
)
_AVR = rb"(?:\*|[@%<][0-9A-Fa-f]{12})(?:[0-9A-Fa-f]{28}|[0-9A-Fa-f]{14}|[0-9A-Fa-f]{4});"
# Whole reports, one to a line, are nearly all the traffic: one match takes each.
_COMMON = re.compile(rb"(?:(%s)|(%s)|(MSG,[1-8],[ -~]{20,300}))%s" % (_NMEA, _AVR, _EOL))
_COMMON_KINDS = (Kind.LINE, Kind.NMEA, Kind.AVR, Kind.SBS)
_BEAST = re.compile(rb"\x1a(?:1(?:[^\x1a]|\x1a\x1a){9}|2(?:[^\x1a]|\x1a\x1a){14}|3(?:[^\x1a]|\x1a\x1a){21})")
_PLAIN_BEAST = re.compile(rb"\x1a(?:3[^\x1a]{21}|2[^\x1a]{14})")
_BEAST_SO_FAR = re.compile(rb"\x1a[123](?:[^\x1a]|\x1a\x1a){0,20}\x1a?\Z")
_START = re.compile(
    rb"(?P<eol>[\r\n])|(?P<nmea>(?:\\[a-z]:[^\\\r\n]{1,300}\\)?[!$][A-Z][A-Z0-9]{3,5},)|(?P<avr>%s)"
    rb"|(?P<sbs>\b(?:MSG,[1-8],|(?:SEL|ID|AIR|STA|CLK),,))|(?P<beast>\x1a[123])|(?P<tak>\xbf)"
    rb"|(?P<xml><\?xml\s|<event[\s>]|<!DOCTYPE\s)|(?P<json>\{)|(?P<frame>FP1 )" % _AVR
)
_VERBATIM = re.compile(rb"FP1 |(?:\xef\xbb\xbf)?(?:ACK |#)")
_LINE_END = re.compile(_EOL + rb"|\r")
_SENTENCE = re.compile(_NMEA)
_SENTENCE_END = re.compile(rb"[\r\n]|\\[a-z]:|[!$][A-Z][A-Z0-9]{3,5},|LINE [1-9]|<event|<\?xml|FP1 ")
_RECEIVER_NOTES = re.compile(rb"(?:,[^ ]*|(?:\\x0[ad])+|\s*)\Z")
_XML_MARK = re.compile(
    rb"</event\s{0,9}>|<event[\s>]|<\?xml\s|[!$][A-Z]{5},|\x1a[123]|[\r\n](?:\*[0-9A-F]{14}|MSG,|FP1 )"
)
_EMPTY_EVENT = re.compile(rb"<event\s[^<>]*/>")
_MARKUP_LINES = re.compile(
    rb"[^\r\n]*(?:[\r\n]+(?![!$\[]|FP1 |<\w+> )[^\r\n]*(?:[<>{}]|=[\"']|\" ?:)[^\r\n]*)*"
)
_JSON_START = re.compile(rb'\{\s{0,40}(?:(")|\Z)')
# Atomic groups, not possessive ones, which Python 3.11.2 matches wrongly.
_JSON_RUN = re.compile(rb'(?>(?:[\s,:\[\]0-9.eE+-]+|true|false|null|"(?!now")(?>(?:[^"\\\r\n]|\\.)*)")*)')
_JSON_SO_FAR = re.compile(rb'(?:"(?>(?:[^"\\\r\n]|\\.){0,4096})\\?|[a-z]{0,4})\Z')
_MACHINE_SO_FAR = re.compile(
    rb"[!$\\][A-Za-z]|[*@%][0-9A-F]|<event|<[?!]|\{|\x1a|^\xbf|MSG,|^FP1 |^[!$\\*@<]$"
)
_TEXT = re.compile(rb"[\t\r\n -~]*")


class Framer:
    def __init__(self) -> None:
        self._held = b""
        self._scanned = self._depth = 0  # how far into a long piece the search for its end has come
        self._after_cr = self._after_beast = self._skipping = False

    @property
    def held(self) -> bytes:
        """The start of a piece whose end has not come."""
        return self._held

    @property
    def holds_text(self) -> bool:
        return bool(self._held) and not _MACHINE_SO_FAR.search(self._held)

    def split(self, data: bytes, *, last: bool = False) -> Iterator[Piece]:
        """The pieces that these bytes complete. If they are the `last` for now, nothing is held back."""
        buffer, at = self._held + data, 0
        size = len(buffer)
        while at < size:
            if self._after_cr:
                self._after_cr = buffer[at] == 13
                if buffer[at] in b"\r\n" and (buffer[at] == 10 or buffer[at + 1 : at + 2] in (b"", b"\n")):
                    at += 1
                    continue
            if self._after_beast and (report := _PLAIN_BEAST.match(buffer, at)):
                at = report.end()
                yield Kind.BEAST, report[0][2:]
                continue
            if not self._skipping and (report := _COMMON.match(buffer, at)):
                at, self._after_beast = report.end(), False
                yield _COMMON_KINDS[report.lastindex or 0], report[report.lastindex or 0]
                continue
            cut = self._cut(buffer, at, last)
            if cut is None:
                break
            kind, piece, at = cut
            self._scanned = self._depth = 0
            self._after_beast, self._after_cr = (
                kind is Kind.BEAST,
                kind is not Kind.BEAST and buffer[at - 1] == 13,
            )
            if kind:
                yield kind, piece
        self._held = buffer[at:]

    def _cut(self, buffer: bytes, at: int, last: bool) -> _Cut:
        if self._skipping:
            end = _LINE_END.search(buffer, at)
            self._skipping = end is None and not last
            return None, b"", end.end() if end else len(buffer)
        limit = at + MAX_LINE_BYTES + 1
        verbatim = buffer[at] != 0x1A and _VERBATIM.match(buffer, at)
        for mark in (_LINE_END if verbatim else _START).finditer(buffer, at, limit):
            start, name = mark.start(), mark.lastgroup or "eol"
            if name == "eol":
                return Kind.LINE, buffer[at:start], _line_end(buffer, start)
            if name == "frame":
                return Kind.UNFINISHED, buffer[at:start], start
            cut = self._machine(name, buffer, mark, last)
            if cut is None:
                return None
            if cut[2] > start:
                before = buffer[at:start]
                if name == "sbs" or before.strip() in (b"", codecs.BOM_UTF8):  # loggers put a time first
                    return cut
                return Kind.UNFINISHED, before, start
        if len(buffer) >= limit:
            self._skipping = True
            return Kind.OVERLONG, buffer[at:limit], limit
        return (Kind.UNFINISHED, buffer[at:], len(buffer)) if last else None

    def _machine(self, name: str, buffer: bytes, mark: re.Match[bytes], last: bool) -> _Cut:
        """The report that starts at the mark. One that ends where it starts was a false alarm."""
        start = mark.start()
        if name == "avr":
            return Kind.AVR, mark[0], mark.end()
        if name == "beast":
            return self._beast(buffer, start, last)
        if name == "tak":
            return _protobuf(buffer, start, last)
        if name == "xml":
            return self._xml(buffer, start, last)
        if name == "json":
            return self._json(buffer, start, last)
        found = _SENTENCE_END.search(buffer, mark.end(), start + MAX_LINE_BYTES)
        if not found and not last and len(buffer) < start + MAX_LINE_BYTES:
            return None
        end = found.start() if found else min(len(buffer), start + MAX_LINE_BYTES)
        if name == "sbs":
            return Kind.SBS if mark[0][:1] == b"M" else None, buffer[start:end], _line_end(buffer, end)
        whole = _SENTENCE.match(buffer, start, end)
        if whole and not _RECEIVER_NOTES.match(buffer, whole.end(), end):
            return Kind.NMEA, whole[0], whole.end()
        return (
            Kind.NMEA if whole else Kind.DAMAGED,
            whole[0] if whole else buffer[start:end],
            _line_end(buffer, end),
        )

    def _beast(self, buffer: bytes, start: int, last: bool) -> _Cut:
        frame = _BEAST.match(buffer, start)
        if frame is None:
            return None if not last and _BEAST_SO_FAR.match(buffer, start) else (None, b"", start)
        body = frame[0][2:].replace(b"\x1a\x1a", b"\x1a")
        # Noise that happens to start like a frame must not swallow the text after it.
        if not self._after_beast and body[7] >> 3 not in (17, 18) and _TEXT.fullmatch(body[-5:]):
            return None, b"", start
        return Kind.BEAST, body, frame.end()

    def _xml(self, buffer: bytes, start: int, last: bool) -> _Cut:
        limit = start + MAX_EVENT_BYTES
        if buffer.startswith(b"<?xml", start):
            end = buffer.find(b"?>", start, start + 200)
            if end < 0:
                return None if not last and len(buffer) < start + 200 else (None, b"", start)
            return None, b"", end + 2
        if empty := _EMPTY_EVENT.match(buffer, start, start + MAX_LINE_BYTES):
            return Kind.XML, empty[0], empty.end()
        for mark in _XML_MARK.finditer(buffer, start + max(1, self._scanned), limit):
            if mark[0].startswith(b"</"):
                return Kind.XML, buffer[start : mark.end()], mark.end()
            after_doctype = buffer.startswith(b"<!", start) and mark.start() == buffer.find(b"<event", start)
            if not after_doctype:
                return _broken_off(Kind.XML, buffer, start, mark.start())
        if len(buffer) >= limit:
            self._skipping = buffer[limit - 1] not in b"\r\n"
            kind, piece, end = _broken_off(Kind.XML, buffer, start, limit)
            self._skipping &= end == limit
            return kind, piece, end
        if last:
            return _broken_off(Kind.XML, buffer, start, len(buffer))
        self._scanned = len(buffer) - start - 20
        return None

    def _json(self, buffer: bytes, start: int, last: bool) -> _Cut:
        opening = _JSON_START.match(buffer, start)
        if opening is None or not opening[1]:
            return None if opening and not last else (None, b"", start)
        at, depth = start + self._scanned, self._depth
        limit = min(len(buffer), start + MAX_JSON_BYTES)
        while True:
            at = _JSON_RUN.match(buffer, at, limit).end()  # type: ignore[union-attr]
            mark = buffer[at : min(at + 5, limit)]
            if mark == b'"now"' and depth == 1:  # deeper, it begins the next document, after a cut one
                at += 5
            elif mark[:1] in (b"{", b"}"):
                at, depth = at + 1, depth + (1 if mark[:1] == b"{" else -1)
                if depth == 0:
                    return Kind.JSON, buffer[start:at], at
            elif mark == b'"now"':
                return Kind.DAMAGED, buffer[start:at], buffer.rfind(b"{", start, at)
            elif not last and len(buffer) < start + MAX_JSON_BYTES and _JSON_SO_FAR.match(buffer, at):
                self._scanned, self._depth = at - start, depth
                return None
            else:
                return _broken_off(Kind.DAMAGED, buffer, start, max(at, start + 1))


def _line_end(buffer: bytes, at: int) -> int:
    return at + 2 if buffer.startswith(b"\r\n", at) else at + (buffer[at : at + 1] in (b"\r", b"\n"))


def _broken_off(kind: Kind, buffer: bytes, start: int, end: int) -> tuple[Kind, bytes, int]:
    """Only the lines that look like markup go with a document that was cut: the rest may be a request."""
    piece = _MARKUP_LINES.match(buffer, start, end)
    assert piece
    return kind, piece[0], piece.end()


def _protobuf(buffer: bytes, start: int, last: bool) -> _Cut:
    """A TakMessage after BF 01 BF (mesh) or BF and its length (stream): a control field, an event or both."""
    try:
        mesh = buffer[start + 1] == 1 and buffer[start + 2] == 0xBF
        length, body = (MAX_EVENT_BYTES, start + 3) if mesh else _varint(buffer, start + 1)
        end = body
        if buffer[end] == 0x0A and (mesh or buffer[end + 2] in (0x08, 0x10, 0x1A) or buffer[end + 1] == 0):
            size, end = _varint(buffer, end + 1)
            end += size
        control_end = end
        if (
            end - body < min(length, 128)
            and (not last or end < len(buffer) or end == body)
            and buffer[end] == 0x12
        ):
            size, end = _varint(buffer, end + 1)
            end = end + size if buffer[end] == 0x0A else body
        if not 0 < end - body <= length <= MAX_EVENT_BYTES or control_end - body > 128:
            return None, b"", start
        if not mesh and length - (end - body) > 32:
            return None, b"", start
        end = end if mesh else body + length
        buffer[end - 1]
    except IndexError:
        if not last:
            return None
        cut = b"b-r-f-h-c" in buffer[start : start + 200] or buffer.startswith(b"\xbf\x01\xbf", start)
        return (Kind.PROTOBUF, buffer[start + 3 :], len(buffer)) if cut else (None, b"", start)
    return Kind.PROTOBUF, buffer[body:end], end


def _varint(buffer: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place in range(3):
        value |= (buffer[at + place] & 0x7F) << (7 * place)
        if buffer[at + place] < 0x80:
            break
    return value, at + place + 1
