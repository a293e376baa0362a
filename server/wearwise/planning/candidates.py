"""Asks every model that applies for its policies, and checks what it returns."""

from collections.abc import Sequence
from typing import Any

from wearwise.planning.asset_state import AssetState, Candidate, for_each
from wearwise.sdk import Case, Model, Policy, Proposal, words
from wearwise.spec import Chart, PricedPolicy
from wearwise.stats import Array, floats

_SAME_DIGITS = 9
"""Two policies of one kind whose costs agree to so many digits are the same policy."""


def gather_candidates(states: Sequence[AssetState]) -> None:
    """Set each asset's `candidates`: its models' policies, less those ruled out or repeated."""
    models = {model.name: model for state in states for model in state.models}
    for _, model in sorted(models.items()):
        _ask(
            model, [state for state in states if state.fitted is not None and model in state.models]
        )
    for state in states:
        with state.guarded("The comparison of policies"):
            allowed = [each for each in state.candidates if _allowed(each, state)]
            state.candidates = _without_repeats(allowed)
            state.candidates = [_beside(each, state) for each in state.candidates]


def _allowed(candidate: Candidate, state: AssetState) -> bool:
    """Whether no other model rules the policy out. If one does, the asset's reasons say so."""
    priced = candidate.priced
    for model in (each for each in state.models if each.name != priced.model):
        if cause := model.rules_out(state.case, candidate.policy):
            state.reasons.append(
                f"The {words.spaced(priced.kind)} policy would cost "
                f"about {words.about(priced.yearly_cost)} a year, "
                f"but is ruled out: {cause}."
            )
            return False
    return True


def moved_to(source: Candidate, interval: float, state: AssetState) -> Candidate | None:
    """A candidate at another interval, if its model offers that kind and no other rules it out."""
    policy, name = source.policy.at_interval(state.case, interval), source.priced.model
    if policy is None:
        return None
    own = next(model for model in state.models if model.name == name)
    barred = any(model.rules_out(state.case, policy) for model in state.models if model is not own)
    if barred or policy.kind not in (source.policy.kind, *own.kinds):
        return None
    return Candidate(policy, priced(name, policy, state.case))


def _without_repeats(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Keep one of each policy that several models propose, such as running to failure.

    The one that is kept has the most other intervals to try, as decision risk needs them.
    """
    kept: dict[tuple[object, ...], Candidate] = {}
    for candidate in candidates:
        policy = candidate.policy
        key = policy.kind, policy.interval, f"{policy.cost_rate:.{_SAME_DIGITS}g}"
        if (
            key not in kept
            or policy.other_intervals().size >= kept[key].policy.other_intervals().size
        ):
            kept[key] = candidate
    return list(kept.values())


def _beside(candidate: Candidate, state: AssetState) -> Candidate:
    """Let a policy update itself from the other models' policies, by `Policy.beside`."""
    model = candidate.priced.model
    others = [each.policy for each in state.candidates if each.priced.model != model]
    policy = candidate.policy.beside(others)
    if policy is candidate.policy:
        return candidate
    return Candidate(policy, priced(model, policy, state.case))


def _ask(model: Model, states: Sequence[AssetState]) -> None:
    """Add one model's proposals to the states of the assets that it applies to."""

    def propose(batch: Sequence[AssetState]) -> Sequence[Proposal]:
        return model.propose([state.case for state in batch])

    for state, proposal in for_each(states, f"The model {model.name}", propose):
        with state.guarded(f"The model {model.name}"):
            state.candidates += [
                Candidate(policy, priced(model.name, policy, state.case))
                for policy in proposal.policies
            ]
            state.reasons += sentences(proposal.reasons)
            state.warnings += sentences(proposal.warnings)


def draw_charts(state: AssetState) -> None:
    """Store the chosen policy's extra charts. An exception becomes a warning."""
    if (chosen := state.chosen) is not None:
        with state.tolerated(f"The charts of {chosen.priced.model} are left out"):
            charts = list(chosen.policy.charts(state.case))
            if not all(isinstance(chart, Chart) for chart in charts):
                raise TypeError("each must be a spec.Chart")
            state.charts = charts


def sentences(texts: Sequence[str]) -> list[str]:
    """Return a plugin's reasons or warnings as a list. Raise TypeError unless each is a string."""
    if isinstance(texts, str) or not all(isinstance(text, str) for text in texts):
        raise TypeError("reasons and warnings must be lists of text")
    return list(texts)


def priced(model: str, policy: Policy, case: Case, mean_costs: Array | None = None) -> PricedPolicy:
    """Convert a policy to the form that the plan reports, with its yearly cost.

    `mean_costs` are the rates along the policy's curve, as means over any doubt about wear.
    """
    fields: dict[str, Any] = {}
    if policy.near_optimal is not None:
        fields["near_optimal"] = dict(zip(("low", "high"), policy.near_optimal, strict=True))
    if policy.curve is not None:
        intervals, costs = floats(policy.curve).tolist()
        fields["curve"] = {"intervals": intervals, "costs": costs}
        if mean_costs is not None:
            fields["curve"]["expected_costs"] = mean_costs.tolist()
    if policy.due_in is not None:
        fields |= {"due_in": max(policy.due_in, 0.0), "overdue": bool(policy.due_in < 0)}
    if policy.cost_rate < 0 or (policy.interval or 0) < 0:
        raise ValueError(f"its {policy.kind} policy has a cost rate or an interval below 0")
    summary = policy.summary
    if case.paused and policy.pauses and not policy.baseline:
        years = words.listed(str(year + 1) for year in case.paused)
        summary = f"{summary.removesuffix('.')}, but not in year {years}."
    return PricedPolicy(
        model=model,
        kind=policy.kind,
        summary=summary,
        interval=policy.interval,
        cost_rate=policy.cost_rate,
        yearly_cost=policy.cost_rate * case.usage_per_year,
        details=dict(policy.details),
        ruled_out=policy.ruled_out or "",
        **fields,
    )
