"""Requests: new, revised, sent again or withdrawn. When in doubt a request is new, and a person is told."""

import dataclasses
from datetime import datetime, timedelta

from fieldplan.advice.need import Need
from fieldplan.advice.plan import Plan
from fieldplan.advice.wording import listed, zulu
from fieldplan.post.events import OPERATOR, Corrected, Heard
from fieldplan.post.fold import undo
from fieldplan.post.fold.orders import set_plan
from fieldplan.post.fold.upkeep import let_go
from fieldplan.post.picture import OPEN, Entry, Picture, picked_up
from fieldplan.post.tracks import squeezed
from fieldplan.post.view import Level
from fieldplan_messages.model import PRECEDENCES, Cancellation, Request
from fieldplan_messages.places import distance_nm
from fieldplan_messages.readback import read_back

MAX_THREADS = 8
_SAME_PLACE_NM = 0.03
_REFERRAL_STANDS = timedelta(hours=1)
_FACTS = (
    *PRECEDENCES,
    *(
        "litter",
        "ambulatory",
        "escorts",
        "hoist",
        "extraction",
        "ventilator",
        "needs",
        "security",
        "injuries",
    ),
    *("marking", "nationality", "contamination", "contaminants", "terrain", "mist", "origin", "destination"),
    *("callsign", "frequency", "sent_at"),
)
_COUNTS = ("urgent", "priority", "routine", "ambulatory", "escorts")


def has_lasting_key(request: Request) -> bool:
    """Cursor-on-Target names a request by a uid of the sender's, and repeats it for as long as it likes."""
    return not request.raw or request.raw.lstrip().startswith("<")


def hear_request(picture: Picture, event: Heard, request: Request) -> str:
    entry = next((e for e in reversed(picture.entries.values()) if event.thread in e.threads), None)
    if entry and (words := _continue_thread(picture, event, request, entry)):
        return words
    for entry in reversed(picture.entries.values()):
        if _is_resend(entry.request, request) and _still_on_the_ground(picture, entry, event.at):
            _follow(entry, event.thread, request)
            return _sent_again(picture, entry, request, event.at)
    return _add(picture, event, request)


def _continue_thread(picture: Picture, event: Heard, request: Request, entry: Entry) -> str | None:
    """None if, whatever its key says, this is another request."""
    last, lasting = entry.threads[event.thread], has_lasting_key(request)
    if _said(last) == _said(request) and (lasting or _still_on_the_ground(picture, entry, event.at)):
        _follow(entry, event.thread, request)
        return (
            f"{entry.title} again: nothing added."
            if lasting
            else _sent_again(picture, entry, request, event.at)
        )
    began_as_resend = _said(last) != _said(entry.request) or event.thread != next(iter(entry.threads))
    turned_out_different = (
        began_as_resend and _conflict(entry.request, request) and not _conflict(last, request)
    )
    if not lasting and (request.revision <= last.revision or turned_out_different):
        del entry.threads[event.thread]
        return None
    _follow(entry, event.thread, request)
    merged = _merge(request, entry.request) if began_as_resend and not lasting else request
    if _said(merged) == _said(entry.request):
        return f"{entry.title} again: nothing added."
    undo.forget(picture, entry.key)
    return revise(picture, entry, merged, event.at, by_operator=False)


def _add(picture: Picture, event: Heard, request: Request) -> str:
    twins = [
        entry.key
        for entry in picture.entries.values()
        if _same_caller(entry.request, request)
        and (picture.status(entry) in OPEN or not _conflict(entry.request, request))
        and event.at - entry.received_at < timedelta(hours=4)
    ]
    picture.requests_made += 1
    key = f"R{picture.requests_made}"
    entry = picture.entries[key] = Entry(key, request, event.sent_before or event.at, event.source)
    _follow(entry, event.thread, request)
    words = _announce(picture, entry, event.at, f"New request {key}")
    if twins:
        text = f"{entry.title} is from the same caller as {listed(twins)}. If it repeats or corrects one, cancel one."
        picture.alert(event.at, "warning", text, f"{key} twin")
    let_go(picture, event.at)
    return words


def _announce(picture: Picture, entry: Entry, at: datetime, heading: str) -> str:
    need = entry.need
    doubts = f" Say again {'; '.join(need.doubts).rstrip('.')}." if need.doubts else ""
    level: Level = "urgent" if need.precedence == "urgent" else "warning"
    words = f"{heading}, {read_back(entry.request)}.{doubts}"
    picture.alert(at, level, words, entry.key)
    return words


def _sent_again(picture: Picture, entry: Entry, request: Request, at: datetime) -> str:
    whole = request.plannable and not request.problems
    merged = _merge(request, entry.request) if whole else _merge(entry.request, request)
    if _said(merged) != _said(entry.request):
        undo.forget(picture, entry.key)
        return revise(picture, entry, merged, at, by_operator=False)
    words = f"{entry.title} was sent again: nothing added. If these are more patients, correct its line 3."
    picture.alert(at, "note", words, f"{entry.key} again")
    return words


def correct(picture: Picture, event: Corrected) -> str:
    entry = picture.entries[event.key]
    undo.remember(
        picture, f"correcting {entry.title}", [entry.key], [o.name for o in picture.orders_of(entry)]
    )
    words = revise(picture, entry, event.request, event.at, by_operator=True)
    return undo.logged(picture, event.at, words)


def revise(picture: Picture, entry: Entry, request: Request, at: datetime, *, by_operator: bool) -> str:
    """Change a request, and with it every order whose crew has yet to pick its patients up."""
    before, entry.request = entry.need, request
    after = entry.need
    if (before.lat, before.lon) != (after.lat, after.lon):
        entry.stranded = {}
    carriers = [order for order in picture.orders_of(entry) if not order.plan.delivered]
    for order in carriers:
        plan = _with_revised_loads(order.plan, before, after, alone=len(picture.orders_of(entry)) == 1)
        if plan != order.plan:
            if not by_operator:
                undo.forget(picture, order.name)
            set_plan(picture, order, plan, f"{entry.title} was corrected")
    if after == before and picture.status(entry) not in ("clarify", "waiting", "held"):
        return f"{entry.title} noted: {read_back(request)}."
    if entry.mark in ("referred", "held") and (
        after.urgent > before.urgent or after.patients > before.patients
    ):
        entry.mark = entry.held_until = None
    return _announce(
        picture, entry, at, f"{entry.key} {'(cancelled) ' * (entry.mark == 'cancelled')}now reads"
    )


def _with_revised_loads(plan: Plan, before: Need, after: Need, *, alone: bool) -> Plan:
    changes = {name: value for name, value in after if value != getattr(before, name) and name not in _COUNTS}
    if picked_up(plan, after.key) or after.lat is None:
        changes = {
            name: value for name, value in changes.items() if name not in ("lat", "lon", "origin", "hoist")
        }
    loads = []
    for load in plan.loads:
        if load.key == after.key:
            # More patients than were ordered for must wait for advice: they may not fit.
            fits = alone and 0 < after.patients <= load.patients
            load = load.changed(**changes, **{name: getattr(after, name) for name in _COUNTS if fits})
        loads.append(load)
    plan = plan.changed(loads=tuple(loads))
    at_pickup = {name: changes[name] for name in ("lat", "lon", "hoist") if name in changes}
    for sortie in plan.sorties:
        for index, stop in enumerate(sortie.stops):
            if stop.kind == "pickup" and loads[stop.load or 0].key == after.key:
                plan = plan.with_sortie(sortie := sortie.with_stop(index, **at_pickup))
    return plan


def hear_cancellation(picture: Picture, event: Heard, cancellation: Cancellation) -> str:
    """Acted on only if it can mean one request and no crew is on its way."""
    live = [entry for entry in picture.entries.values() if picture.status(entry) in OPEN]
    meant = [entry for entry in picture.entries.values() if event.thread and event.thread in entry.threads][
        -1:
    ]
    meant = meant or called(live, cancellation.callsign or "")
    if len(meant) != 1:
        choice = (
            f"could mean {listed([entry.key for entry in meant])}" if meant else "matches no open request"
        )
        words = f"A cancellation from {cancellation.callsign or 'an unknown caller'} {choice}: nothing is cancelled."
        picture.alert(event.at, "urgent" if meant else "warning", words)
    elif (entry := meant[0]) not in live:
        words = f"{entry.title} is already closed."
    elif orders := [order.name for order in picture.orders_of(entry) if not order.done]:
        words = f"{entry.title} is cancelled by its sender, but {listed(orders)} stands until you cancel {entry.key}."
        picture.alert(event.at, "urgent", words, f"{entry.key} cancel")
    else:
        undo.remember(picture, f"the cancellation of {entry.title}", [entry.key])
        entry.mark, entry.marked_at, entry.held_until = "cancelled", event.at, None
        picture.alerts.pop(entry.key, None)
        words = (
            f"{entry.title} was cancelled at {zulu(event.at)}{' by its sender' * (event.source != OPERATOR)}."
        )
        picture.alert(event.at, "warning", words, f"{entry.key} cancel")
    return words


def called(entries: list[Entry], name: str) -> list[Entry]:
    """Those that go by this call sign or key."""
    wanted = squeezed(name)
    return [e for e in entries if wanted and wanted in (squeezed(e.request.callsign or ""), squeezed(e.key))]


def with_correction(request: Request, correction: Request) -> Request:
    """The request with whatever the correction gives. A line that was said again is no longer in doubt."""
    said = {
        1: correction.lat is not None or correction.origin,
        2: correction.callsign,
        3: correction.urgent is not None,
        4: correction.hoist is not None,
        5: correction.litter is not None or correction.ambulatory is not None,
        6: correction.security or correction.injuries,
        7: correction.marking,
        8: correction.nationality,
        9: correction.contamination is not None or correction.terrain,
    }
    if said[3] and not said[5] and correction.patients != request.patients:
        request = dataclasses.replace(request, litter=None, ambulatory=None)  # they no longer add up
    merged = _merge(correction, request)
    unsaid = [
        p for p in request.problems if p.line and not said.get(p.line) and not (said[3] and p.line == 5)
    ]
    fresh = [p for p in correction.problems if said.get(p.line or 0)]
    raw = f"{request.raw}\nCORRECTION {correction.raw}"
    return dataclasses.replace(merged, key=request.key, problems=(*unsaid, *fresh), partial=False, raw=raw)


def _follow(entry: Entry, thread: str, request: Request) -> None:
    if thread:
        entry.threads[thread] = request
        if len(entry.threads) > MAX_THREADS:
            del entry.threads[list(entry.threads)[1]]


def _still_on_the_ground(picture: Picture, entry: Entry, now: datetime) -> bool:
    """Once its patients have left, the same words are about other patients."""
    status = picture.status(entry)
    if status == "referred" and entry.marked_at:
        return now - entry.marked_at < _REFERRAL_STANDS
    return status in ("clarify", "waiting", "held", "assigned")


def _is_resend(known: Request, heard: Request) -> bool:
    if known.raw.split() == heard.raw.split() and known.raw:
        return not _conflict(known, heard)
    same_place = known.lat is not None and heard.lat is not None or (known.origin and heard.origin)
    # Cut off before it gave a place or a count, a request can be known again by its call sign alone.
    same_name = known.callsign and heard.callsign and not (known.plannable and heard.plannable)
    named_alike = bool(known.callsign) == bool(heard.callsign) or not known.plannable
    return bool((same_place and named_alike) or same_name) and not _conflict(known, heard)


def _same_caller(one: Request, other: Request) -> bool:
    return bool(one.callsign) and squeezed(one.callsign or "") == squeezed(other.callsign or "")


def _conflict(one: Request, other: Request) -> bool:
    """Both give some fact, and differently."""
    places = [(r.lat, r.lon) for r in (one, other) if r.lat is not None and r.lon is not None]
    if len(places) == 2 and distance_nm(*places) > _SAME_PLACE_NM:
        return True
    pairs = ((_plain(getattr(one, name)), _plain(getattr(other, name))) for name in _FACTS)
    return any(a != b and _known(a) and _known(b) for a, b in pairs)


def _merge(first: Request, second: Request) -> Request:
    """The first, with its gaps filled from the second."""
    gaps = {
        name: getattr(second, name) for name in ("lat", "lon", *_FACTS) if not _known(getattr(first, name))
    }
    merged = dataclasses.replace(first, **gaps)
    filled = {
        1: first.lat is None and merged.lat is not None,
        3: not first.patients and bool(merged.patients),
    }
    return dataclasses.replace(
        merged, problems=tuple(p for p in first.problems if not filled.get(p.line or 0))
    )


def _said(request: Request) -> list[object]:
    return [request.lat, request.lon, request.problems, *(_plain(getattr(request, name)) for name in _FACTS)]


def _known(value: object) -> bool:
    return value is not None and value != ()


def _plain(value: object) -> object:
    return squeezed(value) if isinstance(value, str) else value
