"""Scoring a run on the truth."""

from dataclasses import dataclass

import numpy as np

from fieldplan.engine.curves import patient_value
from fieldplan.engine.records import NEVER, URGENT
from fieldplan.policies.pricing import ETDR_PAY
from fieldplan.simulation.simulator import Run
from fieldplan.theatre.schema import Theatre

ETDR_DISCOUNT_PER_HOUR = 0.99


@dataclass(frozen=True)
class Score:
    """Totals, so that runs add up. Counts are of patients, except `requests`."""

    requests: int
    patients: int
    value: float
    etdr: float
    served: int
    referred: int
    care_min: float
    """Summed over those served."""
    urgent: int
    urgent_late: int
    """Truly urgent, and not at a facility by the deadline: the unserved and the referred too."""


def score_run(theatre: Theatre, run: Run) -> Score:
    requests, deadlines_min = run.requests, np.array(theatre.rules.deadlines_min)
    loads = run.outcomes[run.outcomes["care_at"] < NEVER]
    asked, sizes = requests[loads["request"]], loads["size"]
    minutes = loads["care_at"] - asked["received"]
    effective = minutes - (1 - theatre.value.blood_share) * loads["blood_min"]
    value = sizes @ patient_value(theatre.value, asked["true_rank"], asked["origin"] >= 0, effective)
    value -= (
        theatre.value.utilisation_penalty
        * run.flown_min
        @ [vehicle.utilisation for vehicle in theatre.vehicles]
    )

    # A request earns its ETDR once all of it has gone, at its last load's dispatch.
    dispatched = np.zeros(len(requests))
    np.maximum.at(dispatched, loads["request"], loads["dispatched"])
    gone = np.bincount(loads["request"], sizes, len(requests)) == requests["size"]
    ranks, waits = requests["true_rank"][gone], (dispatched - requests["received"])[gone]
    pay = (
        ETDR_PAY[ranks]
        * np.exp(-2 * waits / deadlines_min[ranks])
        * ETDR_DISCOUNT_PER_HOUR ** (dispatched[gone] / 60)
    )

    urgent = int(requests["size"][requests["true_rank"] == URGENT].sum())
    in_time = sizes[(asked["true_rank"] == URGENT) & (minutes <= deadlines_min[URGENT])].sum()
    return Score(
        requests=len(requests),
        patients=int(requests["size"].sum()),
        value=float(value),
        etdr=float(pay.sum()),
        served=int(sizes.sum()),
        referred=int(run.outcomes["size"].sum() - sizes.sum()),
        care_min=float(sizes @ minutes),
        urgent=urgent,
        urgent_late=urgent - int(in_time),
    )
