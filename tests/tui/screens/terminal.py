"""`fieldplan` as a real process on a pseudo-terminal."""

import contextlib
import os
import pty
import re
import select
import subprocess
import sys
import termios
import time

_CONTROLS = re.compile(rb"\x1b\[[0-?]*[ -/]*[@-~]")


class Terminal:
    def __init__(self, process, descriptor):
        self.process, self._descriptor, self.output = process, descriptor, b""

    def write(self, keys):
        """What was drawn before is forgotten."""
        self.read_for(0)
        self.output = b""
        os.write(self._descriptor, keys.encode())

    def read_for(self, seconds):
        end = time.monotonic() + seconds
        while self._read(max(end - time.monotonic(), 0)):
            pass

    def wait_for(self, words, at_most_s=120):
        """The words may be a control sequence, or text in several colours."""
        end, wanted = time.monotonic() + at_most_s, words.encode()
        while wanted not in self.output and wanted not in _CONTROLS.sub(b"", self.output):
            if not self._read(max(end - time.monotonic(), 0)):
                drawn = _CONTROLS.sub(b"", self.output).decode(errors="replace")
                raise TimeoutError(f"{words!r} never came: {drawn[-2000:]}")

    def _read(self, at_most_s):
        with contextlib.suppress(OSError):  # the process has ended
            if select.select([self._descriptor], [], [], at_most_s)[0]:
                self.output += (chunk := os.read(self._descriptor, 2**16))
                return bool(chunk)
        return False


@contextlib.contextmanager
def on_a_terminal(*arguments, size=(80, 24), term="xterm-256color"):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, size[::-1])
    settings = {"TERM": term, "COLUMNS": str(size[0]), "LINES": str(size[1]), "PYTHONUTF8": "1"}
    command = [sys.executable, "-m", "fieldplan_tui", *map(str, arguments)]
    with subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs, env=os.environ | settings
    ) as process:
        os.close(theirs)
        try:
            yield Terminal(process, ours)
        finally:
            process.kill()
            os.close(ours)
