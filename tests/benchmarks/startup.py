"""How soon help appears: `python -m tests.benchmarks.startup`."""

import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

TARGET_S, RUNS = 0.3, 15


def timed(*command):
    """The median wall time, and the mean CPU time, which a busy machine disturbs less."""
    subprocess.run(command, capture_output=True, check=True)
    walls, cpu_before = [], sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    for _ in range(RUNS):
        began = time.perf_counter()
        subprocess.run(command, capture_output=True, check=True)
        walls.append(time.perf_counter() - began)
    return statistics.median(walls), (
        sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu_before
    ) / RUNS


def main():
    fieldplan = Path(sys.executable).with_name("fieldplan")
    print("python, doing nothing: {:.3f} s ({:.3f} s of CPU)".format(*timed(sys.executable, "-c", "")))
    wall_s, cpu_s = timed(fieldplan, "--help")
    verdict = f"target under {TARGET_S} s: {'met' if wall_s < TARGET_S else 'MISSED'}"
    print(f"fieldplan --help: {wall_s:.3f} s ({cpu_s:.3f} s of CPU), {verdict}")
    print("fieldplan post --help: {:.3f} s ({:.3f} s of CPU)".format(*timed(fieldplan, "post", "--help")))


if __name__ == "__main__":
    main()
