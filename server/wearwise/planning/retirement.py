"""Plans an asset that is permanently out of service. No model is asked about it."""

from dataclasses import dataclass

import numpy as np

from wearwise.planning.asset_state import AssetState, Candidate
from wearwise.sdk import Case, Draws, Policy, YearlyCosts
from wearwise.spec import PricedPolicy
from wearwise.stats import Array
from wearwise_api.codes import Coded


@dataclass(frozen=True, kw_only=True)
class Retired(Policy):
    """The policy of a retired asset, which costs nothing."""

    def starts_steady(self, case: Case) -> bool:
        return False

    def price(self, draws: Draws) -> Array:
        return np.zeros(draws.horizon.runs)

    def simulate(self, draws: Draws) -> YearlyCosts:
        nothing = np.zeros((draws.horizon.runs, draws.horizon.years))
        return YearlyCosts(planned=nothing, unplanned=nothing)


def retire(state: AssetState) -> None:
    """Make `Retired` the asset's only candidate, and warn in case the asset is still in service."""
    facts, policy = (
        state.facts,
        Retired(kind="retired", summary="Retired: budget nothing.", cost_rate=0),
    )
    priced = PricedPolicy(
        model="none", kind=policy.kind, summary=policy.summary, cost_rate=0, yearly_cost=0
    )
    state.fitted, state.components = Case(**vars(facts)), []
    state.candidates, state.reasons = [Candidate(policy, priced)], ["It is marked as retired."]
    past_failures = ""
    if facts.asset.history is not None and (history := facts.asset.history.to_stats()).failures:
        usual = facts.span(float(np.concatenate(history.gaps).mean()))
        past_failures = f" It used to fail every {usual}."
    state.warnings = [
        Coded(
            "TAKEN_AS_RETIRED",
            f"It is taken to be retired.{past_failures} If it is in service, set retired: false.",
        )
    ]
