"""Lines 4, 6 and 9: equipment, security and contamination, by letter or in words that may be negated."""

import re
from itertools import pairwise

from fieldplan_messages.model import Context
from fieldplan_messages.typed import codes
from fieldplan_messages.typed.words import Reading, Token, tokenise, word_set

_NOTHING = re.compile(
    r"\W*(?:N ?/ ?A|NA|NONE|NIL|NO|NEG|NEGATIVE|NOTHING|NSTR|NTR|ZERO|0|-+)\W*", re.IGNORECASE
)
# A clause is spelt in these symbols, I standing for an item, and read by the patterns of _PHRASE.
_SYMBOLS = {
    word: symbol
    for symbol, words in {
        "N": "NO NONE NIL NEG NEGATIVE WITHOUT FALSE NEITHER 0",
        "T": "NOT DON DONT",
        "Y": "YES TRUE AFFIRM AFFIRMATIVE",
        "R": "REQUIRED REQUIRE REQUIRES REQ REQD RQD NEEDED NEED NEEDS NECESSARY REQUEST REQUESTED BRING",
        "O": "OR NOR /",
        "&": "AND PLUS",
        ",": ", ; . | BREAK BUT",
    }.items()
    for word in words.split()
}
_PHRASE = re.compile(
    r"(?P<no>I(?:[O&]?I)*?(?:TR|NR?(?=,|$)|T(?=,|$))|IN(?=I[NY])|(?:NR?|TR?)I(?:OI)*(?P<unclear>(?=&?I))?)|I"
)
_EQUIPMENT_FILLER = word_set(
    "SPECIAL EQUIPMENT EQUIP EQPT EQMT GEAR KIT IS ARE WE DO WILL BE FOR THE AN OF WITH ONLY ALSO PLEASE PLS "
    "RESCUE PATIENT PATIENTS ON AT THIS TIME X T ( )"
)
_CONTAMINATION_FILLER = word_set(
    "AGENT AGENTS HAZARD HAZARDS THREAT PRESENT DETECTED KNOWN SUSPECTED POSSIBLE CONFIRMED ATTACK EXPOSURE "
    "IS ARE IN AT ON THE AREA SITE LZ PZ ALL CLEAR CLEAN ( )"
)

_FOE = r"(?:ENEMY|ENEMIES|ENY|EN|HOSTILES?|THREATS?|OPFOR|INSURGENTS?|CONTACT)"
_ESCORT = r"(?:ARMED )?ESCORTS?"
_MAYBE = r"(?:POSSIBLE|POSSIBLY|POSS|PSBL|PROBABLE|SUSPECTED|POTENTIAL|LIKELY|MAYBE|MAY BE)"
_FOE_IS = rf"{_FOE}(?: (?:TROOPS|FORCES|ACTIVITY|PRESENCE|CONTACT|THREAT|IS|ARE|IN|THE|AREA))*"
# Each phrase is struck out once matched, so that "no enemy" is not also "enemy".
_SECURITY_PHRASES = [
    (re.compile(rf"\b(?:{pattern})\b"), code)
    for pattern, code in (
        (rf"(?:NO|WITHOUT) (?:NEED FOR )?{_ESCORT}|{_ESCORT} (?:IS )?NOT", ""),
        (rf"{_FOE_IS}(?: SITUATION)? (?:UNKNOWN|UNK|NOT KNOWN)", ""),
        (r"NOT (?:YET )?(?:SECURED?|SAFE)|UNSECURED?|INSECURE", "P"),
        (
            rf"(?:NO|NIL|NEGATIVE|NEG|ZERO|CLEAR OF)(?: (?:KNOWN|VISIBLE|SIGNS? OF|REPORTED))? {_FOE_IS}"
            rf"(?: OR {_FOE})?"
            rf"|{_FOE_IS} (?:(?:NONE|NIL|NO|NEGATIVE)(?= ?(?:[,.;]|$))|NOT (?:PRESENT|SEEN|IN))",
            "N",
        ),
        (rf"{_MAYBE} {_FOE_IS}|{_FOE_IS} {_MAYBE}", "P"),
        (rf"{_ESCORT} (?:IS )?(?:REQ\w*|NEEDED|RQD)|ARMED ESCORTS?|(?:NEEDS?|REQ\w*) (?:AN )?ESCORT", "X"),
        (rf"^{_ESCORT}$", "X"),
        (r"ENEMY|ENY|HOSTILES?|IN CONTACT|TIC|(?:UNDER|TAKING) FIRE|HOT [LP]Z|[LP]Z (?:IS )?HOT|^HOT$", "E"),
        (r"(?:AREA|SITE|H?[LP]Z) (?:IS )?(?:SECURED?|CLEAR|COLD|SAFE)|(?:COLD|SECURE) [LP]Z|ALL CLEAR", "N"),
        (r"^(?:NONE|NIL|SECURED?|CLEAR|COLD|SAFE|PERMISSIVE)$", "N"),
        (rf"^{_MAYBE}$", "P"),
    )
]
_DANGER = "NPEX"


def read_equipment(text: str, context: Context) -> Reading:
    reading = Reading()
    if _NOTHING.fullmatch(text):
        text = "A"
    text = re.sub(r"(?i)\b(NEEDS?|REQUIRES?|REQUEST|BRING|WITH|FOR|AND|OR) A (?=[A-Z]{3})", r"\1 ", text)
    tokens = _split_letter_runs(tokenise(text, codes.EQUIPMENT_LETTERS, codes.EQUIPMENT_WORDS))
    wanted, refused = _wanted(tokens, reading)
    letters = {token.meaning for token in tokens if token.kind == "letter" and token.meaning}
    counted = bool(wanted) and not letters  # "2 ventilators", but never "2A"
    strange = [
        token.text
        for token in tokens
        if not (token.meaning or token.text in _SYMBOLS or token.text in _EQUIPMENT_FILLER)
        and not (token.kind == "number" and counted)
    ]
    gear = (wanted | letters) & {"hoist", "extraction", "ventilator"}
    denies = any(_SYMBOLS.get(token.text) in ("N", "T") for token in tokens)
    if strange:
        reading.problems.append(f"'{' '.join(strange[:5])}' is not understood")
    elif gear and ("none" in letters or gear & refused or (denies and not refused)):
        reading.problems.append(f"{' and '.join(sorted(gear))} is both asked for and not")
    elif letters and (wanted & gear) - letters and letters - wanted and _explains_letter(tokens):
        reading.problems.append("the letter and its words disagree: B is hoist, C extraction, D ventilator")
    if wanted or letters or (denies and not strange):
        reading.values = {name: name in gear for name in ("hoist", "extraction", "ventilator")}
        reading.values["needs"] = tuple(name for name in codes.NEEDS if name in wanted)
    elif not strange:
        reading.problems.append("no equipment is named: A is none")
    if "other" in wanted:
        reading.notes.append(f"equipment asked for: {text}")
    return reading


def read_security(text: str, context: Context) -> Reading:
    """War's letter or phrase. Anything else is peace's description of the injuries."""
    if re.fullmatch(r"(?i)N ?/ ?A\W*|NA|-+", text):
        return Reading({"security": None})
    tokens = tokenise(text, {code: code for code in _DANGER}, {})
    lead = 0
    while lead < len(tokens) and (tokens[lead].meaning or tokens[lead].kind == "mark"):
        lead += 1
    if re.match(r"(?i)\W*(?:X ?\d|X (?:ONE|TWO|THREE)\b|XRAY [A-Z]+ (?!ESCORT|IN AREA))", text):
        lead = 0 if not re.search("(?i)ESCORT|ENEMY", text) else lead
    letters = {token.meaning for token in tokens[:lead] if token.meaning}
    rest = " ".join(token.text for token in tokens[lead:]).strip(" .,()")
    said, unsaid = set(), rest
    for phrase, code in _SECURITY_PHRASES:
        unsaid, found = phrase.subn("_", unsaid)
        said |= {code} if found else set()
        if found and code == "E" and re.search(r"\b(?:NO|NOT|NEGATIVE)\b[^,.;_]* _", unsaid):
            return Reading({"security": "E"}, [f"'{text}' may or may not mean enemy: give N, P, E or X"])
    if trailing := re.search(r"(?i)[(,;-] ?([NPEX])\)?\.?$", text):
        letters.add(trailing[1].upper())
    found_codes = (letters | said) - {""}
    reading = Reading({"security": max(found_codes, key=_DANGER.index, default=None)})
    if not said and rest:
        reading.values["injuries"] = text
    if len(found_codes) > 1 and found_codes != {"E", "X"} and (letters or "N" in said):
        reading.problems.append(f"'{text}' says more than one thing: give N, P, E or X")
    elif not found_codes and (re.fullmatch(r"[A-Z]|\d+(?: [A-Z])?", rest) or "?" in rest):
        return Reading(problems=[f"'{text}' is not one of N, P, E or X"])
    elif letters and rest and not said and not re.search(r"(?i)^\w+ ?[-,;:.(/]|[,;-] ?\w\.?$", text):
        reading.problems.append(f"'{text}' may be a security letter or an injury")
    return reading


def read_contamination(text: str, context: Context) -> Reading:
    """War's letters or agents. Anything else is peace's description of the terrain."""
    if _NOTHING.fullmatch(re.sub(r"(?i)^(?:N|NOVEMBER) ?[-(,] ?(?=NO|NEG|NIL)", "", text)):
        return Reading({"contamination": False})
    reading = Reading()
    tokens = tokenise(text, codes.CONTAMINANT_LETTERS, codes.CONTAMINANT_WORDS)
    wanted, refused = _wanted(tokens, reading)
    first_clause = next((i for i, token in enumerate(tokens) if token.text in (",", ";", ".")), len(tokens))
    prose = [token for token in tokens if _is_prose(token)]
    # In prose a letter is a code only in a clause of its own: "C, flat field" but not "mast to the N".
    coded = (
        tokens if not prose else [] if any(map(_is_prose, tokens[:first_clause])) else tokens[:first_clause]
    )
    if prose and re.match(r"(?i)[CBR] - ", text):
        coded = tokens[:1]
    letters = {token.meaning for token in coded if token.kind == "letter" and token.meaning}
    agents = (wanted | letters) - {"unnamed"}
    if prose:
        reading.values["terrain"] = text
    if agents or wanted:
        reading.values |= {"contamination": True, "contaminants": tuple(sorted(agents))}
        if refused & (agents | {"unnamed"}) or (prose and not letters and len(prose) > 3):
            reading.problems.append(f"'{text}' may or may not mean contamination")
        elif letters and context.dialect == "nato" and not wanted:
            reading.problems.append(f"line 9 is terrain in this dialect: does '{text}' mean contamination?")
        elif letters == {"nuclear"} and not wanted:
            reading.notes.append("line 9: N is read as nuclear; for no contamination send NONE")
    elif refused or not prose or _SYMBOLS.get(coded[0].text if coded else "") == "N":
        reading.values["contamination"] = False
    if len(tokens) == 1 and prose and prose[0].kind != "word":
        return Reading(notes=[f"line 9: '{text}' is not one of C, B, R or N"])
    return reading


def _is_prose(token: Token) -> bool:
    return not (token.meaning or token.text in _SYMBOLS or token.text in _CONTAMINATION_FILLER)


def _wanted(tokens: list[Token], reading: Reading) -> tuple[set[str], set[str]]:
    """The terms asserted, and those denied."""
    kept: list[Token] = []
    for token in tokens:
        if token.meaning == "unnamed" and kept and kept[-1].kind == "term":
            continue  # "chemical contamination" is one item
        if token.kind == "term" or token.text in _SYMBOLS:
            kept.append(token)
        elif token.text not in _EQUIPMENT_FILLER | _CONTAMINATION_FILLER:
            kept.append(Token("mark", ","))  # a denial does not reach across other words
    wanted: set[str] = set()
    refused: set[str] = set()
    for phrase in _PHRASE.finditer("".join("I" if t.kind == "term" else _SYMBOLS[t.text] for t in kept)):
        items = {token.meaning for token in kept[phrase.start() : phrase.end()] if token.kind == "term"}
        (refused if phrase["no"] else wanted).update(items)
        if phrase["unclear"] is not None or (phrase["no"] and re.match("I&?I", phrase[0])):
            reading.problems.append("it is unclear how far the 'no' reaches")
    return wanted, refused


def _split_letter_runs(tokens: list[Token]) -> list[Token]:
    """`BD` is B and D."""
    split = []
    for token in tokens:
        if token.kind == "word" and re.fullmatch("B?C?D?", token.text):
            split += [Token("letter", letter, codes.EQUIPMENT_LETTERS[letter]) for letter in token.text]
        else:
            split.append(token)
    return split


def _explains_letter(tokens: list[Token]) -> bool:
    kinds = [token.kind for token in tokens if token.text != "("]
    return ("letter", "term") in pairwise(kinds) or kinds[:2] == ["term", "letter"]
