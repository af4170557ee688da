"""Gains against their targets: `python -m tests.benchmarks.gains [--searched SHARE] [THEATRE...]`.

Runs have seeds from 1,000,000 up, which no tuning has seen. The search is costly and gets fewer runs, the
first of the rule's; `--searched` scales their number, and 0 leaves it out.
"""

import argparse
import time
from typing import NamedTuple

from fieldplan.simulation.comparison import Case, Trial, measure
from fieldplan.simulation.simulator import DEFAULT_ROLLOUTS
from fieldplan.simulation.summary import change, summarise
from fieldplan.theatre.loading import load_theatre
from fieldplan_models.spread import Spread


class Target(NamedTuple):
    theatre: str
    settings: tuple
    days: int
    runs: int
    searched_runs: int
    value_pct: float
    etdr_pct: float | None = None
    rollouts: int = DEFAULT_ROLLOUTS


TARGETS = (
    Target("hawaii-study", (), 1, 1000, 200, 6),
    Target("hawaii-study", ("vehicles.speed_kn=120", "demand.scale=1.3"), 1, 1000, 200, 15),
    Target("hawaii", (), 1, 2000, 100, 5),
    Target("gharb-moderate", (), 3, 500, 40, 0),
    Target("gharb-major", (), 3, 200, 8, 8, 8),
    Target("gharb-centennial", (), 3, 20, 6, 20, 8, rollouts=48),
)


def shown(estimate):
    return f"{estimate.mean:+.2f} [{estimate.low:+.2f}, {estimate.high:+.2f}]"


def against(estimate, least):
    if least is None:
        return shown(estimate)
    verdict = (
        "met" if estimate.low >= least else "met by the mean only" if estimate.mean >= least else "MISSED"
    )
    return f"{shown(estimate)} (target {least}: {verdict})"


def report(name, figures, bounds, target, runs):
    gain = figures.over_baseline
    late = "MISSED" if gain.late_points.stands_out and gain.late_points.mean > 0 else "met"
    print(f"  {name}, {runs} runs")
    print(f"    value over closest, %  {against(gain.value_pct, target.value_pct)}")
    print(f"    ETDR over closest, %   {against(gain.etdr_pct, target.etdr_pct)}")
    print(f"    urgent late, points    {shown(gain.late_points)} (target no worse: {late})")
    shares = (f"{figures.value.mean / bound.value.mean:.1%} of the {kind}" for kind, bound in bounds.items())
    print(f"    value                  {', '.join(shares)}", flush=True)


def run(case, trial, spread, target, names):
    measured = measure([case], trial, spread)
    [result] = summarise([case], trial, measured)
    for name in names:
        report(name, result.policies[name], result.bounds, target, trial.runs)
    return measured[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("theatres", nargs="*")
    parser.add_argument("--rules", default="priced", help="the quick policies, such as priced,learned")
    parser.add_argument("--searched", type=float, default=1, metavar="SHARE")
    parser.add_argument("--rollouts", type=int, help="for each decision, in place of each case's own")
    options = parser.parse_args()
    rules, verdicts = options.rules.split(","), {"better": set(), "worse": set(), "level": set()}
    with Spread() as spread:
        for target in TARGETS:
            if options.theatres and target.theatre not in options.theatres:
                continue
            began, case = time.monotonic(), Case("", load_theatre(target.theatre, target.settings))
            print(target.theatre, *target.settings, *case.notes(rules))
            run(case, Trial(("closest", *rules), target.days, target.runs, seed=1), spread, target, rules)
            if options.searched:
                runs = max(round(options.searched * target.searched_runs), 2)
                trial = Trial(
                    ("closest", "priced", "search"), target.days, runs, 1, options.rollouts or target.rollouts
                )
                tallies = run(case, trial, spread, target, ["search"])
                edge = change(tallies["search"], tallies["priced"]).value_pct
                verdict = "level" if not edge.stands_out else "better" if edge.mean > 0 else "worse"
                verdicts[verdict].add(target.theatre)
                print(f"    value over priced, %   {shown(edge)} ({verdict})")
            print(f"  {time.monotonic() - began:.0f} s", flush=True)
    if options.searched:
        print(f"search clearly beats priced on {len(verdicts['better'])} theatres (target: 2 or more)")
        print(f"search clearly loses to priced on {len(verdicts['worse'])} theatres (target: none)")


if __name__ == "__main__":
    main()
