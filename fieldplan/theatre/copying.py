"""Copying a theatre with the files that it names."""

import os
from pathlib import Path

from fieldplan.files.access import read_bytes, write_file
from fieldplan.files.documents import read_document
from fieldplan.theatre.loading import BUNDLED, FILE_NAME, load_theatre, pack_path
from fieldplan.theatre.schema import Theatre
from fieldplan.theatre.sheets import table_names
from fieldplan_messages.errors import InputError

_MAX_COPY_MB = 500


def files_named_by(theatre: Theatre) -> list[str]:
    """Its tables, coast, history and roads, as the theatre file spells them."""
    roads = [theatre.roads.nodes, theatre.roads.arcs, theatre.roads.graphml] if theatre.roads else []
    names = [
        *table_names(read_document(theatre.path)).values(),
        theatre.coast,
        theatre.demand.history,
        *roads,
    ]
    return [name for name in dict.fromkeys(names) if name]


def copy_theatre(source: str | Path, folder: Path) -> list[Path]:
    """Returns the files written, the theatre file first."""
    theatre = load_theatre(source)
    copies = {folder / FILE_NAME: theatre.path}
    for name in files_named_by(theatre):
        if Path(name).is_absolute() or ".." in Path(name).parts:
            problem = f"names '{name}', which is outside its folder"
            raise InputError(
                str(theatre.path), problem, "Move that file beside it, so that they travel together."
            )
        copies[folder / name] = theatre.folder / name
    # A bundled pack is found for as long as the copy fits it, and would only be complained of after that.
    if theatre.folder != BUNDLED and pack_path(theatre).is_file():
        copies[(folder / FILE_NAME).with_suffix(".pack")] = pack_path(theatre)
    for target in copies:
        if os.path.lexists(target):  # unlike Path.exists, it does not raise for a name that is too long
            raise InputError(str(target), "is there already", "Choose another folder, or move it away first.")
    for target, original in reversed(copies.items()):
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                str(target.parent), f"cannot be made ({error.strerror})", "Choose another folder."
            ) from None
        write_file(target, read_bytes(original, _MAX_COPY_MB))
    return list(copies)
