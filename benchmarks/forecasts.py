"""Forecasts of made-up spending whose true future is known: false trends, error and coverage."""

import numpy as np

import wearwise

SERIES = 40  # of each kind
FUTURES = 200  # true next years, drawn for each series
CONFIDENCE = [0.5, 0.8, 0.95]
TREND = 0.05  # a second year that differs from the first by this share shows a trend


def noise(rng, shape, sigma):
    """Lognormal factors with a mean of 1."""
    return rng.lognormal(-(sigma**2) / 2, sigma, shape)


# Each kind gives rows of spending at the times t, in years from today. All rows share one truth.
def level(sigma):
    return lambda rng, t: noise(rng, t.shape, sigma)


def jobs(rng, t):
    return noise(rng, t.shape, 0.1) + (rng.random(t.shape) < 0.04) * 6 * noise(rng, t.shape, 0.5)


def lumps(growth):
    return lambda rng, t: (
        (rng.random(t.shape) < 0.35) * noise(rng, t.shape, 0.5) * np.exp(growth * t)
    )


def more_lumps(rng, t):
    return (rng.random(t.shape) < 0.6 + 0.14 * t) * noise(rng, t.shape, 0.5)


def rise(rng, t):
    return (1 + 0.12 * t) * noise(rng, t.shape, 0.1)


def season(rng, t):
    return (1 + 0.4 * np.sin(2 * np.pi * t)) * noise(rng, t.shape, 0.15)


def step(rng, t):
    return np.where(t > -0.5, 2, 1) * noise(rng, t.shape, 0.1)


def partly_booked(rng, t):
    return np.where(t == 0, rng.uniform(0, 0.7), 1) * noise(rng, t.shape, 0.1)


def last_job(rng, t):
    """Series with dear jobs, picked because one fell in the last period."""
    return jobs(rng, t) + (t == 0) * 6 * noise(rng, t.shape, 0.5)


# The name, the truth, the periods in a year, the periods on record, and whether it has no trend.
KINDS = [
    ("Noise of 20%, 36 months", level(0.2), 12, 36, True),
    ("Noise of 20%, 12 quarters", level(0.2), 4, 12, True),
    ("Noise of 20%, 8 years", level(0.2), 1, 8, True),
    ("Noise of 50%, 130 weeks", level(0.5), 52, 130, True),
    ("Heavy-tailed noise, 18 months", level(1.0), 12, 18, True),
    ("Heavy-tailed noise, 48 months", level(1.2), 12, 48, True),
    ("Dear jobs, 36 months", jobs, 12, 36, True),
    ("A dear job last, 36 months", last_job, 12, 36, True),
    ("Last month partly booked, 24 months", partly_booked, 12, 24, True),
    ("Doubled half a year ago, 36 months", step, 12, 36, True),
    ("A season, 36 months", season, 12, 36, True),
    ("Level lumps, 48 months", lumps(0), 12, 48, True),
    ("Growing lumps, 48 months", lumps(0.5), 12, 48, False),
    ("Shrinking lumps, 48 months", lumps(-0.5), 12, 48, False),
    ("Ever more lumps, 48 months", more_lumps, 12, 48, False),
    ("A steady rise, 16 quarters", rise, 4, 16, False),
]


def score(truth, year, periods, series=SERIES):
    """The share of forecasts with a trend, their mean error, and how often each budget holds."""
    rng = np.random.default_rng(0)
    times = np.tile(np.arange(1 - periods, year + 1) / year, (FUTURES, 1))
    made = [1000 * truth(rng, times) for _ in range(series)]
    assets = [
        {"id": str(n), "spend": {"values": each[0, :periods], "periods_per_year": year}}
        for n, each in enumerate(made)
    ]
    budget = {"years": 2, "runs": 1000, "confidence": CONFIDENCE}
    plan = wearwise.plan({"time_unit": "year", "budget": budget, "assets": assets})
    actual = np.array([each[:, periods:].sum(axis=1) for each in made])
    first, second = np.transpose([each.policy.details["years"] for each in plan.assets])
    amounts = [[each.budget.years[0].amount_at(c) for each in plan.assets] for c in CONFIDENCE]
    held = (actual <= np.array(amounts)[..., None]).mean(axis=(1, 2))
    trends = np.mean(np.abs(second - first) > TREND * first)
    return trends, np.abs(first / actual.mean() - 1).mean(), held


def main():
    print("| Made-up spending | False trends | Error of the mean | 50 / 80 / 95% budgets held |")
    print("| --- | --- | --- | --- |")
    for name, truth, year, periods, trendless in KINDS:
        trends, error, held = score(truth, year, periods)
        false = f"{trends:.0%}" if trendless else ""
        shares = " / ".join(f"{100 * share:.0f}" for share in held)
        print(f"| {name} | {false} | {error:.1%} | {shares} |", flush=True)
