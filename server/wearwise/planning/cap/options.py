"""The ways in which a cap may cut one asset's planned spending, and what each would cost."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wearwise.planning.asset_state import AssetState
from wearwise.planning.budget.simulation import spend
from wearwise.sdk import Case, Draws, Policy, Timing
from wearwise.sdk.case import with_budget
from wearwise.stats import Array

# Factors on an interval, up to 8. The steps are finest near 1, where cuts are cheapest.
_STRETCHES = np.exp(np.cumsum(np.linspace(0.03, 0.13, 26)))
_SIMULATED_STRETCHES = _STRETCHES[2::4]  # fewer, where each one needs a simulation
_DEFERRAL = 0.01  # of a year's cost: the least that a year's deferral adds, so that none is free
_MOST_DEFERRED_YEARS = 6  # bounds the number of deferrals, each of which needs a simulation
_SCREENING_RUNS = 200  # few, as every option is simulated
_REFINING_RUNS = 2000  # more, as only the selected options are simulated again
_PRICING_RUNS = 64  # few, as only costs vary, and both prices of a ratio use the same draws
_LEAST_EXTRA = 1e-4  # of the asset's cost: the least that a cut adds, so that none is needless


@dataclass
class Option:
    """One way to run an asset under a cap: a policy, and the years in which it is paused."""

    model: str
    policy: Policy
    paused: tuple[int, ...]
    cost: float
    """The total yearly cost, planned and unplanned."""
    planned: Array
    """The mean planned spending, shape (years,)."""
    exact: bool = True
    """False while `planned` is a rough Monte Carlo estimate, which `refine` would improve."""
    timing: Timing | None = None
    """Set where the option is that of one unit, and not of the whole asset."""


def choices_of(state: AssetState) -> list[list[Option]]:
    """The lists of which a cap picks one option each: the asset's, or one for each of its units."""
    case, chosen = state.case, state.chosen
    assert chosen is not None
    if not (units := () if case.asset.protected else chosen.policy.timings(case)):
        return [_options_of(state)]
    share = chosen.policy.cost_rate * case.usage_per_year / len(units)

    def option(timing: Timing, least: float) -> Option:
        cost = share + max(timing.extra_cost, least)
        return Option(
            chosen.priced.model, chosen.policy, case.paused, cost, timing.planned, timing=timing
        )

    return [
        [
            option(own, 0),
            *(
                option(each, share * _LEAST_EXTRA)
                for each in others
                if (each.planned < own.planned).any()
            ),
        ]
        for own, *others in units
    ]


def joined(options: list[Option], case: Case | None = None) -> Option:
    """An asset's one option from those of its units. With a case, the policy follows those."""
    first = options[0]
    if first.timing is None:
        return first
    timings = [each.timing for each in options if each.timing]
    return replace(
        first,
        policy=first.policy.retimed(case, timings) if case else first.policy,
        cost=sum(each.cost for each in options),
        planned=np.sum([each.planned for each in options], axis=0),
    )


def _options_of(state: AssetState) -> list[Option]:
    """List an asset's options: first its chosen policy, then those that spend less in some year.

    The others are rival policies, stretched intervals and deferrals. Each is given a higher total
    cost than the first, so that it is selected only to meet the cap.
    """
    case, chosen = state.case, state.chosen
    assert chosen is not None
    first = _option(case, chosen.priced.model, chosen.policy)
    if case.asset.protected or not first.planned.any():
        return [first]
    others = [
        _option(case, each.priced.model, policy)
        for each in state.candidates
        if not (case.thin and each.policy.assumes_wear and not each.policy.baseline)
        for policy in (*[each.policy] * (each is not chosen), *_stretched(case, each.policy))
    ]
    if case.outlives_records and case.may_not_wear:  # nothing prices a cut beyond the records
        others = [each for each in others if (each.policy.interval or np.inf) <= case.age_limit]
    else:
        others += _deferrals(case, first)
    for option in others:
        option.cost = max(option.cost, first.cost * (1 + _LEAST_EXTRA))
    return [first, *(option for option in others if (option.planned < first.planned).any())]


def refine(option: Option, case: Case) -> None:
    """Estimate a selected option's planned spending again, on more and independent runs.

    The solver favours options whose first estimate was low by chance, so that estimate is biased.
    """
    if not option.exact:
        draws = Draws(replace(case, paused=option.paused), _REFINING_RUNS, replicate=3)
        option.planned, option.exact = spend(option.policy, draws)[0].mean(axis=0), True


def _option(case: Case, model: str, policy: Policy) -> Option:
    draws, cost = Draws(case, _SCREENING_RUNS), policy.cost_rate * case.usage_per_year
    rate = policy.planned_rate(draws) if policy.starts_steady(case) and not case.paused else None
    if rate is None:
        return Option(
            model, policy, case.paused, cost, spend(policy, draws)[0].mean(axis=0), exact=False
        )
    planned = np.full(draws.horizon.years, rate.mean() * case.usage_per_year)
    return Option(model, policy, case.paused, cost, planned, exact=not draws.drawn)


def _stretched(case: Case, policy: Policy) -> Iterator[Policy]:
    """Yield the policy at longer intervals, each with its cost rate scaled by its price."""
    best = Draws(with_budget(case, parameter_uncertainty=False), _PRICING_RUNS)
    base, seen = float(policy.price(best).mean()), {policy.interval}
    for ratio in _STRETCHES if policy.starts_steady(case) else _SIMULATED_STRETCHES:
        longer = policy.stretched(case, float(ratio))
        if longer is not None and (longer.interval is None or longer.interval not in seen):
            seen.add(longer.interval)
            rate = float(longer.price(best).mean())
            # An unchanged price means that the policy ignores `interval`.
            if np.isfinite(rate) and rate != base:
                yield replace(longer, cost_rate=policy.cost_rate * rate / base)


def _deferrals(case: Case, first: Option) -> Iterator[Option]:
    """Yield options that pause prevention for one year, or for every year up to one.

    Each is simulated for a year beyond the budget, so that the cost of catching up counts.
    """
    budget, policy = case.settings.budget, first.policy
    same_cap_each_year = len(set(budget.planned_spend_cap or ())) == 1
    if not policy.pauses or (same_cap_each_year and policy.starts_steady(case)):
        return
    longer = with_budget(case, years=budget.years + 1)

    def follow(paused: tuple[int, ...]) -> tuple[Array, Array]:
        planned, whole = spend(policy, Draws(replace(longer, paused=paused), _SCREENING_RUNS))
        return planned.mean(axis=0)[:-1], whole.mean(axis=0)

    years, usual = range(min(budget.years, _MOST_DEFERRED_YEARS)), follow(case.paused)[1].sum()
    for off in dict.fromkeys(
        [*((year,) for year in years), *(tuple(range(year + 1)) for year in years)]
    ):
        paused = tuple(sorted({*off, *case.paused}))
        planned, whole = follow(paused)
        # Deferred work has a cost, even if no extra failure falls within the simulated years.
        extra = max(whole.sum() - usual, _DEFERRAL * first.cost * len(off))
        yield Option(
            first.model, policy, paused, first.cost + extra / budget.years, planned, exact=False
        )
