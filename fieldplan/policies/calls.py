"""The kernels that Python calls. Each one compiles all that it reaches, so they are kept few."""

from typing import NamedTuple

import numpy as np

from fieldplan.engine.demand import sample_thread
from fieldplan.engine.draws import Purpose, subkey, uniform
from fieldplan.engine.events import schedule_failure
from fieldplan.engine.orders import set_due
from fieldplan.engine.records import Record
from fieldplan.engine.state import copy_state
from fieldplan.kernels import kernel
from fieldplan.policies.rounds import choose, next_menu
from fieldplan.policies.trees import grow_tree

FOLLOW_RULE = -2
NO_CHOICE = -1


class Bench(NamedTuple):
    """One core's scratch for the search."""

    state: Record
    menu: Record
    thread: np.ndarray
    nodes: np.ndarray
    log: np.ndarray


@kernel
def sample(w: Record, seed: int, end: float, thread: np.ndarray) -> int:
    return sample_thread(w, seed, 0.0, end, 0.0, thread)


@kernel
def start_run(w: Record, s: Record, idle: Record, rule: int, end: float, seed: int) -> None:
    """Copy the idle state, put each ship at a random point of its route, and draw the first failures."""
    copy_state(w, s, idle)
    s.clock.rule, s.clock.failures_end = rule, end
    for ship in range(w.ship_count):
        route = w.ships[ship]
        lap_nm = route.along_nm[max(route.waypoint_count - 1, 0)] * (2 if route.shuttle else 0)
        s.tracks[ship].along_nm = lap_nm * uniform(subkey(seed, Purpose.SHIP), ship)
    for v in range(w.vehicle_count):
        s.units[v].standing.key = subkey(subkey(seed, Purpose.VEHICLE), v)
        schedule_failure(w, s, v, 0.0)
        set_due(w, s, v)


@kernel
def play(
    w: Record, s: Record, thread: np.ndarray, until: float, menu: Record, log: np.ndarray, choice: int
) -> bool:
    """Take `choice` from the menu and go on to the next. With `FOLLOW_RULE`, go on to the end."""
    k = choice
    while True:
        if k >= 0:
            choose(w, s, menu, k, log)
        if not next_menu(w, s, thread, until, menu, log):
            return False
        if choice != FOLLOW_RULE:
            return True
        k = 0


@kernel
def roll_out(
    w: Record, root: Record, root_menu: Record, job: Record, bench: Bench, signal: Record, returns: np.ndarray
) -> int:
    """Fill a row of `returns` for each thread with each candidate's mean return. Returns the rows filled."""
    for row in range(len(returns)):
        if not grow_tree(w, root, root_menu, job, job.first_thread + row, bench, signal):
            return row
        for k in range(job.candidate_count):
            returns[row, k] = bench.nodes[k + 1].total / bench.nodes[k + 1].visits
    return len(returns)
