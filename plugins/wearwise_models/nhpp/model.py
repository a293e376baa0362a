"""Repairable systems under minimal repair, which leaves a system as old as it was.

Failures then form a non-homogeneous Poisson process. Their expected number by the age t is

    N(t) = (t / scale)^shape                            power law
    N(t) = exp(intercept) (exp(slope t) - 1) / slope    log-linear

A worsening system with `costs.replacement` is replaced at a fixed age or at its nth failure. Any
other is only repaired. Where both forms were fitted, the likelier is used, and a warning says if
the other gives very different advice.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from wearwise import stats
from wearwise.sdk import Case, Coded, Model, Policy, Proposal, words
from wearwise_models.nhpp import schema
from wearwise_models.nhpp.extrapolation import CappedIntensity
from wearwise_models.nhpp.failure_count import failure_count
from wearwise_models.nhpp.periodic import best_ages, best_policy
from wearwise_models.nhpp.repair_only import (
    NOTABLE_EXTRAPOLATION,
    mean_failure_rate,
    next_years_failures,
    repair_only,
)

_NOTABLE_RATIO = 1.25  # two fits always differ a little; from this ratio they are said to disagree


class Nhpp(Model):
    """Replaces a repairable system at its cheapest age or count of failures. For failures with a
    trend."""

    name = "nhpp"
    kinds = ("periodic_replacement", "failure_count", "repair_only")
    route = "intensity"
    ignores_names = True
    needs = ("costs.failure",)
    reads = ("costs.replacement", "stops")
    Details = schema.Details

    def propose(self, cases: Sequence[Case]) -> Sequence[Proposal]:
        optima = best_ages(cases, [case.intensity for case in cases])
        rivals = best_ages(cases, [case.rival for case in cases])
        return [_propose(*row) for row in zip(cases, optima, rivals, strict=True)]


def _propose(case: Case, optimum: stats.Optimum | None, rival: stats.Optimum | None) -> Proposal:
    """One asset's proposal, from its best age under the likelier form and under the other."""
    if optimum is None or case.thin:
        warnings = list(_rival_rate_warnings(case))
        if case.intensity.worsening and not case.has("costs.replacement"):
            warnings.append(_break_even_warning(case))
        return Proposal([repair_only(case)], list(_why_kept(case)), warnings)
    policies = [best_policy(case, optimum)]
    # A count needs the failures since new, and a replacement at the moment of a failure.
    if not (case.watched_from or case.has("stops")):
        policies.append(failure_count(case, optimum))
    record = case.longest_record
    if record and optimum.interval > NOTABLE_EXTRAPOLATION * record and not _is_pinned(case):
        return _keep_repairing(case, policies, record)
    return Proposal(
        policies, [_if_never_replaced(case)], list(_rival_age_warnings(case, optimum, rival))
    )


def _is_pinned(case: Case) -> bool:
    return case.asset.fit in stats.INTENSITIES


def _keep_repairing(case: Case, replacing: list[Policy], record: float) -> Proposal:
    """Advise repairs for now, where only a far extrapolation of the trend says when to replace."""
    cause = f"its age lies far beyond the records, which end at {case.span(record)}"
    kept = replace(
        repair_only(case), summary="Keep repairing it: it is much too early for a new one to pay."
    )
    later = [replace(each, ruled_out=cause) for each in replacing]
    return Proposal([kept, *later], warnings=list(_rival_rate_warnings(case)))


def _if_never_replaced(case: Case) -> str:
    """Explain that never replacing has no long-run cost rate to quote a saving against."""
    growth = "grow dearer without end, so no saving can be quoted against that."
    if case.ages is None:
        return f"If it were never replaced, its repairs would {growth}"
    repairs = case.cost("failure") * next_years_failures(case)
    coming = f"cost about {words.about(repairs)} next year and"
    return f"If it were never replaced, its repairs would {coming} {growth}"


def _break_even_warning(case: Case) -> str:
    """Ask for `costs.replacement`, and give the price below which replacing now would pay.

    The age t is the best one where Cr = Cf (t N'(t) - N(t)).
    """
    advice = "Its failures come ever faster. Give costs.replacement to find when to replace it"
    if case.ages is None or case.thin or not (age := float(case.ages.max())):
        return Coded("MISSING_COST", f"{advice}.")
    so_far = CappedIntensity.of(case, case.intensity).expected_failures(age)
    excess = age * case.intensity.rate(max(age, case.watched_from)) - so_far
    if not excess > 0:
        return Coded("MISSING_COST", f"{advice}.")
    return Coded(
        "MISSING_COST",
        f"{advice}: now, if a new one costs under "
        f"{words.about(case.cost('failure') * float(excess))}.",
    )


def _why_kept(case: Case) -> Iterator[str]:
    """Explain why no replacement is advised."""
    if not case.intensity.worsening:
        yield "Replacing it cannot pay: its failures are not coming faster."
    elif case.has("costs.replacement") and not case.thin:
        yield "Replacing it cannot pay: it worsens too slowly for what a new one costs."


def _rival_age_warnings(
    case: Case, optimum: stats.Optimum, rival: stats.Optimum | None
) -> Iterator[str]:
    """Warn if the two fitted forms advise very different replacement ages."""
    if case.rival is not None and (rival is None or _differ(optimum.interval, rival.interval)):
        advice = "never replacing it" if rival is None else case.span(rival.interval)
        yield Coded(
            "RIVAL_MODELS",
            f"Two curves suit its trend, and they disagree. The likelier puts the best age at "
            f"{case.span(optimum.interval)}, and the other advises {advice}.",
        )


def _rival_rate_warnings(case: Case) -> Iterator[str]:
    """Warn if the two fitted forms expect very different numbers of failures."""
    if case.rival is None:
        return
    rates = [mean_failure_rate(case, form).item() for form in (case.intensity, case.rival)]
    if _differ(*rates):
        own, other = (words.number(rate * case.usage_per_year) for rate in rates)
        yield Coded(
            "RIVAL_MODELS",
            f"Two curves suit its trend, and they disagree. The likelier expects {own} failures a "
            f"year, and the other expects {other}. The budget uses only the likelier.",
        )


def _differ(first: float, second: float) -> bool:
    return max(first, second) > _NOTABLE_RATIO * min(first, second)
