"""Life cycle cost: replace an asset when rising running costs outweigh the price of a new one.

An asset with `capital` gets the life, in whole years, with the least equivalent annual cost;
`equipment` has the formula. With a horizon, it gets the years in which to replace each unit. A
lease competes with buying. An asset with `operating_cost` gets the age with the least mean cost
rate, with no interest; `operating_cost` has the formula.
"""

from collections.abc import Iterator
from dataclasses import replace

from wearwise.sdk import Case, Coded, Facts, Objection, Policy, Proposal, SingleAssetModel
from wearwise_models.lcc import lease, schema
from wearwise_models.lcc.economic_life import economic_life
from wearwise_models.lcc.horizon import finite_horizon
from wearwise_models.lcc.operating_cost import operating_cost
from wearwise_models.lcc.past_costs import shortfall
from wearwise_models.lcc.terms import Terms


class Lcc(SingleAssetModel):
    """Finds the economic life of capital equipment, or of a unit whose running cost rises."""

    name = "lcc"
    kinds = ("economic_life", "lease", "finite_horizon", "operating_cost")
    discounts = True
    Details = schema.Details

    def missing(self, facts: Facts) -> str | None:
        applies = facts.has("capital") or facts.has("operating_cost")
        return None if applies else "capital or operating_cost"

    def check(self, facts: Facts) -> Iterator[Objection]:
        capital = facts.asset.capital
        if capital and capital.past_costs and (complaint := shortfall(capital.past_costs)):
            yield Objection(facts.asset.id, ("capital", "past_costs"), complaint)

    def propose_one(self, case: Case) -> Proposal:
        if case.asset.operating_cost is not None:
            return Proposal([operating_cost(case, case.asset.operating_cost)])
        assert case.asset.capital is not None
        terms = Terms.of(case, case.asset.capital)
        bought = _best(case, terms)
        if bought.cost_rate < 0:
            return Proposal(
                [],
                warnings=[
                    Coded(
                        "SUSPECT_INPUT", "Its resale values exceed all that it costs. Check them."
                    )
                ],
            )
        if (offer := terms.capital.lease) is None:
            return Proposal([bought])
        figures = lease.comparison(case, terms, offer)
        policies = [
            replace(each, details={**each.details, "lease": figures})
            for each in (bought, _best(case, replace(terms, leased=True)))
        ]
        return Proposal(
            policies, [lease.reason(terms, offer, figures)], lease.warnings(case, terms, offer)
        )

    def inputs(self, facts: Facts) -> set[str] | None:
        if facts.has("capital"):
            return {"capital"}
        return {"operating_cost", "costs.preventive", "durations"}


def _best(case: Case, terms: Terms) -> Policy:
    horizon = terms.capital.horizon
    return finite_horizon(case, terms, horizon) if horizon else economic_life(case, terms)
