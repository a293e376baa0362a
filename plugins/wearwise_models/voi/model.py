"""The value of imperfect information and imperfect repair.

An asset with `monitoring` gets the policies in `monitoring`, which compete with the other models'
and show whether a monitor is worth its fee. An asset with `repair` gets only the two in `repair`:
repairing or replacing at a fixed slot.
"""

from collections.abc import Sequence

from wearwise.sdk import Case, Facts, ModelOptions, Proposal, SingleAssetModel
from wearwise.spec import FAILURE_EVIDENCE
from wearwise.stats import in_groups
from wearwise_models.voi import schema
from wearwise_models.voi.monitoring import monitoring
from wearwise_models.voi.repair import repair_or_replace


class Voi(SingleAssetModel):
    """Prices an imperfect monitor, or weighs an imperfect repair against a replacement."""

    name = "voi"
    kinds = ("predictive", "predictive_with_age_limit", "repair", "replace")
    discounts = True
    ignores_names = True
    Details = schema.Details

    class Options(ModelOptions):
        approximate_repair: bool = False
        """Use the published constant for a repair's improvement, which hides poor repairs."""

    def missing(self, facts: Facts) -> str | None:
        if facts.has("repair") or (facts.has("monitoring") and facts.route == "lifetime"):
            return None
        return "lives to go with monitoring" if facts.has("monitoring") else "monitoring or repair"

    def competes_alone(self, facts: Facts) -> bool:
        return facts.has("repair")

    def inputs(self, facts: Facts) -> set[str]:
        own = {"repair", "degradation", "costs.repair"}
        if not facts.has("repair"):
            own = {"monitoring", "durations", "prior", *FAILURE_EVIDENCE}
        return own | {"costs.failure", "costs.preventive"}

    def propose(self, cases: Sequence[Case]) -> Sequence[Proposal]:
        def propose_batch(group: list[Case]) -> Sequence[Proposal]:
            return [*map(self.propose_one, group)] if group[0].asset.repair else monitoring(group)

        return in_groups(cases, lambda case: case.asset.repair is None, propose_batch)

    def propose_one(self, case: Case) -> Proposal:
        case.checkpoint()
        if case.asset.repair is None:
            return monitoring([case])[0]
        return repair_or_replace(
            case, case.asset.repair, case.options[self.name].approximate_repair
        )
