"""The Markov chain that one rule makes of a zone model: its values, and where it spends its time.

With generator Q, discount a (0 for average reward) and reward rate r, the values h relative to all-idle
and the gain g solve (a - Q) h + g = r. The discounted value of all-idle is g / a. Adding any b > 0 to the
first column of a - Q gives a regular matrix A for both criteria: A x = r yields h = x - x[0], and the
transposed system yields the (discounted) share of time in each state.

For any h at all, g lies between the least and greatest entries of r - (a - Q) h. Solving goes on until
those bounds meet, so no answer rests on an iteration count.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab, lgmres

from fieldplan.zones.sweeps import Flows, Matrix, Rule, States, follow, multiply, relax
from fieldplan.zones.table import Requests
from fieldplan_messages.errors import FieldplanError

Operator = Callable[[np.ndarray], np.ndarray]
_ATTEMPTS = 12


class NotConvergedError(FieldplanError):
    def __init__(self) -> None:
        super().__init__(
            "The solver could not prove its answer, so it gives none. "
            "Check the table for service times or rates that are thousands of times apart."
        )


def flows_of(states: States, requests: Requests, rule: Rule, weights: np.ndarray) -> Flows:
    flows = Flows(np.zeros(states.freed.shape), np.zeros(len(weights)), np.zeros(requests.reward.shape))
    follow(states, requests, rule, weights, flows)
    return flows


@dataclass(frozen=True)
class Chain:
    states: States
    starts_per_min: np.ndarray
    reward_per_min: np.ndarray
    leaves_per_min: np.ndarray

    @classmethod
    def under(cls, rule: Rule, states: States, requests: Requests) -> "Chain":
        count = len(states.freed)
        starts, reward, _ = flows_of(states, requests, rule, np.zeros(count))
        leaves = np.zeros(count)
        for unit in range(states.freed.shape[1]):
            leaves += states.ends_per_min[:, unit] + np.bincount(
                states.freed[:, unit], starts[:, unit], count
            )
        return cls(states, starts, reward, leaves)

    def gain_bounds(self, values: np.ndarray, discount_per_min: float) -> tuple[float, float]:
        """`values` are relative to all-idle."""
        gains = self.reward_per_min - _apply(multiply, self._matrix(discount_per_min), values)
        return gains.min(), gains.max()

    def relative_values(self, discount_per_min: float, start: np.ndarray, tolerance: float) -> np.ndarray:
        """Values whose bounds on the gain are within `tolerance` of each other."""
        matrix, pin = self._matrix(discount_per_min), self._pin_per_min()
        pinned = _pinned(matrix, pin)
        solved = _solve(
            lambda x: _apply(multiply, matrix, x) + pin * x[0],
            lambda x: _apply(relax, pinned, x),
            self.reward_per_min,
            start + self.gain_bounds(start, discount_per_min)[1] / (discount_per_min + pin),
            tolerance / 2,
        )
        return solved - solved[0]

    def time_shares(self, discount_per_min: float) -> np.ndarray:
        """Of each state from all-idle: discounted, or in the long run."""
        forward, pin = self._matrix(discount_per_min), self._pin_per_min()
        matrix = forward._replace(lower=forward.upper, upper=forward.lower)
        pinned = _pinned(matrix, pin)

        def product(shares: np.ndarray) -> np.ndarray:
            out = _apply(multiply, matrix, shares)
            out[0] += pin * shares.sum()
            return out

        source = np.zeros(len(matrix.freed))
        source[0] = discount_per_min + pin
        start = np.full(len(source), 1 / len(source))
        shares = _solve(product, lambda x: _apply(relax, pinned, x), source, start, 1e-11 * source[0])
        return np.maximum(shares, 0)

    def _matrix(self, discount_per_min: float) -> Matrix:
        diagonal = self.leaves_per_min + discount_per_min
        return Matrix(self.states.freed, diagonal, self.states.ends_per_min, self.starts_per_min)

    def _pin_per_min(self) -> float:
        return float(self.leaves_per_min.mean())


def _pinned(matrix: Matrix, pin_per_min: float) -> Matrix:
    diagonal = matrix.diagonal.copy()
    diagonal[0] += pin_per_min
    return matrix._replace(diagonal=diagonal)


def _apply(sweep: Callable[..., None], matrix: Matrix, vector: np.ndarray) -> np.ndarray:
    out = np.zeros(len(vector))
    sweep(matrix, vector, out)
    return out


def _solve(product: Operator, rough: Operator, right: np.ndarray, x: np.ndarray, slack: float) -> np.ndarray:
    """Refine x until no entry of the residual passes `slack`."""
    shape = (len(x), len(x))
    matrix, inverse = (LinearOperator(shape, operator, dtype=float) for operator in (product, rough))
    residual = right - product(x)
    for attempt in range(_ATTEMPTS):
        if (error := np.abs(residual).max()) <= slack:
            return x
        # BiCGSTAB is quickest, but can break down on stiff tables; LGMRES cannot.
        method, options = (bicgstab, {}) if attempt < 3 else (lgmres, {"inner_m": 20})
        with np.errstate(all="ignore"):
            wanted = max(slack / error / 4, 1e-12)
            change, _ = method(matrix, residual / error, rtol=wanted, maxiter=400, M=inverse, **options)
            tried = x + change * error
            left = right - product(tried)
        if np.abs(left).max() < error:
            x, residual = tried, left
    raise NotConvergedError
