"""Ctrl-C ends a command promptly and quietly, wherever it falls.

A KeyboardInterrupt alone is not enough. It waits for compiled code to return, is swallowed in the compiler's
callbacks, and comes out of a half-done import as some other error.
"""

import contextlib
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator

INTERRUPTED = 130
GRACE_S = 1.5
"""How long a command has to unwind before the process is ended under it."""


@contextlib.contextmanager
def prompt_interrupts() -> Iterator[None]:
    """A command that sets its own handler, as the post does, is left to close in its own time."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:  # a background job ignores Ctrl-C
        yield
        return
    heard = False

    def interrupt(number: int, frame: object) -> None:
        nonlocal heard
        heard, sys.unraisablehook = True, lambda swallowed: None
        raise KeyboardInterrupt

    def watch() -> None:
        with bell:
            while numbers := bell.recv(16):
                if signal.SIGINT in numbers and (heard or signal.getsignal(signal.SIGINT) is interrupt):
                    time.sleep(GRACE_S)
                    _leave()

    bell, clapper = socket.socketpair()
    clapper.setblocking(False)
    earlier_wakeup = signal.set_wakeup_fd(clapper.fileno())
    signal.signal(signal.SIGINT, interrupt)
    try:
        threading.Thread(target=watch, name="interrupts", daemon=True).start()
        yield
    except BaseException:
        if not heard:
            raise
        sys.exit(INTERRUPTED)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN if heard else signal.default_int_handler)
        signal.set_wakeup_fd(earlier_wakeup)
        clapper.close()


def _leave() -> None:
    """Only modules that are already loaded are used: the main thread may be stuck in an import."""
    try:
        if access := sys.modules.get("fieldplan.files.access"):
            access.WRITING.acquire()
        if processes := sys.modules.get("multiprocessing"):
            for worker in processes.active_children():
                worker.terminate()
        if "rich.progress" in sys.modules and os.isatty(2):
            os.write(2, b"\x1b[?25h\n")  # a progress bar hides the cursor
    finally:
        os._exit(INTERRUPTED)
