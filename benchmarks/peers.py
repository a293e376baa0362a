"""The peers' side of `speed`. It runs in their own environment: JSON in, and JSON out."""

import json
import sys
import time
import timeit
import warnings
from functools import partial

import numpy as np
import surpyval
from relife.lifetime_models import ParametricProportionalHazard, Weibull
from relife.policies import AgeReplacementPolicy
from repyability import NonRepairable, RepairableRBD


def timed(work, repeats):
    """The least of several times, after one more to warm up if there are several."""
    times = []
    for _ in range(repeats + (repeats > 1)):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return {"seconds": min(times), "answer": np.asarray(answer, float).tolist()}


def relife(samples, preventive, failure, rescaled):
    """Its search for ages works at unit scale, so they are found there, all at once."""
    fits = []
    for sample in samples:
        times = np.array(sample["times"])
        unit = times.mean() if rescaled else 1
        shape, rate = Weibull().fit(times / unit, event=np.array(sample["failed"])).get_params()
        fits.append((shape, unit / rate))
    shapes, scales = np.transpose(fits)
    standard = Weibull(np.maximum(shapes, 1.01)[:, None], np.ones((len(fits), 1)))
    ages = AgeReplacementPolicy(standard).compute_optimal_ar(cf=failure, cp=preventive)
    return np.column_stack([shapes, scales, np.ravel(ages) * scales])


def relife_hazards(times, failed, entries, covariates, fits):
    """The least processor time of several fits, and the shape."""
    times, failed, entries, *columns = map(np.array, (times, failed, entries, *covariates))
    models = [ParametricProportionalHazard(Weibull()) for _ in range(fits)]
    work = (partial(each.fit, times, columns, event=failed, entry=entries) for each in models)
    seconds = min(timeit.timeit(each, timer=time.process_time, number=1) for each in work)
    return seconds, models[0].baseline.get_params()[0]


def surpyval_and_repyability(samples, preventive, failure):
    rows = []
    for sample in samples:
        life = surpyval.Weibull.fit(sample["times"], c=1 - np.array(sample["failed"], int))
        unit = NonRepairable(life)
        unit.set_costs_planned_and_unplanned(preventive, failure)
        rows.append((life.params[1], life.params[0], unit.find_optimal_replacement()))
    return rows


def system(parts):
    edges = [edge for name in parts for edge in (("s", name), (name, "t"))]
    return RepairableRBD(edges, parts)


def part(shape, scale, **more):
    life = surpyval.Weibull.from_params([scale, shape])
    return {"reliability": life, "repairability": "instant", **more}


def renewals(times):
    return system({"unit": part(2, 3125)}).expected_failures(np.array(times))


def histories(assets, preventive, failure, runs):
    parts = {
        str(n): part(
            shape, scale, repair_cost=failure, preventive={"interval": age, "cost": preventive}
        )
        for n, (shape, scale, age) in enumerate(assets)
    }
    costs = system(parts).cost(
        t_simulation=365.0, mc_samples=runs, seed=0, engine="numba", control_variate=False
    )
    return [costs.sample_mean, costs.percentile(80)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    name, repeats, arguments = json.load(sys.stdin)
    json.dump(timed(lambda: globals()[name](**arguments), repeats), sys.stdout)
