"""Everything that commands print goes through here, so that users' text cannot drive the terminal."""

import contextlib
import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from typing import TextIO

from fieldplan_messages.text import printable


def say(text: str = "") -> None:
    _write(sys.stdout, printable(text) + "\n")


def warn(text: str) -> None:
    _write(sys.stderr, printable(text) + "\n")


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def ring_bell() -> None:
    if is_terminal(sys.stdout):
        _write(sys.stdout, "\a")


def say_json(data: object, *, one_line: bool = False) -> None:
    _write(sys.stdout, json.dumps(data, indent=None if one_line else 2, default=_iso, allow_nan=False) + "\n")


def say_table(header: Sequence[str], rows: Sequence[Sequence[object]], indent: str = "") -> None:
    """Columns of plain text, those of numbers set to the right."""
    cells = [list(header), *([" ".join(str(cell).splitlines()) for cell in row] for row in rows)]
    columns = list(zip(*cells, strict=True))
    widths = [max(map(len, column)) for column in columns]
    numeric = [all(cell.lstrip("+-")[:1] in "0123456789" for cell in column[1:]) for column in columns]
    for row in cells:
        padded = (c.rjust(w) if n else c.ljust(w) for c, w, n in zip(row, widths, numeric, strict=True))
        say(indent + "  ".join(padded).rstrip())


@contextlib.contextmanager
def progress(title: str) -> Iterator[Callable[[int, int], None]]:
    """A progress bar on standard error; without a terminal, a line every few seconds."""
    if not is_terminal(sys.stderr):
        last = time.monotonic()

        def log(done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() - last > 5:
                last = time.monotonic()
                warn(f"{title}: {done} of {total}")

        yield log
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(printable(title)), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextlib.contextmanager
def compile_notice() -> Iterator[None]:
    """Show on standard error that kernels are compiling, if any are."""
    from fieldplan.kernels import watch_compiling

    started: float | None = None
    last = 0.0

    def report(name: str) -> None:
        nonlocal started, last
        now = time.monotonic()
        if started is None:
            started = last = now
            warn("Compiling for this machine. This happens once, and may take a minute.")
        elif now - last > 3:
            last = now
            warn(f"  {now - started:3.0f} s: {name}")

    with watch_compiling(report):
        yield


def drop_unwritable_output() -> None:
    """Python would try once more at exit to write what a full disk or closed pipe refused, and complain."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _iso(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    raise TypeError(f"{type(value).__name__} is not JSON")


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:  # it was closed before the command began
        return
    encoding = stream.encoding or "utf-8"  # a serial console may know only ASCII
    try:
        stream.write(text.encode(encoding, errors="replace").decode(encoding))
        stream.flush()
    except OSError as error:
        error.filename = "standard output" if stream is sys.stdout else "standard error"
        raise
