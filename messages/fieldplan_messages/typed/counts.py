"""Lines 3 and 5: counts by category, with the number before or after its letter or word."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from fieldplan_messages.model import PRECEDENCES, Context
from fieldplan_messages.typed import codes
from fieldplan_messages.typed.words import Reading, Token, tokenise, word_set

MAX_PATIENTS = 500
TYPES = ("litter", "ambulatory", "escorts")

_FILLER = word_set(
    "X CAT CATEGORY PATIENT PATIENTS PT PTS PAX CAS CASUALTY CASUALTIES TIMES BY OF IS ARE WE I HAVE GOT ALL "
    "BOTH ONLY TOTAL EA EACH CASE CASES PERSON PERSONS PRECEDENCE TYPE NUMBER ( )"
)
_JOINS = word_set("AND PLUS WITH")
_ZEROES = word_set("NO NIL NONE")
_DOUBTS = word_set("? < > ~")
_TIME_LIMIT = re.compile(r"\( ?(?:WITHIN |< ?)?\d+ ?(?:H|HRS?|HOURS?|MINS?) ?\)", re.IGNORECASE)


@dataclass
class _Item:
    category: Token | None = None
    count: int | None = None
    gloss: Token | None = None
    """The word that explains a letter, or the letter that follows a word."""


def read_precedence(text: str, context: Context) -> Reading:
    letters = codes.PRECEDENCE_LETTERS[context.dialect or "us"]
    tokens = tokenise(_TIME_LIMIT.sub(" ", text), letters, codes.PRECEDENCE_WORDS)
    reading = _tally(tokens, PRECEDENCES, codes.TYPE_WORDS)
    if context.dialect is None and any(token.text in ("B", "C") for token in tokens):
        reading.notes.append("no dialect is set: line 3 is read as US, B urgent surgical and C priority")
    return reading


def read_types(text: str, context: Context) -> Reading:
    tokens = tokenise(text, codes.TYPE_LETTERS, codes.TYPE_WORDS)
    if any(token.text == "B" for token in tokens):
        problem = (
            "B is not a type (some cards wrongly have A litter, B ambulatory): use L litter, A ambulatory"
        )
        return Reading(problems=[problem])
    return _tally(tokens, TYPES, codes.PRECEDENCE_WORDS)


def _tally(tokens: list[Token], categories: tuple[str, ...], harmless: Mapping[str, str]) -> Reading:
    """Whatever is in doubt is counted in the first category, which is the most demanding."""
    reading = Reading()
    items = [item for group in _groups(tokens, harmless, reading) for item in _pair(group)]
    named = [item for item in items if item.category]
    counts: dict[str, int] = {}
    spellings = set()
    for item in named:
        assert item.category
        name = _category(item.category, item.gloss, categories, reading)
        if item.count is None and len(items) == 1 and not reading.problems:
            reading.uncounted = name
        if item.count is None:
            reading.problems.append(f"no number is given for {name.replace('_', ' ')}")
        count = 1 if item.count is None else item.count
        if item.category.meaning and name in spellings:
            reading.problems.append(f"{name.replace('_', ' ')} is counted twice")
            counts[name] = max(counts.get(name, 0), count)
        else:
            counts[name] = counts.get(name, 0) + count
        spellings.add(item.category.meaning)
    total = sum(counts.values())
    for loose in (item.count for item in items if not item.category and item.count is not None):
        if loose != total or not named:  # a number that only states the total is harmless
            reading.problems.append(f"the number {loose} has no category")
            counts[categories[0]] = counts.get(categories[0], 0) + max(0, loose - sum(counts.values()))
    if sum(counts.values()) > MAX_PATIENTS:
        return Reading(problems=[f"more than {MAX_PATIENTS} patients is taken to be a slip"])
    if any(count for name, count in counts.items() if name != "escorts"):
        reading.values = {name: counts.get(name, 0) for name in categories}
    elif not reading.problems:
        reading.problems.append("no patients are counted")
    return reading


def _category(token: Token, gloss: Token | None, categories: tuple[str, ...], reading: Reading) -> str:
    if not token.meaning:
        reading.problems.append(f"{token.text} is not a letter of this line")
        return (gloss and gloss.meaning) or categories[0]
    if gloss and gloss.meaning != token.meaning:
        letter, word = (token, gloss) if token.kind == "letter" else (gloss, token)
        meaning = letter.meaning.replace("_", " ") or "nothing"
        reading.problems.append(f"{letter.text} means {meaning} here, but the words say {word.text.lower()}")
        return min(token.meaning, gloss.meaning or token.meaning, key=categories.index)
    return token.meaning


def _groups(tokens: list[Token], harmless: Mapping[str, str], reading: Reading) -> list[list[Token]]:
    """Numbers and categories between separators. A number and its category may lie either side of a comma."""
    groups: list[list[Token]] = [[]]
    strange, in_brackets = [], False
    for token in tokens:
        in_brackets = token.text == "(" or (in_brackets and token.text != ")")
        if token.text in _FILLER or (token.kind == "word" and token.text in harmless):
            continue
        if token.text in _ZEROES:
            groups[-1].append(Token("number", "0"))
        elif token.text in _DOUBTS or (token.kind == "number" and not re.fullmatch(r"\d{1,6}", token.text)):
            strange.append(token.text)
        elif token.kind == "mark" or token.text in _JOINS:
            if len(groups[-1]) > 1 or token.text == "BREAK":
                groups.append([])
        elif token.kind != "word":
            groups[-1].append(token)
        elif in_brackets and token.text != "NOT":
            reading.notes.append(f"remark on the count: {token.text.lower()}")
        else:
            strange.append(token.text)
    if strange:
        reading.problems.append(f"'{' '.join(strange[:5])}' is not understood")
    return groups


def _pair(group: list[Token]) -> list[_Item]:
    """Each item takes one number and one category, in either order, and at most one gloss."""
    items: list[_Item] = []
    spare_numbers = sum(token.kind == "number" for token in group)
    spare_categories = len(group) - spare_numbers
    for token in group:
        last = items[-1] if items else None
        if token.kind == "number":
            spare_numbers -= 1
            if last and last.count is None:
                last.count = int(token.text)
            else:
                items.append(_Item(count=int(token.text)))
            continue
        if last and last.category is None:
            last.category = token
        elif last and _is_gloss(token, last, spare_categories > spare_numbers):
            last.gloss = token
        else:
            items.append(_Item(category=token))
        spare_categories -= 1
    return items


def _is_gloss(token: Token, item: _Item, short_of_numbers: bool) -> bool:
    if item.gloss or item.category is None or item.category.kind == token.kind:
        return False
    return item.count is None or short_of_numbers
