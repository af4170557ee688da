import math

import numpy as np
import pytest

from fieldplan.zones.exact import Solver, solve
from fieldplan.zones.source import table_for
from fieldplan_messages.errors import InputError

# On one meridian, so that distances are plain: each zone is half a degree from the base and hospital.
THEATRE = """
[[bases]]
name = "Pad"
position = "10.0, 20.0"
[[facilities]]
name = "Hospital"
position = "10.0, 20.0"
role = 3
beds = 6
stay_min = 50000
[[vehicles]]
name = "Blood"
base = "Pad"
speed_kn = 120
litters = 2
range_nm = 400
blood = true
failures_per_day = 1
[[vehicles]]
name = "Winch"
base = "Pad"
speed_kn = 120
litters = 2
range_nm = 400
hoist = true
duty_h = 2
[timings]
launch_min = 7
load_min = 10
hoist_min = 20
unload_min = 5
refuel_min = 15
[demand]
requests_per_day = 24
[[demand.clusters]]
name = "North"
position = "10.5, 20.0"
weight = 3
[[demand.clusters]]
name = "South"
position = "9.5, 20.0"
"""
LEG_MIN = 15.01
CARE_MIN = 7 + LEG_MIN + 10 + LEG_MIN + 5


@pytest.fixture
def derive(tmp_path):
    (tmp_path / "theatre.toml").write_text(THEATRE)
    return lambda *settings: table_for(str(tmp_path), settings)


def survival(minutes):
    return 0.9009 * math.exp(-((minutes / 103.5) ** 4.23))


def test_times_and_rewards_are_those_of_the_mission_and_blood_counts(derive):
    table = derive("demand.daily=[1, 3]", "rules.refer=routine")
    assert table.requests_per_min == pytest.approx(2 / 60)
    assert table.zone_share.tolist() == [0.75, 0.25]
    assert table.may_decline.tolist() == [False, False, True]
    assert table.response_min == pytest.approx(np.full((2, 2), CARE_MIN), abs=0.02)
    assert table.service_min == pytest.approx(np.full((2, 2), CARE_MIN + 15), abs=0.02)
    with_blood = survival(CARE_MIN - (LEG_MIN + 5) / 2)
    assert table.reward[0, 0] == pytest.approx([with_blood, survival(CARE_MIN)], abs=2e-4)
    assert table.reward[0, 1, 1] == pytest.approx(0.0901 * (1 - CARE_MIN / 400), rel=1e-3)


def test_a_late_escort_misses_the_threshold_as_often_as_its_distribution_says(derive):
    wait = 'timings.escort_min={ distribution = "exponential", mean = 30, share = 0.5 }'
    table = derive("value.curve=threshold", "demand.escort=0.6", wait)
    assert table.response_min[0, 1] == pytest.approx(CARE_MIN + 0.3 * 30, abs=1.2)
    assert table.reward[0, 0, 1] == pytest.approx(10 * (1 - 0.3 * math.exp(-(60 - CARE_MIN) / 30)), abs=0.25)


def test_equipment_that_only_some_carry_splits_a_zone(derive):
    table = derive("demand.hoist=0.2")
    assert table.zones == ("North", "North + hoist", "South", "South + hoist")
    assert table.zone_share == pytest.approx([0.6, 0.15, 0.2, 0.05])
    assert table.allowed[:2].tolist() == [[True, True], [False, True]]
    assert table.response_min[1, 1] == pytest.approx(CARE_MIN + 10, abs=0.02)


def test_a_request_too_large_for_one_load_takes_two_missions(derive):
    table = derive("demand.patients=3", "vehicles.duty_h=24")
    assert table.service_min[0, 1] == pytest.approx(2 * (CARE_MIN + 15), abs=0.1)
    assert table.reward[0, 0, 1] == pytest.approx(
        2 * survival(CARE_MIN) + survival(2 * CARE_MIN + 15), abs=2e-3
    )


def test_range_bars_a_vehicle_and_a_zone_beyond_all_scores_nothing(derive):
    table = derive("vehicles.Winch.range_nm=80", 'demand.clusters.South.position="5.0, 20.0"')
    assert table.allowed.tolist() == [[True, False], [False, False]]
    assert solve(Solver(table))["optimal"].value_by_zone["South"] == 0


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("demand.requests_per_day=0", "no demand"),
        ("vehicles.Winch.count=32", "too large for a zone model.*fieldplan train"),
        ("vehicles.range_nm=80", "no request that one vehicle can serve"),
    ],
)
def test_a_theatre_without_a_zone_model_says_why(derive, setting, message):
    with pytest.raises(InputError, match=message):
        derive(setting)


def test_a_bundled_theatre_keeps_to_its_islands_and_always_gives_the_same_table():
    table = table_for("hawaii-study")
    assert table.zones[-1] == "Lihue transfer"
    assert table.allowed.sum(axis=0).tolist() == [4, 3]
    assert np.array_equal(table.own_zone, table.allowed)
    assert table.fingerprint() == table_for("hawaii-study").fingerprint()
