import json
from pathlib import Path

import pytest

from tests.fieldplan.zones.examples import random_data

SAMPLES = Path(__file__).parents[1] / "samples"
TABLE, PACK = SAMPLES / "zone-table-1.toml", SAMPLES / "pack-1.pack"


def test_json_gives_the_policies_that_apply_and_what_triage_errors_cost(run_cli):
    korea = json.loads(run_cli("solve", "korea-4", "--json").stdout)
    assert korea["triage_cost"] == pytest.approx(
        {"of_errors": 11.279815 - 10.586147, "of_believing_reports": 10.586147 - 10.523459}, abs=1e-5
    )
    assert sum(korea["value_by_zone"]["optimal"].values()) == pytest.approx(korea["values"]["optimal"])
    afghanistan = json.loads(run_cli("solve", "afghanistan-60", "--json").stdout)
    assert list(afghanistan["values"]) == ["optimal", "closest", "own-zone"]
    load = 0.585 / 327 * 39.27  # one server, alone in Helmand
    assert afghanistan["utilisation"]["own-zone"]["M2"] == pytest.approx(load / (1 + load))


def test_the_report_reads_as_text_and_takes_settings(run_cli):
    shown = run_cli("solve", "korea-4").stdout
    assert all(words in shown for words in ("10.586147", "Triage errors cost 0.6937", "utilisation", "Z4"))
    assert "10.586147" not in run_cli("solve", "korea-4", "--set", "may_decline=false").stdout


def test_a_pack_is_scored_and_one_that_does_not_fit_is_refused(run_cli):
    values = json.loads(run_cli("solve", TABLE, "--model", PACK, "--json").stdout)["values"]
    assert values["closest"] < 0.995 * values["optimal"] < values["learned"]
    for source, pack, words in (("korea-4", PACK, "was trained for"), (TABLE, TABLE, "not a model pack")):
        ended = run_cli("solve", source, "--model", pack)
        assert (ended.returncode, ended.stdout) == (2, "")
        assert words in ended.stderr


def test_cards_mark_departures_from_closest_and_keep_names_as_text(run_cli, tmp_path):
    hostile = 'zones.2="<b>\\u001b[2J"'
    for name in ("card.txt", "card.html"):
        ended = run_cli("solve", "afghanistan-60", "--set", hostile, "--card", tmp_path / name)
        written = (tmp_path / name).read_text()
        assert "M1*" in written and "NONE" in written
        assert "\x1b" not in written + ended.stdout
    assert "&lt;b&gt;" in written and "<b>" not in written


def test_a_text_card_lists_every_zone_for_every_set_of_free_units(run_cli, tmp_path):
    data = random_data(1, units=2, zones=30)
    data["zones"] = [f"Ridge, north {number}." for number in range(30)]
    (tmp_path / "t.json").write_text(json.dumps(data))
    run_cli("solve", tmp_path / "t.json", "--card", tmp_path / "card")
    assert {(tmp_path / "card").read_text().count(zone) for zone in data["zones"]} == {3}


def test_too_large_a_table_points_to_train(run_cli, tmp_path):
    (tmp_path / "t.json").write_text(json.dumps(random_data(0, units=12, zones=20)))
    ended = run_cli("solve", tmp_path / "t.json")
    assert ended.returncode == 2
    assert "fieldplan train" in ended.stderr


def test_an_unknown_name_gets_the_nearest_table_or_theatre(run_cli):
    assert "'korea-20'" in run_cli("solve", "korea20").stderr
    assert "'hawaii'" in run_cli("solve", "hawai").stderr


@pytest.mark.parametrize("source", ["hawaii-study", "afghanistan-60", TABLE])
def test_a_saved_table_solves_as_its_source_does(run_cli, tmp_path, source):
    first = json.loads(run_cli("solve", source, "--save-table", tmp_path / "t.json", "--json").stdout)
    assert json.loads(run_cli("solve", tmp_path / "t.json", "--json").stdout)["values"] == pytest.approx(
        first["values"]
    )
