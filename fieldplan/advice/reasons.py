"""Why an option was chosen, and why others cannot be flown, in an operator's words and numbers."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fieldplan.advice.board import Board
from fieldplan.advice.decision import Alternative
from fieldplan.advice.need import Need
from fieldplan.advice.proposals import action_name, choice_of
from fieldplan.advice.wording import listed, zulu
from fieldplan.engine.records import NEVER, Action, Care, Fault, Gear, Record
from fieldplan.theatre.fields import PRECEDENCES

_GEAR = {
    Gear.BLOOD: ("blood-carrying", "blood"),
    Gear.HOIST: ("hoist-equipped", "a hoist"),
    Gear.VENTILATOR: ("ventilator-equipped", "a ventilator"),
    Gear.EXTRACTION: ("extraction-equipped", "extraction gear"),
    Gear.CONTAMINATED: ("contamination-cleared", "clearance for a contaminated pickup"),
}
_FAULTS = {
    Fault.BUSY: "on another mission",
    Fault.ZONE: "kept to another zone",
    Fault.RUNWAY: "in need of a runway",
    Fault.SEATS: "without room for them",
    Fault.FACILITY: "bound for a facility that cannot treat them",
    Fault.BEDS: "unable to deliver to a suitable facility with beds",
    Fault.DECK: "unable to land on or hoist to the ship",
    Fault.CLOSED: "stopped by a closed site, or a ship with no fresh fix or filed route",
    Fault.FUEL: "short of range, with the fuel reserve kept",
    Fault.DUTY: "short of crew duty time",
    Fault.GAP: "too late to collect from an exchange with no medic",
    Fault.ROAD: "cut off by road",
}
_SAME_MIN = 0.5


def route_of(board: Board, option: Record, *, facility: bool = False) -> str:
    route = board.vehicles.names[option["vehicle"]]
    if option["exchange"] >= 0:
        route += (
            f" via {board.exchanges.name(option['exchange'])} and {board.vehicles.name(option['second'])}"
        )
    elif option["action"] == Action.JOIN:
        route += " (sharing its ride)"
    elif option["action"] == Action.REROUTE:
        route += " (rerouted)"
    return f"{route} to {board.facilities.name(option['facility'])}" if facility else route


def alternative(board: Board, option: Record, chosen_care: float, size: int) -> Alternative:
    care_at = board.time(option["care_at"]) if option["care_at"] < NEVER else None
    if option["action"] == Action.REFER:
        text = "Refer to non-medical transport"
    elif option["vehicle"] < 0:
        text = "Hold until another vehicle is free"
    else:
        text = ("Wait for " if option["action"] == Action.HOLD else "") + route_of(
            board, option, facility=True
        )
    if care_at:
        later_min = option["care_at"] - chosen_care
        text += f": care {zulu(care_at)}" + (f" ({round(later_min):+d} min)" if chosen_care < NEVER else "")
    if 0 < option["size"] < size:
        text += f", {option['size']} of {size} patients"
    choice = choice_of(board, option)
    vehicles = tuple(name for name in (choice.vehicle, choice.second) if name)
    return Alternative(
        action=action_name(option),
        vehicles=vehicles,
        exchange=choice.exchange,
        facility=choice.facility,
        care_at=care_at,
        text=text,
        choice=choice,
    )


def against_deadline(board: Board, need: Need, care_min: float) -> str:
    minutes = care_min - board.minute(need.received_at)
    deadline_min = board.theatre.rules.deadlines_min[PRECEDENCES.index(need.precedence)]
    late = (
        f", {minutes - deadline_min:.0f} min PAST its"
        if minutes >= deadline_min + _SAME_MIN
        else ", within its"
    )
    when = zulu(board.time(care_min))
    return f"{when}, {minutes:.0f} min after the request{late} {deadline_min:g} min deadline"


def why_flight(board: Board, request: Record, chosen: Record, others: Sequence[Record], closest: bool) -> str:
    """Called before the option is taken, while the board still shows who is free."""
    route = route_of(board, chosen)
    # Its own vehicle's slower ways are no rivals.
    flights = [
        other
        for other in others
        if other["action"] not in (Action.HOLD, Action.REFER)
        and (other["vehicle"] != chosen["vehicle"] or other["care_at"] < chosen["care_at"])
    ]
    if not flights:
        why = f"{route} is the only vehicle that can go now."
    else:
        rival = min(flights, key=lambda other: round(other["care_at"], 1))
        later_min, elsewhere = chosen["care_at"] - rival["care_at"], rival["facility"] != chosen["facility"]
        route, other = route_of(board, chosen, facility=elsewhere), route_of(board, rival, facility=elsewhere)
        merit = (
            "is the idle vehicle that gets there first" if closest else _merit(board, request, chosen, rival)
        )
        if later_min <= -_SAME_MIN:
            why = f"{route} reaches care soonest, {max(-later_min, 1):.0f} min before {other}."
        elif later_min < _SAME_MIN:
            why = f"{route} reaches care as soon as {other}{f', and {merit}' if merit else ''}."
        else:
            merit = merit or "leaves the fleet better placed for the next request"
            why = f"{route} reaches care {max(later_min, 1):.0f} min later than {other}, but {merit}."
    if chosen["action"] in (Action.JOIN, Action.REROUTE):
        mission = board.s["units"][chosen["vehicle"]]["mission"]
        riders = listed(
            [board.needs[row["id"]].label for row in mission["loads"][: mission["course"]["load_count"]]]
        )
        delay_min = chosen["care_at"] - mission["stops"][mission["course"]["last_task"]]["leave"]
        joined = chosen["action"] == Action.JOIN
        why += (
            f" It delays {riders} by {delay_min:.0f} min."
            if joined
            else f" That puts {riders} back in the queue."
        )
    if chosen["size"] < request["size"]:
        why += f" It takes {chosen['size']} of the {request['size']} waiting, most urgent first."
    return why


def _merit(board: Board, request: Record, chosen: Record, rival: Record) -> str | None:
    w, s, mine, theirs = board.w, board.s, chosen["vehicle"], rival["vehicle"]
    gear, spec = w["vehicles"]["gear"], board.theatre.vehicles[theirs]
    kind = "aircraft" if spec.kind == "air" else "ambulance"
    if chosen["size"] > rival["size"]:
        return f"takes {chosen['size']} patients rather than {rival['size']}"
    if rival["action"] in (Action.JOIN, Action.REROUTE):
        return f"leaves the patients of {spec.name} on time"
    if chosen["action"] == Action.JOIN:
        return f"leaves {spec.name} free"
    if chosen["exchange"] >= 0 > rival["exchange"] and chosen["busy_min"] < rival["busy_min"] - _SAME_MIN:
        return f"has {spec.name} ready again {rival['busy_min'] - chosen['busy_min']:.0f} min sooner"
    if mine == theirs and chosen["facility"] != rival["facility"]:
        beds = s["wards"][rival["facility"]]["free_beds"]
        return f"keeps the last {beds} beds at {board.facilities.name(rival['facility'])} for later patients"
    if gear[mine] & ~gear[theirs] & Gear.BLOOD:
        return "carries blood"
    units = s["units"][: w["vehicle_count"]]
    courses = units["mission"]["course"]
    base = board.theatre.bases[courses["base"][theirs]]
    free_there = (
        (courses["base"] == courses["base"][theirs]) & (courses["last_task"] < 0) & ~units["standing"]["out"]
    )
    for bit, (adjective, _) in _GEAR.items():
        if gear[theirs] & ~gear[mine] & bit and np.count_nonzero(gear[: len(units)][free_there] & bit) == 1:
            return f"keeps the only {adjective} {kind} free for {base.zone or base.name}"
    if courses["base"][mine] != courses["base"][theirs] and free_there.sum() == 1:
        return f"keeps the last free {kind} for {base.zone or base.name}"
    if chosen["busy_min"] < rival["busy_min"] - 1:
        return f"is ready again {rival['busy_min'] - chosen['busy_min']:.0f} min sooner"
    return None


def why_hold(board: Board, chosen: Record, others: Sequence[Record]) -> str:
    flights = [other for other in others if other["action"] not in (Action.HOLD, Action.REFER)]
    rival = min(flights, key=lambda other: other["care_at"])
    if rival["action"] == Action.JOIN and chosen["vehicle"] < 0:
        shared = board.vehicles.name(rival["vehicle"])
        return f"No vehicle is free, and sharing {shared} would cost its patients more than it gains."
    if chosen["vehicle"] < 0:
        return (
            f"{route_of(board, rival)} could go now, but is kept for an urgent request until another is free."
        )
    awaited, later_min = board.vehicles.name(chosen["vehicle"]), chosen["care_at"] - rival["care_at"]
    other = route_of(board, rival)
    if later_min < 0:
        return (
            f"Wait for {awaited}: after its task it still reaches care {-later_min:.0f} min before {other}."
        )
    return (
        f"Wait for {awaited}: it reaches care {later_min:.0f} min later than {other}, which others need more."
    )


def fault_in_words(board: Board, v: int, fault: int, request: Record) -> str:
    if fault == Fault.OUT:
        return board.out.get(v, "not available")
    if fault == Fault.EQUIPMENT:
        lacking = [
            words
            for bit, (_, words) in _GEAR.items()
            if request["gear"] & ~board.w["vehicles"][v]["gear"] & bit
        ]
        return f"without {listed(lacking)}" if lacking else "not able to carry these patients with the others"
    return _FAULTS[Fault(fault)]


def what_is_missing(board: Board, request: Record, faults: np.ndarray) -> list[str]:
    """Why no vehicle can serve the request now: the facilities, or else the vehicles, grouped by reason."""
    need, facilities = board.needs[request["id"]], board.w["facilities"][: board.w["facility_count"]]
    rows = np.arange(len(facilities))
    suits = (
        rows == request["destination"]
        if request["destination"] >= 0
        else facilities["role"] >= request["role"]
    )
    suits &= (request["care"] & ~facilities["care"] == 0) & (rows != request["origin"])
    wards = board.s["wards"][: len(facilities)]
    if not suits.any():
        care = [bit.name.lower() for bit in Care if request["care"] & bit]
        wanted = (
            need.destination
            if request["destination"] >= 0
            else f"a facility of role {request['role']} or better"
        )
        return [f"it needs {wanted}{' with ' * bool(care)}{listed(care)}, and there is none"]
    spare = wards["free_beds"] - wards["claimed_beds"] * (request["rank"] > 0)
    if not (suits & (spare > 0) & (wards["open_at"] < NEVER)).any():
        names = [board.facilities.names[row] for row in rows[suits]]
        return [f"no bed is free, or not kept for a more urgent patient, at {_some(names)}"]
    groups = defaultdict(list)
    for fault in np.unique(faults[faults != Fault.NONE]):
        vehicles = np.flatnonzero(faults == fault).tolist()
        alike = fault not in (Fault.OUT, Fault.EQUIPMENT)
        words = fault_in_words(board, vehicles[0], fault, request)
        for v in vehicles:
            groups[words if alike else fault_in_words(board, v, fault, request)].append(
                board.vehicles.names[v]
            )
    return [f"{_some(names)}: {words}" for words, names in groups.items()]


def _some(names: Sequence[str]) -> str:
    return listed(names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} others"])
