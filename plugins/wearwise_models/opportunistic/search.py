"""Finds the ages of least mean cost: exactly for one part, and by simulation for a machine.

For a machine, the best of the formula's first guesses is refined by stochastic approximation. In
each round, pairs of copies on common random numbers get opposite random changes to all the ages,
and the differences in their costs give the gradient. A round's work grows only in proportion to
the number of parts.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, product
from typing import Any

import numpy as np
import scipy

from wearwise import stats
from wearwise.stats import Array, Mask
from wearwise_models.opportunistic.fleet import Chance
from wearwise_models.opportunistic.formula import renewal_rates
from wearwise_models.opportunistic.long_run import PRICING_SEED, Pace, Rates, is_exact, simulate
from wearwise_models.opportunistic.machine import Machine, Rule
from wearwise_models.opportunistic.starts import Starts

_SIMPLEX = 0.1  # in ln(age): about a step of the grid that gave the start
_AGE_TOLERANCE = 1e-6  # in ln(age)
_DIGITS = 9  # costs are compared to so many, so that rounding error cannot break a tie

_SCREENING, _ROUND, _FINAL = 3_000, 40_000, 12_000  # cycles for a rule, a round and a finalist
_LEAST_ROUNDS, _MOST_ROUNDS = 8, 20  # between these, there is a round for each job
_PROBE = 0.4  # the size of a random change, as a rise in ln(cumulative hazard)
_LARGEST_PROBE = 0.25  # in ln(age)
_GAIN = 40.0  # about 1 over the curvature of a job's relative cost, in probes
_LONGEST_STEP = 1.5  # in probes
_FINAL_FACTORS = (0.85, 1, 1.15), (0.92, 1, 1.08)  # on all opportunity ages, and on all limits


class Search:
    """The search for one machine's rules."""

    def __init__(self, machine: Machine) -> None:
        self.machine, self.starts = machine, Starts(machine)
        self.lives = machine.plausible_lives
        self._seeds = count(PRICING_SEED + 1)

    def apart(self) -> Rule:
        """The best rule in which each job waits for its own limit, and pays for its own stop."""
        limits = self.starts.rule(np.zeros(len(self.machine.jobs))).limit
        for job, parts in enumerate(self.machine.jobs):
            if len(parts) == 1:
                limits[job] = self._polished(job, limits[job], limits[job], 0.0)[1]
        return Rule(limits, limits)

    def best(self, apart: Rule, shutdown_every: float | None) -> Rule:
        """The best rule that takes opportunities, among them any shutdowns."""
        machine = self.machine
        if not (machine.stop_cost and machine.allowed.any()):  # an opportunity then saves nothing
            return apart
        if len(machine.parts) == 1 and not shutdown_every:
            rate = machine.other_stop_rate
            return Rule(*self._by_formula(0, rate)[:, None]) if rate else apart
        guesses = list(self.starts.rules(apart, shutdown_every))
        pace = Pace.of(machine, guesses[len(guesses) // 2])
        free = np.ones((2, len(machine.jobs)), bool)
        for place in np.flatnonzero(pace.slow):
            job = machine.job_of[place]
            ages, free[:, job] = self._by_formula(job, pace.stop_rates[place]), False
            for guess in guesses:
                guess.opportunity[job], guess.limit[job] = ages
        start = self._cheapest(guesses, pace, _SCREENING)
        if is_exact(machine, start):
            return apart
        pace = replace(Pace.of(machine, start), slow=pace.slow, stop_rates=pace.stop_rates)
        # A limit at its deadline could only be probed from below, which would bias the gradient.
        probed = np.stack([free[0], free[1] & (start.limit < machine.deadline)])
        refined = self._refined(start, pace, probed)
        factors = (np.where(free, np.c_[list(each)], 1) for each in product(*_FINAL_FACTORS))
        near = (machine.scaled(refined, *each) for each in factors)
        return self._cheapest([start, *near], pace, _FINAL)

    def _by_formula(self, job: int, stop_rate: float) -> Array:
        """The best two ages of a job of one part, if other stops come at random."""
        first, limit = self.starts.grids[job].best(stop_rate, self.machine.stop_cost)
        first = min(first, limit * np.exp(-_SIMPLEX))  # the grid can miss a narrow window
        return self._polished(job, first, limit, stop_rate)

    def _polished(self, job: int, opportunity: float, limit: float, stop_rate: float) -> Array:
        """Minimise the exact cost of a job of one part, from a start. An infinite age stays so."""
        machine, start = self.machine, stats.floats([opportunity, limit])
        if opportunity == np.inf:
            return start
        (place,) = machine.jobs[job]
        preventive = machine.preventive[place]
        prices = stats.floats([machine.failure[place], preventive, preventive + machine.stop_cost])
        free = 2 if stop_rate and limit < np.inf else 1

        def ages(logs: Array) -> Array:
            moved = np.minimum(
                start * np.exp(logs), np.where(start < np.inf, machine.oldest[job], np.inf)
            )
            return stats.floats(np.minimum(moved, moved[1]))

        def cost(logs: Array) -> float:
            machine.case.checkpoint()
            first, last = ages(logs)
            return float(prices @ renewal_rates(self.lives[place], first, last, stop_rate).mean(1))

        simplex = -_SIMPLEX * np.eye(free + 1, free, -1)
        options: Any = {"initial_simplex": simplex, "xatol": _AGE_TOLERANCE, "fatol": np.inf}
        return ages(
            scipy.optimize.minimize(cost, simplex[0], method="Nelder-Mead", options=options).x
        )

    def _cheapest(self, rules: Sequence[Rule], pace: Pace, cycles: int) -> Rule:
        """The cheapest of some rules, on common random numbers."""
        streams = pace.copies(cycles)
        batch = Rule.stack(rules).take(np.arange(len(rules)).repeat(streams))
        costs = self._simulated(batch, streams, pace).mean(len(rules)).cost(self.machine)
        return rules[int(np.round(costs / costs.min(), _DIGITS).argmin())]

    def _refined(self, rule: Rule, pace: Pace, free: Mask) -> Rule:
        """Descend the simulated gradient, and return the mean of the later rounds' ages.

        `free` is True for the opportunity ages and limits that may move, shape (2, jobs).
        """
        machine = self.machine
        rng, pairs = np.random.default_rng(next(self._seeds)), pace.copies(_ROUND / 2)
        # A steep life needs finer changes. The width is 1 / shape for a Weibull.
        widths = [np.log(life.age_at(1.0) / life.age_at(np.exp(-1))) for life in machine.lives]
        probe = np.minimum(
            _PROBE * machine.by_job(np.minimum, stats.floats(widths)), _LARGEST_PROBE
        )
        path = []
        for _ in range(np.clip(len(machine.jobs), _LEAST_ROUNDS, _MOST_ROUNDS)):
            signs = rng.choice([-1.0, 1.0], (*free.shape, pairs)) * free[..., None]
            changes = np.exp(probe[:, None] * np.concatenate([signs, -signs], axis=-1))
            rates = self._simulated(machine.scaled(Rule.stack([rule]), *changes), pairs, pace)
            costs = rates.cost(machine)
            slopes = signs @ (costs[:pairs] - costs[pairs:]) / costs.sum()
            steps = -_GAIN * slopes / self._shares(rates.mean())
            rule = machine.scaled(rule, *np.exp(probe * steps.clip(-_LONGEST_STEP, _LONGEST_STEP)))
            path.append([rule.opportunity, rule.limit])
        opportunity, limit = np.mean(path[len(path) // 2 :], axis=0)
        return replace(rule, opportunity=opportunity, limit=limit)

    def _shares(self, rates: Rates) -> Array:
        """Each job's share of the cost, plus an even share to steady the steps of small jobs."""
        machine = self.machine
        costs = (
            machine.failure * rates.failures[:, 0] + machine.preventive * rates.replacements[:, 0]
        )
        return stats.floats(machine.by_job(np.add, costs / costs.sum()) + 1 / len(machine.jobs))

    def _simulated(self, batch: Rule, streams: int, pace: Pace) -> Rates:
        """Simulate a batch of rules on new random numbers, which repeat after `streams` copies."""
        chance = Chance(np.random.default_rng(next(self._seeds)), batch.limit.shape[1], streams)
        points = stats.ShapePosterior.POINTS
        point_of = chance.shared(np.resize(chance.rng.permutation(points), streams))
        lives = [life.take(point_of) for life in self.lives]
        return simulate(self.machine, batch, lives, chance, pace)
