"""`fieldplan init`: a commented theatre to edit."""

from pathlib import Path
from typing import Annotated

import typer

from fieldplan_tui.terminal import say


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="Where to write it. Nothing there is overwritten.")
    ],
    source: Annotated[
        str, typer.Option("--from", metavar="THEATRE", help="The theatre to start from.")
    ] = "hawaii",
) -> None:
    """Write a commented theatre to edit.

    Example: fieldplan init my-region --from gharb-moderate
    """
    from fieldplan.theatre.copying import copy_theatre

    written = copy_theatre(source, folder)
    say(f"Wrote {', '.join(map(str, written))}.")
    say(f"Edit {written[0]}, then run: fieldplan check {folder}")
