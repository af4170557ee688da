import numpy as np

from tests.benchmarks.simpy_peer import make_engine, side_by_side, standard_errors_apart


def test_closest_agrees_with_a_plain_simpy_model():
    rows, _ = side_by_side(make_engine(), days=10, runs=60)
    assert np.abs(standard_errors_apart(rows)).max() < 3.5
