"""Names and remarks that would drive a terminal, a browser or a spreadsheet stay text on every output."""

import csv
import io
import json
import tomllib
from html.parser import HTMLParser
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parents[1] / "samples"
MARKUP = "=[/b]<blink \"'>&"
ESCAPES = "\x1b[2J\x9b\x07"
SPOKEN = f"LINE 1: 16.50S 179.98W\nLINE 2: 38.25 {MARKUP}\nLINE 3: 1A\nLINE 5: 1L\nREMARKS: {MARKUP}\n"


def marked(value, names):
    """The document with markup before each of these names, wherever it stands."""
    if isinstance(value, dict):
        return {key: marked(inner, names) for key, inner in value.items()}
    if isinstance(value, list):
        return [marked(inner, names) for inner in value]
    return MARKUP + value if isinstance(value, str) and value in names else value


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {
        "sample",
        "Matei",
        "Savusavu",
        "Buca",
        "Rabi",
        "Mercy",
        "Labasa",
        "Afloat",
        "Rescue",
        "Ambulance",
    }
    names |= {"Taveuni", "East", "two valleys", "North", "Pass", "Town"}
    for name in ("theatre", "zone-table"):
        document = marked(tomllib.loads((SAMPLES / f"{name}-1.toml").read_text()), names)
        Path(f"{name}.json").write_text(json.dumps(document, default=str))
    Path("request.txt").write_text(SPOKEN + f"{ESCAPES}\n")
    with Path("list.csv").open("w", newline="", encoding="utf-8") as file:
        headings = ["id", "lat", "lon", "severity", MARKUP + ESCAPES]
        csv.writer(file).writerows([headings, [MARKUP + ESCAPES, -16.5, -179.98, 2, ""]])
    drill = {
        "name": MARKUP,
        "brief": MARKUP + ESCAPES,
        "theatre": "theatre.json",
        "start": "2026-01-01T00:00:00Z",
        "minutes": 5,
        "events": [
            {"at_min": 0, "say": SPOKEN},
            {"at_min": 2, "say": MARKUP + ESCAPES},
            {"at_min": 2, "tell": MARKUP + ESCAPES},
        ],
        "expect": [{"text": MARKUP + ESCAPES, "measure": "requests", "equals": 1}],
    }
    Path("drill.json").write_text(json.dumps(drill))


def tags_of(page):
    parser, tags = HTMLParser(), set()
    parser.handle_starttag = lambda tag, attributes: tags.add(tag)
    parser.feed(page)
    return tags


@pytest.mark.parametrize(
    "script",
    [
        "parse request.txt --theatre theatre.json",
        "check theatre.json",
        "decide theatre.json request.txt --policy priced",
        "drill drill.json --headless --journal j; log j --html out.html --csv out.csv",
        "schedule list.csv --theatre theatre.json --iterations 10 --html out.html --csv out.csv",
        "solve zone-table.json --card out.html",
        "compare theatre.json --policies closest,priced --runs 2 --jobs 1 --html out.html",
    ],
    ids=lambda script: script.split()[0],
)
def test_users_text_stays_text(files, run_cli, script):
    runs = [run_cli(*command.split()) for command in script.split(";")]
    assert [done.returncode for done in runs] == [0] * len(runs), runs[-1].stderr
    printed = "".join(done.stdout + done.stderr for done in runs)
    written = {path.suffix: path.read_text(encoding="utf-8-sig") for path in Path().glob("out.*")}
    assert "<blink" in printed.lower()
    assert not set("\x1b\x9b\x07") & set(printed + "".join(written.values()))
    if "--html" in script or "--card" in script:
        assert "&lt;blink" in written[".html"].lower() and "blink" not in tags_of(written[".html"])
    if "--csv" in script:
        cells = [cell for row in csv.reader(io.StringIO(written[".csv"])) for cell in row]
        assert any(cell.startswith("'=") for cell in cells) and not any(c.startswith("=") for c in cells)
