"""The exact solver's speed, and how near trained packs come to its optimum. --all tries every learner."""

import json
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

from fieldplan.zones.exact import Solver, solve
from fieldplan.zones.loading import load_table
from tests.fieldplan.zones.examples import as_discrete_dp, random_data


def run(*args):
    """A whole command, start-up included: its JSON and its seconds."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "fieldplan_tui", *map(str, args), "--json"]
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return json.loads(output), time.perf_counter() - started


def best_ms(work):
    work()  # compiles
    return 1000 * min(timeit.repeat(work, number=1, repeat=3))


def against_quantecon():
    table = load_table("korea-4")
    process = as_discrete_dp(table)  # building it is not counted against QuantEcon
    methods = ("policy_iteration", "modified_policy_iteration")
    theirs_ms = min(best_ms(lambda method=method: process.solve(method, epsilon=1e-6)) for method in methods)

    def optimum():
        solver = Solver(table)
        return solver.value(solver.optimal())

    ours_ms, all_ms = best_ms(optimum), best_ms(lambda: solve(Solver(table)))
    difference = abs(optimum() / process.solve("policy_iteration").v[0] - 1)
    print(f"korea-4 optimum: {ours_ms:.1f} ms; DiscreteDP's faster method, {theirs_ms:.1f} ms")
    print(f"  {theirs_ms / ours_ms:.1f} times as fast (target: above 1); values differ by {difference:.0e}")
    print(f"  with every baseline and its utilisation: {all_ms:.1f} ms")


def training(folder, learners):
    tables = ["korea-4", "korea-20"]
    for seed, units, zones in ((101, 4, 4), (102, 4, 20), (103, 5, 9)):
        tables.append(folder / f"random-{units}x{zones}.json")
        tables[-1].write_text(json.dumps(random_data(seed, units, zones)))
    print("Share of optimal (target: 99.5% or more) and training time (target: under 120 s)")
    for table in tables:
        for learner in learners:
            _, seconds = run("train", table, "--out", folder / "pack", "--learner", learner)
            values = run("solve", table, "--model", folder / "pack")[0]["values"]
            learned, closest = (values[name] / values["optimal"] for name in ("learned", "closest"))
            print(
                f"  {Path(table).stem:12} {learner:9} {learned:8.3%} {seconds:5.1f} s   closest {closest:.1%}"
            )


def main():
    against_quantecon()
    answer, seconds = run("solve", "korea-20")
    print(f"korea-20, {answer['states']:,} states, {len(answer['values'])} policies, whole command: ", end="")
    print(f"{seconds:.1f} s (target: under 20 s)")
    with tempfile.TemporaryDirectory() as folder:
        training(Path(folder), ["mlp", "forest", "boosting"] if "--all" in sys.argv else ["mlp"])


if __name__ == "__main__":
    main()
