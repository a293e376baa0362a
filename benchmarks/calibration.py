"""Do budgets hold as often as they say?

Each trial draws a true asset, samples records from it, and plans from the records alone. The budget
is then scored against the true asset's years under the policy that was chosen.
"""

import pkgutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib import import_module

import numpy as np

from benchmarks import calibrating
from wearwise import Registry, spec, stats
from wearwise.planning.candidates import gather_candidates
from wearwise.planning.choice import choose_policies
from wearwise.planning.fitting import fit_evidence
from wearwise.planning.plant_wide import fit_plant_wide
from wearwise.planning.validation import check
from wearwise.sdk import Draws
from wearwise.sdk.case import with_budget

LEVELS = (0.5, 0.8, 0.95)
TRIALS = 600
QUICK = ("Weibull lives", "With suspensions", "Repairable systems", "Sampled costs")
COSTS = {"preventive": 1000, "failure": 6000}
FLEET = {"count": 30, "costs": COSTS}


def weibull(rng):
    return stats.Weibull(rng.uniform(1.5, 3.5), rng.uniform(150, 400))


def complete(rng, size, truth=None, **keys):
    truth = truth or weibull(rng)
    return FLEET | {"life_data": {"times": truth.sample(rng, size)}} | keys, {"family": truth}


def suspended(rng, size):
    """So many failures, and half as many units again taken out at the last."""
    truth = weibull(rng)
    lives = np.sort(truth.sample(rng, size + size // 2))
    data = {"times": np.minimum(lives, lives[size - 1]), "failed": lives <= lives[size - 1]}
    return FLEET | {"life_data": data}, {"family": truth}


def inspected(rng, size):
    """Each unit is watched from some age on, and looked at every 30 days."""
    truth, entries = weibull(rng), rng.uniform(0, 60, size)
    seen = entries + (truth.sample_beyond(rng, entries) - entries) // 30 * 30
    data = {"times": seen + 30, "failed_after": seen, "entries": entries}
    return FLEET | {"life_data": data}, {"family": truth}


def repairable(rng, size):
    truth = stats.PowerLaw(rng.uniform(1.2, 2.2), 1)
    truth = stats.PowerLaw(truth.shape, 2000 / size ** (1 / truth.shape))
    gaps = np.diff(truth.age_at(np.cumsum(rng.exponential(size=size))), prepend=0)
    asset = {"count": 30, "history": {"times_between_failures": gaps}, "fit": "power_law"}
    return asset | {"costs": {"failure": 1000}}, {"family": truth, "longest_record": None}


def components(rng, size, count=3):
    truths = [weibull(rng) for _ in range(count)]
    parts = [
        {"id": str(n), "life_data": {"times": truth.sample(rng, size)}, "costs": COSTS}
        for n, truth in enumerate(truths)
    ]
    return {"count": 10, "age": 0, "components": parts, "stops": {"preventive_cost": 1500}}, {
        "components": truths
    }


def wearing(rng, size, fit):
    truth = stats.WEARS[fit].from_moments(rng.uniform(0.08, 0.15), rng.uniform(0.03, 0.08))
    rises = truth.sample_step(rng, 15.0, np.full(size, 1e9))[0]
    readings = {"times": 15 * np.arange(size + 1), "levels": np.cumsum([0, *rises])}
    wear = {"readings": readings, "threshold": 20, "lead_time": 10, "level": 0}
    return FLEET | {"count": 10, "degradation": wear, "fit": fit}, {
        "family": truth,
        "own_rate": None,
    }


def sampled_costs(rng, size):
    costs = rng.lognormal(7, 0.4, size + 500)
    asset = {"count": 30, "lifetime": {"exponential": {"mean": 150}}}
    return asset | {"costs": {"failure": {"samples": costs[:size]}}}, {"costs": costs[size:]}


def spending(rng, size):
    """Yearly spending: a level that wanders by 4%, seen through 10% of noise."""
    level = 1000 * np.exp(np.cumsum(rng.normal(0, 0.04, size)))
    years = level[-1] * np.exp(rng.normal(0, np.hypot(0.04, 0.1), 200))
    return {"spend": {"values": level * np.exp(rng.normal(0, 0.1, size)), "periods_per_year": 1}}, {
        "years": years
    }


SCENARIOS = {
    "Weibull lives": complete,
    "With suspensions": suspended,
    "Intervals and late entry": inspected,
    "Lognormal lives": lambda rng, n: complete(
        rng, n, stats.Lognormal(5.4, rng.uniform(0.3, 0.6)), fit="lognormal"
    ),
    "Gamma lives": lambda rng, n: complete(rng, n, stats.Gamma(rng.uniform(3, 9), 45), fit="gamma"),
    "Blocks": lambda rng, n: complete(rng, n, costs={"block": 700, "failure": 6000}),
    "Repairable systems": repairable,
    "Components": components,
    "Eight components": lambda rng, n: components(rng, n, 8),
    "Wiener wear": lambda rng, n: wearing(rng, n, "wiener_process"),
    "Gamma wear": lambda rng, n: wearing(rng, n, "gamma_process"),
    "Sampled costs": sampled_costs,
    "Forecasts": spending,
}


def years(policy, case, runs, replicate=0):
    costs = policy.simulate(Draws(case, runs, replicate))
    return (costs.planned + costs.unplanned)[:, 0]


def true_years(policy, case, truth):
    if "years" in truth:  # the true years themselves, or a function that simulates them
        return truth["years"](policy, case) if callable(truth["years"]) else truth["years"]
    if "components" in truth:
        pairs = zip(case.components, truth["components"], strict=True)
        truth = {"components": [replace(part, family=life, fit=None) for part, life in pairs]}
    if "costs" in truth:
        truth = {
            "asset": case.asset.model_copy(
                update={"costs": spec.Costs(failure={"samples": truth["costs"]})}
            )
        }
    return years(policy, replace(case, fit=None, **truth), 60, replicate=1)


def chosen(plant, registry):
    """Each asset's case, with the policy that the planner advises."""
    parsed, states = check(plant, registry)
    fit_plant_wide(parsed, states)
    for step in fit_evidence, gather_candidates, choose_policies:
        step(states)
    assert not (errors := [state.error for state in states if state.error]), errors[0]
    return [(state.case, state.chosen.policy) for state in states]


def held(name, size, trials, together=1, less_lean=False, scenario=None):
    """The share of true years within each budget: rows with and without uncertainty.

    A year that equals its budget counts half, or whole failures would flatter every budget. A
    plant has `together` assets, each with a truth and records of its own. `less_lean` takes
    the plan's `spread.lean` off its budget.
    """
    registry, rng = Registry.installed(), np.random.default_rng([size, *name.encode()])
    assets, truths = zip(
        *((scenario or SCENARIOS[name])(rng, size) for _ in range(trials * together)), strict=True
    )
    plant = {
        "time_unit": "day",
        "budget": {"runs": 0},
        "assets": [asset | {"id": str(n)} for n, asset in enumerate(assets)],
    }
    planned, actual, outlines = [], [], []
    for (case, policy), truth in zip(chosen(plant, registry), truths, strict=True):
        exact = with_budget(case, parameter_uncertainty=False)
        planned.append([years(policy, each, 200) for each in (case, exact)])
        actual.append(true_years(policy, exact, truth))
        if less_lean:
            prices = policy.price(Draws(case, 1021, even=True)) * case.usage_per_year
            outlines.append((case.asset.id, stats.central_quantiles(prices)))
    planned = np.reshape(planned, (trials, together, 2, -1)).sum(axis=1)
    for trial in range(trials * less_lean):
        planned[trial, 0] -= stats.aggregation_bias(
            outlines[trial * together : (trial + 1) * together]
        )
    budgets = np.moveaxis(np.quantile(planned, LEVELS, axis=-1), 0, -1)[:, None]
    actual = np.reshape(actual, (trials, together, -1, 1, 1)).sum(axis=1)
    return ((actual < budgets).mean(axis=(0, 1)) + (actual <= budgets).mean(axis=(0, 1))) / 2


def row(name, together=1, trials=TRIALS, less_lean=False, scenario=None, sizes=(5, 10, 30)):
    cells = []
    for size in sizes:
        shares = held(name, size, trials, together, less_lean, scenario)
        drawn, exact = (" / ".join(f"{100 * share:.0f}" for share in each) for each in shares)
        cells.append(f"{drawn} ({exact})")
    label = name if together == 1 else f"{name}, {together} assets{', less the lean' * less_lean}"
    return f"| {label} | {' | '.join(cells)} |"


def main():
    print("| Records of | 5 | 10 | 30 |\n| --- | --- | --- | --- |")
    with ProcessPoolExecutor(2) as processes:
        rows = [
            processes.submit(row, name, 1, TRIALS * (4 if name in QUICK else 1))
            for name in SCENARIOS
        ]
        rows += [
            processes.submit(row, "Weibull lives", 10, TRIALS // 2, less) for less in (False, True)
        ]
        for line in rows:
            print(line.result(), flush=True)
    print("\n| Records a parameter | 10 | 30 |\n| --- | --- | --- |")
    for module in pkgutil.iter_modules(calibrating.__path__):
        if not module.name.startswith("_"):
            richer_rows(module.name)


def richer_rows(name, trials=TRIALS):
    """Print the rows of one module of `calibrating`."""
    for label, scenario in import_module(f"benchmarks.calibrating.{name}").SCENARIOS.items():
        print(row(label, 1, trials, scenario=scenario, sizes=(10, 30)), flush=True)
