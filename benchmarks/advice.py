"""The true cost of the advice, on made-up records whose lives are known."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

import wearwise
from wearwise.spec import AssetPlan
from wearwise.stats import Array, floats

_SCALE, _PREVENTIVE = 100.0, 1000.0
_AGES = _SCALE * np.geomspace(0.01, 30, 600)


def true_rate(shape: float, failure: float, age: Any) -> Array:
    """The cost rate of age replacement on a Weibull life. An infinite age runs to failure."""
    hazard = (floats(age) / _SCALE) ** shape
    served = _SCALE * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
    return floats((failure - (failure - _PREVENTIVE) * np.exp(-hazard)) / served)


def truths(rng: np.random.Generator, size: int) -> list[tuple[float, float]]:
    """Shapes, of which every other is 1 and the rest from 1.5 to 4, and failures' costs, from 3 to
    30 times a planned replacement's."""
    shapes = np.where(np.arange(size) % 2, rng.uniform(1.5, 4, size), 1.0)
    failures = _PREVENTIVE * np.exp(rng.uniform(np.log(3), np.log(30), size))
    return list(zip(shapes.tolist(), failures.tolist(), strict=True))


def doubtful_wear(failures: int, size: int) -> dict[str, tuple[float, float]]:
    """By rule: the mean excess over the true best cost, and the share of lives with no wear for
    which prevention is advised."""
    rng = np.random.default_rng(failures)
    known = truths(rng, size)
    records = [
        {"history": {"times_between_failures": (_SCALE * rng.weibull(shape, failures)).tolist()}}
        for shape, _ in known
    ]
    best = floats([true_rate(*each, np.append(_AGES, np.inf)).min() for each in known])
    found = {}
    for rule, pin in ("fit taken as exact", {"fit": "weibull"}), ("default", {}):
        ages = _advised_ages([each | pin for each in records], known)
        rates = floats([true_rate(*each, age) for each, age in zip(known, ages, strict=True)])
        found[rule] = float((rates / best - 1).mean()), float(np.isfinite(ages[::2]).mean())
    return found


def doubtful_classes(members: int, years: float, plants: int) -> dict[str, tuple[float, float]]:
    """As `doubtful_wear`, for the members of classes, of which each plant has four.

    Members differ from their class by about 30% in scale, and by 10% in shape if they wear. Each
    has run to failure for `years`, with about one failure a year.
    """
    rng = np.random.default_rng([members, plants])
    outcomes: dict[str, list[tuple[float, float]]] = {"fit taken as exact": [], "default": []}
    for _ in range(plants):
        known = [
            (shape if shape == 1 else shape * rng.lognormal(0, 0.1), failure)
            for shape, failure in truths(rng, 4)
            for _ in range(members)
        ]
        sizes = rng.lognormal(0, 0.3, len(known)) * rng.lognormal(0, 0.4, 4).repeat(members)
        records = [
            {"asset_class": f"c{place // members}", "usage_per_year": _SCALE}
            | {"history": _history(_SCALE * size * rng.weibull(shape, 200), _SCALE * years)}
            for place, ((shape, _), size) in enumerate(zip(known, sizes, strict=True))
        ]
        for rule, pin in ("fit taken as exact", {"fit": "weibull"}), ("default", {}):
            ages = _advised_ages([each | pin for each in records], known) / sizes
            for (shape, failure), age in zip(known, ages, strict=True):
                best = true_rate(shape, failure, np.append(_AGES, np.inf)).min()
                needless = np.isfinite(age) if shape == 1 else np.nan
                outcomes[rule].append((float(true_rate(shape, failure, age) / best - 1), needless))
    return {rule: tuple(np.nanmean(own, axis=0).tolist()) for rule, own in outcomes.items()}


def _history(lives: Array, length: float) -> dict[str, Any]:
    gaps = lives[lives.cumsum() < length]
    return {"times_between_failures": gaps.tolist(), "since_last_failure": length - gaps.sum()}


def under_prevention(lives: int, size: int) -> dict[str, Array]:
    """By rule: each asset's true cost under the advice, over its true cost today.

    Today's interval lets from 0.5% to 30% of the units fail.
    """
    rng = np.random.default_rng(lives)
    known, records, today = truths(rng, size), [], []
    for shape, failure in known:
        age = _SCALE * np.exp(rng.uniform(np.log(0.005), np.log(0.35))) ** (1 / shape)
        times = _SCALE * rng.weibull(shape, lives)
        data = {"times": np.minimum(times, age).tolist(), "failed": (times < age).tolist()}
        records.append({"count": 2, "life_data": data})
        today.append(true_rate(shape, failure, age))
    found = {}
    for rule, told in ("practice ignored", {"current_policy": "run_to_failure"}), ("default", {}):
        ages = _advised_ages([each | told for each in records], known)
        rates = floats([true_rate(*each, age) for each, age in zip(known, ages, strict=True)])
        found[rule] = rates / floats(today)
    return found


def _advised_ages(records: Sequence[dict[str, Any]], known: Sequence[tuple[float, float]]) -> Array:
    assets = [
        {"id": f"a{place}", "costs": {"preventive": _PREVENTIVE, "failure": failure}} | own
        for place, (own, (_, failure)) in enumerate(zip(records, known, strict=True))
    ]
    plan = wearwise.plan({"time_unit": "day", "budget": {"runs": 0}, "assets": assets})
    return floats([*map(_age, plan.assets)])


def _age(asset: AssetPlan) -> float:
    assert asset.policy is not None, asset.error
    return asset.policy.interval or np.inf


def main() -> None:
    """Print both tables."""
    print("| Failures | Excess cost, fit taken as exact | Default | Ratio | Needless prevention |")
    rows = {f"{failures}": partial(doubtful_wear, failures, 2000) for failures in (6, 12, 25)}
    for members, years in (3, 3), (6, 3), (12, 5):
        name = f"{members} members, {years} years"
        rows[name] = partial(doubtful_classes, members, years, 600 // members)
    for name, measure in rows.items():
        (plain, needless), (ours, left) = measure().values()
        print(
            f"| {name} | {plain:.1%} | {ours:.1%} | {ours / plain:.2f} | "
            f"{needless:.0%} and {left:.0%} |"
        )
    print("\n| Lives | Rule | Mean cost over today's | Over 10% dearer | Worst |")
    for lives in 20, 80:
        for rule, ratios in under_prevention(lives, 1000).items():
            dearer = (ratios > 1.1).mean()
            print(f"| {lives} | {rule} | {ratios.mean():.2f} | {dearer:.1%} | {ratios.max():.2f} |")
