"""Turns a rule into a policy, with its summary, details, reasons and warnings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearwise.sdk import Case, Policy, reworded, words
from wearwise.stats import Array
from wearwise_models.opportunistic.long_run import is_exact, long_run
from wearwise_models.opportunistic.machine import Machine, Rule
from wearwise_models.opportunistic.policy import ByRule, due_in, schedule

_CYCLES = 400_000  # for the price of an advised rule
_MOST_NAMED = 3  # in a summary
_COMPLEXITY = {"run_to_failure": 0, "age": 1, "opportunistic": 2}


@dataclass(frozen=True, kw_only=True)
class Advised(ByRule):
    """A rule with its words, which can also stand for today's practice on a single unit."""

    def at_interval(self, case: Case, interval: float) -> Policy | None:
        if case.components:  # today's interval of a machine is that of a fixed schedule
            return None
        limit = np.full(1, interval)
        if self.kind != "opportunistic":
            return policy_of("age", self.machine, Rule(limit, limit))
        return policy_of(
            self.kind, self.machine, Rule(np.minimum(self.rule.opportunity, limit), limit)
        )


def policy_of(kind: str, machine: Machine, rule: Rule) -> Advised:
    """Price a rule on random numbers that the search has not seen, and put it into words."""
    case, copies = machine.case, long_run(machine, rule, machine.lives, 1, _CYCLES)
    costs, rates = case.count * copies.cost(machine), copies.mean()
    fee = case.count * case.cost("stops.shutdown_cost") / (rule.shutdown_every or np.inf)
    year = case.count * case.usage_per_year
    failures, planned_stops = year * rates.failures[:, 0], year * rates.planned_stops.item()
    replacements = year * np.maximum(rates.replacements[:, 0], 0)  # noise can pass a rate near 0
    details: dict[str, Any] = {
        "schedule": [
            row | {"failures_per_year": failed, "replacements_per_year": replaced}
            for row, failed, replaced in zip(
                schedule(machine, rule), failures, replacements, strict=True
            )
        ],
        "stops_per_year": failures.sum() + planned_stops,
        "planned_stops_per_year": planned_stops,
        "failures_per_year": failures.sum(),
        "replacements_per_year": replacements.sum(),
    }
    if not is_exact(machine, rule):
        details["standard_error"] = costs.std(ddof=1) / np.sqrt(costs.size)
    return Advised(
        kind=kind,
        summary=_summary(machine, rule),
        cost_rate=costs.mean() + fee,
        baseline=kind == "run_to_failure",
        complexity=_COMPLEXITY[kind],
        interval=rule.limit.min() if rule.limit.min() < np.inf else None,
        due_in=due_in(machine, rule),
        details=details,
        reasons=[*_reasons(machine, rule)],
        warnings=[*_warnings(machine, rule)],
        machine=machine,
        rule=rule,
        rates=rates,
    )


def against_apart(policy: Advised, apart: Advised) -> Advised:
    """Add what the opportunities save against the best that can be done without them."""
    case, saved = policy.machine.case, apart.cost_rate - policy.cost_rate
    yearly, rival = saved * case.usage_per_year, "planning each component apart"
    if not case.components:
        rival = "ignoring the other stops"
    details = {"apart_cost_rate": apart.cost_rate, "yearly_saving_on_apart": yearly}
    before, after = (words.number(each.details["stops_per_year"]) for each in (apart, policy))
    at_best = " at the best fit" * any(part.doubt for part in policy.machine.parts)
    told = (
        f"Against {rival}, the opportunities save about {words.about(yearly)} a year{at_best}, or "
        f"{words.percent(saved / apart.cost_rate)}. Stops for its own failures and planned work "
        f"go from {before} a year to {after}."
    )
    if saved <= 0:
        told = f"Against {rival}, the opportunities save nothing{at_best}."
    return replace(policy, details={**policy.details, **details}, reasons=[told, *policy.reasons])


def _summary(machine: Machine, rule: Rule) -> str:
    case, planned = machine.case, rule.opportunity < np.inf
    if not planned.any():
        return "Replace each component when it fails." if case.components else "Run to failure."
    first, last = _ages(case, rule.opportunity), _ages(case, rule.limit)
    if planned.sum() > 1:
        what = "each component" if planned.all() else "each component that wears"
        if not rule.takes_opportunities:
            return f"Replace {what} at its own age ({last}), in a stop of its own."
        start = f"Replace {what} at any stop once it is past its opportunity age ({first})"
        if last:
            limited = rule.limit < np.inf
            names = machine.job_names(limited)
            which = words.listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} of them"
            which = "each" if (limited == planned).all() else which
            return f"{start}, and stop for {which} at an age limit ({last})."
        return f"{start}, and plan no stop for that alone."
    what = "it" if case.count == 1 else "each unit"
    if case.components:
        what = words.listed(machine.job_names(planned))
    if not rule.takes_opportunities:
        return f"Replace {what} at the age of {last}."
    start = f"Replace {what} at any stop after {first} in service"
    return (
        f"{start}, and at {last} at the latest."
        if last
        else f"{start}, and plan no stop for that alone."
    )


def _ages(case: Case, ages: Array) -> str:
    """The range of the finite ages, such as "10 to 21 days"; empty if there is none."""
    finite = ages[ages < np.inf]
    if not finite.size:
        return ""
    if case.span(finite.min()) == case.span(finite.max()):
        return case.span(finite.min())
    return words.between(finite.min(), finite.max(), case.time_unit, case.usage_per_year)


def _reasons(machine: Machine, rule: Rule) -> Iterator[str]:
    case, never = machine.case, np.isinf(rule.opportunity)
    if never.all():
        return
    yield "Each age counts from the last replacement, planned or not."
    if never.any():
        yield f"Replaced only on failure: {words.listed(machine.job_names(never))}."
    if not rule.takes_opportunities:
        return
    if machine.other_stop_rate:
        stops = words.number(machine.other_stop_rate * case.usage_per_year)
        yield (
            f"Other causes stop it about {stops} times a year, at random. Those stops are taken to "
            "be long enough for the work, and their own cost is in no policy."
        )
    if every := case.asset.stops.shutdown_every:
        use = "are opportunities too" if rule.shutdown_every else "are not worth using"
        yield f"The shutdowns every {case.span(every)} {use}."
    if machine.is_crowded:
        yield (
            "Where stops.max_hours leaves no room for all, a component that has failed or reached "
            "its limit comes first, and then the oldest in proportion to its opportunity age."
        )
    if (ages := machine.ages) is not None:
        ready = machine.by_job(np.maximum, ages.max(axis=1)) >= rule.opportunity
        if ready.any():
            units = " in its oldest unit" * bool(np.ptp(ages, axis=1).any())
            names = words.listed(machine.job_names(ready))
            yield f"Old enough{units} to be replaced at the next stop: {names}."


def _warnings(machine: Machine, rule: Rule) -> Iterator[str]:
    advised = np.where(rule.limit < np.inf, rule.limit, rule.opportunity)[machine.job_of]
    for name, part, age in zip(machine.names, machine.parts, advised, strict=True):
        prefix = f"{name}: " * bool(machine.case.components)
        if age < np.inf:
            yield from (reworded(doubt, prefix + doubt) for doubt in part.doubts_about(age))
