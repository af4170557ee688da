"""Everything that a journal can hold. The class's name is the row's kind; a new field needs a default."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, PlainSerializer, PlainValidator

from fieldplan.advice.decision import Advice, Decision
from fieldplan.advice.need import Record
from fieldplan.advice.plan import Plan
from fieldplan.advice.situation import Fix
from fieldplan.mascal.casualties import Casualty
from fieldplan.mascal.schedule import Schedule
from fieldplan.post.view import Level
from fieldplan_messages.model import Message, Request, from_json, to_json

_AS_JSON = (
    PlainValidator(lambda value: from_json(value) if isinstance(value, dict) else value),
    PlainSerializer(to_json),
)
StoredMessage = Annotated[Message, *_AS_JSON]
StoredRequest = Annotated[Request, *_AS_JSON]

OPERATOR = "operator"
"""The source of what is typed at the post."""


class Event(Record):
    model_config = ConfigDict(defer_build=True)

    at: datetime


class Opened(Event):
    """The first event, and again whenever the theatre has changed, so that a journal needs no other file."""

    theatre: dict[str, Any]
    station: str | None = None
    epoch: str
    """Tells this journal's frames from those of an earlier one."""


class Heard(Event):
    message: StoredMessage
    source: str
    thread: str = ""
    """The reader's key for a request or report, made unique among links and restarts."""
    sent_before: datetime | None = None
    """For a message that `decide` reads: when it counts as received."""


class Answered(Event):
    """An acknowledgement went out."""

    source: str
    text: str


class Corrected(Event):
    key: str
    request: StoredRequest


class Fixed(Event):
    """The positions that the next event acts on."""

    fixes: dict[str, Fix]


class Advised(Event):
    advice: Advice
    """Only the decisions about `keys`."""
    keys: tuple[str, ...]
    """The requests whose advice changed; an empty key stands for redeployments."""


class Ordered(Event):
    decision: Decision
    how: Literal["accepted", "alternative", "override", "change"]


class Retimed(Event):
    order: str
    plan: Plan
    cause: str


class Proposed(Event):
    order: str
    decision: Decision | None
    """None when an earlier proposal no longer stands."""


class Rejected(Event):
    order: str


class Withdrawn(Event):
    """An order that cannot be flown is given up, and its patients wait again."""

    order: str


class Finished(Event):
    order: str


class Ticked(Event):
    order: str
    step: str


class Obstructed(Event):
    order: str
    ship: str
    traffic: str
    clear_at: datetime


class Passed(Event):
    order: str


class Marked(Event):
    key: str
    mark: Literal["held", "referred", "cancelled"] | None
    until: datetime | None = None
    """The end of the operator's own hold. A hold that was advised has none: it ends with that advice."""
    recalls: dict[str, Plan | None] = {}  # noqa: RUF012  pydantic copies it
    """For a cancellation: what becomes of each order that carried the patients."""


class Undone(Event):
    pass


class Silenced(Event):
    on: bool


class Raised(Event):
    level: Level
    text: str
    topic: str
    """An alert replaces any earlier one on its topic."""


class Lapsed(Event):
    key: str
    what: Literal["hold", "deadline"]


class Overdue(Event):
    """The hand-over should have been reported by now."""

    order: str


class Dismissed(Event):
    alert: int | None


class Queued(Event):
    """Frames for another post. Each replaces whatever was last queued under its slot."""

    bodies: dict[str, str]


class Signalled(Event):
    """A frame from another post, already checked."""

    sender: str
    epoch: str
    number: int
    body: str
    source: str


class Listed(Event):
    """A casualty list was loaded. It opens an incident, or adds to the one that is open."""

    name: str
    casualties: tuple[Casualty, ...]
    notes: tuple[str, ...] = ()


class Lent(Event):
    vehicle: str
    lent: bool
    """False takes it back from the incident."""


class RoadsChanged(Event):
    speed_factor: float | None = None
    closure: tuple[float, float, float] | None = None
    """Latitude, longitude and radius in metres."""


class Scheduled(Event):
    schedule: Schedule
    accepted: bool = False


class IncidentTicked(Event):
    step: str


class IncidentClosed(Event):
    pass
