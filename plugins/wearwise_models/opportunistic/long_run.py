"""The long-run rates of failures, replacements and stops under a rule: exact, or simulated.

A simulation counts each part's cumulative hazard in place of its failures. The two have the same
mean, and the hazard varies far less. The change in a part's age, whose mean is 0, is a control
variate for its replacements. The seeds are fixed, so that the advice for a machine depends on
neither its id, nor the plant's `seed` or `runs`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearwise import stats
from wearwise.stats import Array, Life, Mask
from wearwise_models.opportunistic.fleet import Chance, Fleet
from wearwise_models.opportunistic.formula import renewal_rates
from wearwise_models.opportunistic.machine import ROUNDING, Machine, Rule

PRICING_SEED = 0
"""The seed of every price. The search uses others, or its luck would flatter the price."""

_WARM_UP, _WATCHED = 4, 6  # in cycles of the job that is done least often
_LEAST_WATCHED, _MOST_WATCHED = 16, 100  # in cycles of the part that is replaced most often
_SLOW_STOPS = 50  # with so many stops in a cycle, it hardly matters whether they come at random
_LEAST_COPIES = 4  # for each run's parameters


@dataclass(frozen=True)
class Rates:
    """One machine's events per unit of time. The last axis is that of runs, or of copies."""

    failures: Array
    """Shape (parts, runs)."""
    replacements: Array
    """Of parts that had not failed, shape (parts, runs)."""
    planned_stops: Array
    """Shape (runs,)."""

    def cost(self, machine: Machine) -> Array:
        """The cost rate at the best estimates of the costs, less any shutdowns; shape (runs,)."""
        parts = machine.failure @ self.failures + machine.preventive @ self.replacements
        return stats.floats(parts + machine.stop_cost * self.planned_stops)

    def mean(self, runs: int = 1) -> "Rates":
        """Average over the copies of each run, which lie side by side."""
        return Rates(*(x.reshape(*x.shape[:-1], runs, -1).mean(-1) for x in vars(self).values()))


@dataclass(frozen=True)
class Pace:
    """The time scales of a machine under a rule, which size its simulation."""

    warm_up: float
    watched: float
    """The time for which each copy is followed after the warm-up."""
    shortest: float
    """About the shortest mean time between the replacements of a part."""
    stop_rates: Array
    """About how often each part sees a stop that it did not cause, shape (parts,)."""
    replacements: Array
    """About how often each part is replaced without having failed, shape (parts,)."""
    slow: Mask
    """True for each part that sees so many stops in a cycle that the formula holds for it.

    A simulation would see too few of its replacements to count them.
    """

    @classmethod
    def of(cls, machine: Machine, rule: Rule) -> "Pace":
        """Estimate the pace of a single rule from the formula for one part."""
        opportunity, limit = rule.opportunity[machine.job_of], rule.limit[machine.job_of]
        parts = list(zip(machine.lives, opportunity, limit, strict=True))
        alone = stats.floats([1 / life.restricted_mean(last) for life, _, last in parts])
        outside = machine.other_stop_rate + 1 / (rule.shutdown_every or np.inf)
        seen = outside + (alone.sum() - alone)
        rates = np.hstack([renewal_rates(*part, x) for part, x in zip(parts, seen, strict=True)])
        cycles, planned = 1 / rates.sum(axis=0), opportunity < np.inf
        free = (np.bincount(machine.job_of)[machine.job_of] == 1) & (not machine.is_crowded)
        slow = planned & free & (cycles * alone.max() > _SLOW_STOPS)
        shortest = cycles.min()
        longest = cycles[planned & ~slow].max(initial=shortest)
        watched = np.clip(_WATCHED * longest, _LEAST_WATCHED * shortest, _MOST_WATCHED * shortest)
        warm_up = min(_WARM_UP * longest, watched)
        return cls(warm_up, watched, shortest, seen, rates[1:].sum(axis=0), slow)

    def copies(self, cycles: float) -> int:
        """The copies to simulate, for about so many of the shortest cycles in all."""
        return max(int(cycles * self.shortest / self.watched + 0.5 + ROUNDING), _LEAST_COPIES)


def is_exact(machine: Machine, rule: Rule) -> bool:
    """Whether each part's replacements are independent of the others', so the formula holds."""
    if len(machine.parts) == 1 and not rule.shutdown_every:
        return True
    return is_apart(machine, rule)


def is_apart(machine: Machine, rule: Rule) -> bool:
    """Whether each part is only ever replaced at a stop of its own."""
    joint = any(
        len(parts) > 1 for parts, age in zip(machine.jobs, rule.limit, strict=True) if age < np.inf
    )
    return not (joint or rule.takes_opportunities)


def long_run(machine: Machine, rule: Rule, lives: Sequence[Life], runs: int, cycles: int) -> Rates:
    """Find a single rule's rates under each run's lives.

    Args:
        machine: The machine.
        rule: The rule.
        lives: Each part's life, with parameters that are numbers or have the shape (runs,).
        runs: The number of runs.
        cycles: The size of a simulation, if one is needed, as for `Pace.copies`.

    Returns:
        Exact rates for each run, or simulated ones for each copy. `Rates.mean` takes either.
    """
    if is_exact(machine, rule):
        ages = rule.opportunity[machine.job_of], rule.limit[machine.job_of]
        each = (
            renewal_rates(*part, machine.other_stop_rate) for part in zip(lives, *ages, strict=True)
        )
        failures, early, at_limit = np.stack([np.broadcast_to(x, (3, runs)) for x in each], axis=1)
        return Rates(failures, early + at_limit, at_limit.sum(axis=0))
    pace = Pace.of(machine, rule)
    run_of = np.arange(runs).repeat(pace.copies(cycles / runs))
    chance = Chance(np.random.default_rng(PRICING_SEED), run_of.size)
    batch = Rule.stack([rule]).take(0 * run_of)
    return simulate(machine, batch, [life.take(run_of) for life in lives], chance, pace)


def simulate(
    machine: Machine, rule: Rule, lives: Sequence[Life], chance: Chance, pace: Pace
) -> Rates:
    """Simulate the rates of each copy in the steady state. The arguments are as for `Fleet`."""
    fleet = Fleet(machine, rule, lives, chance, chance.shared(chance.rng.random(chance.streams)))

    def progress() -> Array:
        """Each part's cumulative hazard, and the planned replacements that its age stands for."""
        ages = fleet.now - fleet.fitted
        hazards = [life.cumulative_hazard(age) for life, age in zip(lives, ages, strict=True)]
        return stats.floats([hazards, pace.replacements[:, None] * ages])

    fleet.start_steady(pace.warm_up, pace.stop_rates)
    totals, planned = -progress(), np.zeros(chance.machines)
    failures, replacements = totals
    for stops in fleet.run_until(pace.watched):
        planned[stops.planned] += 1
        for place, own in stops.renewals.items():
            life = lives[place].take(own.machines)
            failures[place][own.machines] += life.cumulative_hazard(own.ages)
            replacements[place][own.machines] += ~own.failed
    failures, replacements = (totals + progress()) / pace.watched
    for place, (life, job) in enumerate(zip(lives, machine.job_of, strict=True)):
        first, limit = rule.opportunity[job], rule.limit[job]
        if pace.slow[place] and (first == first[0]).all() and (limit == limit[0]).all():
            rates = renewal_rates(life, first[0], limit[0], pace.stop_rates[place])
            failures[place], replacements[place] = rates[0], rates[1:].sum(axis=0)
        elif (never := np.isinf(first)).any():
            failures[place] = np.where(never, 1 / life.mean_life, failures[place])
            replacements[place][never] = 0
    return Rates(failures, replacements, planned / pace.watched)
