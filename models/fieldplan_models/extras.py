"""Saying what to install when an optional part of fieldplan is missing."""

from importlib.util import find_spec
from typing import Literal

from fieldplan_messages.errors import FieldplanError

_MODULES = {"home": ("sklearn", "skl2onnx", "matplotlib"), "cluster": ("dask", "distributed")}


def require_extra(extra: Literal["home", "cluster"], purpose: str) -> None:
    """Call before importing the extra's packages. `purpose` starts the message, as in "Training"."""
    if any(find_spec(module) is None for module in _MODULES[extra]):
        raise FieldplanError(
            f"{purpose} needs the '{extra}' extra, which this install leaves out. "
            f"On a machine with a network, run: pip install 'fieldplan[{extra}]'"
        )
