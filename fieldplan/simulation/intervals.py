"""Means and paired differences over runs, with 95% intervals from Student's t.

Ratios of totals use the delta method: each run's first-order share of the error stands in for its value.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

Ratio = tuple[np.ndarray, np.ndarray]
"""A numerator and a denominator for each run."""


class Estimate(NamedTuple):
    """None where there is nothing to divide by, or one run only."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def stands_out(self) -> bool:
        """Whether the interval leaves out 0."""
        return self.low is not None and self.high is not None and (self.low > 0 or self.high < 0)


def mean_of(values: np.ndarray) -> Estimate:
    return _around(values.mean(), values)


def gain_pct(values: np.ndarray, baseline: np.ndarray) -> Estimate:
    """The difference of the means, in percent of the size of the baseline's. Runs are paired."""
    differences = values - baseline
    if not differences.any():
        return mean_of(differences)
    return ratio((100 * differences, baseline * np.sign(baseline.sum())))


def ratio(of: Ratio, less: Ratio | None = None) -> Estimate:
    """The ratio of two totals, or its difference from another over the same runs."""
    estimate, errors = 0.0, np.zeros(len(of[0]))
    for sign, (top, bottom) in [(1, of), (-1, less)] if less else [(1, of)]:
        if not bottom.sum():
            return Estimate()
        share = top.sum() / bottom.sum()
        estimate, errors = estimate + sign * share, errors + sign * (top - share * bottom) / bottom.mean()
    return _around(estimate, errors)


def _around(mean: float, errors: np.ndarray) -> Estimate:
    runs = len(errors)
    if runs < 2:
        return Estimate(float(mean))
    half = stdtrit(runs - 1, 0.975) * errors.std(ddof=1) / np.sqrt(runs)
    return Estimate(float(mean), float(mean - half), float(mean + half))
