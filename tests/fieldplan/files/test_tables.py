from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from fieldplan.files.tables import read_table
from fieldplan_messages.errors import InputError

COLUMNS = {"name": ["call sign"], "value": []}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, COLUMNS, ["name", "value"], **options)

    return read


def column(*cells, delimiter=","):
    return f"name{delimiter}value\n" + "".join(f'x{delimiter}"{cell}"\n' for cell in cells)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def test_titles_blank_rows_and_aliases_keep_the_files_row_numbers(read):
    table = read('Fleet; May\n\n CALL_SIGN ;Value (optional);Colour\n;;\n"a\nb";1;red\nc\n')
    assert [(row.line, row.cells) for row in table.rows] == [
        (5, {"name": "a\nb", "value": "1"}),
        (7, {"name": "c"}),
    ]
    assert table.unknown_columns == ["Colour"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (column("1.234", "−2", "1e3"), [1.234, -2, 1000]),
        (column("1,234", delimiter=";"), [1.234]),
        (column("1,234", "0,5"), [1.234, 0.5]),
        (column("1,234.5", "1.234,5", "1\u00a0234", "1,234,567"), [1234.5, 1234.5, 1234, 1234567]),
        (workbook(Data=[["name", "value"], ["x", 1.234], ["x", "0,5"]]), [1.234, 0.5]),
    ],
)
def test_numbers(read, content, expected):
    assert [row.number("value") for row in read(content).rows] == expected


@pytest.mark.parametrize(
    "cells", [["1,234"], ["1.234", "0,5"], ["nan"], ["1e999"], ["12 kn"], ["1,23,4"], ["#N/A"]]
)
def test_a_doubtful_number_is_refused(read, cells):
    with pytest.raises(InputError, match="row 2: value"):
        read(column(*cells)).rows[0].number("value")


@pytest.mark.parametrize(
    "cells",
    [
        ["2026-04-01T21:30:00Z"],
        ["2026-04-01 11:30"],
        ["2026-04-01 23:30+02:00"],
        ["1.4.2026 11:30"],
        ["1/4/2026 11:30", "25/4/2026 11:30"],
        ["4/1/26 11:30 AM", "4/25/26 11:30 AM"],
        ["Wednesday, April 1, 2026 11:30 am"],
        ["01-Apr-26 11:30"],
        ["2130Z"],
        ["46113.479167"],
        ["011130W APR 26"],
        ["11:30"],
    ],
)
def test_times(read, cells):
    row, near = read(column(*cells)).rows[0], datetime(2026, 4, 2, 3, tzinfo=UTC)
    assert row.time("value", ZoneInfo("Pacific/Honolulu"), near) == datetime(2026, 4, 1, 21, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    "cell", ["1/4/2026 11:30", "11:30", "2026-04-01", "2026-02-30 10:00", "2026-04-01 13:00 pm"]
)
def test_a_doubtful_time_is_refused(read, cell):
    with pytest.raises(InputError, match="row 2: value"):
        read(column(cell)).rows[0].time("value")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "no row of headings"),
        ("name,valeu\n", "no column 'value'.*valeu"),
        ("name,call sign,value\n", "both give the name"),
        ("name,value\na,1,5\n", "row 2: has more cells"),
        ('name,value\n"a,1\nb,2\n', "row 2: has a double quote"),
        (b"\x89PNG\x00\x00\x01", "not a table"),
        (b"PK\x03\x04broken", "not a workbook"),
        (column(1, 2, 3), "limit of 2 rows"),
        (workbook(North=[["name", "value"]], South=[["name", "value"]]), "several sheets"),
    ],
)
def test_a_bad_table_is_named(read, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(content, max_rows=2)


def test_the_named_sheet_is_preferred(read):
    book = workbook(North=[["name", "value"], ["n", 1]], South=[[], ["name", "value"], ["s", 2]])
    (row,) = read(book, sheet="south").rows
    assert row.where.endswith("sheet South, row 3")


def test_a_stray_cell_far_away_is_refused_before_it_takes_the_memory(read):
    book = workbook(Data=[["name", "value"]])
    book["Data"]["XFD1000000"] = 1
    with pytest.raises(InputError, match="stray cells"):
        read(book)
