"""Decision risk and the value of information, from each policy's cost under uncertain inputs.

EVPI is the expected value of perfect information about all inputs, EVPPI that about one input, and
EVSI the expected value of a further sample of lives. See docs/decisions.md.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.planning.asset_state import AssetState, Candidate
from wearwise.sdk import Case, Draws, words
from wearwise.stats import Array
from wearwise_api.codes import Coded

MORE_LIVES = 10  # the size of the sample that EVSI values, as in the plan's `ten_more_lives`

_USUAL_DRAWS = 1021  # the largest prime below 2**10; a prime suits a quasi-Monte Carlo lattice
_MANY_RUNS = 16_000  # a user who asks for so many runs wants more precision here too
_RUNS_PER_DRAW = 4  # from _MANY_RUNS up; quasi-Monte Carlo needs fewer draws than the budget
_MOST_DRAWS = 16_381  # the largest prime below 2**14, which bounds the time for one asset
_DIFFERENCE_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)  # the median, quartiles and a 90% interval
_NOTABLE_RISK, _NOTABLE_LOSS = 0.2, 0.02  # warn only if a wrong choice is both likely and costly
_MOST_QUESTIONS = 100  # keeps the list short in a large plant
_TIE = 1e-5  # prices are accurate to five digits, and a tie goes to the chosen policy
_NEGLIGIBLE = 1e-4  # of the asset's cost; an input that is worth less is not listed as a question
_HAZARD_RANGE = 1e-100, 1e100  # keeps the logarithm of a cumulative hazard finite


def assess_decision(state: AssetState) -> None:
    """Set `state.decision`, if the asset has uncertain inputs.

    The advice does not depend on this step, so an exception becomes a warning.
    """
    chosen, runs = state.chosen, state.facts.settings.budget.runs
    if chosen is None or not runs:
        return
    rivals = [each for each in state.candidates if each is not chosen and not each.priced.ruled_out]
    alone = not rivals and not chosen.policy.other_intervals().size
    if alone and state.pooled_life:  # an export has thousands of these, with nothing to decide
        return
    candidates = [chosen, *rivals]
    with state.tolerated("The risk of the choice could not be found"):
        limits = [each.policy.most_draws(state.case) or _MOST_DRAWS for each in candidates]
        wanted = min(runs, _USUAL_DRAWS) if runs < _MANY_RUNS else runs // _RUNS_PER_DRAW
        draws = Draws(_as_chosen(state.case), min(wanted, *limits), even=True)
        state.decision = _decision(state, candidates, draws)
    if state.decision is not None:
        state.warnings += _risk_warnings(state.decision)


def questions(state: AssetState) -> list[spec.Question]:
    """List the asset's inputs whose EVPPI is not negligible, as questions for the plan."""
    if (decision := state.decision) is None:
        return []
    lives = {each.input: each.value for each in decision.evsi}
    return [
        spec.Question(
            asset=state.facts.asset.id, ten_more_lives=lives.get(each.input), **dict(each)
        )
        for each in decision.evppi
        if each.value > _NEGLIGIBLE * decision.policies[0].mean_cost
    ]


def best_questions(found: Sequence[spec.Question]) -> list[spec.Question]:
    """Return the most valuable questions, in decreasing order of value."""
    return sorted(found, key=lambda question: -question.value)[:_MOST_QUESTIONS]


def _as_chosen(case: Case) -> Case:
    """The case with the posterior on which the choice rested, where that allows for no wear."""
    if case.doubt and case.fit:
        case = replace(case, fit=replace(case.fit, draw=case.doubt.draw))
    if any(part.doubt for part in case.components):
        case = replace(case, components=[*map(_as_chosen, case.components)])
    return case


def _decision(state: AssetState, candidates: list[Candidate], draws: Draws) -> spec.Decision | None:
    """Compute risk, EVPI, EVPPI and EVSI, or return None if no input is uncertain.

    The first candidate must be the chosen one.
    """
    if not (draws.case.fit and draws.case.settings.budget.parameter_uncertainty):
        trial = Draws(draws.case, 1)  # one run shows whether any input is uncertain
        for each in candidates:
            each.policy.price(trial)
        if not any(_uncertain_inputs(trial)):
            return None
    costs = _by_columns(
        [_yearly_costs(each, each.policy.price(draws), draws) for each in candidates]
    )
    if not any(_uncertain_inputs(draws)):
        return None
    state.cost_quantiles = stats.central_quantiles(costs[:, 0])
    variants = [(each, each.policy.price_variants(draws)) for each in candidates]
    grid = _by_columns(
        [costs, *(_yearly_costs(each, own, draws) for each, own in variants if own is not None)]
    )
    losses, inputs = stats.opportunity_losses(grid), list(_uncertain_inputs(draws))
    evppi = {
        name: stats.partial_information_value(grid, stats.regression_variables(drawn))
        if len(inputs) > 1
        else losses.mean()
        for name, drawn, _ in inputs
    }
    evsi = {
        name: min(stats.partial_information_value(grid, _sample_summary(owner)), evppi[name])
        for name, drawn, owner in inputs
        if isinstance(drawn, stats.Life)
    }
    other_kind = np.array([each.priced.kind != candidates[0].priced.kind for each in candidates])
    return spec.Decision(
        risk=(costs[:, other_kind] < costs[:, :1] * (1 - _TIE)).any(axis=1).mean(),
        evpi=losses.mean(),
        standard_error=losses.std() / np.sqrt(len(losses)),
        evppi=_ranked(evppi),
        evsi=_ranked(evsi),
        policies=[_prospect(each, column, costs) for column, each in enumerate(candidates)],
        draws=len(costs),
    )


def _by_columns(parts: list[Array]) -> Array:
    """Join arrays side by side in column-major order, which makes row minima faster."""
    return np.vstack([part.T for part in parts]).T


def _yearly_costs(candidate: Candidate, rates: Array, draws: Draws) -> Array:
    """Check a policy's cost rates, and convert them to yearly costs of shape (runs, variants)."""
    if np.shape(rates)[:1] != (draws.horizon.runs,) or not np.isfinite(rates).all():
        raise ValueError(f"{candidate.priced.model} must price each draw, with a finite number")
    return stats.floats(np.reshape(rates, (len(rates), -1)) * draws.case.usage_per_year)


def _uncertain_inputs(draws: Draws, prefix: str = "") -> Iterator[tuple[str, Any, Draws]]:
    """Yield each input that pricing has drawn: its path, its values, and its owner's Draws."""
    modes = enumerate(draws.case.asset.modes or ())
    names = {f"modes.{at}.costs.failure": f"modes[{mode.id}].costs.failure" for at, mode in modes}
    for path, drawn in draws.drawn.items():
        yield prefix + (names.get(path) or re.sub(r"\.(\d+)", r"[\1]", path)), drawn, draws
    for part, own in zip(draws.case.asset.components or (), draws.components, strict=False):
        yield from _uncertain_inputs(own, f"components[{part.id}].")


def _sample_summary(draws: Draws) -> Array:
    """Simulate `MORE_LIVES` lives in each run, and return summary statistics for EVSI.

    With H the lives' cumulative hazards under the best estimate, the two columns are mean(log H),
    for location, and log(mean H) - mean(log H), for dispersion. The shape is (runs, 2).
    """
    rng, best = draws.rng("more lives"), draws.case.lifetime
    lives = draws.lifetime.age_at(rng.standard_exponential((MORE_LIVES, draws.horizon.runs)))
    hazards = np.clip(best.cumulative_hazard(lives), *_HAZARD_RANGE)
    level = np.log(hazards).mean(axis=0)
    return np.stack([level, np.log(hazards.mean(axis=0)) - level], axis=1)


def _ranked(values: dict[str, Any]) -> list[spec.InputValue]:
    order = sorted(values, key=lambda name: -values[name])
    return [spec.InputValue(input=name, value=values[name]) for name in order]


def _prospect(candidate: Candidate, column: int, costs: Array) -> spec.Prospect:
    """Summarise one candidate's column of `costs`, in which column 0 is the chosen policy."""
    own, lead = costs[:, column], _TIE * (np.arange(costs.shape[1]) == 0)
    cheapest = (costs * (1 - lead)).argmin(axis=1)
    spread = np.sort(own - costs[:, 0])[
        (np.multiply(_DIFFERENCE_LEVELS, own.size)).astype(int)
    ].tolist()
    return spec.Prospect(
        model=candidate.priced.model,
        kind=candidate.priced.kind,
        mean_cost=own.mean(),
        chance_cheapest=(cheapest == column).mean(),
        opportunity_loss=(own - costs.min(axis=1)).mean(),
        difference=[
            spec.Quantile(confidence=p, amount=x)
            for p, x in zip(_DIFFERENCE_LEVELS, spread, strict=True)
        ],
    )


def _risk_warnings(decision: spec.Decision) -> Iterator[str]:
    chosen, *others = decision.policies
    if decision.risk > _NOTABLE_RISK and chosen.opportunity_loss > _NOTABLE_LOSS * chosen.mean_cost:
        others = [each for each in others if each.kind != chosen.kind]
        rival = max(others, key=lambda prospect: prospect.chance_cheapest)
        yield Coded(
            "UNSURE_CHOICE",
            f"The choice is unsure. There is a chance of {words.percent(decision.risk)} that "
            f'another policy is cheaper, most likely "{words.spaced(rival.kind)}".',
        )
