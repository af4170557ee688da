"""The one place where users' files are opened and written."""

import contextlib
import csv
import io
import os
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path

from fieldplan_messages.errors import InputError, suggest
from fieldplan_messages.text import decode_text, printable

MAX_FILE_MB = 20
WRITING = threading.Lock()
"""Held while a draft is on the disk. Whoever must end the process at once takes it first."""
_SQLITE_MARK = b"SQLite format 3\0"


def read_bytes(path: Path, max_mb: int = MAX_FILE_MB) -> bytes:
    limit = max_mb * 2**20
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # a pipe or device gives none
            data = b"" if size > limit else file.read(limit + 1)
    except IsADirectoryError:
        raise InputError(str(path), "is a folder", "Name a file.") from None
    except OSError as error:
        problem = f"cannot be read ({error.strerror})"
        raise InputError(str(path), problem, "Check the path and its permissions.") from None
    if max(size, len(data)) > limit:
        mend = "Split it, or check that it is the right file."
        raise InputError(str(path), f"is larger than the limit of {max_mb} MB", mend)
    return data


def read_text(path: Path, max_mb: int = MAX_FILE_MB) -> str:
    return decode_text(read_bytes(path, max_mb))


def bundled_names(folder: Path, suffixes: Sequence[str]) -> list[str]:
    return sorted(path.stem for path in folder.iterdir() if path.suffix in suffixes)


def locate(name: str | Path, folder: Path, suffixes: Sequence[str], kind: str) -> Path:
    """A path as given, or else the file of that name bundled in `folder`."""
    path = Path(name)
    if os.path.isfile(path):  # noqa: PTH113  Path.is_file raises on an overlong name
        return path
    names = bundled_names(folder, suffixes)
    if (stem := str(name).lower()) in names:
        return next(file for suffix in suffixes if (file := folder / f"{stem}{suffix}").exists())
    is_folder = os.path.isdir(name)  # noqa: PTH112  as above
    problem = (
        f"is a folder that holds no {kind} by the usual name"
        if is_folder
        else f"no such file or bundled {kind}"
    )
    raise InputError(str(name), problem, "Name the file itself." if is_folder else suggest(str(name), names))


def beside(path: Path, name: str) -> str | Path:
    """What a file means by a name: its neighbour if it has one so called, or else the name as it stands."""
    return path.parent / name if os.path.exists(path.parent / name) else name  # noqa: PTH110  safe on any name


def check_writable(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse before a long run, not after it. It may not be one of the command's own `inputs`."""
    try:
        can_write = (
            not path.is_dir() and os.access(path, os.W_OK)
            if _is_special(path)
            else (folder := path.resolve().parent).is_dir() and os.access(folder, os.W_OK)
        )
    except (OSError, RuntimeError):  # too long a name, or a loop of links
        can_write = False
    if not can_write:
        raise InputError(str(path), "cannot be written", "Name a file in a folder that you may write to.")
    if any(os.path.realpath(path) == os.path.realpath(given) for given in inputs if given):
        raise InputError(str(path), "is one of the files being read", "Write to another name.")
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                if file.read(len(_SQLITE_MARK)) == _SQLITE_MARK:
                    raise InputError(str(path), "is a journal or other database", "Write to another name.")


def _is_special(path: Path) -> bool:
    return path.exists() and not path.is_file()


def write_file(path: Path, content: str | bytes, *, private: bool = False) -> None:
    """Write all or nothing. `private` keeps patient details from the machine's other users."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_special(path):  # a device or pipe must not be replaced, nor must a link
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data, 0o600 if private else 0o666)
    except OSError as error:
        mend = "Check that the folder exists, is writable and has room."
        raise InputError(str(path), f"cannot be written ({error.strerror})", mend) from None


def _replace(path: Path, data: bytes, mode: int) -> None:
    draft = path.with_name(f".{path.name[:50]}.{os.getpid()}.part")
    flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | getattr(os, "O_BINARY", 0)
    with WRITING:
        try:
            with os.fdopen(os.open(draft, flags, mode), "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV for a spreadsheet: marked as UTF-8, and with no cell that would run as a formula."""
    out = io.StringIO()
    writer = csv.writer(out)
    for row in (header, *rows):
        writer.writerow([_inert(cell) if isinstance(cell, str) else cell for cell in row])
    return "\ufeff" + out.getvalue()


def _inert(cell: str) -> str:
    cell = printable(cell)
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
