import json
from datetime import datetime

import pytest

REQUEST = "1. 4Q EJ 9975 7571\n2. 38.45 KESTREL 6\n3. 1A\n4. A\n5. 1L\n6. N\n"
TRANSFER = "TRANSFER FROM Lihue TO Tripler 2 URGENT LITTER, CALLSIGN WILCOX 1\n"
AT = "2026-03-14T22:00:00Z"


@pytest.fixture
def decide(run_cli, tmp_path):
    def run(text, *options):
        (tmp_path / "in.txt").write_text(text)
        done = run_cli(
            "decide", "hawaii", tmp_path / "in.txt", "--at", AT, "--rollouts", 40, "--json", *options
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def test_a_request_becomes_advice_and_a_checklist(decide):
    answer = decide(REQUEST)
    (decision,) = answer["decisions"]
    assert (decision["callsign"], decision["action"], decision["facility"]) == (
        "KESTREL 6",
        "dispatch",
        "Wheeler",
    )
    assert decision["care_at"] == "2026-03-14T22:22:02Z"  # launch 7, load 10, unload 5, and 100 m each way
    steps = decision["checklist"]
    assert [step["at"] for step in steps] == sorted(step["at"] for step in steps)
    assert (steps[0]["step"], steps[0]["who"], steps[0]["at"]) == (
        "launch",
        *decision["vehicles"],
        "2026-03-14T22:07:00Z",
    )
    assert {step["who"] for step in steps} == {*decision["vehicles"], "Wheeler"}
    assert decision["alternatives"]
    assert answer["search"]["rollouts"] > 0


def test_a_transfer_shows_a_ship_relay_with_its_times(decide):
    decision = decide(TRANSFER)["decisions"][0]
    (relay,) = [option for option in (decision, *decision["alternatives"]) if option["action"] == "relay"]
    assert relay["exchange"] in ("LSV", "LCU", "EPF")
    assert datetime.fromisoformat(relay["care_at"]) > datetime.fromisoformat(AT)


def test_updates_in_the_same_input_are_acted_on(decide):
    decision = decide(REQUEST + "\nDUSTOFF 3 DOWN\nDUSTOFF 4 DOWN\nWHEELER BEDS 0\n")["decisions"][0]
    assert decision["vehicles"][0] in ("DUSTOFF 1", "DUSTOFF 2")
    assert decision["facility"] == "Tripler"


def test_every_reference_message_is_planned_whole_or_marked_clarify(decide, shared):
    for case in map(json.loads, (shared / "reference" / "nine-lines.jsonl").read_text().splitlines()):
        answer = decide(case["text"], "--policy", "priced", "--set", f"dialect={case['dialect']}")
        decisions = [decision for decision in answer["decisions"] if decision["action"] != "redeploy"]
        if "problem_line" not in (expect := case["expect"]):
            carried = sum(
                d["patients"][name] for d in decisions for name in ("urgent", "priority", "routine")
            )
            assert (decisions[0]["action"], carried) == ("dispatch", expect["litter"] + expect["ambulatory"])
        elif case["name"] != "bad_digits_without_zone_or_square":  # a theatre may be able to fill these in
            assert {decision["action"] for decision in decisions} == {"clarify"}, case["name"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--policy", "closets"], "Did you mean 'closest'?"),
        (["--budget", "nan"], "0 to 600"),
        (["--at", "soon"], "--at soon"),
        (["--set", "vehicles.base=Mars"], "no base called 'Mars'"),
        (["missing.txt"], "missing.txt: cannot be read"),
    ],
)
def test_bad_input_is_one_message(run_cli, options, words):
    done = run_cli("decide", "hawaii", *options)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert words in done.stderr


def test_init_writes_a_theatre_that_checks_and_never_overwrites(run_cli, tmp_path):
    assert run_cli("init", tmp_path / "mine", "--from", "gharb-major").returncode == 0
    report = json.loads(run_cli("check", tmp_path / "mine", "--json").stdout)
    assert (report["vehicles"], len(report["coverage"])) == (11, 6)
    assert any("Hercules 1 will not fly" in gap for gap in report["gaps"])
    assert run_cli("init", tmp_path / "mine").returncode == 2


def test_check_shows_what_is_out_of_reach(run_cli):
    done = run_cli("check", "hawaii", "--set", "vehicles.range_nm=90")
    assert "Nothing can serve Kauai West" in done.stdout
    assert "short of range" in done.stdout


def test_check_points_at_a_position_that_has_lost_its_minus_sign(run_cli):
    done = run_cli("check", "hawaii", "--json", "--set", "bases.Lihue.position=21.976, 159.339")
    (gap,) = (gap for gap in json.loads(done.stdout)["gaps"] if "check its position" in gap)
    assert gap.startswith("Base Lihue is 2,2")


def test_init_refuses_a_folder_name_that_is_too_long(run_cli, tmp_path):
    done = run_cli("init", tmp_path / ("x" * 300))
    assert (done.returncode, "Choose another folder" in done.stderr) == (2, True)
