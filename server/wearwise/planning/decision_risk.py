"""Decision risk: how likely a choice is to be wrong, from the costs under uncertain inputs.

EVPI is the expected value of perfect information about all inputs. Assets are priced and summarised
in batches. See docs/decisions.md.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from wearwise import spec, stats
from wearwise.planning.asset_state import AssetState, Candidate, for_each
from wearwise.planning.cancellation import checkpoint
from wearwise.planning.information_value import input_values, uncertain_inputs
from wearwise.sdk import Case, Draws, Prices, words
from wearwise.stats import Array
from wearwise_api.codes import Coded

_USUAL_DRAWS = 1021  # the largest prime below 2**10; a prime suits a quasi-Monte Carlo lattice
_SCREENING_DRAWS = 251  # the largest prime below 2**8
_MANY_RUNS = 16_000  # a user who asks for so many runs wants more precision here too
_RUNS_PER_DRAW = 4  # from _MANY_RUNS up; quasi-Monte Carlo needs fewer draws than the budget
_MOST_DRAWS = 16_381  # the largest prime below 2**14, which bounds the time for one asset
_BATCH_DRAWS = 8192  # over all the assets of a batch, so that its prices fit in a processor's cache
_DIFFERENCE_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)  # the median, quartiles and a 90% interval
_NOTABLE_RISK, _NOTABLE_LOSS = 0.2, 0.02  # warn only if a wrong choice is both likely and costly
_TIE = 1e-5  # prices are accurate to five digits, and a tie goes to the chosen policy
_FAILED = "The risk of the choice could not be found"

_Found = tuple[spec.Decision, Array] | None
"""An asset's decision and its `cost_quantiles`; None if no input is uncertain."""


@dataclass
class _Choice:
    """One asset's candidates, with the chosen one first, and their prices under common draws."""

    candidates: list[Candidate]
    draws: Draws
    prices: list[Prices] = field(default_factory=list)

    def rates(self) -> list[Array]:
        """The cost rates of the candidates and then of their variants, each (columns, draws)."""
        draws, own, variants = self.draws.horizon.runs, [], []
        for candidate, (price, others) in zip(self.candidates, self.prices, strict=True):
            own.append(_by_rows(candidate, price, draws))
            if others is not None:
                variants.append(_by_rows(candidate, others, draws))
        return own + variants


def assess_decisions(states: Sequence[AssetState], *, in_depth: bool) -> None:
    """Set the `decision` of each asset that has uncertain inputs.

    The advice does not depend on this step, so an exception becomes a warning.

    Args:
        states: Assets of one plant, whose policies are chosen.
        in_depth: False to screen the assets, on fewer draws and with no value of a further sample.
    """
    if not (states and (runs := states[0].facts.settings.budget.runs)):
        return
    draws = min(runs, _USUAL_DRAWS if in_depth else _SCREENING_DRAWS)
    if in_depth and runs >= _MANY_RUNS:
        draws = min(runs // _RUNS_PER_DRAW, _MOST_DRAWS)
    # Assets whose policies are of one class share a batch, as they can be priced together.
    chosen = [state for state in states if state.chosen is not None]
    chosen.sort(key=lambda state: state.chosen.priced.model if state.chosen else "")
    size, assess = max(_BATCH_DRAWS // draws, 1), partial(_assess, draws, in_depth)
    for start in range(0, len(chosen), size):
        checkpoint()
        for state, found in for_each(chosen[start : start + size], _FAILED, assess, fatal=False):
            if found is not None:
                state.decision, state.cost_quantiles = found
                state.warnings += risk_warnings(state.decision)


def _assess(draws: int, in_depth: bool, states: Sequence[AssetState]) -> list[_Found]:
    choices = [_choice(state, draws) for state in states]
    priced = [each for each in choices if each]
    # An asset's candidates are priced in their order, as that order assigns its quasi-random draws.
    for rank in range(max((len(each.candidates) for each in priced), default=0)):
        _price([each for each in priced if rank < len(each.candidates)], rank)
    uncertain = [(each, each.rates()) for each in priced if any(uncertain_inputs(each.draws))]
    found = stats.in_groups(
        uncertain,
        lambda pair: (len(pair[0].candidates), sum(map(len, pair[1])), pair[0].draws.horizon.runs),
        partial(_decisions, in_depth),
    )
    by_choice = {id(choice): each for (choice, _), each in zip(uncertain, found, strict=True)}
    return [by_choice.get(id(choice)) for choice in choices]


def _choice(state: AssetState, most_draws: int) -> _Choice | None:
    """Set up an asset's pricing, or return None if there is nothing to decide or to learn."""
    chosen, case = state.chosen, state.case
    assert chosen is not None
    rivals = [each for each in state.candidates if each is not chosen and not each.priced.ruled_out]
    if state.pooled_life and not rivals and not chosen.policy.other_intervals().size:
        return None  # an export has thousands of these
    candidates = [chosen, *rivals]
    if not (case.fit and case.settings.budget.parameter_uncertainty):
        trial = Draws(case, 1)  # one run shows whether any input is uncertain
        for each in candidates:
            each.policy.price(trial)
        if not any(uncertain_inputs(trial)):
            return None
    limits = (each.policy.most_draws(case) or most_draws for each in candidates)
    return _Choice(candidates, Draws(_as_chosen(case), min(most_draws, *limits), even=True))


def _as_chosen(case: Case) -> Case:
    """The case with the posterior on which the choice rested, where that allows for no wear."""
    if case.doubt and case.fit:
        case = replace(case, fit=replace(case.fit, draw=case.doubt.draw))
    if any(part.doubt for part in case.components):
        case = replace(case, components=[*map(_as_chosen, case.components)])
    return case


def _price(choices: list[_Choice], rank: int) -> None:
    """Price the candidate at one place of each asset's list, a class of policy at a time."""

    def price(alike: list[_Choice]) -> Sequence[Prices]:
        policies = [each.candidates[rank].policy for each in alike]
        return type(policies[0]).price_batch(policies, [each.draws for each in alike])

    found = stats.in_groups(choices, lambda each: type(each.candidates[rank].policy), price)
    for choice, prices in zip(choices, found, strict=True):
        choice.prices.append(prices)


def _by_rows(candidate: Candidate, rates: Array, draws: int) -> Array:
    """Return a policy's cost rates with the shape (variants, draws)."""
    if (rates := np.asarray(rates)).shape[:1] != (draws,):
        raise _bad_price(candidate)
    return rates.reshape(draws, -1).T


def _bad_price(candidate: Candidate) -> ValueError:
    return ValueError(f"{candidate.priced.model} must price each draw, with a finite number")


def _yearly_costs(alike: list[tuple[_Choice, list[Array]]]) -> Array:
    """Join assets' `rates` into yearly costs, shape (assets, columns, draws), and check them."""
    rows = np.concatenate([part for _, rates in alike for part in rates], dtype=float)
    if not np.isfinite(rows).all():
        raise next(
            _bad_price(candidate)
            for choice, _ in alike
            for candidate, prices in zip(choice.candidates, choice.prices, strict=True)
            if not all(part is None or np.isfinite(part).all() for part in prices)
        )
    grid = np.ascontiguousarray(rows).reshape(len(alike), -1, rows.shape[1])
    grid *= stats.floats([choice.draws.case.usage_per_year for choice, _ in alike])[:, None, None]
    return grid


def _decisions(in_depth: bool, alike: list[tuple[_Choice, list[Array]]]) -> Iterator[_Found]:
    """Summarise the choices of assets that have the same numbers of candidates and variants."""
    grid = _yearly_costs(alike)
    count, draws = len(alike[0][0].candidates), grid.shape[-1]
    costs, chosen = grid[:, :count], grid[:, :1]
    losses = stats.opportunity_losses(grid.swapaxes(1, 2))
    kinds = ([each.priced.kind for each in choice.candidates] for choice, _ in alike)
    rivals = np.array([[kind != own[0] for kind in own] for own in kinds])
    beaten = (costs < chosen * (1 - _TIE)) & rivals[..., None]
    places = np.arange(count)[:, None]
    cheapest = (costs * (1 - _TIE * (places == 0))).argmin(axis=1, keepdims=True)
    prospects = np.stack([costs, cheapest == places, costs - costs.min(axis=1, keepdims=True)], 2)
    differences = np.sort(costs - chosen)[..., np.multiply(_DIFFERENCE_LEVELS, draws).astype(int)]
    figures = np.stack(
        [beaten.any(axis=1).mean(axis=1), losses.mean(axis=1), losses.std(axis=1) / draws**0.5], 1
    )
    rows = zip(figures.tolist(), prospects.mean(axis=3).tolist(), differences.tolist(), strict=True)
    for (choice, _), own, ((risk, evpi, error), means, spreads) in zip(
        alike, grid, rows, strict=True
    ):
        decision = {
            "risk": risk,
            "evpi": evpi,
            "standard_error": error,
            "policies": list(map(_prospect, choice.candidates, means, spreads)),
            "draws": draws,
        } | input_values(choice.draws, own.T, evpi, in_depth=in_depth)
        yield spec.Decision.model_validate(decision), stats.central_quantiles(own[0])


def _prospect(candidate: Candidate, means: list[float], spread: list[float]) -> dict[str, object]:
    """The fields of one candidate's `Prospect`."""
    cost, chance, loss = means
    return {
        "model": candidate.priced.model,
        "kind": candidate.priced.kind,
        "mean_cost": cost,
        "chance_cheapest": chance,
        "opportunity_loss": loss,
        "difference": [
            {"confidence": level, "amount": amount}
            for level, amount in zip(_DIFFERENCE_LEVELS, spread, strict=True)
        ],
    }


def risk_warnings(decision: spec.Decision) -> Iterator[str]:
    """Yield a warning if a wrong choice is both likely and costly."""
    chosen, *others = decision.policies
    if decision.risk > _NOTABLE_RISK and chosen.opportunity_loss > _NOTABLE_LOSS * chosen.mean_cost:
        others = [each for each in others if each.kind != chosen.kind]
        rival = max(others, key=lambda prospect: prospect.chance_cheapest)
        yield Coded(
            "UNSURE_CHOICE",
            f"The choice is unsure. There is a chance of {words.percent(decision.risk)} that "
            f'another policy is cheaper, most likely "{words.spaced(rival.kind)}".',
        )
