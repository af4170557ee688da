"""Options of the commands that open a post."""

from enum import StrEnum
from typing import Annotated

import typer


class Theme(StrEnum):
    DARK = "dark"
    NIGHT = "night"
    DAY = "day"


PlainOption = Annotated[bool, typer.Option("--plain", help="Lines and typed commands, for a serial console.")]
ThemeOption = Annotated[Theme | None, typer.Option(help="Colours; night is red on black. [default: dark]")]
AsciiOption = Annotated[bool, typer.Option("--ascii", help="Draw with ASCII characters only.")]
