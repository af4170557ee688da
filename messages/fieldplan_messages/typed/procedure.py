"""What surrounds a message: chat stamps and speakers, teletype framing, and radio procedure words."""

import re
from typing import NamedTuple

from fieldplan_messages.typed.grammar import tidy_callsign
from fieldplan_messages.typed.labels import DOT_LABEL, L_LABEL, LINE_LABEL, title_at
from fieldplan_messages.typed.words import word_set

_DATE = r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[ T]|\d\d? [A-Za-z]{3}(?: \d{2,4})?,? |[A-Za-z]{3} \d\d? )?"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm]\b| ?UTC|[A-Z]\b)?(?:[+-]\d\d:?\d\d)?"
_STAMP = re.compile(
    rf"(?:[\[(](?:{_DATE}{_CLOCK}|\d{{4,6}}[A-Z]?)[\])]|(?!\d:){_DATE}{_CLOCK}(?= (?![NS]\b))"
    r"|\d{4}(?:\d\d)?[A-Z]?(?= (?:<|[A-Za-z]\S*(?: \S+)?[:>] ))"
    r"|\d:\d\d(?= (?:[AP]M )?\S+[:>] )(?: [AP]M)?)[ :|-]*"
)
_BRACKETED_NAME = re.compile(r"(?:<[ @+%]?([^<>]{1,40})>|\[([^\W\d][^\[\]]{0,39})\]):? ?")
_NAME = re.compile(
    rf"([^\W\d][\w.@'-]*(?: [\w.@'-]+){{0,2}}?)(?P<stamp> ?[\[(]{_DATE}{_CLOCK}[\])]:?| ?[:>|])(?: |$)"
)
_NOT_A_NAME = re.compile(
    r"(?i)(?:[A-Z]|DTG|TIME|DATE|FROM|FM|TO|DE|INFO|SUBJ|SUBJECT|REMARKS?|RMKS?|NOTES?|Z?MIST.*|ATMIST.*|M?/?ETHANE.*"
    r"|ZAP|AGE|MECHANISM.*|MOI|SIGNS.*|VITALS|TREATMENT.*|HAZARDS?|ACCESS|MAJOR.*|EXACT.*|.*SERVICES|TRANSFER.*"
    r"|(?:PATIENT|PT|CASUALTY) ?\d+|MEDEVAC|CASEVAC"
    r"|.*\b(?:CORRECTION|CORR|UPDATE|CHANGE|AGAIN|REQUEST|CANCEL|ACK|LINE)\b.*)"
)

NINE_LINE = r"(?:9|NINE|NINER)[ -]?LINER?S?\b"
HEADING = re.compile(rf"(?i)(?<![\w.])(?:{NINE_LINE}|(?:MEDEVAC|MEDIVAC|CASEVAC)(?! ?\d+\b(?![ -]?LINE))\b)")
CORRECTION = re.compile(
    r"(?i)\b(?:CORRECTIONS?|CORRECTED|CORRECT|CORR|AMEND\w*|CHANGES?|UPDATED?|REVISED?)\b"
)
SAY_AGAIN = re.compile(r"(?i)\b(?:SAY AGAIN|SAYING AGAIN|REPEAT|RESEND(?:ING)?)\b")
ECHO = re.compile(r"(?i)\b(?:COPY|COPIED|ROGER|RGR|READ ?BACK|CONFIRM|VERIFY|WHAT|NEED YOUR|SEND YOUR)\b")
TO_FOLLOW = re.compile(
    r"(?i)[ ,;.]{0,3}\b(?:(?:LINES? |L)\w{1,5} ?(?:-|TO|THRU|THROUGH|AND) ?(?:L|LINE )?\w+|(?:THE )?REST"
    r"|REMAINDER|REMAINING LINES|MORE|Z?MIST)(?: ?:)? "
    r"(?:TO FOLLOW|WILL FOLLOW|LATER|PENDING|IN (?:THE )?AIR|EN ?ROUTE)\b\.?"
)
SIGN_OFF = re.compile(
    r"(?i)(?:(?:^|[ ,.;/-]{1,4})(?:HOW (?:DO YOU )?COPY(?: MY LAST)?"
    r"|(?<!ROLL )(?<!ED )(?<!ING )(?:OVER|OUT)|EOM|NNNN|BT"
    r"|(?:PLEASE )?(?:ACKNOWLEDGE|READ BACK)|NOTHING FOLLOWS|THANKS|THANK YOU"
    rf"|END OF (?:MESSAGE|MSG|REQUEST|REPORT|TRANSMISSION|{NINE_LINE}))\b){{1,4}}[ ?.!/]{{0,4}}$"
)
END_MARK = re.compile(rf"(?i)\W*+(?:END(?: (?:MESSAGE|MSG|{NINE_LINE}))?|ENDS|K|KK|AR)\W*|[-=*_]{{3,}}")
FRAMING = re.compile(
    r"(?i)(?:(?:V?ZCZC|UNCLAS\w*|ZNR|MSGID|EXER|OPER)\b.*|(?:TO|INFO)[: ].{1,40}|(?:RY)+|([ZOPR])\1 \w+"
    r"|(?>(?:BREAK|ROGER|RGR|WILCO|COPY|GOOD COPY|GO AHEAD|SEND(?: IT)?|STAND ?BY"
    r"|WAIT(?: ONE)?|OK|FLASH|\W)+))"
)
REMARK = re.compile(r"(?i)(?:REMARKS?|RMKS?|NOTES?|LINE (?:10|TEN))\b[ :./-]*(.+)")
_SENDER = re.compile(r"(?i)(?:\bTHIS IS|^(?:FROM|FM|DE)\b:?|\b(?:FROM|DE)\b) ([^,.;:]+)")
_PROCEDURE_WORDS = word_set(
    "MEDEVAC MEDIVAC CASEVAC REQUEST REQUESTS REQUESTING REQ FOLLOWS FOLLOW FOLLOWING AS FOR TO MY OUR THE "
    "A AN STAND BY STANDBY PREPARE READY COPY I WE HAVE NEED SEND SENDING NEW LAST PREVIOUS OF ON IS ARE "
    "WITH REST REMAINING LINES LINE BREAK OVER SUBJ SUBJECT RE REF PLEASE PLS AND ALSO SORRY LATE ADD "
    "ADDING HERE NOW FROM MESSAGE MSG REPORT MISSION EVAC EVACUATION CONTINUED CONT SECOND ANOTHER URGENT "
    "IMMEDIATE FLASH DTG OK"
)


class Chat(NamedTuple):
    text: str
    speaker: str | None = None
    stamp_min: int | None = None


def split_chat(line: str, speakers: set[str]) -> Chat:
    """The line without a chat log's time stamp and speaker. `speakers` are the names already heard."""
    stamp = _STAMP.match(line)
    text = line[stamp.end() :] if stamp else line
    clock = re.search(r"(\d\d?):(\d\d)", stamp[0]) if stamp else None
    stamp_min = int(clock[1]) * 60 + int(clock[2]) if clock else None
    if name := _BRACKETED_NAME.match(text):
        if not _starts_with_label(text[1:]):
            return Chat(text[name.end() :], (name[1] or name[2]).strip(), stamp_min)
    elif (name := _NAME.match(text)) and not _starts_with_label(text) and not _NOT_A_NAME.fullmatch(name[1]):
        rest = text[name.end() :]
        addressed = _starts_with_label(rest) or HEADING.search(rest) or CORRECTION.match(rest)
        if (
            stamp
            or len(name["stamp"]) > 2
            or name[1] in speakers
            or addressed
            or (speakers and ECHO.search(rest))
        ):
            return Chat(rest, name[1], stamp_min)
    return Chat(text, None, stamp_min)


def sender_in(text: str, known: list[str]) -> str | None:
    """The call sign that words of introduction give: after THIS IS, or a known one, or one with a number."""
    text = SAY_AGAIN.sub(",", CORRECTION.sub(",", HEADING.sub(",", text)))
    if said := _SENDER.search(text):
        return tidy_callsign(" ".join(own_words(said[1])))
    for clause in reversed(re.split(r"[,;:]|\.(?!\d)| - ", text)):
        name = tidy_callsign(" ".join(own_words(clause)))
        if name and (name in known or re.fullmatch(r"[A-Z]{3,}(?: [A-Z]+)?[ -]?\d[\d-]{0,3}", name)):
            return name
    return None


def own_words(text: str) -> list[str]:
    """The words that are not procedure."""
    return [word for word in text.upper().split() if word.strip(".,:;!-*=/()") not in _PROCEDURE_WORDS | {""}]


def _starts_with_label(text: str) -> bool:
    title = title_at(text)
    return bool(
        LINE_LABEL.match(text) or L_LABEL.match(text) or DOT_LABEL.match(text) or (title and title[1])
    )
