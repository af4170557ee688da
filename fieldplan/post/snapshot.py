"""The post's fold without a post: a batch of messages as one situation."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from fieldplan.advice.situation import Situation
from fieldplan.post.events import Fixed, Heard
from fieldplan.post.fold import apply, opening
from fieldplan.post.outlook import situation_of
from fieldplan.post.picture import Picture
from fieldplan.post.tracks import Tracks
from fieldplan.theatre.schema import Theatre
from fieldplan_messages.model import Cancellation, Frame, Message, Methane, Position, Request, Unreadable


def picture_from(theatre: Theatre, messages: Iterable[Message], now: datetime) -> Picture:
    """`picture.entries[need.key].request` is the request behind a need."""
    picture, tracks = Picture(keeps_all=True), Tracks(theatre)
    apply(picture, opening(theatre, now))
    for message in messages:
        if isinstance(message, Position):
            at = min(message.fixed_at or now - timedelta(seconds=message.age_s), now)
            tracks.hear(message, at)
        elif not isinstance(message, Frame) and not (isinstance(message, Unreadable) and message.noise):
            sent_at = message.sent_at if isinstance(message, Request) else None
            thread = message.key if isinstance(message, Request | Cancellation | Methane) else ""
            sent_before = sent_at if sent_at and sent_at <= now else None
            apply(
                picture,
                Heard(at=now, message=message, source="", thread=thread or "", sent_before=sent_before),
            )
    apply(picture, Fixed(at=now, fixes=tracks.own_fixes()))
    return picture


def remarks_on(picture: Picture) -> list[str]:
    """What a person must be told, apart from the requests themselves."""
    return [alert.text for topic, alert in picture.alerts.items() if topic not in picture.entries]


def situation_from(
    theatre: Theatre, messages: Iterable[Message], now: datetime
) -> tuple[Situation, list[str]]:
    picture = picture_from(theatre, messages, now)
    return situation_of(picture, now), remarks_on(picture)
