"""The errors that people see. They live in the lowest package so that every layer shares them."""

import difflib
from collections.abc import Iterable


class FieldplanError(Exception):
    """A failure whose message is written for a person. Commands print it and exit with 1."""


class InputError(FieldplanError):
    """Bad input: where it is, what is wrong and how to mend it. Commands exit with 2."""

    def __init__(self, where: str, problem: str, mend: str) -> None:
        super().__init__(where, problem, mend)
        self.where, self.problem, self.mend = where, problem, mend

    def __str__(self) -> str:
        return f"{self.where}: {self.problem.rstrip('.')}. {self.mend}".strip()


def suggest(word: str, known: Iterable[str]) -> str:
    """The mend for an unknown name: the likeliest known one, or else the choices."""
    by_folded = {name.casefold(): name for name in known}
    if close := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[close[0]]}'?"
    if not by_folded:
        return "None is defined: add one first."
    names = list(by_folded.values())
    return f"Use one of: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
