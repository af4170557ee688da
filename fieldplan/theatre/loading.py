"""Reading a theatre file, with its tables and `--set` overrides."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fieldplan.files.access import bundled_names, locate, read_text
from fieldplan.files.documents import Location, apply_settings, check_version, read_document, validate
from fieldplan.theatre.history import with_history
from fieldplan.theatre.schema import FORMAT, Theatre
from fieldplan.theatre.sheets import expand_tables

BUNDLED = Path(__file__).parent / "bundled"
_INCIDENTS = BUNDLED.parents[1] / "mascal" / "incidents"  # an example incident has a theatre of its own
FILE_NAME = "theatre.toml"
MAX_THEATRE_MB = 2


def bundled_theatres() -> list[str]:
    return bundled_names(BUNDLED, [".toml"])


def theatre_path(name: str | Path) -> Path:
    """The file that a path, a folder or a bundled name stands for."""
    for folder in (Path(name), _INCIDENTS / name if Path(name).name == str(name) else None):
        if folder and os.path.isfile(folder / FILE_NAME):  # noqa: PTH113  Path.is_file raises on a long name
            return folder / FILE_NAME
    return locate(name, BUNDLED, [".toml"], "theatre")


def pack_path(theatre: Theatre) -> Path:
    """Where its own model pack belongs, whether or not there is one."""
    return theatre.path.with_suffix(".pack")


def load_theatre(name: str | Path, settings: Iterable[str] = ()) -> Theatre:
    """Load a theatre by path, folder or bundled name. Each setting is `KEY=VALUE`, as for `--set`."""
    path, settings = theatre_path(name), list(settings)
    data = read_document(path, MAX_THEATRE_MB)
    check_version(data.get("format", FORMAT), FORMAT, str(path), "theatre")
    data.setdefault("name", path.resolve().parent.name if path.name == FILE_NAME else path.stem)
    rows = expand_tables(data, path.parent)
    shown = str(name) if path.parent == BUNDLED else str(path)

    def where(place: Location) -> str:
        for length in (3, 2):
            if tuple(place[:length]) in rows:
                return rows[tuple(place[:length])]
        line = _line_of(read_text(path), place)
        return f"{shown}, line {line}" if line else shown

    theatre = validate(Theatre, data, where)
    if settings:  # checked again, so that a fault is laid at the right door
        apply_settings(data, settings)
        theatre = validate(Theatre, data, f"{shown} with --set {' '.join(settings)}")
    theatre._path = path
    return with_history(theatre)


def _line_of(text: str, place: Location) -> int | None:
    """The line of the key at `place`, or else of the nearest heading above it."""
    best, best_depth = None, 0
    section: tuple[str | int, ...] = ()
    rows_seen: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        here: tuple[Any, ...]
        if heading := re.match(r"\s*(\[\[?)\s*([\w.]+)\s*\]", line):
            section = tuple(heading[2].split("."))
            if heading[1] == "[[":
                rows_seen[heading[2]] = rows_seen.get(heading[2], -1) + 1
                section += (rows_seen[heading[2]],)
            here = section
        elif key := re.match(r"\s*([\w.-]+)\s*=", line):
            here = (*section, *key[1].split("."))
        else:
            continue
        if len(here) > best_depth and here == tuple(place[: len(here)]):
            best, best_depth = number, len(here)
    return best
