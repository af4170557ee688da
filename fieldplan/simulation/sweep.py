"""Reading `--sweep KEY=V1,V2`."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fieldplan.files.documents import split_setting
from fieldplan_messages.errors import InputError

MAX_CASES = 64
_PIECE = re.compile(r""""[^"]*"|(?<!\w)'[^']*'|.""", re.DOTALL)


@dataclass(frozen=True)
class Sweep:
    key: str
    texts: tuple[str, ...]
    """The values as they were typed."""

    @property
    def settings(self) -> list[str]:
        return [f"{self.key}={text}" for text in self.texts]

    @property
    def values(self) -> list[Any]:
        return [split_setting(setting)[1] for setting in self.settings]


def read_sweeps(options: Sequence[str]) -> list[Sweep]:
    sweeps = [_read_sweep(option) for option in options]
    for number, sweep in enumerate(sweeps):
        if sweep.key in (other.key for other in sweeps[:number]):
            raise InputError(f"--sweep {sweep.key}", "is given twice", "List all its values in one --sweep.")
    return sweeps


def combinations(sweeps: Sequence[Sweep], theatres: int = 1) -> list[tuple[str, ...]]:
    """The settings of each case. With no sweep there is one case, with none."""
    if (count := theatres * math.prod(len(sweep.texts) for sweep in sweeps)) > MAX_CASES:
        problem = f"would make {count:,} cases, past the limit of {MAX_CASES}"
        raise InputError("--sweep" if sweeps else "--versus", problem, "Give fewer.")
    return list(itertools.product(*(sweep.settings for sweep in sweeps)))


def _read_sweep(option: str) -> Sweep:
    """A comma within quotes or brackets belongs to its value."""
    key, _, listed = option.partition("=")
    texts, depth = [""], 0
    for piece in _PIECE.findall(listed):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and depth == 0:
            texts.append("")
        else:
            texts[-1] += piece
    texts = [text.strip() for text in texts]
    if not (key.strip() and all(texts)) or depth:
        raise InputError(f"--sweep {option}", "is not KEY=V1,V2", "Write, for example, demand.scale=1,1.3.")
    if len(set(texts)) < len(texts):
        raise InputError(
            f"--sweep {option}", "gives a value twice", "List each once, with a point in decimals."
        )
    return Sweep(key.strip(), tuple(texts))
