"""Made-up plants that several benchmarks share."""

import numpy as np


def mixed(size, **budget):
    """Fitted assets, each with 10 to 30 records and a life of half a year to two years.

    Of each ten: five single parts, a fleet of four, a block of twenty, two repairable systems, and
    one part with a monitor. Half have a known age.
    """
    rng = np.random.default_rng(0)
    assets = [
        {"id": f"a{n}", "area": f"area {n % 20}"}
        | _KINDS[n % 10](rng)
        | ({"age": 100} if n // 10 % 2 else {})
        for n in range(size)
    ]
    return {"time_unit": "day", "budget": budget, "assets": assets}


def _part(rng):
    lives = rng.uniform(200, 800) * rng.weibull(rng.uniform(1.5, 3.5), rng.integers(10, 31))
    costs = {"preventive": 1000, "failure": rng.uniform(3000, 10_000)}
    return {"life_data": {"times": lives.tolist()}, "costs": costs}


def _block(rng):
    return _part(rng) | {"count": 20, "costs": {"block": 500, "failure": 5000}}


def _system(rng):
    ages = 400 * np.cumsum(rng.exponential(size=rng.integers(10, 31))) ** (
        1 / rng.uniform(1.5, 2.5)
    )
    history = {"times_between_failures": np.diff(ages, prepend=0).tolist()}
    return {
        "history": history,
        "fit": "power_law",
        "costs": {"replacement": 30_000, "failure": 3000},
    }


_KINDS = [
    *[_part] * 5,
    lambda rng: _part(rng) | {"count": 4},
    _block,
    *[_system] * 2,
    lambda rng: _part(rng) | {"monitoring": {"detection": 0.7, "yearly_fee": 300}},
]
