"""Systems under imperfect repair, of either type. `size` is the failures for each parameter."""

from functools import partial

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
    return {"times_between_failures": np.diff(times, prepend=0)} | planned, age


def repaired_years(truth, age, policy, case):
    """The true spending of 60 years in which 30 units of one virtual age are only repaired."""
    rng, failures = np.random.default_rng(int(case.asset.id)), 0
    ages, now = np.full(60 * 30, age), 0.0
    while np.min(now) < 365:
        runs = truth.life.sample_beyond(rng, ages) - ages
        ages, now = truth.after_repair(ages, runs), now + runs
        failures += now < 365
    return 1000.0 * failures.reshape(60, 30).sum(axis=1)


def system(rng, scale):
    life = stats.Weibull(rng.uniform(1.5, 3.5), scale)
    kinds = rng.integers(2, size=2).astype(float).tolist()
    return Kijima(life, rng.uniform(0.05, 0.8), kinds[0], rng.uniform(0.1, 0.5), kinds[1])


def one_system(rng, size):
    """One record stands for 30 units. The share and the type are fitted."""
    truth = system(rng, 1000)
    history, age = record(rng, truth, 3 * size)
    asset = {"count": 30, "history": history, "restoration": {"repair": {}}}
    return asset | {"costs": {"failure": 1000}}, {"years": partial(repaired_years, truth, age)}


def overhauled(rng, size):
    """Five records stand for 30 units, whose overhauls are kept. Shares and types are fitted."""
    truth = system(rng, 200)
    units = [record(rng, truth, 4 * size // 5, 250)[0] for _ in range(5)]
    asset = {"count": 30, "history": {"units": units}, "current_policy": 250}
    asset["costs"] = {"failure": 3000}
    return asset, {"family": truth}


SCENARIOS = {"Imperfect repair": one_system, "With overhauls": overhauled}
