"""Random zone tables, and the same tables as plain decision processes for QuantEcon."""

import itertools

import numpy as np
from scipy import sparse

from fieldplan.zones.loading import table_from


def random_data(seed, units, zones, classes=3):
    """Units and zones scattered on a map, with a random load, bars, triage errors and criterion."""
    rng = np.random.default_rng(seed)
    bases, sites = rng.uniform(0, 60, (units, 2)), rng.uniform(0, 60, (zones, 2))
    out_min = np.linalg.norm(sites[:, None] - bases, axis=2) * rng.uniform(0.7, 1.3, units)
    response = 20 + out_min + rng.uniform(0, 20, (zones, 1))
    service = response + out_min * rng.uniform(0.3, 1.5, (zones, units))
    weights = rng.uniform(3, 10) ** -np.arange(classes)
    reward = weights[:, None] * np.exp(-((response[:, None] / rng.uniform(70, 120)) ** rng.uniform(1, 4)))
    barred = rng.random((zones, units)) < rng.choice([0, 0.25])
    barred[0, 0] = False
    errors = 0.6 * np.eye(classes) + 0.4 * rng.dirichlet(np.ones(classes), classes)
    return {
        "name": f"random-{seed}",
        "units": [f"U{unit + 1}" for unit in range(units)],
        "zones": [f"Z{zone + 1}" for zone in range(zones)],
        "classes": ["urgent", "priority", "routine"][:classes],
        "requests_per_min": rng.uniform(0.3, 1.5) * units / service.mean(),
        "discount_per_min": rng.uniform(0.0005, 0.005) if rng.random() < 0.6 else None,
        "may_decline": bool(rng.random() < 0.6),
        "zone_share": rng.dirichlet(np.full(zones, 2)).tolist(),
        "class_share": rng.dirichlet(np.full(classes, 3)).tolist(),
        "true_given_reported": errors.tolist() if rng.random() < 0.6 else None,
        "response_min": np.where(barred, None, response).tolist(),
        "service_min": np.where(barred, None, service).tolist(),
        "reward": np.where(barred[:, None], None, reward).tolist(),
    }


def random_table(seed, units, zones, **changes):
    return table_from(random_data(seed, units, zones) | changes, "random")


def as_discrete_dp(table):
    """The uniformised process over (units' zones, request in hand). State 0 is all idle, with none."""
    from quantecon.markov import DiscreteDP

    zone_count, class_count, unit_count = table.reward.shape
    fleets = list(itertools.product(*([None, *np.flatnonzero(column)] for column in table.allowed.T)))
    kinds = [None, *itertools.product(range(zone_count), range(class_count))]
    first = {fleet: number * len(kinds) for number, fleet in enumerate(fleets)}
    tick = table.requests_per_min + (1 / table.service_min[table.allowed]).max() * unit_count
    arrivals = table.requests_per_min * np.outer(table.zone_share, table.class_share).ravel() / tick

    def having(fleet, unit, zone):
        return (*fleet[:unit], zone, *fleet[unit + 1 :])

    def next_states(fleet):
        ends = {
            first[having(fleet, unit, None)]: 1 / table.service_min[zone, unit] / tick
            for unit, zone in enumerate(fleet)
            if zone is not None
        }
        stays = max(0, 1 - arrivals.sum() - sum(ends.values()))
        return ends | dict(enumerate([stays, *arrivals], first[fleet]))

    pairs = []  # state, action, reward, the fleet afterwards
    for fleet, (offset, kind) in itertools.product(fleets, enumerate(kinds)):
        able = [u for u in range(unit_count) if kind and fleet[u] is None and table.allowed[kind[0], u]]
        if not able or table.may_decline[kind[1]]:
            pairs.append((first[fleet] + offset, 0, 0.0, fleet))
        for unit in able:
            reward = table.true_given_reported[kind[1]] @ table.reward[kind[0], :, unit]
            pairs.append((first[fleet] + offset, unit + 1, reward, having(fleet, unit, kind[0])))
    states, actions, rewards, afters = zip(*pairs, strict=True)
    moves = sparse.lil_matrix((len(pairs), len(fleets) * len(kinds)))
    for row, fleet in enumerate(afters):
        for column, chance in next_states(fleet).items():
            moves[row, column] = chance
    beta = tick / (tick + table.discount_per_min)
    return DiscreteDP(np.array(rewards), moves.tocsr(), beta, np.array(states), np.array(actions))
