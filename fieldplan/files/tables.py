"""The one reader of tables as people save them: CSV, TSV, xlsx, xls and ods.

What a file leaves open (the decimal mark, the order of day and month) is settled from its other cells,
and refused when they do not settle it.
"""

import functools
import itertools
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from fieldplan.files.access import MAX_FILE_MB
from fieldplan.files.grids import Grid, read_grids
from fieldplan.files.spellings import day_comes_first, decimal_marks, parse_number, parse_time
from fieldplan_messages.errors import InputError, suggest

MAX_ROWS = 100_000
HEADER_WITHIN_ROWS = 30
_YES = {"yes", "y", "true", "1", "x", "oui", "si", "sí", "ja", "vrai", "wahr", "verdadero"}
_NO = {"no", "n", "false", "0", "non", "nein", "faux", "falsch", "falso"}


@dataclass
class Table:
    source: str
    rows: list["Row"] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    """The canonical names found in the header."""
    unknown_columns: list[str] = field(default_factory=list)
    """Headings that matched nothing, as written."""
    headings: dict[str, str] = field(default_factory=dict)
    """Each canonical name's heading, as written."""
    delimiter: str = ""
    """Empty for a workbook."""

    def __post_init__(self) -> None:
        self.decimal_mark = functools.cache(self._decimal_mark)
        self.day_first = functools.cache(lambda name: day_comes_first(self.texts(name)))

    def texts(self, name: str) -> list[str]:
        return [row.cells[name] for row in self.rows if name in row.cells]

    def _decimal_mark(self, name: str) -> str | None:
        """The mark that the column shows, else the whole table, else its delimiter. None if in doubt."""
        marks = decimal_marks(self.texts(name))
        marks = marks or decimal_marks(text for row in self.rows for text in row.cells.values())
        if marks:
            return marks.pop() if len(marks) == 1 else None
        has_comma = any("," in text for text in self.texts(name))
        return ("," if self.delimiter == ";" else None) if has_comma else "."


@dataclass(slots=True)
class Row:
    table: Table = field(repr=False)
    line: int
    """The row's number in the file, from 1."""
    cells: dict[str, str]
    """Canonical name to text. Empty cells are absent."""

    @property
    def where(self) -> str:
        return f"{self.table.source}, row {self.line}"

    def text(self, name: str) -> str:
        if name not in self.cells:
            raise InputError(self.where, f"'{self.table.headings.get(name, name)}' is empty", "Fill it in.")
        return self.cells[name]

    def fault(self, name: str, problem: str, mend: str) -> InputError:
        """An error that quotes this row's cell."""
        heading = self.table.headings.get(name, name)
        return InputError(self.where, f"{heading} '{self.cells.get(name, '')[:60]}' {problem}", mend)

    def number(self, name: str, low: float = -math.inf, high: float = math.inf) -> float:
        try:
            value = parse_number(self.text(name), lambda: self.table.decimal_mark(name))
        except ValueError as error:
            raise self.fault(name, *error.args) from None
        if not low <= value <= high:
            span = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
            raise self.fault(name, "is out of range", f"Write a number {span}.")
        return value

    def flag(self, name: str) -> bool:
        """An empty cell is no."""
        word = self.cells.get(name, "no").casefold().rstrip(".")
        if word not in _YES | _NO:
            raise self.fault(name, "is neither yes nor no", "Write yes or no.")
        return word in _YES

    def time(self, name: str, zone: tzinfo = UTC, near: datetime | None = None) -> datetime:
        """A moment in UTC. Text with no zone is in `zone`; a bare time is the one nearest `near`."""
        try:
            return parse_time(self.text(name), zone, near, self.table.day_first(name))
        except ValueError as error:
            raise self.fault(name, *error.args) from None


def read_table(
    path: Path,
    columns: Mapping[str, Sequence[str]],
    required: Sequence[str] = (),
    *,
    sheet: str = "",
    max_rows: int = MAX_ROWS,
    max_mb: int = MAX_FILE_MB,
) -> Table:
    """`columns` maps each canonical name to its other spellings. `sheet` is the workbook sheet to prefer."""
    names = {fold(alias): name for name, aliases in columns.items() for alias in aliases}
    names |= {fold(name): name for name in columns}
    grids = read_grids(path, max_mb)
    several = sum(bool(grid.sheet) for grid in grids) > 1
    grids = [grid for grid in grids if sheet and fold(grid.sheet) == fold(sheet)] or grids
    headers = [(*_find_header(grid, names, required), grid) for grid in grids]
    fit, at, grid = max(headers, key=lambda header: header[0], default=((False, 0), 0, None))
    if grid is None or not fit[1]:
        mend = f"Start it with a row of headings: {', '.join(required or list(columns)[:8])}."
        raise InputError(str(path), "has no row of headings that fieldplan knows", mend)
    rivals = [other.sheet for other_fit, _, other in headers if other.sheet and other_fit[0] and other_fit[1]]
    if len(rivals) > 1 and required:
        problem = f"has such a table on several sheets ({', '.join(rivals)})"
        raise InputError(str(path), problem, "Put the rows on one sheet, and delete the others.")
    table = Table(f"{path}, sheet {grid.sheet}" if several else str(path), delimiter=grid.delimiter)
    _fill(table, grid, at, names, required, max_rows)
    return table


def fold(heading: str) -> str:
    """A word without its case, accents, spacing or punctuation."""
    letters = unicodedata.normalize("NFKD", heading.casefold())
    return "".join(letter for letter in letters if letter.isalnum()) or heading.strip()


def _name_of(heading: str, names: Mapping[str, str]) -> str | None:
    """A remark in brackets is ignored, unless it may be a unit or a zone that changes the meaning."""
    plain = re.sub(r"\s*[(\[](optional|required|deg\w*|°|wgs ?84|years?|yrs?)[)\]]", "", heading, flags=re.I)
    return names.get(fold(heading)) or names.get(fold(plain))


def _find_header(
    grid: Grid, names: Mapping[str, str], required: Sequence[str]
) -> tuple[tuple[bool, int], int]:
    """How well the likeliest row of headings fits (all required found, count found), and its index."""
    best, best_at = (False, 0), 0
    for at, (_, cells) in enumerate(grid.top(HEADER_WITHIN_ROWS)):
        found = {_name_of(cell, names) for cell in cells[:500] if len(cell) < 100} - {None}
        if (fit := (found >= set(required), len(found))) > best:
            best, best_at = fit, at
    return best, best_at


def _fill(
    table: Table, grid: Grid, at: int, names: Mapping[str, str], required: Sequence[str], max_rows: int
) -> None:
    rows = grid.rows()
    header_line, header = next(row for index, row in enumerate(rows) if index == at)
    where = f"{table.source}, row {header_line}"
    positions: dict[str, int] = {}
    for position, heading in enumerate(header):
        if (name := _name_of(heading, names)) is None:
            table.unknown_columns += [heading] if heading else []
        elif name in positions:
            problem = f"'{table.headings[name]}' and '{heading}' both give the {name}"
            raise InputError(where, problem, "Rename or delete one of the two columns.")
        else:
            positions[name], table.headings[name] = position, heading
    table.columns = list(positions)
    if missing := [name for name in required if name not in positions]:
        hint = suggest(missing[0], table.unknown_columns)
        mend = f"Add it, or rename the column that holds it. {hint if hint.startswith('Did') else ''}"
        raise InputError(where, f"has no column '{missing[0]}'", mend)
    if grid.height > max_rows:  # counted first, so that too long a file is never held as rows
        below = (cells for line, cells in grid.rows() if line > header_line and cells != header)
        if next(itertools.islice(below, max_rows, None), None):
            raise InputError(table.source, f"has more than the limit of {max_rows:,} rows", "Split it.")
    for line, cells in rows:
        if cells == header:  # repeated where two lists were joined
            continue
        if grid.delimiter and any(cells[len(header) :]):
            mend = f"Put double quotes round any cell that holds {grid.delimiter!r}, or add a heading."
            raise InputError(f"{table.source}, row {line}", "has more cells than there are headings", mend)
        found = {name: cells[i] for name, i in positions.items() if i < len(cells) and cells[i]}
        table.rows.append(Row(table, line, found))
