"""Do the quantiles of remaining life hold as often as they say? All readings here are made up.

Each trial follows true paths of wear in small steps, reads them at uneven times, and fits the
readings alone. The quantiles are then scored against many true futures of the unit in service.
"""

from dataclasses import dataclass, replace

import numpy as np

import wearwise

SHARES = np.array([0.05, 0.1, 0.5, 0.9, 0.95])
SEED = 2
TRIALS, PLAIN_TRIALS = 100, 300  # records in a cell, and in one of the rows of PLAIN
PLAIN = ("Straight", "Straight, noisy gauge", "Exponential")
STEPS, LIVES, FUTURES = 200, 5, 50  # steps in a typical life, lives followed, futures scored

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

    def paths(self, rng, rates, start=0, state=0.0):
        """The hidden state and the wear at each step from `start`, with a row for each rate."""
        clock = np.arange(start, LIVES * STEPS + 1) / STEPS
        steps = np.diff(CURVES[self.curve](clock) if self.kind == "time" else clock)
        mean, variance = np.outer(rates, steps), self.volatility**2 * steps
        if self.kind == "gamma":
            rises = rng.gamma(steps / self.volatility**2, self.volatility**2, mean.shape)
            rises *= rates[:, None]
        else:
            rises = rng.normal(mean, np.sqrt(variance))
        states = state + np.pad(rises.cumsum(axis=1), ((0, 0), (1, 0)))
        return states, states if self.kind == "time" else CURVES[self.curve](states)


TRUTHS = {
    "Straight": Truth(),
    "Straight, in jumps": Truth(volatility=0.2, kind="gamma"),
    "Straight, noisy gauge": Truth(volatility=0.0, gauge=0.03),
    "Straight, rough path and noisy gauge": Truth(gauge=0.02),
    "Straight, units differ": Truth(spread=0.25),
    "Exponential": Truth("exponential", 0.02),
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


def trial(rng, truth, units, readings):
    """A `degradation` section, and true remaining lives of its unit in service."""
    rates = np.exp(truth.spread * rng.standard_normal(units))
    states, wear = truth.paths(rng, rates)
    table = {"units": [], "times": [], "levels": []}
    for unit in reversed(range(units)):
        # The unit in service is read for 50% to 80% of its wear, and the others nearly to failure.
        # The last date follows from a unit's rate, so that it says nothing of the path's next step.
        expected = replace(truth, volatility=1e-9).paths(rng, rates[[unit]])[1][0]
        reached = np.append(expected, np.inf) >= (0.9 if unit else rng.uniform(0.5, 0.8))
        last = max(int(reached.argmax()) - 1, readings)
        places = np.arange(readings) + np.pad(rng.uniform(-0.3, 0.3, readings - 2), 1)
        places = np.unique((places * last / (readings - 1)).round().astype(int))
        table["units"] += [str(unit)] * places.size
        table["times"] += (places / STEPS).tolist()
        table["levels"] += rng.normal(wear[unit, places], truth.gauge).tolist()
    if wear[0, : last + 1].max() >= 1:
        return trial(rng, truth, units, readings)
    futures = truth.paths(rng, np.full(FUTURES, rates[0]), last, states[0, last])[1]
    futures[:, -1] = np.maximum(futures[:, -1], 1)
    step, rows = (futures >= 1).argmax(axis=1), np.arange(FUTURES)
    before, after = futures[rows, step - 1], futures[rows, step]
    lives = (step - 1 + (1 - before) / (after - before)) / STEPS
    return {"readings": table, "threshold": 1, "new_level": 0, "unit": "0"}, lives


def held(truth, units, readings, trials, **keys):
    """The share of true remaining lives that end before each quantile."""
    rng = np.random.default_rng([SEED, units, readings, *repr(truth).encode()])
    sections, lives = zip(*(trial(rng, truth, units, readings) for _ in range(trials)), strict=True)
    assets = [
        {"id": str(n), "degradation": section, "costs": {"failure": 1}} | keys
        for n, section in enumerate(sections)
    ]
    plant = {"time_unit": "year", "budget": {"runs": 0}, "assets": assets}
    quantiles = [
        [each.amount for each in asset.evidence.remaining_life.quantiles]
        for asset in wearwise.plan(plant).assets
    ]
    return (np.array(lives)[:, :, None] <= np.array(quantiles)[:, None]).mean(axis=(0, 1))


def row(name):
    truth, trials = TRUTHS[name], PLAIN_TRIALS if name in PLAIN else TRIALS
    shares = held(truth, 1, 16, trials), held(truth, 6, 10, trials)
    shares += (held(truth, 6, 10, TRIALS, fit="wiener_process"),)
    cells = (" / ".join(f"{100 * share:.0f}" for share in each) for each in shares)
    return f"| {name} | {trials} | {' | '.join(cells)} |"


def main():
    print("| Truth | Records | 1 unit, 16 readings | 6 units, 10 each | 6 units, `fit` pinned |")
    print("| --- | --- | --- | --- | --- |")
    for name in TRUTHS:
        print(row(name), flush=True)
