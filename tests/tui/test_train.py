import json
import subprocess
import sys
from pathlib import Path

SAMPLES = Path(__file__).parents[1] / "samples"
TABLE = SAMPLES / "zone-table-1.toml"


def run_in_the_field(*args):
    """As in an install without the home extra."""
    hide = "import sys; sys.modules.update(dict.fromkeys(['sklearn', 'skl2onnx', 'onnx', 'matplotlib']))"
    script = f"{hide}; from fieldplan_tui.cli import main; main()"
    return subprocess.run([sys.executable, "-c", script, *map(str, args)], capture_output=True, text=True)


def test_training_reports_and_writes_a_pack_that_solve_accepts(run_cli, tmp_path):
    busier = ("--set", "requests_per_min=0.04")
    shown = run_cli("train", TABLE, "--out", tmp_path / "p", "--rounds", 6, *busier).stdout
    assert all(words in shown for words in ("Learning curve", "Feature importance", "beats closest"))
    values = json.loads(run_cli("solve", TABLE, "--model", tmp_path / "p", "--json", *busier).stdout)[
        "values"
    ]
    assert f"{values['learned']:.6g}" in shown


def test_json_holds_the_whole_curve(run_cli, tmp_path):
    ended = run_cli("train", TABLE, "--out", tmp_path / "p", "--rounds", 2, "--learner", "forest", "--json")
    assert [point["round"] for point in json.loads(ended.stdout)["curve"]] == [1, 2]


def test_an_unwritable_pack_is_refused_before_training(run_cli, tmp_path):
    ended = run_cli("train", TABLE, "--out", tmp_path / "absent" / "p", "--rounds", 1000)
    assert ended.returncode == 2
    assert "cannot be written" in ended.stderr


def test_a_pack_is_never_written_over_its_theatre(run_cli, tmp_path):
    run_cli("init", tmp_path)
    ended = run_cli("train", tmp_path, "--out", tmp_path / "theatre.toml")
    assert ended.returncode == 2
    assert "one of the files being read" in ended.stderr


def test_a_field_install_runs_packs_and_says_what_training_needs(tmp_path):
    refused = run_in_the_field("train", TABLE, "--out", tmp_path / "p")
    assert refused.returncode == 1
    assert "pip install 'fieldplan[home]'" in refused.stderr
    solved = run_in_the_field("solve", TABLE, "--model", SAMPLES / "pack-1.pack", "--json")
    assert "learned" in json.loads(solved.stdout)["values"]


def test_a_field_install_decides_by_the_bundled_model(tmp_path):
    (tmp_path / "request").write_text("TRANSFER FROM Lihue TO Tripler 2 URGENT LITTER, CALLSIGN WILCOX 1\n")
    ended = run_in_the_field("decide", "hawaii", tmp_path / "request", "--policy", "learned", "--json")
    advice = json.loads(ended.stdout)
    assert (advice["policy"], advice["notes"]) == ("learned", [])
    assert advice["decisions"]


def test_a_theatres_zone_model_is_trained_for_solve(run_cli, tmp_path):
    source = SAMPLES / "theatre-pack-1.toml"
    run_cli("train", source, "--zones", "--out", tmp_path / "p", "--rounds", 2)
    assert (
        "learned"
        in json.loads(run_cli("solve", source, "--model", tmp_path / "p", "--json").stdout)["values"]
    )
