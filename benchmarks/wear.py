"""Do the quantiles of remaining life hold as often as they say? All readings here are made up.

Each record reads true paths of wear at uneven times, and is fitted from the readings alone. A
quantile is scored by the exact probability, under the truth, that the unit fails before it.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft, optimize, special, stats

import wearwise
from wearwise.stats import WearCurve

SHARES = np.array([0.05, 0.1, 0.5, 0.9, 0.95])
SEED = 3
TRIALS, STATED_TRIALS = 128, 64  # records in a cell; Sobol' points need a power of 2
DIMENSIONS = 8  # of a record that are spread evenly

# Each curve gives the share of the wear to failure, from the share of a typical life.
CURVES = {
    "straight": lambda x: x,
    "exponential": lambda x: np.expm1(2 * x) / np.expm1(2),
    "Paris": lambda x: (1 / (1 - 0.75 * np.minimum(x, 1.3)) - 1) / 3,
    "decay": lambda x: np.expm1(-x) / np.expm1(-1),
    "logarithm": lambda x: np.log1p(4 * np.maximum(x, -0.2)) / np.log(5),
    "power 1.5": lambda x: x * np.sqrt(np.abs(x)),
    "square": lambda x: x * np.abs(x),
    "square root": lambda x: np.sign(x) * np.sqrt(np.abs(x)),
    "small crack": lambda x: ((1 - (1 - 10**-0.75) * np.minimum(x, 1.2)) ** (-4 / 3) - 1) / 9,
    "short crack": lambda x: ((1 - (1 - 2.5**-1.2) * np.minimum(x, 1.4)) ** (-5 / 6) - 1) / 1.5,
    "tangent": lambda x: np.tan(1.1 * np.minimum(x, 1.4)) / np.tan(1.1),
    "mild exponential": lambda x: np.expm1(1.4 * x) / np.expm1(1.4),
    "strong decay": lambda x: np.expm1(-1.8 * x) / np.expm1(-1.8),
    "power 2.5": lambda x: x * np.abs(x) ** 1.5,
}
# The same curves as a plant would state them. The logarithm is the limit of a large offset.
STATED = {
    "straight": (0, 0),
    "exponential": (1, 1 / np.expm1(2)),
    "Paris": (2, 1 / 3),
    "decay": (1, 1 / np.expm1(-1)),
    "logarithm": (-np.log(5) / np.log1p(1 / 50), 50),
    "power 1.5": (1 / 3, 0),
    "square": (1 / 2, 0),
    "square root": (-1, 0),
}


@dataclass(frozen=True)
class Truth:
    """Wear that fails at 1, after a typical life of 1."""

    curve: str = "straight"
    volatility: float = 0.05
    spread: float = 0.0
    gauge: float = 0.0
    kind: str = "level"
    """With "level" a Wiener path is bent, with "time" its clock is, and "gamma" has jumps."""

    def clock(self, times):
        return CURVES[self.curve](times) if self.kind == "time" else times

    def wear(self, states):
        return states if self.kind == "time" else CURVES[self.curve](states)

    def age_at(self, wear, rate):
        """The age at which a unit of this rate would reach `wear` if its path were smooth."""
        return optimize.brentq(lambda age: self.wear(rate * self.clock(age)) - wear, 0, 100)

    def states(self, times, rate, scores):
        """The hidden state at each time, from a standard normal score for each step."""
        steps, variance = np.diff(self.clock(times)), self.volatility**2
        if self.kind == "gamma":
            rises = rate * variance * special.gammaincinv(steps / variance, special.ndtr(scores))
        else:
            rises = rate * steps + np.sqrt(variance * steps) * scores
        return np.append(0, rises.cumsum())

    def failed_within(self, age, state, rate, lives):
        """The exact probability that a unit's remaining life is at most each of `lives`."""
        steps, variance = self.clock(age + lives) - self.clock(age), self.volatility**2
        if not variance:
            return 1.0 * (state + rate * steps >= 1)
        if self.kind == "gamma":
            return special.gammaincc(steps / variance, (1 - state) / (rate * variance))
        shape = (1 - state) ** 2 / variance
        return stats.invgauss.cdf(steps, (1 - state) / rate / shape, scale=shape)


TRUTHS = {
    "Straight": Truth(),
    "Straight, in jumps": Truth(volatility=0.2, kind="gamma"),
    "Straight, noisy gauge": Truth(volatility=0.0, gauge=0.03),
    "Straight, rough path and noisy gauge": Truth(gauge=0.02),
    "Straight, nearly smooth path and noisy gauge": Truth(volatility=0.02, gauge=0.02),
    "Straight, units differ": Truth(spread=0.25),
    "Exponential": Truth("exponential", 0.02),
    "Exponential, rough path": Truth("exponential", 0.1),
    "Exponential decay, noisy gauge": Truth("decay", 0.02, gauge=0.005),
    "Paris, units differ": Truth("Paris", 0.02, 0.2),
    "Paris, units differ, noisy gauge": Truth("Paris", 0.01, 0.2, 0.01),
    "Square, noisy gauge": Truth("square", 0.0, 0.0, 0.02),
    "Square root, units differ, noisy gauge": Truth("square root", 0.0, 0.2, 0.02),
    "Square of time, units differ": Truth("square", 0.04, 0.2, kind="time"),
    "Square root of time": Truth("square root", 0.03, kind="time"),
    "Logarithm, noisy gauge": Truth("logarithm", 0.03, gauge=0.005),
    "Power 1.5, units differ, noisy gauge": Truth("power 1.5", 0.03, 0.15, 0.01),
}
# The priors were not chosen on these. Each has its number of readings and its level when new.
OTHER_TRUTHS = {
    "Straight, from a level above 0": (Truth(volatility=0.06), 10, 2),
    "Straight, from a level above 0, noisy gauge": (Truth(volatility=0.01, gauge=0.015), 24, 0.5),
    "Crack that grows tenfold": (Truth("small crack", 0.02, gauge=0.005), 12, 1 / 9),
    "Crack that grows 2.5-fold, noisy gauge": (Truth("short crack", 0.02, gauge=0.01), 8, 2 / 3),
    "Tangent, which speeds up late": (Truth("tangent", 0.03, gauge=0.005), 12, 0.5),
    "Exponential of time": (Truth("mild exponential", 0.05, kind="time"), 12, 0),
    "Strong decay": (Truth("strong decay", 0.03), 20, 0),
    "Power 2.5, noisy gauge": (Truth("power 2.5", 0.03, gauge=0.015), 12, 0),
}


def noise(rng, size, leading):
    """Independent standard normal scores, whose smoothest cosine components are `leading`."""
    return fft.idct(np.append(leading, rng.standard_normal(size - len(leading))), norm="ortho")


def record(rng, truth, units, readings, point):
    """A `degradation` section, and the true distribution of its unit's remaining life.

    The uniform numbers `point` set what matters most about the unit in service: how long it is
    read, its rate, and the level, slope and bend of its noise. None if that unit has failed.
    """
    table = {"units": [], "times": [], "levels": []}
    for unit in reversed(range(units)):
        # The unit in service is read for 50% to 80% of its wear, and the others nearly to failure.
        # The last date follows from a unit's rate, so that it says nothing of the path's next step.
        scores = rng.standard_normal(DIMENSIONS) if unit else special.ndtri(point)
        rate = np.exp(truth.spread * scores[-1])
        age = truth.age_at(0.9 if unit else 0.5 + 0.3 * point[-2], rate)
        places = np.arange(readings) + np.pad(rng.uniform(-0.3, 0.3, readings - 2), 1)
        times = age * places / (readings - 1)
        states = truth.states(times, rate, noise(rng, readings - 1, scores[0:6:2]))
        levels = truth.wear(states) + truth.gauge * noise(rng, readings, scores[1:6:2])
        table["units"] += [str(unit)] * readings
        table["times"] += times.tolist()
        table["levels"] += levels.tolist()
    if states.max() >= 1:
        return None
    section = {"readings": table, "threshold": 1, "new_level": 0, "unit": "0"}
    return section, partial(truth.failed_within, age, states[-1], rate)


def records(truth, units, readings, trials, seed=SEED):
    """Records on a scrambled Sobol' sequence, which steadies a mean over few of them."""
    rng = np.random.default_rng([seed, units, readings, *repr(truth).encode()])
    points = stats.qmc.Sobol(DIMENSIONS, seed=rng).random(trials)
    return [made for point in points if (made := record(rng, truth, units, readings, point))]


def forecasts(sections):
    """The planned quantiles of remaining life, shape (sections, shares)."""
    assets = [
        {"id": str(n), "degradation": section, "costs": {"failure": 1}}
        for n, section in enumerate(sections)
    ]
    plant = {"time_unit": "year", "budget": {"runs": 0}, "assets": assets}
    lives = [asset.evidence.remaining_life for asset in wearwise.plan(plant).assets]
    return np.array([[each.amount for each in life.quantiles] for life in lives])


def raised(section, new_level):
    """The same record, from a gauge on which a new unit reads `new_level`."""
    levels = [new_level + each for each in section["readings"]["levels"]]
    readings = section["readings"] | {"levels": levels}
    return section | {"readings": readings, "new_level": new_level, "threshold": new_level + 1}


def scored(truth, units, readings, trials, stated=None, new_level=0):
    """The true probability that life ends before each quantile, shape (records, shares)."""
    sections, chances = zip(*records(truth, units, readings, trials), strict=True)
    quantiles = forecasts([raised(section, new_level) | (stated or {}) for section in sections])
    return np.array([chance(each) for chance, each in zip(chances, quantiles, strict=True)])


def held(*args):
    """The share of true remaining lives that end before each quantile."""
    return scored(*args).mean(axis=0)


def cell(chances):
    """The percentages, in italics where they miss by more than 5 points.

    They are bold if the miss exceeds 5 points by two standard errors, and so is no chance.
    """
    found = (100 * chances.mean(axis=0)).round()
    excess = np.abs(found - 100 * SHARES) - 5
    marks = np.select([excess > 200 * stats.sem(chances), excess > 0], ["**", "*"], "")
    return " / ".join(f"{mark}{x:.0f}{mark}" for x, mark in zip(found, marks, strict=True))


def row(name):
    truth = TRUTHS[name]
    curve = dict(zip(("exponent", "offset"), STATED[truth.curve], strict=True))
    alone, fleet = scored(truth, 1, 16, TRIALS), scored(truth, 6, 10, TRIALS)
    stated = (
        cell(scored(truth, 1, 16, STATED_TRIALS, {"curve": curve})) if curve["exponent"] else ""
    )
    return f"| {name} | {cell(alone)} | {stated} | {cell(fleet)} |"


def told_from_twin(truth, ratio):
    """How often the best possible test tells one smooth unit's curve from the nearest Paris law.

    The twin's remaining life is `ratio` times the truth's. Both are read 16 times, up to 65% of
    the wear. Readings d gauge errors apart in all are told apart with the probability Phi(d / 2).
    """
    age = truth.age_at(0.65, 1)
    times = np.linspace(0, age, 16)

    def gaps(point):
        twin = WearCurve(point[0], np.exp(point[1])).bend(times / (age + ratio * (1 - age)))
        return (twin - truth.wear(times)) / truth.gauge

    starts = (0.5, -1), (0.5, -5), (-0.5, -5), (2, 0)
    nearest = min(np.linalg.norm(optimize.least_squares(gaps, each).fun) for each in starts)
    return special.ndtr(nearest / 2)


def told_from_rough(gauge=0.03, volatility=0.05):
    """How often the best possible test tells smooth straight wear from a rough twin.

    The twin's gauge errs less, so that the steps between its 16 readings scatter as much. The test
    knows both models, but not the rate of wear.
    """
    rough = volatility**2 * 0.65 / 15
    steps, bends = np.diff(np.eye(16), axis=0), np.diff(np.eye(15), axis=0)
    smooth, twin = (
        stats.multivariate_normal(
            cov=bends @ (share * np.eye(15) + (gauge**2 - share / 2) * steps @ steps.T) @ bends.T
        )
        for share in (0, rough)
    )
    readings = smooth.rvs(100_000, random_state=SEED)
    overlap = np.minimum(np.exp(twin.logpdf(readings) - smooth.logpdf(readings)), 1).mean()
    return 1 - overlap / 2


def main():
    print(f"A smooth path is told from a rough twin in {told_from_rough():.0%} of records.\n")
    print("| Truth | Twin with 20% less life left | Twin with 25% more |")
    print("| --- | --- | --- |")
    for name, truth in TRUTHS.items():
        if not truth.volatility:
            print(
                f"| {name} | {told_from_twin(truth, 0.8):.0%} | {told_from_twin(truth, 1.25):.0%} |"
            )
    print("\n| Truth | 1 unit | 1 unit, `curve` stated | 6 units |")
    print("| --- | --- | --- | --- |")
    for name in TRUTHS:
        print(row(name), flush=True)
    print("\n| Truth | Readings | 1 unit |")
    print("| --- | --- | --- |")
    for name, (truth, readings, new_level) in OTHER_TRUTHS.items():
        chances = scored(truth, 1, readings, TRIALS, new_level=new_level)
        print(f"| {name} | {readings} | {cell(chances)} |", flush=True)
