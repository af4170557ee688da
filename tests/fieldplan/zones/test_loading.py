import json
from pathlib import Path

import numpy as np
import pytest

from fieldplan.zones.exact import Solver
from fieldplan.zones.loading import (
    MAX_UNITS,
    MAX_ZONES,
    bundled_tables,
    load_table,
    names_a_table,
    table_from,
)
from fieldplan_messages.errors import InputError
from tests.fieldplan.zones.examples import random_data

SAMPLE = Path(__file__).parents[2] / "samples" / "zone-table-1.toml"


def test_bundled_tables_hold_the_reference_figures(shared):
    references = {path.stem: path for path in (shared / "reference" / "zones").glob("*.json")}
    assert sorted(references) == bundled_tables()
    for name, path in references.items():
        assert load_table(path).fingerprint() == load_table(name).fingerprint()
        assert np.array_equal(load_table(path).response_min, load_table(name).response_min)


def test_the_first_format_still_opens():
    table = load_table(SAMPLE)
    assert table.allowed.tolist() == [[True, False], [True, True], [True, True]]
    assert table.own_zone.tolist() == [[True, False], [True, False], [False, True]]
    assert Solver(table).states.freed.shape == (12, 2)


def test_settings_pick_entries_by_name_or_number():
    table = load_table("korea-4", ["service_min.z2.M3=80", "reward.1.urgent.4=0.5", "response_min.*.M2=null"])
    assert (table.service_min[1, 2], table.reward[0, 0, 3]) == (80, 0.5)
    assert not table.allowed[:, 1].any()
    assert load_table("korea-4", ["discount_per_min=none"]).measure == "reward an hour"


def test_the_fingerprint_follows_the_figures_and_not_the_names():
    original = load_table("korea-4").fingerprint()
    assert load_table("korea-4", ["name=other", "units.1=Alpha"]).fingerprint() == original
    for setting in ("requests_per_min=0.03", "may_decline=false", "service_min.Z1.M1=null", "reward.4.3.4=0"):
        assert load_table("korea-4", [setting]).fingerprint() != original


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("format=2", "format"),
        ("request_per_min=1", "Did you mean 'requests_per_min'"),
        ("requests_per_min=0", "requests_per_min: cannot be 0"),
        ("requests_per_min=true", "should be a number"),
        ("requests_per_min=nan", "finite"),
        ("zone_share.Z1=0.9", "zone_share: adds up to 1.284"),
        ("true_given_reported.priority.1=0.5", "true_given_reported > priority: adds up"),
        ("service_min.Z3=[1, 2]", "service_min > Z3: has 2 entries for 4 units"),
        ("service_min.Z3.M1=-4", "service_min > entry 3 > entry 1: cannot be -4"),
        ("service_min.Z9.M1=4", "'Z9' is not one of the zones"),
        ("service_min.*.*=null", "bars every unit"),
        ("reward.Z2.priority.M3=null", "reward > Z2 > priority > M3: is null for this class alone"),
        ("may_decline=sometimes", "true, false, or a list"),
        ('may_decline=["routin"]', "Did you mean 'routine'"),
        ("units.2=M1", "'M1' is listed twice"),
        ('own_zones=[["Z1"], ["Z2"], ["Z3"], ["Z44"]]', "Did you mean 'Z4'"),
    ],
)
def test_a_fault_is_named_with_its_place(setting, message):
    with pytest.raises(InputError, match=message):
        load_table("korea-4", [setting])


def test_a_newer_format_is_refused(tmp_path):
    (path := tmp_path / "new.json").write_text(json.dumps({"format": 2, "novelty": 1}))
    with pytest.raises(InputError, match="Upgrade fieldplan"):
        load_table(path)


@pytest.mark.parametrize(("units", "zones"), [(MAX_UNITS + 1, 1), (1, MAX_ZONES + 1)])
def test_size_limits(units, zones):
    assert table_from(random_data(0, min(units, MAX_UNITS), min(zones, MAX_ZONES)), "most").allowed.any()
    with pytest.raises(InputError, match="past the limit"):
        table_from(random_data(0, units, zones), "more")


def test_tables_are_told_from_theatres(tmp_path):
    (theatre := tmp_path / "theatre.toml").write_text('name = "x"\n[[bases]]\nname = "A"\n')
    assert [names_a_table(str(n)) for n in ("korea-4", SAMPLE, "hawaii", theatre, tmp_path)] == [
        1,
        1,
        0,
        0,
        0,
    ]
