"""A command's messages, from a file or standard input."""

import sys
from pathlib import Path

from fieldplan.files.access import read_bytes
from fieldplan_messages.errors import InputError
from fieldplan_tui.terminal import warn

MAX_INPUT_MB = 100


def read_input(file: Path | None) -> bytes:
    if file is not None and str(file) != "-":
        return read_bytes(file, MAX_INPUT_MB)
    if sys.stdin is None:
        raise InputError("standard input", "is closed", "Name a file to read.")
    if sys.stdin.isatty():
        warn("Type or paste the messages, then press Ctrl-D on a line of its own.")
    data = sys.stdin.buffer.read(MAX_INPUT_MB * 2**20 + 1)
    if len(data) > MAX_INPUT_MB * 2**20:
        mend = "Split it, or give a live feed to fieldplan post."
        raise InputError("standard input", f"is larger than the limit of {MAX_INPUT_MB} MB", mend)
    return data
