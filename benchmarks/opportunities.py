"""How good are the opportunity ages, and is their price right?

For made-up machines, the advice is set against a cross-entropy search with over twenty times the
work. Both are then priced by a simulation that runs each machine for twenty times as long.
"""

import time
from dataclasses import replace

import numpy as np

from wearwise import Registry, planning
from wearwise_models.opportunistic.fleet import Chance
from wearwise_models.opportunistic.long_run import Pace, simulate
from wearwise_models.opportunistic.machine import Rule

MACHINES = {
    "3 parts": (3, {}),
    "5 parts, other stops": (5, {"other_stop_rate": 0.02}),
    "6 parts, shutdowns": (6, {"shutdown_every": 60}),
    "6 parts, 3 to a stop": (6, {"max_hours": 6}),
    "8 parts, cheap stops": (8, {"preventive_cost": 300}),
    "8 parts, dear failures": (8, {"preventive_cost": 5000, "failure_cost": 50_000}),
    "20 parts": (20, {}),
}
RULES, KEPT, GENERATIONS = 100, 20, 40


def made_up(size, stops):
    rng = np.random.default_rng([size, len(stops)])
    parts = [
        {
            "id": str(n),
            "lifetime": {
                "weibull": {"shape": rng.uniform(1.5, 4.5), "scale": 10 ** rng.uniform(2, 3)}
            },
            "costs": {"preventive": cost, "failure": cost * rng.uniform(1.5, 6)},
            "hours": 2,
        }
        for n, cost in enumerate(rng.uniform(50, 600, size))
    ]
    usual = {"preventive_cost": 1500, "failure_cost": 3000, "opportunistic": True}
    asset = {"id": "machine", "components": parts, "stops": usual | stops}
    return {"time_unit": "day", "budget": {"runs": 0}, "assets": [asset]}


def costs_of(machine, batch, pace, cycles, rng):
    streams, size = pace.copies(cycles), batch.limit.shape[1]
    copies = batch.take(np.arange(size).repeat(streams))
    rates = simulate(machine, copies, machine.lives, Chance(rng, size * streams, streams), pace)
    return rates.mean(size).cost(machine)


def long_search(machine, rule, pace, rng):
    means = np.array([life.mean_life for life in machine.lives])
    centre = np.log(np.minimum([rule.opportunity, rule.limit], 2 * means))[..., None]
    spread = np.full_like(centre, 0.3)
    for _ in range(GENERATIONS):
        logs = centre + spread * rng.standard_normal((*centre.shape[:2], RULES))
        batch = machine.within_bounds(Rule(*np.exp(logs), rule.shutdown_every))
        best = logs[..., costs_of(machine, batch, pace, 5000, rng).argsort()[:KEPT]]
        centre = best.mean(axis=-1, keepdims=True)
        spread = (spread + best.std(axis=-1, ddof=1, keepdims=True)) / 2
    return machine.within_bounds(Rule(*np.exp(centre[..., 0]), rule.shutdown_every))


def main():
    registry, rng = Registry.installed(), np.random.default_rng(0)
    print(
        "| Machine | CPU seconds | Saving on apart | Error of the price | Above the long search |"
    )
    print("| --- | --- | --- | --- | --- |")
    for name, (size, stops) in MACHINES.items():
        (case,), start = planning.cases_of(made_up(size, stops), registry), time.process_time()
        policy = registry.models["opportunistic"].propose_one(case).policies[-1]
        seconds, machine = time.process_time() - start, policy.machine
        pace = Pace.of(machine, policy.rule)
        rules = Rule.stack([policy.rule, long_search(machine, policy.rule, pace, rng)])
        slow = replace(pace, warm_up=20 * pace.warm_up, watched=20 * pace.watched)
        own, other = costs_of(machine, rules, slow, 2e6, rng)
        saving = 1 - policy.cost_rate / policy.details["apart_cost_rate"]
        cells = f"{saving:.0%} | {policy.cost_rate / own - 1:+.2%} | {own / other - 1:+.2%}"
        print(f"| {name} | {seconds:.1f} | {cells} |", flush=True)
