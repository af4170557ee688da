"""Requests in words, never in code letters, so that a wrong dialect is heard at once."""

from fieldplan_messages.model import PRECEDENCES, Request
from fieldplan_messages.places import format_mgrs
from fieldplan_messages.text import printable

SECURITY_WORDS = {"N": "no enemy", "P": "possible enemy", "E": "enemy in area", "X": "armed escort needed"}


def read_back(request: Request) -> str:
    """One line: who, where, how many, what they need and how safe it is."""
    equipment = [name for name in ("hoist", "extraction", "ventilator") if getattr(request, name)]
    no_equipment = "equipment unknown" if request.hoist is None else "no special equipment"
    parts = [
        _where(request),
        _counts(request, PRECEDENCES) or "precedence unknown",
        _counts(request, ("litter", "ambulatory", "escorts")) or "litter or ambulatory unknown",
        ", ".join([*equipment, *request.needs]) or no_equipment,
    ]
    if request.security or not request.origin:
        parts.append(SECURITY_WORDS.get(request.security or "", "security unknown"))
    if request.marking:
        parts.append(f"marking {request.marking}")
    if request.contamination:
        parts.append(" ".join([*request.contaminants, "contamination"]))
    return " ".join(printable(f"{request.callsign or 'No call sign'}: {'; '.join(parts)}").split())


def acknowledgement(request: Request) -> str:
    """The answer to the sender: received (never approved), the read-back, and the lines to say again."""
    lines = sorted({problem.line for problem in request.problems if problem.line})
    again = f" Say again line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}." if lines else ""
    return f"ACK received {read_back(request)}.{again or ' Say again all.' * bool(request.problems)}"


def _where(request: Request) -> str:
    if request.origin:
        return f"transfer from {request.origin} to {request.destination or 'a facility not named'}"
    if request.lat is None or request.lon is None:
        return "location unknown"
    return f"pickup {format_mgrs(request.lat, request.lon)}"


def _counts(request: Request, names: tuple[str, ...]) -> str:
    counts = ((getattr(request, name), name.replace("_", " ")) for name in names)
    return ", ".join(f"{n} {'escort' if (n, word) == (1, 'escorts') else word}" for n, word in counts if n)
