"""Systems under imperfect repair, of either type. `size` is the failures for each parameter."""

import numpy as np

from wearwise import stats
from wearwise_models.imperfect_repair.process import Kijima


def record(rng, truth, failures, interval=np.inf):
    """One unit's history up to a number of failures, with an overhaul every `interval`."""
    times, overhauls, now, age, overhauled = [], [], 0.0, 0.0, 0.0
    while len(times) < failures:
        run = truth.life.sample_beyond(rng, np.array([age]))[0] - age
        due = interval * (len(overhauls) + 1)
        if now + run < due:
            now, age = now + run, float(truth.after_repair(age, run))
            times.append(now)
        else:
            now, age = due, float(truth.after_overhaul(overhauled, age + due - now))
            overhauls.append(now)
            overhauled = age
    planned = {"overhaul_times": overhauls} if overhauls else {}
    return {"times_between_failures": np.diff(times, prepend=0)} | planned


def system(rng, scale):
    life = stats.Weibull(rng.uniform(1.5, 3.5), scale)
    kinds = rng.integers(2, size=2).astype(float).tolist()
    return Kijima(life, rng.uniform(0.05, 0.8), kinds[0], rng.uniform(0.1, 0.5), kinds[1])


def one_system(rng, size):
    """One record stands for 30 units. The share and the type are fitted."""
    truth = system(rng, 1000)
    asset = {"count": 30, "history": record(rng, truth, 3 * size), "restoration": {"repair": {}}}
    return asset | {"costs": {"failure": 1000}}, {"family": truth}


def overhauled(rng, size):
    """Five records stand for 30 units. Both shares and both types are fitted."""
    truth = system(rng, 200)
    units = [record(rng, truth, 4 * size // 5, 250) for _ in range(5)]
    costs = {"failure": 3000, "overhaul": 2000, "replacement": 12000}
    return {"count": 30, "history": {"units": units}, "costs": costs}, {"family": truth}


SCENARIOS = {"Imperfect repair": one_system, "With overhauls": overhauled}
