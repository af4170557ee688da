"""What `post`, `drill` and `demo` share: start, show under a screen or as lines, and close."""

import contextlib
import os
import signal
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fieldplan.post.drills.run import DrillRun
    from fieldplan.post.post import Post


def has_terminal() -> bool:
    streams = (sys.stdin, sys.stdout)
    return all(stream and stream.isatty() for stream in streams) and os.environ.get("TERM") != "dumb"


def host(post: "Post", drill: "DrillRun | None", *, plain: bool, theme: str | None, ascii_only: bool) -> None:
    owner = drill or post
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    # A thread that is compiling or drawing must soon let go, or a request would wait for it at each step.
    sys.setswitchinterval(0.001)
    owner.start()
    try:
        with contextlib.suppress(KeyboardInterrupt):
            if plain or not has_terminal():
                from fieldplan_tui.plain.session import Session

                Session(post, drill).run()
            else:
                from fieldplan_tui.screens.app import run_app

                run_app(post, drill=drill, theme=theme, ascii_only=ascii_only or None)
    finally:
        owner.close()
    if post.still_busy:  # the journal is closed; ending the interpreter under a running compiler may crash
        sys.stdout.flush()
        os._exit(0)
