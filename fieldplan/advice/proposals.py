"""Options that were taken on the board, read back as plans."""

from fieldplan.advice.board import Board
from fieldplan.advice.decision import Action as ActionName
from fieldplan.advice.decision import Choice
from fieldplan.advice.plan import Plan, Sortie, Stop
from fieldplan.advice.timing import Orders, sortie_from
from fieldplan.engine.codes import Action
from fieldplan.engine.records import Record
from fieldplan.engine.world import position_of

_RETIMED = {"work_min", "allowance_min", "wait_min", "arrive_at", "leave_at", "fuel_min"}


def action_name(option: Record) -> ActionName:
    names: dict[int, ActionName] = {
        Action.HOLD: "hold",
        Action.REROUTE: "reroute",
        Action.DIVERT: "reroute",
        Action.REDEPLOY: "redeploy",
        Action.REFER: "refer",
    }
    return names.get(option["action"], "relay" if option["exchange"] >= 0 else "dispatch")


def choice_of(board: Board, option: Record) -> Choice:
    return Choice(
        vehicle=board.vehicles.name(option["vehicle"]),
        exchange=board.exchanges.name(option["exchange"]),
        second=board.vehicles.name(option["second"]),
        facility=board.facilities.name(option["facility"]),
        base=board.bases.name(option["base"]),
        displace=bool(option["action"] == Action.REROUTE),
    )


def order_flown_by(orders: Orders, v: int) -> str | None:
    """The accepted order whose patients the vehicle has, or is going for."""
    flights = orders.flights.get(v)
    return flights[0].order if flights and flights[0].sortie.last_task >= flights[0].skipped else None


def plan_on_board(board: Board, orders: Orders, v: int, *, continues: bool) -> Plan:
    """The plan that begins with the vehicle's mission. If it `continues` an order, it keeps its past."""
    mission = board.s["units"][v]["mission"]
    course, now = mission["course"], board.situation.now
    loads = tuple(board.load_of(row) for row in mission["loads"][: course["load_count"]])
    sorties, last = [sortie_from(board, v, mission, loads)], mission
    if course["facility"] < 0 <= (second := int(course["partner"])):
        unit = board.s["units"][second]
        booked = unit["booked"]["course"]
        last = unit["booked" if booked["stop_count"] and booked["partner"] == v else "mission"]
        sorties.append(sortie_from(board, second, last, loads))
    plan = Plan(
        made_at=now,
        sorties=tuple(sorties),
        loads=loads,
        exchange=board.exchanges.name(course["exchange"]),
        facility=board.facilities.name(last["course"]["facility"]),
    )
    if not continues:
        return plan
    flight = orders.flights[v][0]
    old = orders.plans[flight.order]
    earlier = old.sorties[: [sortie.vehicle for sortie in old.sorties].index(flight.sortie.vehicle)]
    sorties[0] = _with_past(board, flight.sortie, sorties[0], course)
    return plan.changed(
        made_at=old.made_at, sorties=(*earlier, *sorties), ticked=old.ticked, passed_up_min=old.passed_up_min
    )


def _with_past(board: Board, old: Sortie, new: Sortie, course: Record) -> Sortie:
    now = board.situation.now
    head = old.stops[: old.last_task]
    past = [stop for stop in head if stop.left or stop.leave_at <= now]
    if len(past) < len(head):  # the stops still to come are the first of the new ones, and keep their facts
        coming = zip(head[len(past) :], new.stops, strict=False)
        kept = [stop.changed(**fresh.model_dump(include=_RETIMED)) for stop, fresh in coming]
        return new.changed(stops=(*past, *kept, *new.stops[len(kept) :]))
    lat, lon = position_of(course["start"])
    turned_at = board.time(course["start_at"])
    turn = Stop(
        kind="launch",
        place="",
        lat=lat,
        lon=lon,
        work_min=0,
        airborne=True,
        arrive_at=turned_at,
        leave_at=turned_at,
        fuel_min=float(course["fuel_min"]),
    )
    return new.changed(stops=(*past, turn, *new.stops))
