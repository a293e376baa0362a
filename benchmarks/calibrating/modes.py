"""Units with an early mode and a wear mode. A size is the failures for each of the 4 parameters."""

from dataclasses import replace

import numpy as np

from wearwise import stats
from wearwise.sdk import Draws
from wearwise_models.modes.life import CompetingRisks
from wearwise_models.modes.policy import ByMode
from wearwise_models.modes.risks import Mode, Risk

PARAMETERS = 4
COSTS = {"early": 2000, "wear": 9000}
RISKS = [
    Risk([Mode(name, 0, f"modes.{at}.costs.failure", COSTS[name])]) for at, name in enumerate(COSTS)
]


def two_modes(rng, size, unknown=0.0, step=None):
    """A third of the units are watched only to a random age. `step` is that of inspections."""
    scale = rng.uniform(200, 400)
    early = stats.Weibull(rng.uniform(0.6, 1.1), scale * rng.uniform(1.2, 3))
    lives = [early, stats.Weibull(rng.uniform(2, 4.5), scale)]
    ends = np.array([life.sample(rng, 10 * PARAMETERS * size) for life in lives])
    times = ends.min(axis=0)
    seen = np.where(rng.random(times.size) < 1 / 3, rng.uniform(0, scale, times.size), np.inf)
    kept = slice((times < seen).cumsum().searchsorted(PARAMETERS * size) + 1)
    failed, times = (times < seen)[kept], np.minimum(times, seen)[kept]
    names = np.array([*COSTS], object)[ends.argmin(axis=0)[kept]]
    modes = np.where(failed & (rng.random(times.size) >= unknown), names, None).tolist()
    if not set(COSTS) <= set(modes):
        return two_modes(rng, size, unknown, step)
    data = {"times": times, "failed": failed, "modes": modes}
    if step:
        after = np.where(failed, times // step * step, times)
        data |= {"times": after + step * failed, "failed_after": after}
    asset = {
        "count": 30,
        "life_data": data,
        "modes": [{"id": name, "costs": {"failure": cost}} for name, cost in COSTS.items()],
        "costs": {"preventive": 1000},
    }

    def years(policy, case):
        """The true years at the advised age, even if the planner fell back to one life."""
        policy = ByMode(kind=policy.kind, summary="", cost_rate=0, interval=policy.interval)
        truth = replace(case, family=CompetingRisks(lives, RISKS), fit=None)
        costs = policy.simulate(Draws(truth, 60, replicate=1))
        return (costs.planned + costs.unplanned)[:, 0]

    return asset, {"years": years}


SCENARIOS = {
    "Two modes": two_modes,
    "30% of unknown mode": lambda rng, size: two_modes(rng, size, unknown=0.3),
    "Inspected every 50 days": lambda rng, size: two_modes(rng, size, step=50),
}
