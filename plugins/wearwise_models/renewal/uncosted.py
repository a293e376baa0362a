"""What can be said of a unit whose planned replacement has no known cost."""

from dataclasses import dataclass, replace

import numpy as np

from wearwise import stats
from wearwise.sdk import (
    AgeReplacement,
    Case,
    Coded,
    Draws,
    Proposal,
    YearlyCosts,
    age_cost_rate,
    age_rule,
    replace_at_age,
    words,
)

_NEGLIGIBLE_COST_SHARE = 1e-3  # a break-even cost below this share of Cf is not worth quoting
_NOTABLE_COST_SHARE = 0.05  # from this share of Cf, a planned replacement may well cost less
_MIN_SAVING = 1e-4  # with no saving required, any cost up to Cf would break even at a great age
_BREAK_EVEN_HAZARDS = np.geomspace(1e-6, 12, 400)  # cumulative hazards that span the whole life


@dataclass(frozen=True, kw_only=True)
class UncostedReplacement(AgeReplacement):
    """Today's replacement at the age `interval`, of which only the failures can be priced."""

    def price(self, draws: Draws) -> stats.Array:
        rate = age_cost_rate(draws.lifetime, self.rule(draws.case), 0, draws.cost("failure"))
        return draws.case.count * rate

    def planned_rate(self, draws: Draws) -> stats.Array:
        return np.zeros(draws.horizon.runs)

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, rule = draws.case, replace(self.rule(draws.case), discount=0.0)
        events = stats.simulate_cycles(
            draws.lifetime, rule, case.count, case.ages, draws.horizon, draws.rng()
        )
        unplanned = draws.spend("failure", events.failures)
        return YearlyCosts(planned=np.zeros_like(unplanned), unplanned=unplanned)

    def at_interval(self, case: Case, interval: float) -> None:
        """Offer no other interval, as the shortest would always seem the cheapest."""


def without_preventive_cost(case: Case, baseline: AgeReplacement) -> Proposal:
    """Keep any prevention that may be working. Otherwise, say at what cost it would pay."""
    break_even = 0.0 if case.thin or case.may_not_wear else _break_even(case, baseline)
    share, interval = break_even / case.cost("failure"), case.replaced_every(case.practice)
    wears = share >= _NOTABLE_COST_SHARE
    if interval and (wears or case.outlives_records) and not case.has("costs.block"):
        warning = Coded(
            "MISSING_COST",
            "Its planned replacements have no cost on record, so the plan leaves their cost out, "
            "and cannot judge their interval. Give costs.preventive.",
        )
        kept = UncostedReplacement(**vars(replace_at_age(case, interval)))
        return Proposal([kept], warnings=[warning])
    warnings = []
    if case.history is not None and case.history.has_planned_work:
        warnings.append(
            Coded(
                "MISSING_COST",
                "Its planned replacements have no cost on record, so the budget assumes that "
                "they stop. Give costs.preventive.",
            )
        )
    if not share > _NEGLIGIBLE_COST_SHARE:
        reason = "Its records do not show the wear that would make planned replacement pay."
        return Proposal([baseline], [reason], warnings)
    cost = words.about(break_even)
    policy = replace(
        baseline, details={**baseline.details, "break_even_preventive_cost": break_even}
    )
    reason = f"It wears so slowly that a planned replacement pays only if it costs under {cost}."
    if wears:
        summary = (
            f"It wears out, so find what a planned replacement costs: under {cost}, that beats "
            "running it to failure."
        )
        policy = replace(policy, summary=summary)
        reason = "Until costs.preventive is given, it is priced as running to failure."
    return Proposal([policy], [reason], warnings)


def _break_even(case: Case, baseline: AgeReplacement) -> float:
    """The greatest preventive cost at which some age saves `min_saving`.

    The cost rate is linear in Cp, so two evaluations at each age give the Cp that saves just so
    much there.
    """
    target = (1 - max(case.settings.min_saving, _MIN_SAVING)) * baseline.cost_rate / case.count
    ages = np.minimum(case.lifetime.age_at(_BREAK_EVEN_HAZARDS), case.age_limit)
    costs = stats.floats([[0], [case.cost("failure")]])
    rate_if_free, rate_at_failure_cost = age_cost_rate(
        case.lifetime, age_rule(case, ages), costs, case.cost("failure")
    )
    return case.cost("failure") * float(
        np.fmax.reduce((target - rate_if_free) / (rate_at_failure_cost - rate_if_free))
    )
