"""Repairable systems, where a repair leaves the system as old as it was.

A worsening system is replaced at an age or at a count of failures. Any other is only repaired.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from wearwise import stats
from wearwise.sdk import Case, Model, Policy, Proposal, words
from wearwise_models.nhpp.failure_count import failure_count
from wearwise_models.nhpp.periodic import best_ages, periodic_replacement
from wearwise_models.nhpp.repair_only import mean_failure_rate, next_years_failures, repair_only

_VERY_DIFFERENT = 1.25  # the ratio from which the two fitted forms are said to disagree


class Nhpp(Model):
    """Replaces a repairable system at its cheapest age or count of failures. For failures with a
    trend."""

    name = "nhpp"
    kinds = ("periodic_replacement", "failure_count", "repair_only")
    route = "intensity"
    needs = ("costs.failure",)
    reads = ("costs.replacement",)

    def propose(self, cases: Sequence[Case]) -> Sequence[Proposal]:
        optima = best_ages(cases)
        rivals = best_ages([replace(case, family=case.rival) for case in cases])
        return [_propose(*row) for row in zip(cases, optima, rivals, strict=True)]


def _propose(case: Case, optimum: stats.Optimum | None, rival: stats.Optimum | None) -> Proposal:
    if optimum is None or case.thin:
        warnings = list(_differing_costs(case))
        if case.intensity.worsening and not case.has("costs.replacement"):
            warnings.append(_price_that_would_pay(case))
        return Proposal([repair_only(case)], list(_why_kept(case)), warnings)
    policies: list[Policy] = [periodic_replacement(case, optimum), failure_count(case, optimum)]
    return Proposal(
        policies, [_if_never_replaced(case)], list(_differing_ages(case, optimum, rival))
    )


def _if_never_replaced(case: Case) -> str:
    growth = "grow dearer without end, so no saving can be quoted against that."
    if case.ages is None:
        return f"If it were never replaced, its repairs would {growth}"
    repairs = case.cost("failure") * next_years_failures(case)
    coming = f"cost {words.money(repairs)} next year and"
    return f"If it were never replaced, its repairs would {coming} {growth}"


def _price_that_would_pay(case: Case) -> str:
    """A system is at its best age where Cr = Cf (age x rate - N)."""
    advice = "Its failures come ever faster. Give costs.replacement to find when to replace it"
    if case.ages is None or case.thin or not (age := float(case.ages.max())):
        return f"{advice}."
    excess = age * case.intensity.rate(age) - case.intensity.expected_failures(age)
    return (
        f"{advice}: now, if a new one costs under "
        f"{words.money(case.cost('failure') * float(excess))}."
    )


def _why_kept(case: Case) -> Iterator[str]:
    if not case.intensity.worsening:
        yield "Replacing it cannot pay: its failures are not coming faster."
    elif case.has("costs.replacement") and not case.thin:
        yield "Replacing it cannot pay: it worsens too slowly for what a new one costs."


def _differing_ages(
    case: Case, optimum: stats.Optimum, rival: stats.Optimum | None
) -> Iterator[str]:
    if case.rival is not None and (rival is None or _differ(optimum.interval, rival.interval)):
        advice = "never replacing it" if rival is None else case.span(rival.interval)
        yield (
            f"The two forms of trend disagree. The likelier, {case.intensity.name}, puts the best "
            f"fixed age at {case.span(optimum.interval)}; {case.rival.name} advises {advice}."
        )


def _differing_costs(case: Case) -> Iterator[str]:
    if case.rival is None:
        return
    rates = [mean_failure_rate(case, form).item() for form in (case.intensity, case.rival)]
    if _differ(*rates):
        own, other = (words.number(rate * case.usage_per_year) for rate in rates)
        yield (
            f"The two forms of trend disagree. The likelier, {case.intensity.name}, expects {own} "
            f"failures a year; {case.rival.name} expects {other}. The budget uses only the first."
        )


def _differ(first: float, second: float) -> bool:
    return max(first, second) > _VERY_DIFFERENT * min(first, second)
