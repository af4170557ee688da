import itertools
import math

import numpy as np
import pytest

from fieldplan.zones import chain, states
from fieldplan.zones.exact import Solver, solve
from fieldplan.zones.learned import simulate
from fieldplan.zones.loading import load_table, table_from
from fieldplan.zones.states import busy_with, check_size, count_states
from fieldplan.zones.table import IDLE
from fieldplan_messages.errors import InputError
from tests.fieldplan.zones.examples import as_discrete_dp, random_data, random_table

CHECKED = {
    "afghanistan-60": {"optimal": 0.288081, "closest": 0.287779, "own-zone": 0.273345},
    "afghanistan-90": {"optimal": 0.329613, "closest": 0.329550, "own-zone": 0.312373},
    "korea-4": {"optimal": 10.586147, "closest": 9.663470, "reported": 10.523459, "oracle": 11.279815},
    "korea-4-osprey": {"optimal": 10.881304, "closest": 10.098938, "reported": 10.809313, "oracle": 11.49356},
    "korea-20": {"optimal": 10.927563, "closest": 9.960150, "reported": 10.872517, "oracle": 11.520473},
}
# Keneally's policy tables: the threshold, the busy units, and by zone the unit for each class (0: none).
KENEALLY = {
    5: (60, "", "111 221 334 444"),
    6: (60, "1", "222 222 334 444"),
    7: (60, "2", "111 111 334 444"),
    8: (60, "3", "111 221 222 444"),
    9: (60, "4", "111 221 332 333"),
    10: (60, "12", "000 333 334 444"),
    11: (60, "34", "111 221 222 000"),
    12: (60, "14", "222 222 332 333"),
    13: (60, "13", "222 222 244 444"),
    14: (60, "24", "111 111 333 333"),
    15: (90, "", "111 221 333 444"),
    16: (90, "12", "000 333 344 444"),
    17: (90, "34", "111 211 222 000"),
}


def values_of(table):
    return {name: outcome.value for name, outcome in solve(Solver(table)).items()}


def alike_units(units, **changes):
    data = {
        "name": "alike",
        "units": [f"U{number}" for number in range(units)],
        "zones": ["Z"],
        "classes": ["urgent"],
        "requests_per_min": 0.05,
        "zone_share": [1],
        "class_share": [1],
        "response_min": [[30] * units],
        "service_min": [[50] * units],
        "reward": [[[2] * units]],
    }
    return table_from(data | changes, "alike")


@pytest.mark.parametrize("name", CHECKED)
def test_bundled_tables_give_the_checked_values(name):
    values = values_of(load_table(name))
    assert {policy: values[policy] for policy in CHECKED[name]} == pytest.approx(CHECKED[name], abs=1e-6)


@pytest.mark.parametrize("number", KENEALLY)
def test_keneallys_policy_tables_hold_wherever_the_busy_units_are(number):
    threshold, busy, published = KENEALLY[number]
    solver = Solver(table := load_table(f"afghanistan-{threshold}"))
    is_busy = busy_with(table, np.arange(count_states(table))) != IDLE
    matching = np.flatnonzero((is_busy == [unit in busy for unit in "1234"]).all(axis=1))
    best = solver.optimal()
    found = {" ".join("".join(map(str, z + 1)) for z in solver.choices(best, state)) for state in matching}
    assert found == {published}


@pytest.mark.parametrize("seed", range(12))
def test_quantecon_agrees_on_random_models(seed):
    declining = [True, False, ["routine"], ["priority"]][seed % 4]
    table = random_table(seed, 1 + seed % 3, 1 + seed // 3, discount_per_min=0.002, may_decline=declining)
    expected = as_discrete_dp(table).solve("policy_iteration").v[0]
    solver = Solver(table)
    # Its state 0 waits one tick for an event, which is a post-decision state's value discounted exactly.
    assert solver.value(solver.optimal()) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_average_reward_is_the_limit_of_quantecons_discounted_reward(seed):
    faint = 1e-8
    expected = as_discrete_dp(random_table(seed, 3, 2, discount_per_min=faint)).solve("policy_iteration").v[0]
    average = values_of(random_table(seed, 3, 2, discount_per_min=None))["optimal"]
    assert average == pytest.approx(60 * faint * expected, rel=1e-5)


@pytest.mark.parametrize(("units", "per_min"), itertools.product([1, 3, 8], [1e-5, 0.05, 50]))
def test_alike_units_follow_erlangs_loss_formula(units, per_min):
    load = per_min * 50
    terms = [load**busy / math.factorial(busy) for busy in range(units + 1)]
    lost = terms[-1] / sum(terms)
    for outcome in (
        solve(Solver(alike_units(units, requests_per_min=per_min)))[p] for p in ("optimal", "closest")
    ):
        assert outcome.value == pytest.approx(60 * per_min * 2 * (1 - lost), rel=1e-6)
        assert outcome.unserved_by_class["urgent"] == pytest.approx(lost, abs=1e-7)
        assert sum(outcome.utilisation.values()) == pytest.approx(load * (1 - lost), rel=1e-6)


def test_one_discounted_unit_has_its_closed_form():
    arrival, service, discount = 0.05, 1 / 50, 0.01
    expected = 2 * arrival * (service + discount) / (discount * (arrival + service + discount))
    assert values_of(alike_units(1, discount_per_min=discount))["optimal"] == pytest.approx(expected)


@pytest.mark.parametrize(("reward", "may_decline"), [(0, False), (0, True), (-1, True)])
def test_nothing_worth_earning_gives_zero(reward, may_decline):
    table = alike_units(2, reward=[[[reward] * 2]], may_decline=may_decline)
    assert values_of(table)["optimal"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_policies_rank_as_their_knowledge_does_even_on_stiff_tables(seed):
    data, rng = random_data(seed, units=1 + seed % 4, zones=3), np.random.default_rng(seed)
    service = np.array(data["service_min"], dtype=float) * 10 ** rng.uniform(-2, 2, len(data["units"]))
    data["service_min"] = np.where(np.isnan(service), None, service).tolist()
    data["requests_per_min"] *= 10 ** rng.uniform(-2, 2)
    outcomes = solve(Solver(table_from(data, "stiff")))
    best = outcomes["optimal"].value
    for name, outcome in outcomes.items():
        assert (best - outcome.value) * (-1 if name == "oracle" else 1) >= -1e-6 * best
        assert sum(outcome.value_by_zone.values()) == pytest.approx(outcome.value, abs=1e-5 * best)
        assert all(0 <= share <= 1 + 1e-6 for share in outcome.utilisation.values())


@pytest.mark.parametrize("name", ["korea-4", "afghanistan-60"])
def test_simulation_agrees_with_the_exact_value(name):
    table = load_table(name, ["requests_per_min=0.04"])
    runs = simulate(table, None, seed=1)
    assert runs.mean() == pytest.approx(values_of(table)["closest"], abs=4 * runs.std() / len(runs) ** 0.5)


def test_an_answer_that_cannot_be_proved_is_not_given(monkeypatch):
    monkeypatch.setattr(chain, "_ATTEMPTS", 1)
    with pytest.raises(chain.NotConvergedError):
        values_of(load_table("korea-4"))


def test_too_large_a_table_is_refused_just_past_the_limit(monkeypatch):
    monkeypatch.setattr(states, "_machine_gb", lambda: 64)
    check_size(alike_units(21))
    for units in (22, 32):
        with pytest.raises(InputError, match=r"too large.*fieldplan train"):
            Solver(alike_units(units))
