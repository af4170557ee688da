"""Fitting a forest, boosted trees or a small network to rows of features and their values.

Only estimators whose ONNX export is faithful are offered: histogram boosting's is not.
"""

import contextlib
import copy
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

Estimator = Any
"""A fitted scikit-learn regressor."""

_ANNEALING = ((2e-3, 6), (4e-4, 3), (5e-5, 2))
"""Step sizes, and the passes over the data at each. Fewer rows than `_FEW_ROWS` get more passes."""
_FEW_ROWS = 30_000


@dataclass(frozen=True)
class Learner:
    name: Literal["forest", "boosting", "mlp"]
    seed: int = 0
    jobs: int = 1
    noisy: bool = False
    """Targets are sampled returns, to be averaged; else they are exact, to be matched closely."""
    effort: float = 1.0
    """Scales the number of trees or of passes over the data."""

    def fit(self, rows: np.ndarray, values: np.ndarray, start: Estimator | None = None) -> Estimator:
        """A network carries on from `start`, which is left as it was; trees always begin afresh."""
        rows = np.asarray(rows, dtype=np.float32)  # as ONNX Runtime will see them
        if self.name == "mlp":
            return self._fit_network(rows, values, start)
        model = self._trees(len(rows)).fit(rows, values)
        # On several threads a forest adds up its trees in any order, and a seed would not repeat.
        return model.set_params(n_jobs=1) if self.name == "forest" else model

    def _scaled(self, count: int) -> int:
        return max(2, round(count * self.effort))

    def _trees(self, row_count: int) -> Estimator:
        least_in_a_leaf = max(row_count // 1500, 5) if self.noisy else 1
        features = "sqrt" if self.noisy else 0.5
        if self.name == "forest":
            return RandomForestRegressor(
                self._scaled(40),
                min_samples_leaf=least_in_a_leaf,
                max_leaf_nodes=400 if self.noisy else 1500,
                max_features=features,
                max_samples=0.4 if self.noisy else None,
                n_jobs=self.jobs,
                random_state=self.seed,
            )
        return GradientBoostingRegressor(
            n_estimators=self._scaled(160 if self.noisy else 300),
            learning_rate=min(0.5, (0.05 if self.noisy else 0.1) / self.effort),
            max_depth=5,
            min_samples_leaf=least_in_a_leaf,
            subsample=0.25 if self.noisy else 0.5,
            max_features=features,
            random_state=self.seed,
        )

    def _fit_network(self, rows: np.ndarray, values: np.ndarray, start: Pipeline | None) -> Pipeline:
        mean, spread = float(values.mean()), float(values.std()) or 1.0
        if start is None:
            scaler, network = StandardScaler().fit(rows), self._network()
        else:
            scaler, network = copy.deepcopy((start[0], start[-1]))
            _rescale_output(network, 1 / spread, -mean / spread)
            network.best_loss_, network._no_improvement_count = np.inf, 0  # the targets are new
        # Matrices this small run faster on one thread, and then the result does not depend on the cores.
        with threadpool_limits(1), warnings.catch_warnings(), _interruptible():
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", "Got `batch_size`")
            if self.noisy:
                self._anneal(network, scaler.transform(rows), ((values - mean) / spread).astype(np.float32))
            else:
                network.set_params(max_iter=self._scaled(300))
                network.fit(scaler.transform(rows).astype(np.float64), (values - mean) / spread)
        _rescale_output(network, spread, mean)
        return make_pipeline(scaler, network)

    def _anneal(self, network: MLPRegressor, rows: np.ndarray, values: np.ndarray) -> None:
        """Ever smaller steps, or the weights would end wherever the last batches' noise left them."""
        for step, passes in _ANNEALING:
            passes = max(passes, passes * _FEW_ROWS // max(len(rows), _FEW_ROWS // 10))
            network.set_params(learning_rate_init=step, max_iter=self._scaled(passes))
            network.fit(rows, values)

    def _network(self) -> MLPRegressor:
        shared = {"warm_start": True, "random_state": self.seed}
        if self.noisy:
            return MLPRegressor(hidden_layer_sizes=(48, 32), alpha=3, batch_size=512, tol=0, **shared)
        return MLPRegressor(hidden_layer_sizes=(32, 32), solver="lbfgs", tol=0, **shared)


def _rescale_output(network: MLPRegressor, factor: float, shift: float) -> None:
    """Folding the targets' scale into the last layer leaves a plain network for ONNX."""
    network.coefs_[-1] = network.coefs_[-1] * factor
    network.intercepts_[-1] = network.intercepts_[-1] * factor + shift


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """scikit-learn's Adam loop turns Ctrl-C into a warning and carries on; turn it back."""
    warnings.filterwarnings("error", message="Training interrupted by user")
    try:
        yield
    except UserWarning as warning:
        if isinstance(warning.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
