"""Age replacement: a unit is replaced when it fails, or at age t if it lasts that long.

Either replacement makes the unit as good as new. By the renewal-reward theorem, the long-run cost
per unit of use is the mean cost of a cycle over its mean length:

    cost rate = (Cp R(t) + Cf F(t)) / (integral of R from 0 to t + Dp R(t) + Df F(t))

R and F are the life's survival and distribution functions. Cp and Cf are `costs.preventive` and
`costs.failure`, and Dp and Df are the `durations` of the two replacements. As t grows, the rate
tends to that of running to failure, Cf / (mean life + Df).

The policy class and the search are in `wearwise.sdk`, as other models use them too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wearwise import stats
from wearwise.sdk import (
    AgeReplacement,
    Case,
    Model,
    Proposal,
    age_rule,
    at_optimum,
    cheapest_ages,
    replace_at_age,
    run_to_failure,
    trial_ages,
    words,
)
from wearwise_models.renewal import schema
from wearwise_models.renewal.uncosted import without_preventive_cost

_RARELY_TWICE = 0.1  # if more new units fail in half a year, the ages soon cease to matter
_FAR_APART = 2  # the ratio between next year and the long run from which the summary says so


class Renewal(Model):
    """Replaces a unit at its cheapest age, or on failure. For failures with no trend."""

    name = "renewal"
    kinds = ("age", "run_to_failure")
    route = "lifetime"
    discounts = True
    ignores_names = True
    needs = ("costs.failure",)
    reads = ("costs.preventive", "durations")
    Details = schema.Details

    def propose(self, cases: Sequence[Case]) -> Sequence[Proposal]:
        def kind(case: Case) -> str | None:
            return case.lifetime.name if case.has("costs.preventive") else None

        return stats.in_groups(cases, kind, _propose_batch)


def _propose_batch(cases: list[Case]) -> Iterator[Proposal]:
    """Optimise, as one batch, cases that share a life family or that all lack a preventive cost."""
    baselines = [_with_next_year(case, run_to_failure(case)) for case in cases]
    if not cases[0].has("costs.preventive"):
        yield from map(without_preventive_cost, cases, baselines)
        return

    rules = [age_rule(case, np.inf) for case in cases]
    optima = cheapest_ages(cases, rules)[1]
    best = stats.floats([optimum.interval if optimum else np.inf for optimum in optima])
    life = stats.Life.stack([case.lifetime for case in cases])
    rule = replace(stats.AgeRule.stack(rules), limit=best, discount=0.0)
    outcomes = np.stack(rule.outcome(life), axis=1).tolist()
    for case, baseline, optimum, outcome in zip(cases, baselines, optima, outcomes, strict=True):
        if optimum is None:
            tried = trial_ages(case.lifetime)
            reasons = [] if case.outlives_records else [_why_no_age(case)]
            yield Proposal([replace(baseline, ages_to_try=tried)], reasons)
        else:
            policy = replace_at_age(case, optimum.interval, outcome)
            yield Proposal([baseline, replace(policy, **at_optimum(optimum, case))])


def _with_next_year(case: Case, baseline: AgeReplacement) -> AgeReplacement:
    """Add next year's failures, where the units' ages make them far from those of the long run.

    They are counted as the units that fail, and the few of their successors that fail too.
    """
    life, year = case.lifetime, case.usage_per_year
    if case.ages is None or isinstance(life, stats.Exponential):
        return baseline
    if (again := float(life.cdf(year / 2))) > _RARELY_TWICE:
        return baseline
    ages, units = stats.floats(case.age_groups).T
    hazards = np.nan_to_num(
        life.cumulative_hazard(ages + year) - life.cumulative_hazard(ages), nan=np.inf
    )
    coming = float(units @ -np.expm1(-hazards)) * (1 + again)
    usual = baseline.details["failures_per_year"]
    if max(coming, usual) < max(1, _FAR_APART * min(coming, usual)):
        return baseline
    failures = f"about {words.about(coming)} failures" if coming >= 1.5 else "a failure or none"
    than = "more" if coming > usual else "fewer"
    return replace(
        baseline,
        summary=f"Run to failure. Expect {failures} next year, far {than} than in the long run.",
        details={**baseline.details, "failures_next_year": coming},
    )


def _why_no_age(case: Case) -> str:
    """A sentence that explains why no replacement age beats running to failure."""
    life = case.lifetime
    if case.cost("preventive") >= case.cost("failure"):
        cause = "a planned replacement costs as much as a failure, or more"
    elif life.name == "exponential" or (
        life.name in ("weibull", "gamma") and life.parameters["shape"] <= 1
    ):
        cause = "an old unit is no likelier to fail than a new one"
    else:
        cause = "the unit wears too little for what a planned replacement costs"
    return f"No replacement age pays{' at the best fit' * bool(case.doubt)}: {cause}."
