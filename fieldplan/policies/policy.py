"""A policy: a rule that fills the menus, and perhaps something that overrules its first choice."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from fieldplan.effort import Stop
from fieldplan.engine.records import Record, Rule
from fieldplan.policies.model import Model
from fieldplan.policies.names import check_policy
from fieldplan.policies.search import STUDY, Search, Settings, Verdict


class Chooser(Protocol):
    def warm_up(self) -> None: ...

    def choose(
        self, s: Record, menu: Record, stop: Stop, seed: int, cancel: threading.Event | None = None
    ) -> Verdict: ...


@dataclass(frozen=True)
class Policy:
    name: str
    rule: Rule
    chooser: Chooser | None = None
    notes: tuple[str, ...] = ()
    """Why it is not quite what was asked for."""


def make_policy(name: str, model: Model, pack: Path | None = None, cores: int = 1) -> Policy:
    match check_policy(name):
        case "closest":
            return Policy(name, Rule.CLOSEST)
        case "own-zone":
            return Policy(name, Rule.OWN_ZONE)
        case "search":
            return Policy(name, Rule.PRICED, Search(model.world, Settings(), cores))
        case "search-study":
            return Policy(name, Rule.PRICED, Search(model.world, STUDY, cores))
    return Policy(name, Rule.PRICED)
