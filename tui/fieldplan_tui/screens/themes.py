"""The three themes. Colour only ever repeats what a word or a mark already says."""

from functools import cache
from typing import Literal, NamedTuple

from rich.style import Style
from textual.theme import Theme

Tone = Literal[
    "plain", "strong", "muted", "accent", "key", "good", "warn", "bad", "alarm", "caution", "chosen", "coast"
]


class Palette(NamedTuple):
    background: str
    bar: str
    cursor: str
    line: str
    text: str
    muted: str
    accent: str
    good: str
    warn: str
    bad: str


PALETTES = {
    "dark": Palette(
        background="#10151c", bar="#1d2733", cursor="#263a52", line="#5a6d84", text="#d9e0e8",
        muted="#93a1b3", accent="#6cb8ff", good="#73d393", warn="#f2c261", bad="#ff8078",
    ),
    # Red light alone, which spares night vision. Text stays bright enough to show among 16 colours.
    "night": Palette(
        background="#000000", bar="#1c0000", cursor="#380000", line="#900000", text="#f00000",
        muted="#c80000", accent="#ff0000", good="#e60000", warn="#ff0000", bad="#ff0000",
    ),
    "day": Palette(
        background="#fcfbf7", bar="#e6e4dc", cursor="#d3e3f5", line="#80868e", text="#15191e",
        muted="#515a65", accent="#0a55a8", good="#12642f", warn="#7d4c00", bad="#b3140f",
    ),
}  # fmt: skip


@cache
def styles_of(theme: str) -> dict[Tone, Style]:
    palette = PALETTES[theme]

    def filled(colour: str) -> Style:
        # Reversed, so that it stands out on a terminal with no colour.
        return Style(color=colour, bgcolor=palette.background, bold=True, reverse=True)

    return {
        "plain": Style(color=palette.text),
        "strong": Style(color=palette.text, bold=True),
        "muted": Style(color=palette.muted),
        "accent": Style(color=palette.accent),
        "key": Style(color=palette.accent, bold=True),
        "good": Style(color=palette.good),
        "warn": Style(color=palette.warn, bold=True),
        "bad": Style(color=palette.bad, bold=True),
        "alarm": filled(palette.bad),
        "caution": filled(palette.warn),
        "chosen": filled(palette.accent),
        "coast": Style(color=palette.line),
    }


def textual_theme(name: str) -> Theme:
    palette = PALETTES[name]
    return Theme(
        name=name,
        dark=name != "day",
        primary=palette.accent,
        secondary=palette.line,
        accent=palette.accent,
        success=palette.good,
        warning=palette.warn,
        error=palette.bad,
        foreground=palette.text,
        background=palette.background,
        surface=palette.bar,
        panel=palette.bar,
        variables={
            "text": palette.text,
            "text-muted": palette.muted,
            "text-disabled": palette.muted,
            "boost": palette.bar,
            "cursor-row": palette.cursor,
            "input-cursor-background": palette.text,
            "input-cursor-foreground": palette.background,
            "input-selection-background": palette.line,
            **dict.fromkeys(("scrollbar", "scrollbar-hover", "scrollbar-active"), palette.line),
            **{f"scrollbar-background{state}": palette.background for state in ("", "-hover", "-active")},
        },
    )
