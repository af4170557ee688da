import itertools

import numpy as np
import pytest

from fieldplan.zones.card import pocket_card
from fieldplan.zones.exact import Solver
from fieldplan.zones.loading import load_table
from tests.fieldplan.zones.examples import random_table


def read_off(card, free, zone, kind):
    """What a person does with the card."""
    block = next((block for block in card.blocks if block.free in (None, free)), None)
    choice = block and next(choices[kind] for zones, choices in block.rows if zone in zones)
    return next((unit for unit in choice.units if unit in free), None) if choice else None


def value_by_dense_algebra(table, card):
    fleets = list(itertools.product(*([None, *np.flatnonzero(column)] for column in table.allowed.T)))
    rates, earned = np.zeros((len(fleets), len(fleets))), np.zeros(len(fleets))
    for row, fleet in enumerate(fleets):
        free = tuple(name for name, zone in zip(table.units, fleet, strict=True) if zone is None)
        moves = [(u, None, 1 / table.service_min[z, u]) for u, z in enumerate(fleet) if z is not None]
        for zone, kind in np.ndindex(table.reward.shape[:2]):
            if sent := read_off(card, free, table.zones[zone], kind):
                unit = table.units.index(sent)
                rate = table.requests_per_min * table.zone_share[zone] * table.class_share[kind]
                earned[row] += rate * table.true_given_reported[kind] @ table.reward[zone, :, unit]
                moves.append((unit, zone, rate))
        for unit, zone, rate in moves:
            rates[row, fleets.index((*fleet[:unit], zone, *fleet[unit + 1 :]))] += rate
    return np.linalg.solve(np.diag(rates.sum(axis=1) + table.discount_per_min) - rates, earned)[0]


@pytest.mark.parametrize(("seed", "units", "zones"), [(0, 3, 3), (1, 2, 5), (2, 4, 2), (3, 6, 2), (4, 7, 1)])
def test_following_the_card_earns_what_it_claims(seed, units, zones):
    table = random_table(seed, units, zones, discount_per_min=0.001, may_decline=True)
    solver = Solver(table)
    card = pocket_card(solver)
    assert card.value == pytest.approx(value_by_dense_algebra(table, card), rel=1e-6)
    assert card.value > 0.98 * solver.value(solver.optimal())


def test_keneallys_first_table_is_marked_as_he_marks_it():
    block = pocket_card(Solver(load_table("afghanistan-60"))).blocks[0]
    assert block.free == ("M1", "M2", "M3", "M4")
    marked = [
        (*zones, kind, *c.units) for zones, row in block.rows for kind, c in enumerate(row) if c.differs
    ]
    assert marked == [("Helmand", 2, "M1"), ("Kandahar", 2, "M4")]


def test_the_card_never_declines_an_urgent_request_though_the_optimum_does():
    solver = Solver(load_table("korea-4"))
    only_third_free = solver.states.step[0, [0, 1, 3]].sum()
    assert solver.choices(solver.optimal(), only_third_free)[3, 0] == -1
    assert all(choices[0].units for block in pocket_card(solver).blocks for _, choices in block.rows)
