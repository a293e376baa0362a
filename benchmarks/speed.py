"""Wearwise, through its public calls, beside its peers on the same made-up inputs."""

import json
import math
import subprocess
import time
from pathlib import Path

import numpy as np
from scipy import optimize, special

import wearwise
from benchmarks.plants import mixed
from wearwise.stats import Weibull, renewal_function

PEERS = Path("build/peers/bin/python")
COSTS = {"preventive": 1000, "failure": 8000}


def peer(name, repeats, **arguments):
    if not PEERS.exists():
        raise SystemExit("The peers are not installed. Run `make bench`.")
    command, given = (
        [PEERS, Path(__file__).with_name("peers.py")],
        json.dumps([name, repeats, arguments]),
    )
    found = json.loads(subprocess.check_output(command, input=given, text=True))
    return found["seconds"], np.array(found["answer"])


def timed(work, repeats=5):
    """The least time, after one call to warm up."""
    times = []
    for _ in range(repeats + 1):
        answer, start = None, time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def row(work, who, seconds, ours, check):
    ratio = "" if seconds == ours else f"{seconds / ours:.3g} x"
    print(f"| {work} | {who} | {1000 * seconds:,.1f} ms | {ratio} | {check} |", flush=True)


def exact_fit(times, failed):
    """By the likelihood's own equation, and the equation of the best age."""
    logs = np.log(times / times.max())
    shape = optimize.brentq(
        lambda b: 1 / b + logs[failed].mean() - np.average(logs, weights=np.exp(b * logs)), 0.1, 50
    )
    scale = times.max() * (np.exp(shape * logs).sum() / failed.sum()) ** (1 / shape)

    def slope(x):
        service = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, x**shape)
        return shape * x ** (shape - 1) * service + np.expm1(-(x**shape)) - 1 / 7

    return shape, scale, scale * optimize.brentq(slope, 1e-3, 50)


def fits():
    rng, samples = np.random.default_rng(0), []
    for _ in range(1000):
        lives, failed = (
            rng.uniform(500, 5000) * rng.weibull(rng.uniform(2, 4), 30),
            np.arange(30) >= 6,
        )
        samples.append(
            {
                "times": np.where(failed, lives, lives * rng.random(30)).tolist(),
                "failed": failed.tolist(),
            }
        )
    exact = np.array([exact_fit(*map(np.array, sample.values())) for sample in samples])
    assets = [{"id": str(n), "life_data": each, "costs": COSTS} for n, each in enumerate(samples)]
    plant = {"time_unit": "day", "budget": {"runs": 0}, "assets": assets}

    def wrong(found):
        return f"{(~np.isclose(found, exact, 0.01, 0)).any(axis=1).sum()} wrong by over 1%"

    ours, plan = timed(lambda: wearwise.plan(plant))
    found = [
        (*dict(a.evidence.lifetime.weibull).values(), a.policy.interval or np.nan)
        for a in plan.assets
    ]
    row("Fit 1,000 lives and find their best ages", "Wearwise", ours, ours, wrong(found))
    written = plan.model_dump(exclude_none=True)
    floor = timed(lambda: (wearwise.load(plant), wearwise.Plan(**written)))[0]
    row("", "Only checking its input and building its result", floor, ours, "")
    for who, name, more in (
        ("ReLife", "relife", {"rescaled": False}),
        ("ReLife, times rescaled", "relife", {"rescaled": True}),
        ("SurPyval with RePyability", "surpyval_and_repyability", {}),
    ):
        seconds, found = peer(name, 1, samples=samples, **COSTS, **more)
        row("", who, seconds, ours, wrong(found))


def whole_plans():
    """The floor is one life for each part and run, drawn in a single call."""
    everything = mixed(2000)
    parts = [asset for place, asset in enumerate(everything["assets"]) if place % 10 < 5]
    ours, plan = timed(lambda: wearwise.plan(everything | {"assets": parts}), 2)
    row("A whole plan of 1,000 fitted parts, 10,000 runs", "Wearwise", ours, ours, "")
    rng, shapes = np.random.default_rng(0), np.linspace(1.5, 3.5, len(plan.assets))[:, None]
    bare = timed(lambda: 500 * rng.weibull(shapes, (len(shapes), 10_000)))[0]
    row("", "Only drawing one life for each part and run", bare, ours, f"1 / {ours / bare:.1f}")


def exact_renewals(times, terms=60):
    """Smith and Leadbetter's power series, for the shape 2."""
    moments = [math.factorial(2 * k) // math.factorial(k) for k in range(terms)]
    weights = [0]
    for k in range(1, terms):
        weights.append(moments[k] - sum(moments[j] * weights[k - j] for j in range(1, k)))
    series = [(-1) ** (k - 1) * weight / math.factorial(2 * k) for k, weight in enumerate(weights)]
    return np.polynomial.polynomial.polyval((times / 3125) ** 2, series)


def renewals():
    times = np.linspace(0, 6250, 10_000)

    def error(found):
        return f"error {np.abs(found - exact_renewals(times)).max():.1e}"

    ours, found = timed(lambda: renewal_function(Weibull(2, 3125), times), 20)
    row("A renewal function at 10,000 points", "Wearwise", ours, ours, error(found))
    seconds, found = peer("renewals", 20, times=times.tolist())
    row("", "RePyability", seconds, ours, error(found))


def histories():
    rng = np.random.default_rng(0)
    lives = [{"shape": rng.uniform(2, 4), "scale": rng.uniform(150, 400)} for _ in range(100)]
    assets = [
        {"id": str(n), "age": 0, "lifetime": {"weibull": life}, "costs": COSTS}
        for n, life in enumerate(lives)
    ]
    ours, plan = timed(lambda: wearwise.plan({"time_unit": "day", "assets": assets}))
    year = plan.budget.total

    def budget(mean, amount):
        return f"mean {mean:,.0f}, 80% {amount:,.0f}"

    row(
        "10,000 years of 100 assets", "Wearwise", ours, ours, budget(year.mean, year.amount_at(0.8))
    )
    ages = [
        (*life.values(), asset.policy.interval)
        for life, asset in zip(lives, plan.assets, strict=True)
    ]
    seconds, found = peer("histories", 3, assets=ages, runs=10_000, **COSTS)
    row("", "RePyability with Numba, warm", seconds, ours, budget(*found))
    if abs(found[0] - year.mean) > 4 * 2**0.5 * year.standard_error:
        raise SystemExit("The budgets differ by more than chance.")
    events = [
        a.failures[0].count + a.budget.total.planned_spend / COSTS["preventive"]
        for a in plan.assets
    ]
    counts = [round(10_000 * (1 + each)) for each in events]
    bare = timed(
        lambda: [
            life["scale"] * rng.weibull(life["shape"], count)
            for life, count in zip(lives, counts, strict=True)
        ]
    )[0]
    row("", f"Only drawing its {sum(counts):,} lives", bare, ours, "")


def main():
    print("| Work | By | Time | Over Wearwise's | Answers |\n| --- | --- | --- | --- | --- |")
    fits()
    whole_plans()
    renewals()
    histories()
