"""The compiled passes over all post-decision states.

A state is numbered in mixed radix, one digit a unit, 0 meaning idle. Every transition joins a state
with a busy unit to the same state with that unit freed: service ends one way, dispatch goes the other.
So a chain is two [state, unit] arrays of rates, and swapping the two transposes it.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.kernels import kernel
from fieldplan.zones.table import Requests

NOBODY = -1


class States(NamedTuple):
    freed: np.ndarray  # [state, unit]: the state with that unit idle, which is itself if it already is
    ends_per_min: np.ndarray  # [state, unit]: the rate of service, 0 if idle
    step: np.ndarray  # [zone, unit]: what dispatch adds to the state's number, 0 if barred
    nearest: np.ndarray  # [zone, rank]: the units by response time, which breaks ties


class Rule(NamedTuple):
    """Send the idle unit with the best score plus change in the state's value."""

    score: np.ndarray  # [group, zone, class, unit]; -inf bars the unit
    group: np.ndarray  # [state]
    values: np.ndarray  # [state]
    may_decline: np.ndarray  # [class]: decline when the best is below 0
    tie: float  # a smaller difference is rounding


class Flows(NamedTuple):
    starts_per_min: np.ndarray  # [state, unit]: the rate of dispatch into the state, from `freed`
    reward_per_min: np.ndarray  # [state]
    served_per_min: np.ndarray  # [zone, class, unit], summed over the states by their weights


@kernel
def follow(states: States, requests: Requests, rule: Rule, weights: np.ndarray, flows: Flows) -> None:
    """Add up, into zeroed `flows`, what the rule does with each kind of request in each state."""
    state_count, unit_count = states.freed.shape
    zone_count, class_count = requests.per_min.shape
    for state in range(state_count):
        any_idle = False
        for unit in range(unit_count):
            any_idle |= states.freed[state, unit] == state
        if not any_idle:
            continue
        for zone in range(zone_count):
            for kind in range(class_count):
                chosen, best = NOBODY, -np.inf
                for rank in range(unit_count):
                    unit = states.nearest[zone, rank]
                    if states.freed[state, unit] == state:
                        change = rule.values[state + states.step[zone, unit]] - rule.values[state]
                        gain = rule.score[rule.group[state], zone, kind, unit] + change
                        if gain > best + rule.tie:
                            chosen, best = unit, gain
                if chosen == NOBODY or (rule.may_decline[kind] and best < -rule.tie):
                    continue
                per_min = requests.per_min[zone, kind]
                flows.starts_per_min[state + states.step[zone, chosen], chosen] += per_min
                flows.reward_per_min[state] += per_min * requests.reward[zone, kind, chosen]
                flows.served_per_min[zone, kind, chosen] += per_min * weights[state]


class Matrix(NamedTuple):
    """diagonal - lower - upper, with lower[s, u] at (s, freed[s, u]) and upper[s, u] at its mirror."""

    freed: np.ndarray
    diagonal: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@kernel
def multiply(matrix: Matrix, vector: np.ndarray, out: np.ndarray) -> None:
    for state in range(len(vector)):
        total = matrix.diagonal[state] * vector[state]
        for unit in range(matrix.freed.shape[1]):
            freed = matrix.freed[state, unit]
            total -= matrix.lower[state, unit] * vector[freed]
            out[freed] -= matrix.upper[state, unit] * vector[state]
        out[state] = total


@kernel
def relax(matrix: Matrix, vector: np.ndarray, out: np.ndarray) -> None:
    """Roughly solve matrix @ out = vector, by a Gauss-Seidel pass up the states and one back down."""
    for state in range(len(vector)):
        out[state] = 0.0
        total = vector[state]
        for unit in range(matrix.freed.shape[1]):
            total += matrix.lower[state, unit] * out[matrix.freed[state, unit]]
        out[state] = total / matrix.diagonal[state]
    for state in range(len(vector)):
        out[state] *= matrix.diagonal[state]
    for state in range(len(vector) - 1, -1, -1):
        solved = out[state] / matrix.diagonal[state]
        for unit in range(matrix.freed.shape[1]):
            out[matrix.freed[state, unit]] += matrix.upper[state, unit] * solved
        out[state] = solved
