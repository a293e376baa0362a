"""The baseline budget, in which every asset that can run to failure does so."""

from wearwise.planning.asset_state import AssetState
from wearwise.planning.budget.ledger import Ledger
from wearwise.planning.budget.simulation import spend
from wearwise.sdk import Draws
from wearwise.spec import BudgetSettings

_RUNS = 1000  # the baseline is only a comparison, so it needs less precision than the budget


def fewer_runs(settings: BudgetSettings) -> BudgetSettings:
    """Return the budget settings with the runs limited to those of the baseline."""
    return settings.model_copy(update={"runs": min(settings.runs, _RUNS)})


def without_prevention(state: AssetState, settings: BudgetSettings, own: Ledger) -> Ledger:
    """Simulate one asset under its baseline policy, or its chosen policy if it has no baseline.

    An exception becomes a warning, and leaves only the baseline incomplete.

    Args:
        state: The asset.
        settings: The baseline's settings, from `fewer_runs`.
        own: The ledger of the chosen policy, which is reused if the policy is the same.
    """
    if state.chosen is not None and state.budget is not None and own.draws is not None:
        policy, asset = (state.baseline or state.chosen).policy, state.facts.asset
        pooled = any(each.pool for each in (asset, *(asset.components or ())))
        if policy is state.chosen.policy and not pooled:  # a pool's members need the same draws
            return own.first(settings)
        draws = Draws(state.case, settings.runs) if pooled else own.draws.first(settings.runs)
        with state.tolerated("Its budget without prevention could not be found"):
            return Ledger(settings, *spend(policy, draws))
    ledger = Ledger(settings)
    ledger.complete = False
    return ledger
