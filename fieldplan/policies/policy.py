"""A policy: a rule that fills the menus, and perhaps something that overrules its first choice."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from fieldplan.effort import Stop
from fieldplan.engine.codes import Rule
from fieldplan.engine.records import Record
from fieldplan.packs.format import PackError
from fieldplan.policies.finding import Found, find_pack
from fieldplan.policies.learned import Learned
from fieldplan.policies.model import Model
from fieldplan.policies.names import check_policy
from fieldplan.policies.search import STUDY, Search, Settings
from fieldplan.policies.verdict import Verdict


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


def make_policy(name: str, model: Model, pack: Path | Found | None = None, cores: int = 1) -> Policy:
    """Without `pack`, the theatre's own is looked for."""
    match check_policy(name):
        case "closest":
            return Policy(name, Rule.CLOSEST)
        case "own-zone":
            return Policy(name, Rule.OWN_ZONE)
        case "learned":
            return _learned(model, find_pack(model, pack))
        case "search":
            return _search(model, find_pack(model, pack), cores)
        case "search-study":
            return Policy(name, Rule.PRICED, Search(model.world, STUDY, cores))
    return Policy(name, Rule.PRICED)


def _learned(model: Model, found: Found) -> Policy:
    try:
        valuer = found.open()
    except PackError as error:
        return Policy("learned", Rule.PRICED, notes=(f"The priced rule stands in for the model. {error}",))
    if valuer.terms.margin is None:
        note = f"{found.where}: its model did not beat the priced rule in training, so the rule stands in."
        return Policy("learned", Rule.PRICED, notes=(note,))
    return Policy("learned", Rule.PRICED, Learned(model.world, valuer))


def _search(model: Model, found: Found, cores: int) -> Policy:
    learned, notes = None, []
    try:
        if found.expected and ((valuer := found.open()).terms.beats_rule or found.named):
            learned = Learned(model.world, valuer)
    except PackError as error:
        notes.append(f"The search goes on without a model. {error}")
    return Policy("search", Rule.PRICED, Search(model.world, Settings(), cores, learned), tuple(notes))
