"""The records that kernels work on.

The world (fixed) and the state (changing) are each one flat record with room for the stated limits. A kernel
therefore takes two pointers, counts no references and allocates nothing, and untouched rows cost no memory.
Times are minutes on the state's clock; -1 is "none" for an index.
"""

import contextlib
import mmap
from typing import Any

import numpy as np

Record = Any
"""One row of a structured array. Kernels read its fields as attributes, and Python by key."""

NEVER = np.inf
UNLIMITED_BEDS = 10**9

MAX_VEHICLES = 256
MAX_SITES = 100
MAX_SHIPS = 32
MAX_EXCHANGES = 64
MAX_WAYPOINTS = 32
MAX_SOURCES = 160
MAX_PATIENTS = 32
MAX_DAYS = 366
MAX_WAITING = 2048
MAX_STAYS = 8192
MAX_LOADS = 4
MAX_STOPS = MAX_LOADS + 5
MAX_OPTIONS = 12
MAX_ROAD_POINTS = 768
CURVE_MINUTES = 3000
COVER_DEPTH = 8
BED_PRICE_DEPTH = 64

URGENT = 0
RANKS = 3
GEAR_BITS = 5


def record(**fields: Any) -> np.dtype:
    """A field's value is its type, or (type, size...) for an array."""
    layout = [(name, t[0], t[1:]) if isinstance(t, tuple) else (name, t) for name, t in fields.items()]
    return np.dtype(layout, align=True)


def new(dtype: np.dtype) -> Record:
    """A zeroed record. A large one is mapped, since the allocator would clear rows that are never used."""
    if dtype.itemsize < 2**16:
        return np.zeros(1, dtype)[0]
    memory = mmap.mmap(-1, dtype.itemsize, access=mmap.ACCESS_COPY)
    with contextlib.suppress(AttributeError, OSError):  # Linux only
        memory.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(memory, dtype)[0]


INT, REAL, FLAG = np.int64, np.float64, np.bool_

POINT = record(x=REAL, y=REAL, z=REAL, road=INT)
"""Earth-centred, in nautical miles. `road` is its row in the road times."""

TIMING = record(shape=INT, share=REAL, expected=REAL, a=REAL, b=REAL, c=REAL)

REQUEST = record(
    id=INT,
    key=INT,  # seeds every draw that belongs to it
    at=POINT,
    ship=INT,
    origin=INT,
    destination=INT,
    zone=INT,
    source=INT,
    received=REAL,
    open_at=REAL,
    counts=(INT, RANKS),
    size=INT,
    walking=INT,
    escorts=INT,
    rank=INT,  # the highest reported precedence
    true_rank=INT,  # for scoring only
    gear=INT,
    care=INT,
    role=INT,
    weighed=INT,  # the state's version when it was last left waiting
    dispatched=REAL,
    aboard_at=REAL,
    blood_min=REAL,  # spent aboard earlier vehicles with blood
    armed_escort=FLAG,
    runway=FLAG,
    reachable=FLAG,
)

STOP = record(
    kind=INT,
    site=INT,  # a base, exchange or facility; for a pickup, the load
    ship=INT,
    at=POINT,
    work_min=REAL,
    allowance_min=REAL,  # the part of the work that is weather or escort
    arrive_after=REAL,
    leave_after=REAL,
    leg_min=REAL,
    wait_min=REAL,
    arrive=REAL,
    leave=REAL,
    fuel_min=REAL,
    hoist=FLAG,
    airborne=FLAG,  # a launch that is only a turn in the air
    arrived=FLAG,  # reported on scene, so that it waits for nothing
)

COURSE = record(
    start=POINT,
    start_at=REAL,
    fuel_min=REAL,
    stop_count=INT,
    load_count=INT,
    last_task=INT,  # the drop or delivery
    facility=INT,
    partner=INT,
    exchange=INT,
    meet_at=REAL,  # when the first vehicle of a relay clears the exchange
    base=INT,
    key=INT,
    held_min=REAL,  # the weather hold that was left when the last load was added...
    weather_min=REAL,  # ...and how much that load was expected to add to it
    restart_min=REAL,  # added to a weather hold, if there is one
    end=REAL,
    flown_min=REAL,
    handed=FLAG,  # the first vehicle has left the patients at the exchange
    accepted=FLAG,  # an operator's order, which changes only for a margin
)
MISSION = record(course=COURSE, stops=(STOP, MAX_STOPS), loads=(REQUEST, MAX_LOADS))
"""What remains of a mission: a stop is taken off the front as it is finished."""

VEHICLE = record(
    speed=REAL,  # nautical miles a minute
    pace=REAL,  # minutes a mile
    like=INT,  # the first vehicle that is the same in every way
    endurance_min=REAL,
    reserve_min=REAL,
    litters=INT,
    places=INT,
    gear=INT,
    home=INT,
    zone=INT,
    duty_min=REAL,
    rest_min=REAL,
    wear=REAL,  # value lost for each minute flown
    between_failures_min=REAL,
    repair=TIMING,
    ground=FLAG,
    needs_runway=FLAG,
    deck=FLAG,
)

STANDING = record(
    due=REAL,  # its next event; the true time, which policies must not read
    stop_due=REAL,
    fail_at=REAL,
    failed_at=REAL,
    up_at=REAL,
    failures=INT,
    key=INT,
    duty_min=REAL,
    since=REAL,  # when it last became busy or idle
    busy_min=REAL,
    flown_min=REAL,
    out=FLAG,  # takes no new task
    claimed=FLAG,  # a request in this round is waiting for it
    review=FLAG,
)
UNIT = record(standing=STANDING, mission=MISSION, booked=MISSION)
"""`booked` is the second leg of a relay, to be flown when the present mission has delivered."""

SITE = record(at=POINT, ship=INT, zone=INT, runway=FLAG, fuel=FLAG, medic=FLAG, usable=FLAG)
FACILITY = record(site=SITE, role=INT, care=INT, beds=INT, stay=TIMING, bed_cost=(REAL, BED_PRICE_DEPTH))
SHIP = record(
    speed=REAL,
    waypoint_count=INT,
    waypoints=(POINT, MAX_WAYPOINTS),
    along_nm=(REAL, MAX_WAYPOINTS),
    shuttle=FLAG,
    deck=FLAG,
)
TRACK = record(
    along_nm=REAL,  # on its route, at minute 0
    at=POINT,  # by dead reckoning, at minute 0
    velocity=POINT,
    open_at=REAL,
    reckoned=FLAG,
)

SOURCE = record(
    at=POINT,
    east=POINT,
    north=POINT,
    radius_nm=REAL,
    cumulative=REAL,
    origin=INT,
    destination=INT,
    runway=FLAG,
    # Its bases from best to worst, and the value a minute that is lost by falling back to the next.
    cover_count=INT,
    cover_base=(INT, COVER_DEPTH),
    cover_step=(REAL, COVER_DEPTH),
)
"""A cluster of pickups, or a facility that transfers start from."""

ANCHOR = record(at=POINT, zone=INT)

DEMAND = record(
    rate=REAL,
    peak=REAL,
    hourly=(REAL, 24),
    day_count=INT,
    daily=(REAL, MAX_DAYS),
    triggered=REAL,
    triggered_after_min=REAL,
    patients=(REAL, MAX_PATIENTS),
    precedence=(REAL, RANKS),
    truth=(REAL, RANKS, RANKS),
    gear=(REAL, GEAR_BITS),
    ambulatory=REAL,
    escort=REAL,
    surgery=REAL,
    dialysis=REAL,
    role3=REAL,
    pickup_role=INT,
    transfer_role=INT,
)
"""`patients`, `precedence` and `truth` are cumulative."""

TIMINGS = record(
    **dict.fromkeys(("launch", "escort", "weather", "load", "hoist", "unload", "handover", "refuel"), TIMING)
)

RULES = record(
    deadline_min=(REAL, RANKS),
    refer=(INT, RANKS),
    relay_gap_min=REAL,
    change_margin_min=REAL,
    urgent_slack_min=REAL,
    detour=REAL,
    keep_to_zone=FLAG,
    share_rides=FLAG,
    reroute=FLAG,
    redeploy=FLAG,
)

SCORING = record(
    blood_saving=REAL,
    haste=(REAL, RANKS),
    on_time=(REAL, RANKS),
    curves=(REAL, 2, RANKS, CURVE_MINUTES),
)
"""`curves` is a patient's expected value by [transfer][reported precedence][minute]."""

PRICING = record(
    utilisation=REAL,
    busy_chance=REAL,
    all_busy=(REAL, 16),  # its powers
    mission_min=REAL,
    care_min=REAL,
    present_share=REAL,
    reserve_share=REAL,
    stay_min=REAL,
    move_cost=REAL,
    steady=(REAL, MAX_SITES),
    scarcity=(REAL, MAX_SITES, GEAR_BITS),
)

WORLD = record(
    vehicle_count=INT,
    base_count=INT,
    facility_count=INT,
    exchange_count=INT,
    ship_count=INT,
    source_count=INT,
    anchor_count=INT,
    road_count=INT,
    work_is_fixed=FLAG,  # no handling time is random
    timings=TIMINGS,
    rules=RULES,
    demand=DEMAND,
    pricing=PRICING,
    vehicles=(VEHICLE, MAX_VEHICLES),
    bases=(SITE, MAX_SITES),
    facilities=(FACILITY, MAX_SITES),
    exchanges=(SITE, MAX_EXCHANGES),  # land points, then ships
    ships=(SHIP, MAX_SHIPS),
    sources=(SOURCE, MAX_SOURCES),
    anchors=(ANCHOR, MAX_SITES + MAX_SOURCES),
    scoring=SCORING,
    road_points=(POINT, MAX_ROAD_POINTS),
    road_min=(np.float32, MAX_ROAD_POINTS, MAX_ROAD_POINTS),
)

STAY = record(ends=REAL, expected_end=REAL, facility=INT, beds=INT)
WARD = record(free_beds=INT, open_at=REAL, claimed_beds=INT)
STATION = record(open_at=REAL, free=INT, gear_once=INT, gear_twice=INT, cover=REAL, reviewed=FLAG)
QUEUE = record(count=INT, backlog=INT, backlog_from=INT)
"""Past the window, waiting requests are only counted, and stay in the thread until there is room."""

CLOCK = record(
    now=REAL,
    day_offset_min=REAL,  # the local time of day at minute 0
    failures_end=REAL,
    rule=INT,
    window=INT,
    sharing_ends=INT,  # rides are offered to this many at each end of a queue
    arrived=INT,
    logged=INT,
    stay_count=INT,
    version=INT,  # rises when anything changes that could open an option
    drafts=INT,  # an option whose `draft` is this number is still in the scratch
    value=REAL,
    discount=REAL,  # a minute, from `discount_from`
    discount_from=REAL,
    # Where the present round of decisions has got to.
    rank=INT,
    place=INT,
    unit=INT,
    free_count=INT,
    lowest_open_rank=INT,  # of the missions that have yet to pick up
    deciding=FLAG,
    priced=FLAG,
    rebalance=FLAG,
    thorough=FLAG,  # menus also hold relays that the rule is sure not to choose
    live=FLAG,  # real requests: nothing is drawn
)

STATE = record(
    clock=CLOCK,
    queues=(QUEUE, RANKS),
    tracks=(TRACK, MAX_SHIPS),
    wards=(WARD, MAX_SITES),
    stations=(STATION, MAX_SITES),
    exchange_open_at=(REAL, MAX_EXCHANGES),
    # Scratch, which a copy leaves out.
    first=MISSION,
    second=MISSION,
    load=REQUEST,
    rest=REQUEST,
    spot=POINT,
    could_arrive=(REAL, MAX_VEHICLES),
    units=(UNIT, MAX_VEHICLES),
    stays=(STAY, MAX_STAYS),
    waiting=(REQUEST, RANKS, MAX_WAITING),
)

OPTION = record(
    action=INT,
    vehicle=INT,
    second=INT,
    exchange=INT,
    facility=INT,
    base=INT,
    size=INT,
    pickup_at=REAL,
    care_at=REAL,
    gap_min=REAL,
    busy_min=REAL,
    worth=REAL,
    score=REAL,
    draft=INT,
)
MENU = record(count=INT, rank=INT, place=INT, soonest=REAL, trial=OPTION, options=(OPTION, MAX_OPTIONS))
"""The safe options for one request (or, with rank -1, one vehicle), the rule's choice first."""

OUTCOME = record(
    request=INT,
    size=INT,
    dispatched=REAL,
    care_at=REAL,  # NEVER if referred
    blood_min=REAL,
    vehicle=INT,
    facility=INT,
    exchange=INT,
    shared=FLAG,
)
