"""The full-screen post as a real process on a pseudo-terminal: `python -m tests.benchmarks.screens`"""

import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from fieldplan.advice.planner import Planner
from tests.benchmarks.post import cpu_s, report, shipping
from tests.fieldplan.post.support import KAUAI, OAHU_NORTH, free_port, nine_line, theatre_of
from tests.fieldplan.post.trials import connect
from tests.tui.screens.terminal import on_a_terminal

ROUNDS = 6
IDLE_S = 10
UP, DOWN, CTRL_X = "\x1b[A", "\x1b[B", "\x18"

# Each key, with words that are drawn only in answer to it.
ROUND = [
    *[("cursor", DOWN, "R3 CALLER 3: "), ("cursor", UP, "R2 CALLER 2: ")] * 2,
    ("page", "2", "Launch from"),
    ("page", "4", "Facility"),
    ("page", "3", "Tripler"),
    ("page", "5", "ACK received"),
    ("page", "1", "Call sign"),
    ("dialog", "n", "1 Location"),
    (None, "q", "q"),
    *[("typing", letter, "qwxyz"[:count]) for count, letter in enumerate("wxyz", 2)],
    ("typing", CTRL_X, "grid, latitude"),
    (None, "\x1b", "Request  "),
]


def screen_thread_ms(process):
    """CPU time, which a busy machine disturbs far less than the wait."""
    return int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]) / 1e6


def measure(size, journal):
    port, where = free_port(), "×".join(map(str, size))
    listen = ("--listen", f"tcp-listen://127.0.0.1:{port}")
    with (
        on_a_terminal("post", "hawaii", "--journal", journal, *listen, size=size) as terminal,
        connect(port) as radio,
    ):
        radio.sendall(nine_line("CALLER 1").encode())
        terminal.wait_for("simulated futures")  # advice that is still changing cannot be accepted
        terminal.read_for(2)
        terminal.write("a")
        terminal.wait_for("assigned")
        terminal.read_for(3)
        before = cpu_s(terminal.process)
        terminal.read_for(IDLE_S)
        share = 100 * (cpu_s(terminal.process) - before) / IDLE_S
        report(f"Idle at {where}, with an order open", f"{share:.1f}% of a core", "3%")

        times_ms, work_ms = defaultdict(list), defaultdict(list)
        with shipping(port):
            for number in range(2, 4):
                radio.sendall(nine_line(f"CALLER {number}", KAUAI).encode())
                terminal.read_for(1)
            for number in range(4, 4 + ROUNDS):  # each new request sets the search going
                radio.sendall(nine_line(f"CALLER {number}", OAHU_NORTH, "1C").encode())
                for kind, key, words in ROUND:
                    terminal.read_for(0.15)
                    worked_ms = screen_thread_ms(terminal.process)
                    terminal.write(key)
                    struck = time.perf_counter()
                    terminal.wait_for(words, 10)
                    times_ms[kind].append(1000 * (time.perf_counter() - struck))
                    work_ms[kind].append(screen_thread_ms(terminal.process) - worked_ms)
    del times_ms[None]  # a terminal's Esc is known only after a pause
    for by_kind in (times_ms, work_ms):
        by_kind["all"] = [ms for kind, series in by_kind.items() if kind for ms in series]
    for kind, series in times_ms.items():
        spread = (
            statistics.median(series),
            statistics.quantiles(series, n=20, method="inclusive")[-1],
            max(series),
        )
        figures = "median {:.0f}, 95% {:.0f}, worst {:.0f} ms".format(*spread)
        figures += f" (CPU {statistics.median(work_ms[kind]):.0f})"
        report(f"{len(series)} keys at {where}, 1,000 positions/s: {kind}", figures, "50 ms")


def main():
    Planner(theatre_of()).warm_up()
    with tempfile.TemporaryDirectory() as folder:
        for size in ((80, 24), (160, 48)):
            measure(size, Path(folder) / f"{size[0]}.journal")


if __name__ == "__main__":
    main()
