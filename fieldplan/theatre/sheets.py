"""A theatre's lists kept in spreadsheets: `vehicles = "vehicles.csv"` in place of `[[vehicles]]`."""

import re
from pathlib import Path
from typing import Any

from fieldplan.files.documents import Section
from fieldplan.files.positions import POSITION_COLUMNS, position_in
from fieldplan.files.tables import Row, fold, read_table
from fieldplan.theatre.assets import Base, Exchange, Facility, Ship, Site, Vehicle
from fieldplan.theatre.settings import Cluster
from fieldplan_messages.errors import InputError, suggest

_TABLES: dict[tuple[str, ...], type[Section]] = {
    ("bases",): Base,
    ("exchanges",): Exchange,
    ("landing_zones",): Site,
    ("ships",): Ship,
    ("facilities",): Facility,
    ("vehicles",): Vehicle,
    ("demand", "clusters"): Cluster,
}
_REMARKS = ("notes", "note", "remarks", "comment", "comments")
_TEXT = {"name", "base", "ship", "zone", "to", "kind", "frequency", "icao", "mmsi"}


def table_names(data: dict[str, Any]) -> dict[tuple[str, ...], str]:
    """The files named in place of lists, by their place in the theatre."""
    names = {}
    for place in _TABLES:
        holder = data.get(place[0]) if len(place) > 1 else data
        if isinstance(holder, dict) and isinstance(holder.get(place[-1]), str):
            names[place] = holder[place[-1]]
    return names


def expand_tables(data: dict[str, Any], folder: Path) -> dict[tuple[str | int, ...], str]:
    """Put each named table's rows in its place. Returns the file and row that each entry came from."""
    origins: dict[tuple[str | int, ...], str] = {}
    for place, name in table_names(data).items():
        holder, model = data[place[0]] if len(place) > 1 else data, _TABLES[place]
        rows = _read_rows(folder / name, model, sheet=place[-1])
        holder[place[-1]] = [_entry(row, model) for row in rows]
        origins |= {(*place, index): row.where for index, row in enumerate(rows)}
    return origins


def _read_rows(path: Path, model: type[Section], sheet: str) -> list[Row]:
    columns: dict[str, list[str]] = {key: [] for key in model.model_fields}
    if "position" in columns:
        columns |= POSITION_COLUMNS
    required = [key for key, field in model.model_fields.items() if field.is_required() and key != "position"]
    table = read_table(path, columns, required, sheet=sheet, max_rows=1000)
    for heading in table.unknown_columns:
        if fold(heading) not in _REMARKS:  # a misspelt "hoist" must not quietly read as no hoist
            mend = f"{suggest(heading, columns)} Remarks go in a column called notes."
            raise InputError(table.source, f"'{heading}' is not a known column", mend)
    return table.rows


def _entry(row: Row, model: type[Section]) -> dict[str, Any]:
    entry = {key: _cell(row, key, model) for key in row.cells if key not in POSITION_COLUMNS}
    return entry | ({"position": position_in(row)} if row.cells.keys() & POSITION_COLUMNS else {})


def _cell(row: Row, key: str, model: type[Section]) -> Any:
    text = row.cells[key]
    if key in _TEXT:
        return text
    if model.model_fields[key].annotation is bool:
        return row.flag(key)
    if key == "departs":
        return row.time(key)
    if key == "route":
        return re.split(r"\s*[;|>\n]\s*", text)
    if key in ("capabilities", "beds_by_severity"):
        return [int(word) if word.isdecimal() else word.lower() for word in re.findall(r"[\w.-]+", text)]
    number = row.number(key)
    return int(number) if float(number).is_integer() else number
