"""A zone model as arrays. A unit is idle or busy with a zone, service is exponential, and nobody queues."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

IDLE = -1
"""In an array of the zone that each unit is busy with."""


class Requests(NamedTuple):
    """The kinds of request that a dispatcher can tell apart."""

    per_min: np.ndarray  # [zone, class]
    reward: np.ndarray  # [zone, class, unit], expected on the truth; -inf bars the unit
    truth: np.ndarray  # [class, true class]


@dataclass(frozen=True, eq=False)
class ZoneTable:
    name: str
    units: tuple[str, ...]
    zones: tuple[str, ...]
    classes: tuple[str, ...]
    requests_per_min: float
    discount_per_min: float  # 0 for average reward
    may_decline: np.ndarray  # [class]
    zone_share: np.ndarray
    class_share: np.ndarray  # as reported
    true_given_reported: np.ndarray  # [reported, true]
    allowed: np.ndarray  # [zone, unit]; the three arrays below hold 0 where this is false
    response_min: np.ndarray  # [zone, unit]
    service_min: np.ndarray  # [zone, unit]
    reward: np.ndarray  # [zone, true class, unit]
    own_zone: np.ndarray | None  # [zone, unit]

    @property
    def has_triage_errors(self) -> bool:
        return not np.array_equal(self.true_given_reported, np.eye(len(self.classes)))

    @property
    def horizon_min(self) -> float:
        """Reward a minute times this is the value: the reward of an hour, or all discounted reward."""
        return 1 / self.discount_per_min if self.discount_per_min else 60.0

    @property
    def measure(self) -> str:
        return "discounted reward from all idle" if self.discount_per_min else "reward an hour"

    def as_reported(self) -> Requests:
        return self._requests(self.class_share, self.true_given_reported)

    def as_believed(self) -> Requests:
        """What a dispatcher expects who takes every report for the truth."""
        return self._requests(self.class_share, np.eye(len(self.classes)))

    def as_true(self) -> Requests:
        return self._requests(self.class_share @ self.true_given_reported, np.eye(len(self.classes)))

    def _requests(self, class_share: np.ndarray, truth: np.ndarray) -> Requests:
        per_min = self.requests_per_min * np.outer(self.zone_share, class_share)
        reward = np.where(self.allowed[:, None], truth @ self.reward, -np.inf)
        return Requests(per_min, np.ascontiguousarray(reward), truth)

    def fingerprint(self) -> str:
        """Of all that the value of a state depends on. Renaming things keeps it."""
        rates = [self.requests_per_min, self.discount_per_min, *self.may_decline, *self.reward.shape]
        shares = [self.zone_share, self.class_share, self.true_given_reported.ravel()]
        numbers = np.concatenate([rates, *shares, self.service_min.ravel(), self.reward.ravel()])
        return hashlib.sha256(" ".join(f"{number:.9g}" for number in numbers).encode()).hexdigest()
