"""Lets a model replace an asset's simple failure model by a richer one, through `Model.refine`."""

from collections.abc import Callable
from dataclasses import replace

from wearwise.evidence.estimate import Estimate
from wearwise.evidence.refinement import refined
from wearwise.planning.asset_state import AssetState
from wearwise.planning.input_warnings import input_warnings
from wearwise.sdk import Case, Model
from wearwise.spec import Amount
from wearwise_api import Coded, WearwiseError


def refine(state: AssetState, simple: Estimate, case: Callable[[], Case]) -> Estimate:
    """Return the first refined estimate that a model offers, or else the simple one.

    The state's models, and its route, are changed to match.

    Args:
        state: The asset.
        simple: The planner's own estimate.
        case: Builds the case of that estimate. It is only called if a model can refine it.
    """
    for model in [each for each in state.models if type(each).refine is not Model.refine]:
        if (refinement := model.refine(case())) is None:
            continue
        if refinement.family is None:
            state.models = [each for each in state.models if each is not model]
            simple.reasons[:0] = refinement.reasons
            simple.warnings[:0] = refinement.warnings
            simple.evidence |= refinement.evidence
            if refinement.failure_cost is not None:
                _set_failure_cost(state, refinement.failure_cost)
            if not state.models:
                told = " ".join([*refinement.reasons, *refinement.warnings])
                raise WearwiseError(
                    Coded("NO_POLICY", f"no simpler model than {model.name} applies. {told}")
                )
            continue
        same_route, outdated = (
            refinement.route in (None, state.facts.route),
            [*input_warnings(state)],
        )
        state.warnings = [each for each in state.warnings if each not in outdated]
        if refinement.route is not None:
            state.facts = replace(state.facts, route=refinement.route, drift=None)
            state.reasons, state.warnings = [], []
        state.models, state.passed_over = [model], [f"Only the {model.name} model competes."]
        state.pooled_life = None
        state.warnings += input_warnings(state)
        return refined(simple, refinement, same_route=same_route)
    return simple


def _set_failure_cost(state: AssetState, cost: Amount) -> None:
    """Replace the asset's failure cost, and any that its class has lent."""
    asset = state.facts.asset
    costs = asset.costs.model_copy(update={"failure": cost})
    state.facts = replace(state.facts, asset=asset.model_copy(update={"costs": costs}))
    if pooled := state.shared.get("pooled_costs"):
        kept = {name: each for name, each in pooled.items() if name != "failure"}
        state.shared = state.shared | {"pooled_costs": kept}
