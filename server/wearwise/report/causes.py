"""Tables of the effects of covariates, and of the assets that are most at risk."""

from collections.abc import Iterator, Sequence

from wearwise.report.grids import Grid
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Evidence, FittedEffect, Plan

_MOST_EFFECTS, _MOST_AT_RISK = 24, 10


def of_asset(asset: AssetPlan) -> Iterator[Grid]:
    """Yield the tables of one asset's own fit."""
    evidence = asset.evidence or Evidence()
    if evidence.effects:
        yield _effects(evidence.effects)


def of_plant(plan: Plan) -> Iterator[Grid]:
    """Yield the effects of the covariates that the classes share, and the assets most at risk."""
    if not (plan.shared and plan.shared.effects):
        return
    yield _effects(plan.shared.effects)
    known = [
        (failures / asset.count, asset, asset.evidence.relative_hazard)
        for asset in plan.assets
        if asset.evidence and asset.evidence.relative_hazard and (failures := _failures(asset))
    ]
    known.sort(key=lambda row: -row[0])
    rows = [
        [asset.id, asset.asset_class, words.about(failures), words.about(ratio)]
        for failures, asset, ratio in known[:_MOST_AT_RISK]
    ]
    figures = ["Failures a year", "Hazard ratio from covariates"]
    if rows:
        yield Grid(["Asset", "Class"], figures, rows, "Most at risk", len(known) - len(rows))


def _failures(asset: AssetPlan) -> float:
    """The asset's expected failures a year: in year 1, or with no budget in the long run."""
    if asset.failures:
        return sum(each.count for each in asset.failures)
    return float(asset.policy.details.get("failures_per_year", 0)) if asset.policy else 0.0


def _effects(effects: Sequence[FittedEffect]) -> Grid:
    fitted = any(each.low is not None for each in effects)
    rows = [
        [each.covariate, _change(each), words.about(each.hazard_ratio), *[_range(each)] * fitted]
        for each in effects[:_MOST_EFFECTS]
    ]
    figures = ["Hazard ratio", *["90% interval"] * fitted]
    caption = "What changes the risk of failure. A hazard ratio of 2 doubles it, and 1 leaves it."
    return Grid(["Covariate", "Change"], figures, rows, caption, len(effects) - len(rows))


def _change(effect: FittedEffect) -> str:
    if not effect.category:
        return f"{words.figure(effect.step or 1)} more"
    return effect.category + f", against {effect.compared_with}" * bool(effect.compared_with)


def _range(effect: FittedEffect) -> str:
    if effect.low is None or effect.high is None:
        return ""
    return f"{words.about(effect.low)} to {words.about(effect.high)}"
