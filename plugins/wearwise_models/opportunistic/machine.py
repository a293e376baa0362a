"""An asset's parts, gathered into jobs, and the rule that says when each job is done.

A job is a part, or a group of parts whose planned replacement is always joint. A job's age is that
of its oldest part. An asset with no components is a machine of one part.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, is_advisable, trial_limit
from wearwise.stats import Array, Index, Life, Real

ROUNDING = 1e-9
"""A relative margin, so that floating-point error never parts two equal times or sums of hours."""


@dataclass(frozen=True)
class Rule:
    """The two ages of each job, shape (jobs,), or (jobs, machines) for a batch of rules."""

    opportunity: Array
    """The age from which a job is done at any stop. It is infinite for never, and at most `limit`.
    """
    limit: Array
    """The age at which the machine is stopped for a job; infinite for never."""
    shutdown_every: float | None = None
    """The time between the fixed shutdowns, if the rule makes use of them."""

    @property
    def takes_opportunities(self) -> bool:
        """Whether any job is done at a stop that it did not cause."""
        return bool((self.opportunity < self.limit).any())

    def take(self, machines: Index) -> "Rule":
        """The rules at some places in a batch."""
        return replace(
            self, opportunity=self.opportunity[:, machines], limit=self.limit[:, machines]
        )

    @staticmethod
    def stack(rules: Sequence["Rule"]) -> "Rule":
        """Join single rules that use the same shutdowns into a batch."""
        return replace(
            rules[0],
            opportunity=np.stack([rule.opportunity for rule in rules], axis=1),
            limit=np.stack([rule.limit for rule in rules], axis=1),
        )


class Machine:
    """One unit of an asset.

    Attributes:
        parts: A case for each component, or the asset's own case.
        names: Each part's id.
        jobs: The indices in `parts` of each job's parts.
        job_of: Each part's job, shape (parts,).
        preventive: Each part's Cp, shape (parts,); 0 if it has none.
        failure: Each part's Cf plus `stops.failure_cost`, shape (parts,).
        stop_cost: The cost of a planned stop.
        other_stop_rate: The stops in a unit of time that have other causes.
        hours: Each part's hours of work, shape (parts,).
        max_hours: The most hours of work in one stop; infinite for no limit.
        deadline: The age by which each job must be done, shape (jobs,); infinite for none.
        oldest: The greatest finite age that may be advised for each job, shape (jobs,).
        fits: True for each job that fits into a stop.
        allowed: True for each job for which planned replacement may be advised.
    """

    def __init__(self, case: Case) -> None:
        self.case, stops = case, case.asset.stops
        self.parts = parts = list(case.components) or [case]
        given = case.asset.components or []
        self.names = [part.id for part in given] or [case.asset.id]
        jobs: dict[str | int, list[int]] = {}
        for place in range(len(parts)):
            jobs.setdefault((given and given[place].group) or place, []).append(place)
        self.jobs = list(jobs.values())
        self.job_of = np.empty(len(parts), np.intp)
        for job, places in enumerate(self.jobs):
            self.job_of[places] = job

        self.preventive = stats.floats(
            [part.cost("preventive") if part.has("costs.preventive") else 0 for part in parts]
        )
        self.failure = stats.floats([part.cost("failure") for part in parts])
        self.failure += case.cost("stops.failure_cost")
        self.stop_cost = case.cost("stops.preventive_cost")
        self.other_stop_rate = stops.other_stop_rate or 0.0
        self.hours = stats.floats([part.hours or 0 for part in given] or [0])
        self.max_hours = (stops.max_hours or np.inf) * (1 + ROUNDING)

        stated = [part.max_interval or np.inf for part in given] or [np.inf]
        trials = [*map(trial_limit, parts, self.failure)]
        self.deadline = self.by_job(np.minimum, np.minimum(stated, trials))
        on_record = self.by_job(np.minimum, stats.floats([part.age_limit for part in parts]))
        self.oldest = np.minimum(self.deadline, on_record)
        self.fits = self.by_job(np.add, self.hours) <= self.max_hours
        advisable = stats.floats([*map(is_advisable, parts, self.failure)])
        self.allowed = self.fits & ((self.by_job(np.add, advisable) > 0) | (self.deadline < np.inf))

    @property
    def has_groups(self) -> bool:
        """Whether any job has more than one part."""
        return len(self.jobs) < len(self.parts)

    @property
    def is_crowded(self) -> bool:
        """Whether `stops.max_hours` can keep a job out of a stop."""
        return bool(self.hours.sum() > self.max_hours)

    @property
    def lives(self) -> list[Life]:
        """Each part's life at the best estimate."""
        return [part.lifetime for part in self.parts]

    @property
    def plausible_lives(self) -> list[Life]:
        """The lives over which the mean cost is minimised: a batch for a part of doubtful wear."""
        return [part.doubt.points() if part.doubt else part.lifetime for part in self.parts]

    @property
    def ages(self) -> Array | None:
        """Each part's present age in each unit, shape (parts, units); None unless all are known."""
        known = [part.ages for part in self.parts if part.ages is not None]
        return np.stack(known) if len(known) == len(self.parts) else None

    def by_job(self, join: np.ufunc, values: Array) -> Array:
        """Reduce a row for each part to a row for each job."""
        if not self.has_groups:
            return values
        return np.stack([join.reduce(values[places]) for places in self.jobs])

    def job_names(self, chosen: stats.Mask) -> list[str]:
        """The names of the parts of the jobs that a mask selects."""
        return [name for name, job in zip(self.names, self.job_of, strict=True) if chosen[job]]

    def within_bounds(self, rule: Rule) -> Rule:
        """Move the ages of a rule, or of a batch, to the nearest that may be advised."""
        oldest = self.oldest.reshape(-1, *[1] * (rule.limit.ndim - 1))
        limit, opportunity = (
            np.where(ages < np.inf, np.minimum(ages, oldest), np.inf)
            for ages in (rule.limit, rule.opportunity)
        )
        return replace(rule, opportunity=np.minimum(opportunity, limit), limit=limit)

    def scaled(self, rule: Rule, opportunity: Real, limit: Real) -> Rule:
        """Multiply the two ages of each job by factors, as far as the bounds allow."""
        return self.within_bounds(
            replace(rule, opportunity=rule.opportunity * opportunity, limit=rule.limit * limit)
        )
