"""Applies a cap: chooses the cuts that keep planned spending within it at the least total cost."""

import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from wearwise.planning.asset_state import AssetState, Candidate
from wearwise.planning.budget.ledger import price_levels
from wearwise.planning.cancellation import checkpoint
from wearwise.planning.candidates import priced
from wearwise.planning.cap.knapsack import Knapsack, Selection
from wearwise.planning.cap.options import Option, choices_of, joined, refine
from wearwise.planning.choice import adopt
from wearwise.planning.interval_search import with_expected_cost
from wearwise.sdk import words
from wearwise.spec import BudgetSettings, Cap, Cut, FrontierPoint
from wearwise.stats import Array, floats

# Limits in CP-SAT's deterministic seconds, which give the same answer on a slow or busy machine.
# The frontier takes many solves and is only a guide, so each of its points gets less.
_EFFORT, _FRONTIER_EFFORT = 0.8, 0.1
_ROUNDS = 4  # bounds the alternation of solving and simulating the selected options more precisely
_FRONTIER = np.linspace(1, 0, 11)  # caps from the uncut spending down to the least, in tenths
_CAP_TOLERANCE = 1e-4  # of a cap; it allows for the solver's rounding to integers
_LEAST_RELATIVE_CAP = 1e-9  # keeps the weight of a year finite when its cap is 0
_CAP_ROUNDING = 1e-12  # relative; so that spending equal to a cap is not refused by rounding
_LEAST_SAVING = 1e-9  # of the uncut spending; a smaller saving is rounding, and no divisor


def list_cuts(states: Sequence[AssetState]) -> None:
    """Set each asset's `cuts` to its options under the cap, if the plant has one."""
    for state in states:
        if state.chosen is not None and state.facts.settings.budget.planned_spend_cap is not None:
            checkpoint()
            with state.guarded("The search for cuts"):
                state.cuts = choices_of(state)


def apply_cap(states: Sequence[AssetState], settings: BudgetSettings) -> Cap | None:
    """Change the chosen policies so that each year's planned spending keeps within the cap.

    Returns:
        The plan's account of the cap. None if there is no cap, or an asset has no policy.
    """
    choices: list[list[list[Option]]] = [state.cuts for state in states]
    options = [own for lists in choices for own in lists]
    owners = [state for state in states for _ in state.cuts]
    for state in states:
        state.cuts = []
    if settings.planned_spend_cap is None or not all(choices):
        return None

    prices = price_levels(settings).mean(axis=0)
    caps = floats(np.broadcast_to(settings.planned_spend_cap, settings.years))
    for round_ in range(_ROUNDS):
        checkpoint()
        knapsack = Knapsack(
            [floats([option.cost for option in own]) for own in options],
            [floats([option.planned for option in own]) * prices for own in options],
        )
        binding = np.minimum(caps, knapsack.most_spend)
        least = knapsack.least_spending(
            1 / np.maximum(binding / (binding.max() or 1), _LEAST_RELATIVE_CAP)
        )
        least_spend = knapsack.totals(least)[1]
        found = (
            knapsack.solve(caps, _EFFORT)
            or knapsack.solve(np.maximum(caps, least_spend), _EFFORT)
            or Selection(least, 0.0)
        )
        chosen = [own[pick] for own, pick in zip(options, found.picks, strict=True)]
        if all(option.exact for option in chosen) or round_ == _ROUNDS - 1:
            break
        for state, option in zip(owners, chosen, strict=True):
            with state.guarded("The search for cuts"):
                refine(option, state.case)

    cost, planned = knapsack.totals(found.picks)
    cuts, picked = [], iter(chosen)
    for state, lists in zip(states, choices, strict=True):
        before, after = [own[0] for own in lists], list(islice(picked, len(lists)))
        if any(map(operator.is_not, before, after)):
            cuts.append(_cut(state, joined(before), joined(after, state.case)))
    return Cap(
        met=bool((planned * (1 - _CAP_TOLERANCE) <= caps).all()),
        caps=caps.tolist(),
        planned_spend=planned.tolist(),
        least_spend=least_spend.tolist(),
        gap=max(1 - found.bound / cost, 0) if cost else 0,
        extra_cost=cost - knapsack.uncut_cost,
        cuts=sorted(cuts, key=lambda cut: -cut.saved),
        frontier=list(_frontier(knapsack, least_spend)),
    )


def _cut(state: AssetState, before: Option, after: Option) -> Cut:
    """Switch an asset from the option `before` to the option `after`, and describe the change."""
    policy, case = after.policy, replace(state.case, paused=after.paused)
    if after.paused != before.paused:
        policy = replace(policy, due_in=None)
    candidate = next((each for each in state.candidates if each.policy is policy), None)
    if candidate is None:
        if policy.kind != before.policy.kind:
            was, now = (words.spaced(each.kind) for each in (before.policy, policy))
            change = f'Change from the "{was}" policy to the "{now}" policy.'
            policy = replace(policy, summary=f"{change} {policy.summary}")
        candidate = with_expected_cost(Candidate(policy, priced(after.model, policy, case)), case)
        # The new candidate replaces any of its kind but today's practice.
        state.candidates = [
            each
            for each in state.candidates
            if each.priced.kind != policy.kind or each.priced.current
        ] + [candidate]
    elif candidate.priced.ruled_out:  # the cap leaves no choice, and a warning gives the risk
        place = [each is candidate for each in state.candidates].index(True)
        candidate = state.candidates[place] = candidate.updated(ruled_out="")
    saved = float((before.planned - after.planned).mean())
    added = saved + after.cost - before.cost
    state.fitted = case
    adopt(state, candidate)
    if after.timing is None:
        state.reasons.append(
            f"The cap overrules that choice: it saves about {words.about(saved)} a year in planned "
            f"work, and adds about {words.about(added)} in failures and running costs."
        )
    else:
        state.reasons.append(
            "The cap moves its work to other years, which adds about "
            f"{words.about(after.cost - before.cost)} a year to its cost over the budget's years."
        )
        state.warnings += policy.warnings
    return Cut(
        asset=case.asset.id,
        was=before.policy.summary,
        now=candidate.priced.summary,
        saved=saved,
        added=added,
    )


def _frontier(knapsack: Knapsack, least: Array) -> Iterator[FrontierPoint]:
    """Yield the least total cost at a series of falling caps, with the marginal cost of a cut."""
    top, bottom = knapsack.uncut_spend.max(), least.max()
    last: tuple[float, float] | None = None
    for cap in np.unique(bottom + (top - bottom) * _FRONTIER)[::-1].tolist():
        checkpoint()
        if (
            found := knapsack.solve(
                np.full(len(least), cap * (1 + _CAP_ROUNDING)), _FRONTIER_EFFORT
            )
        ) is None:
            continue
        cost, spends = knapsack.totals(found.picks)
        saved = last[1] - spends.mean() if last else 0
        each = 1 + (cost - last[0]) / saved if last and saved > _LEAST_SAVING * top else None
        yield FrontierPoint(cap=cap, yearly_cost=cost, cost_of_each_cut=each)
        last = cost, float(spends.mean())
