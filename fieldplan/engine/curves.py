"""The value curves: what care is worth after so many minutes. Planning scores, not predictions."""

import numpy as np

from fieldplan.theatre.settings import Value

_WEIGHTS = {"default": (0.9009, 0.0901, 0.009), "fused": (1, 0.1, 0.01), "threshold": (10, 1, 0)}


def weights(value: Value) -> np.ndarray:
    return np.array(value.weights or _WEIGHTS[value.curve], float)


def patient_value(
    value: Value, rank: np.ndarray | int, transfer: np.ndarray | bool, minutes: np.ndarray
) -> np.ndarray:
    """For patients of these true precedences (0 is urgent). The arguments broadcast."""
    if value.curve == "threshold":
        curve = minutes <= value.threshold_min
    elif value.curve == "fused":
        scale = np.where(transfer, value.transfer_scale_min, value.field_scale_min)
        slope = np.where(transfer, value.transfer_slope, value.field_slope)
        curve = np.maximum(np.exp(-((minutes / scale) ** value.fused_shape)), 1 - slope * minutes)
    else:
        survival = np.exp(-((minutes / value.urgent_scale_min) ** value.urgent_shape))
        zero_min = np.where(np.equal(rank, 1), value.priority_zero_min, value.routine_zero_min)
        curve = np.where(np.equal(rank, 0), survival, np.maximum(1 - minutes / zero_min, 0))
    return weights(value)[rank] * curve
