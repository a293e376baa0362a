"""The sentences about one asset: what to do, what that saves, when it is due, and why."""

import datetime
import re
from collections.abc import Iterator

from wearwise.report.amounts import rounded
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Evidence, Plan
from wearwise.spec.dates import due_on

_HORIZON = 100  # years; no plant plans further, and no fit is good for a figure beyond it
_HAS_BAND = re.compile(r"costs within \d+%|nearly as well")
_PLAIN_INPUTS = {
    "capital.past_costs": "how running costs rise with age",
    "lifetime": "how long it lasts",
    "intensity": "how its failures change with age",
    "degradation": "how fast it wears",
    "costs.preventive": "the cost of a planned replacement",
    "costs.failure": "the cost of a failure",
    "costs.block": "the cost of a unit in a group replacement",
    "costs.replacement": "the cost of a new one",
    "costs.repair": "the cost of a repair",
    "costs.downtime": "the cost of downtime",
    "hidden.consequence_cost": "the cost of its failing when it is needed",
}


def in_full(asset: AssetPlan) -> str:
    """Say what to do, what that saves, and how much leeway there is."""
    summary = asset.policy.summary if asset.policy else ""
    return " ".join(filter(None, [summary, saving(asset), leeway(asset)]))


def saving(asset: AssetPlan) -> str:
    """Say what the policy saves against today's practice, and then against running to failure."""
    if (policy := asset.policy) is None:
        return ""
    on_today, on_failure = policy.saving_on_current or 0, policy.yearly_saving or 0
    told = []
    if on_today > 0:
        told.append(f"That saves about {words.about(on_today)} a year.")
    elif on_today < 0:
        told.append(f"That costs about {words.about(-on_today)} a year more than today's practice.")
    if on_failure > 0 and on_failure != on_today:
        amount = f"about {words.about(on_failure)} a year"
        told.append(
            f"Against running to failure, it saves {amount}."
            if told
            else f"That saves {amount} against running to failure."
        )
    elif on_today > 0 and on_failure == on_today:
        told = [f"That saves about {words.about(on_today)} a year on running to failure, as now."]
    return " ".join(told)


def leeway(asset: AssetPlan) -> str:
    """Say which intervals do nearly as well as the one in the policy's summary.

    Return "" if the summary says so itself, names no interval, or names one outside the range, as
    it does under a cap.
    """
    policy = asset.policy
    if not (policy and policy.interval and (band := policy.near_optimal) and band.low > 0):
        return ""
    unit, usage = asset.time_unit, asset.usage_per_year
    names = words.span(policy.interval, unit), words.duration(policy.interval, unit, usage)
    if _HAS_BAND.search(policy.summary) or not any(name in policy.summary for name in names):
        return ""
    if not band.low <= policy.interval <= (band.high or policy.interval):
        return ""
    low = words.duration(band.low, unit, usage)
    if band.high is None or band.high > _HORIZON * usage:
        beyond = band.low > _HORIZON * usage
        return "" if beyond else f"Anything of {low} or longer does nearly as well."
    if low == words.duration(band.high, unit, usage):
        return ""
    return f"Anything from {words.between(band.low, band.high, unit, usage)} does nearly as well."


def due(asset: AssetPlan) -> str:
    """Say when the next planned work is due, such as "in 39 days", or return "" if unknown."""
    policy = asset.policy
    if policy is None or policy.due_in is None:
        return ""
    if policy.overdue or not policy.due_in:
        return "overdue" if policy.overdue else "now"
    return f"in {_time(policy.due_in, asset)}"


def due_day(plan: Plan, asset: AssetPlan) -> datetime.date | None:
    """Return the day of the next planned work, or None if it has none within a century."""
    far = asset.policy and (asset.policy.due_in or 0) > _HORIZON * asset.usage_per_year
    return None if far else due_on(plan.as_of, asset)


def input_name(path: str) -> str:
    """Name an input in plain words: "costs.failure" gives "The cost of a failure"."""
    part = re.fullmatch(r"(?s)(?:components|modes)\[(.*)\]\.(.*)", path)
    key = part[2] if part else path
    name = _PLAIN_INPUTS.get(key) or words.spaced(key.removeprefix("options.")).replace(".", ": ")
    return f"{part[1]}: {name}" if part else name[:1].upper() + name[1:]


def other_models(asset: AssetPlan) -> list[str]:
    """Return the asset's reason, if any, that says what the other models would need."""
    return [reason for reason in asset.reasons if reason.startswith("Of the other models")]


def reasons(asset: AssetPlan) -> Iterator[str]:
    """Yield the asset's reasons, then sentences on its life, decision risk and fit."""
    yield from asset.reasons
    if (evidence := asset.evidence) is None:
        return
    if evidence.mean_life is not None:
        yield f"Its mean life is {_time(evidence.mean_life, asset)}."
    if (life := evidence.remaining_life) is not None:
        low, *_, high = (_time(quantile.amount, asset) for quantile in life.quantiles)
        soon, year = words.percent(life.within_lead_time), words.percent(life.within_year)
        yield (
            f"It has {_time(life.mean, asset)} left on average ({low} to {high}, "
            f"nine times in ten). Left alone, its chance of failing is {soon} within the lead "
            f"time, and {year} within the year."
        )
    if (decision := asset.decision) is not None:
        if decision.risk > 0:
            risk = words.percent(decision.risk)
            yield f"The chance that another kind of policy is cheaper is {risk}."
        if rounded(decision.evpi) != "0":
            worth = words.about(decision.evpi)
            yield f"Knowing its inputs exactly would be worth about {worth} a year."
    yield from _fit(evidence)


def _fit(evidence: Evidence) -> Iterator[str]:
    for interval in evidence.parameter_intervals:
        low, high = rounded(interval.low), rounded(interval.high)
        name, chance = words.spaced(interval.name), words.percent(interval.confidence)
        if low != high:
            yield f"The {name} lies between {low} and {high}, with a chance of {chance}."
    if (fit := evidence.goodness_of_fit) is not None:
        test = "chi-square" if fit.test == "chi_square" else "Kolmogorov-Smirnov"
        p_value = "" if fit.p_value is None else f" ({test} test, p = {fit.p_value:.2g})"
        gap = words.number(100 * fit.distance)
        yield f"The fit is at most {gap} percentage points from the records{p_value}."


def _time(time: float, asset: AssetPlan) -> str:
    if time > _HORIZON * asset.usage_per_year:
        return f"over {_HORIZON} years"
    return words.duration(time, asset.time_unit, asset.usage_per_year)
