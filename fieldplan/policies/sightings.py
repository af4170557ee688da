"""The kernels that turn a menu's options, or the leaves of rollouts, into rows of features.

They are apart from `calls` so that only those who use a model wait for them to compile.
"""

import math
from typing import NamedTuple

import numpy as np

from fieldplan.engine.records import Record
from fieldplan.engine.state import copy_state
from fieldplan.kernels import inlined, kernel
from fieldplan.policies.calls import Bench
from fieldplan.policies.features import observe, observe_choice, observe_request
from fieldplan.policies.rounds import choose
from fieldplan.policies.trees import grow_tree


class Lens(NamedTuple):
    """One core's scratch, and which features to take from it: each is figures[plus] - figures[minus]."""

    views: np.ndarray
    """The one in use, and one that stays all zeros."""
    figures: np.ndarray
    """The same memory, flat."""
    plus: np.ndarray
    minus: np.ndarray
    starts: np.ndarray
    absolute: bool
    """The model values all that is yet to be planned. Else it values what the rule's own figure misses."""


class Scene(NamedTuple):
    """Records as arrays of one, which cost far less to pass from Python."""

    world: np.ndarray
    root: np.ndarray
    scratch: np.ndarray
    no_log: np.ndarray


@kernel
def sight_options(at: Scene, menu: Record, lens: Lens, rows: np.ndarray, now: np.ndarray) -> None:
    """For the first options, as many as there are rows: the post-decision features, and the value now."""
    w, root, s, view = at.world[0], at.root[0], at.scratch[0], lens.views[0]
    view.request = lens.views[1].request
    if menu.rank >= 0:
        observe_request(root, root.waiting[menu.rank, menu.place], menu.place, view.request)
    for k in range(len(rows)):
        copy_state(w, s, root)
        s.clock.live = True  # or giving the order would reveal the weather
        choose(w, s, menu, k, at.no_log)
        observe_choice(root, menu.options[k], view.choice)
        _take_row(w, s, lens, k == 0, rows[k])
        now[k] = view.state.planned_worth if lens.absolute else menu.options[k].score


@kernel
def sight_leaves(
    w: Record,
    root: Record,
    menu: Record,
    job: Record,
    bench: Bench,
    signal: Record,
    returns: np.ndarray,
    lens: Lens,
    rows: np.ndarray,
) -> int:
    """As `roll_out` with one rollout for each candidate, keeping the features of the state that each ends in.

    It uses up `job`.
    """
    view, blank, first = lens.views[0], lens.views[1], job.candidates[0]
    view.request, view.choice = blank.request, blank.choice
    view.request.leaf, job.iterations, job.candidate_count = 1.0, 1, 1
    for row in range(len(returns)):
        for k in range(returns.shape[1]):
            job.candidates[0] = job.candidates[k] if k else first
            if not grow_tree(w, root, menu, job, job.first_thread + row, bench, signal):
                return row
            _take_row(w, bench.state, lens, k == 0, rows[row, k])
            planned = bench.state.clock.value + view.state.planned_worth
            returns[row, k] = planned if lens.absolute else bench.nodes[1].total
    return len(returns)


@inlined
def _take_row(w: Record, s: Record, lens: Lens, is_rule: bool, row: np.ndarray) -> None:
    view = lens.views[0]
    observe(w, s, view.state, lens.starts)
    if is_rule:
        view.rule_state, view.rule_choice = view.state, view.choice
    for j in range(len(row)):
        figure = lens.figures[lens.plus[j]] - lens.figures[lens.minus[j]]
        row[j] = figure if math.isfinite(figure) else 0.0  # a plan to a closed place never ends
