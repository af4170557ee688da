"""The field engine. The names in `__all__` are the whole public API: see docs/api.md."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fieldplan.api import FieldplanError, InputError, decide, load_theatre, parse, simulate

__all__ = ["FieldplanError", "InputError", "decide", "load_theatre", "parse", "simulate"]

# ONNX Runtime would keep a device id and report to its maker. Every way to it passes here first.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


def __getattr__(name: str) -> Any:
    """The API loads numba, which commands such as `--help` and `parse` must not wait for."""
    if name not in __all__:
        raise AttributeError(f"module 'fieldplan' has no attribute '{name}'")
    from fieldplan import api

    return getattr(api, name)
