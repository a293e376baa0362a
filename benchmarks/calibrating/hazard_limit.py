"""Made-up inspections in three bands. The size is failures for each of the hazard's parameters."""

from dataclasses import replace

import numpy as np

from benchmarks.calibration import COSTS, years
from wearwise_models.hazard_limit.life import BandedLife

EVERY = 30.0


def inspected(rng, shape, scale, ratios, moves, failures, oldest=np.inf, every=EVERY):
    """The section `condition` of units that ran to failure, or to the age `oldest`."""
    readings, endings = [], []
    while sum(failed for *_, failed in endings) < failures:
        unit, age, band = str(len(endings)), 0.0, 0
        while True:
            readings.append((unit, age, band))
            hazard = (age / scale) ** shape + rng.exponential() / ratios[band]
            life, age = scale * hazard ** (1 / shape), age + every
            if life < age or age >= oldest:
                endings.append((unit, min(life, age), bool(life < age)))
                break
            band = int(np.searchsorted(np.cumsum(moves[band]), rng.random()))
    units, times, bands = map(list, zip(*readings, strict=True))
    return {
        "every": every,
        "readings": {"units": units, "times": times, "values": {"grade": bands}},
        "endings": dict(
            zip(("units", "times", "failed"), map(list, zip(*endings, strict=True)), strict=True)
        ),
    }


def fleet(rng, size, recovery=0.0):
    shape, scale, ratio = rng.uniform(1.3, 2.5), rng.uniform(500, 900), rng.uniform(2.5, 5)
    up, on = rng.uniform(0.1, 0.25, 2)
    moves = np.array(
        [[1 - up - 0.03, up, 0.03], [recovery, 1 - on - recovery, on], [0, recovery, 1 - recovery]]
    )
    ratios = ratio ** np.arange(3)
    condition = inspected(rng, shape, scale, ratios, moves, 3 * size)

    def true_years(policy, case):
        levels = np.log(ratios) + shape * np.log(EVERY / scale)
        truth = BandedLife(np.array(shape), levels, moves, case.lifetime.bands)
        return years(policy, replace(case, family=truth, fit=None), 60, replicate=1)

    asset = {"count": 30, "condition": condition | {"inspection_cost": 10}, "costs": COSTS}
    return asset, {"years": true_years}


SCENARIOS = {
    "Condition only worsens": fleet,
    "Condition can recover": lambda rng, size: fleet(rng, size, recovery=0.2),
}
