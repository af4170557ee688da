import io
import json
import sys
from pathlib import Path

import pytest

from fieldplan_tui import inputs
from tests.messages.typists import PLAIN

CONTRACT = (
    "kind lat lon callsign urgent urgent_surgical priority routine convenience litter ambulatory hoist "
    "extraction ventilator contamination security problems notes"
)


@pytest.fixture
def run_parse(run_cli, monkeypatch):
    def run(text, *args):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return run_cli("parse", *args)

    return run


def test_json_keeps_the_contract(run_parse):
    request = json.loads(run_parse(PLAIN.replace("1A", "2B"), "--json", "--dialect", "NATO").stdout)
    assert request.keys() >= set(CONTRACT.split())
    assert (request["kind"], request["priority"], request["security"]) == ("request", 2, None)
    assert request["problems"] == [{"line": 5, "text": "line 3 counts 2 and line 5 counts 1"}]


def test_every_format_in_one_file_in_words(run_cli):
    done = run_cli(
        "parse", Path(__file__).parents[1] / "messages/samples/other-traffic.txt", "--theatre", "hawaii"
    )
    assert done.returncode == 0 and "Rejected as damaged: 1" in done.stderr
    for words in (
        "ais 338000001: 21 30.00N",
        "DUSTOFF 2: delay 15 min",
        "transfer from Lihue to Tripler",
        "bus crash",
    ):
        assert words in done.stdout


@pytest.mark.parametrize("area", [("--near", "21.5,-158"), ("--theatre", "hawaii")])
def test_an_area_fills_in_the_zone(run_parse, area):
    request = json.loads(run_parse(PLAIN.replace("4Q ", ""), "--json", *area).stdout)
    assert request["lat"] == pytest.approx(21.481228) and not request["problems"]


def test_received_text_cannot_drive_the_terminal(run_parse):
    shown = run_parse(PLAIN + "7. [red]\x1b]0;x\x07smoke\nM: \x1b[2Jfall").stdout
    assert "\x1b" not in shown and "[red]" in shown


@pytest.mark.parametrize(
    ("args", "says"),
    [(["missing.txt"], "missing.txt"), (["--near", "91,0"], "--near"), (["--set", "a=1"], "--theatre")],
)
def test_bad_input_gets_one_message(run_parse, args, says):
    done = run_parse("", *args)
    assert (done.returncode, done.stdout) == (2, "") and says in done.stderr


def test_input_past_the_limit_is_refused(run_parse, monkeypatch):
    monkeypatch.setattr(inputs, "MAX_INPUT_MB", 1)
    assert "limit of 1 MB" in run_parse("\n" * (2**20 + 1)).stderr


def test_nothing_found_is_said(run_parse):
    done = run_parse("", "--json")
    assert (done.returncode, done.stdout) == (0, "") and "No request" in done.stderr
