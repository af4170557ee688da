"""The lines around every page: clocks, tabs, banners, alerts and key hints."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from fieldplan.advice.wording import zulu
from fieldplan.post.view import Alert, DrillStatus, View
from fieldplan.theatre.schema import Theatre
from fieldplan_tui.screens.rows import Line, Row, Span, fit, key_hints, lines_of, row, spans, width_of

_LEVELS: dict[str, Span] = {
    "urgent": (" URGENT ", "alarm"),
    "warning": (" CAUTION ", "caution"),
    "note": (" note ", "muted"),
}


def title_row(theatre: Theatre, view: View, drill: DrillStatus | None, width: int) -> Row:
    local = view.now.astimezone(ZoneInfo(theatre.timezone))
    right = spans((f"{view.now:%H:%M:%S}Z", "strong"), (f"  {local:%H:%M} {local.tzname()} ", "plain"))
    if drill:
        state = "OVER" if drill.finished else "PAUSED" if drill.paused else f"×{drill.speed:g}"
        right = spans((f" DRILL {state} ", "caution" if drill.paused else "chosen"), "  ", *right)
    name = theatre.name + (f" · station {view.station}" if view.station else "")
    left = spans((" fieldplan ", "key"))
    return Row((*left, (fit(name, max(width - width_of(left + right), 1)), "plain"), *right), wraps=False)


def tab_line(
    tabs: Sequence[tuple[int, str, Span | None]], current: int, width: int
) -> list[tuple[int, Line]]:
    """Each tab's number and label. When room is short, quiet tabs keep only their numbers."""
    for named in ("all", "badged", "current"):
        labels = []
        for number, title, badge in tabs:
            name = f" {title}" if named == "all" or number == current or (named == "badged" and badge) else ""
            label = spans((f" {number}", "key"), name)
            if number == current:
                label = spans((f" {number}{name} ", "chosen"))
            labels.append(
                (number, label + spans(*([" " * (number != current), badge] if badge else []), " "))
            )
        if sum(width_of(label) for _, label in labels) <= width:
            break
    return labels


def banner_rows(view: View, width: int) -> list[Row]:
    """Filled from edge to edge. A full disk gets more than a line, since requests are at stake."""
    rows = []
    for banner in view.banners:
        loud = banner.startswith("JOURNAL")
        lines = ["".join(text for text, _ in line) for line in lines_of(row(banner), width - 2)]
        tone = "alarm" if loud else "caution" if banner[:4].isupper() else "warn"
        for text in ["!" * (width - 2), *lines, "!" * (width - 2)] if loud else lines:
            rows.append(Row(((fit(f" {text}", width), tone),), wraps=False))  # type: ignore[arg-type]
    return rows


def foremost(alerts: Sequence[Alert]) -> Alert | None:
    """The newest of the most serious."""
    return min(alerts, key=lambda alert: (list(_LEVELS).index(alert.level), -alert.id), default=None)


def alert_row(alert: Alert) -> Row:
    return Row(spans(alert.text), spans(_LEVELS[alert.level], (f" {zulu(alert.at)} ", "muted")))


def alert_line(view: View, width: int) -> Row:
    """Always one line, so that an alert never moves the page under the operator's eyes."""
    if not (alert := foremost(view.alerts)):
        return Row()
    lead = alert_row(alert).lead
    more = f" +{len(view.alerts) - 1}" * (len(view.alerts) > 1)
    tail = spans((more, "warn"), (" g", "key"), (" seen ", "muted"))
    return Row(
        (*lead, (fit(alert.text, max(width - width_of(lead + tail), 1)), "strong"), *tail), wraps=False
    )


def hint_row(hints: Sequence[tuple[str, str]], width: int) -> Row:
    """As many as fit, and always the way to help."""
    last = key_hints([("?", "help")])
    count = max(n for n in range(len(hints) + 1) if not n or width_of(key_hints(hints[:n]) + last) <= width)
    first = spans(" ", *key_hints(hints[:count]))
    return Row((*first, (" " * (width - width_of(first + last) + 1), "plain"), *last), wraps=False)
