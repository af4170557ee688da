"""What the search, the learned policy and training share: scratch for rollouts, and which options to try."""

import numpy as np

from fieldplan.engine.records import MAX_OPTIONS, MENU, OUTCOME, REQUEST, STATE, Record, new
from fieldplan.policies.calls import Bench
from fieldplan.policies.trees import NODE

CLOSE = 0.5
"""An option is a contender if the rule scores it within this many urgent patients' worth of its choice."""


def urgent_worth(w: Record) -> float:
    """Of one urgent patient who reaches care at once."""
    return float(w["scoring"]["curves"][0, 0, 0])


def usual_horizon_min(w: Record) -> float:
    return float(np.clip(3 * w["pricing"]["mission_min"], 120, 600))


def make_bench(w: Record, horizon_min: float = 0, node_count: int = MAX_OPTIONS + 1) -> Bench:
    expected = w["demand"]["rate"] * w["demand"]["peak"] * horizon_min
    thread = np.zeros(int(4 * expected) + 64, REQUEST)
    return Bench(new(STATE), new(MENU), thread, np.zeros(node_count, NODE), np.zeros(0, OUTCOME))


def unlike_options(w: Record, menu: Record, within: float) -> list[int]:
    """Best first. Like vehicles at one base give like options, of which one will do."""
    options = menu["options"][: menu["count"]]
    actions, scores = options["action"].tolist(), options["score"].tolist()
    least = scores[0] - within * urgent_worth(w) if within < np.inf else -np.inf
    first: dict[tuple[int, float], int] = {}
    for k, (action, score) in enumerate(zip(actions, scores, strict=True)):
        if score >= least:
            first.setdefault((action, round(score, 9)), k)
    return list(first.values())
