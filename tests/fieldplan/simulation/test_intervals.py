import numpy as np
import pytest
from scipy import stats

from fieldplan.simulation.intervals import Estimate, gain_pct, mean_of, ratio


def test_a_mean_has_scipys_paired_interval():
    before, after = np.random.default_rng(0).normal(10, 2, (2, 12))
    assert mean_of(after - before)[1:] == pytest.approx(stats.ttest_rel(after, before).confidence_interval())


def test_intervals_of_ratios_cover_the_truth_95_times_in_100():
    random, covered = np.random.default_rng(1), []
    for _ in range(1500):
        counts = random.poisson(40, 30)
        baseline = random.binomial(counts, 0.5)
        better = baseline + random.binomial(counts - baseline, 0.2)
        gain, points = gain_pct(better, baseline), ratio((better, counts), less=(baseline, counts))
        covered.append((gain.low < 20 < gain.high, points.low < 0.1 < points.high))
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.02)


def test_pairing_takes_out_what_the_runs_share():
    baseline = np.array([1.0, 50, 900])
    assert gain_pct(1.1 * baseline, baseline) == pytest.approx((10, 10, 10))


def test_a_gain_over_a_loss_is_still_a_gain():
    assert gain_pct(np.array([-1.0, -1]), np.array([-2.0, -2])).mean == 50


def test_what_cannot_be_known_is_none():
    zeros = np.zeros(3)
    assert gain_pct(np.array([3.0]), np.array([2.0])) == Estimate(50)
    assert gain_pct(zeros + 1, zeros) == ratio((zeros, zeros)) == Estimate()
    assert gain_pct(zeros, zeros) == (0, 0, 0)
    assert not Estimate(50).stands_out
