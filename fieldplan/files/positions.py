"""A position in a table: one cell in any usual spelling, or a latitude and a longitude."""

import re

from fieldplan.files.tables import Row
from fieldplan_messages.errors import InputError
from fieldplan_messages.places import DEFAULT_RADIUS_NM, LatLon, PositionError, distance_nm, read_place

POSITION_COLUMNS = {
    "position": ["mgrs", "grid", "location"],
    "lat": ["latitude"],
    "lon": ["longitude", "lng", "long"],
}


def position_in(row: Row, centre: LatLon | None = None, radius_nm: float = DEFAULT_RADIUS_NM) -> LatLon:
    """From the columns `position`, or `lat` and `lon`. With a centre, it must lie within the radius."""
    if "lat" in row.cells or "lon" in row.cells or "position" not in row.table.columns:
        text = f"lat {_degrees(row, 'lat')} lon {_degrees(row, 'lon')}"
    else:
        text = row.text("position")
    try:
        position = read_place(text, centre, radius_nm)[:2]
    except PositionError as error:
        raise InputError(row.where, error.problem, error.mend) from None
    if centre and (away_nm := distance_nm(centre, position)) > radius_nm:
        mend = "Check the signs (south and west are negative), and that latitude comes first."
        raise InputError(row.where, f"'{text}' is {away_nm:,.0f} nm from the theatre", mend)
    return position


def _degrees(row: Row, column: str) -> str:
    """Alone in its cell, a coordinate's comma can only be a decimal mark."""
    text = re.sub(r"(?<=\d),(?=\d)", ".", row.text(column))
    if re.fullmatch(r"\([\d.]+\)", text):
        raise row.fault(column, "may be a negative number", "Write it with a minus sign or a hemisphere.")
    return f"{float(text):.9f}" if re.fullmatch(r"-?\d(\.\d+)?[eE][+-]\d\d", text) else text
