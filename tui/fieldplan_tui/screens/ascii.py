"""ASCII mode: one filter on all that is drawn, so that no widget can forget it."""

import os
import sys
import unicodedata
from functools import cache

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

_LOOKALIKES = {
    "-": "─━–—·",
    "|": "│┃▏▎▍▌▋▊▉█▁▂▃▄▅▆▇",
    "+": "╭╮╰╯┌┐└┘┏┓┗┛✚",
    ">": "▶→›",
    "<": "←",
    "^": "↑▲",
    "v": "↓",
    "x": "×✓",
    "*": "●◆",
    "#": "■",
    "o": "°○",
    "~": "…",
    ".": "░",
    "'": "‘’′",
    '"': "“”″",
}
_ASCII_FOR = {character: plain for plain, characters in _LOOKALIKES.items() for character in characters}


def terminal_needs_ascii() -> bool:
    """The Linux console has no braille, and a serial terminal may have nothing past ASCII."""
    encoding = (sys.__stdout__ and sys.__stdout__.encoding) or "ascii"
    return os.environ.get("TERM", "").startswith(("linux", "vt", "ansi")) or "utf" not in encoding.lower()


class AsciiFilter(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            segment if segment.text.isascii() else segment._replace(text="".join(map(_plain, segment.text)))
            for segment in segments
        ]


@cache
def _plain(character: str) -> str:
    """As wide as the character, so that columns stay in line."""
    unaccented = unicodedata.normalize("NFD", character)[0]
    return (_ASCII_FOR.get(character) or (unaccented if unaccented.isascii() else "?")) * cell_len(character)
