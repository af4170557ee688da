"""The one place where users' files are opened and written."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from fieldplan_messages.errors import InputError, suggest
from fieldplan_messages.text import decode_text, printable

MAX_FILE_MB = 20


def read_bytes(path: Path, max_mb: int = MAX_FILE_MB) -> bytes:
    limit = max_mb * 2**20
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        problem = f"cannot be read ({error.strerror})"
        raise InputError(str(path), problem, "Check the path and its permissions.") from None
    if len(data) > limit:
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
    if str(name) in names:
        return next(file for suffix in suffixes if (file := folder / f"{name}{suffix}").exists())
    raise InputError(str(name), f"no such file or bundled {kind}", suggest(str(name), names))


def check_writable(path: Path) -> None:
    """Refuse before a long run, not after it."""
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(str(path), "cannot be written", "Name a file in a folder that you may write to.")


def write_file(path: Path, content: str | bytes, *, private: bool = False) -> None:
    """Write all or nothing. `private` keeps patient details from the machine's other users."""
    data = content.encode() if isinstance(content, str) else content
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        if path.exists() and not path.is_file():  # a device or pipe must not be replaced
            path.write_bytes(data)
            return
        flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | getattr(os, "O_BINARY", 0)
        try:
            with os.fdopen(os.open(draft, flags, 0o600 if private else 0o666), "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        mend = "Check that the folder exists, is writable and has room."
        raise InputError(str(path), f"cannot be written ({error.strerror})", mend) from None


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
