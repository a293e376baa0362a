"""The one step that fits what assets share, before the plant is split into chunks.

After this step, each asset's state holds all that the asset needs from the others. So neither the
chunks nor the number of workers can change a plan.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from wearwise import spec, stats
from wearwise._gc_pause import gc_paused
from wearwise.evidence.pooling.estimates import WearingLife
from wearwise.evidence.pooling.members import LENT
from wearwise.evidence.pooling.model import PooledModel, fit_pooled_model
from wearwise.planning.asset_state import AssetState
from wearwise.planning.fitting import fit_evidence
from wearwise.planning.lines import budget_lines
from wearwise.planning.shared_practice import share_practice
from wearwise.planning.twins import facts_with
from wearwise.sdk import Facts, SharedLevels, words
from wearwise_api.codes import reworded


@dataclass
class PlantEvidence:
    """What the plan reports of the plant-wide fit."""

    warnings: list[str] = field(default_factory=list)
    classes: list[spec.AssetClass] = field(default_factory=list)
    shared: spec.SharedModel | None = None
    levels: SharedLevels | None = None
    lines: list[AssetState] = field(default_factory=list)
    """The spending that belongs to no asset, ready to be simulated as assets are."""


@gc_paused()
def fit_plant_wide(plant: spec.Plant, states: Sequence[AssetState]) -> PlantEvidence:
    """Fit all that several assets share, and leave the results in their states.

    `states` are those of the whole plant, in its order.
    """
    everyone = [(part, state) for state in states for part in (*state.components, state)]
    members = [(part, owner) for part, owner in everyone if part.facts.asset.asset_class]
    stated = plant.levels or spec.Levels()
    model = PooledModel([])
    if members:
        assets = [
            _retired_with(part.facts, owner.facts)
            if part.twin_of is None
            else states[part.twin_of].facts
            for part, owner in members
        ]
        days = plant.past.days if plant.past else None
        model = fit_pooled_model(assets, days, levelled=stated.failures is None)

    given = {name: stats.LevelForecast.stated(**dict(each)) for name, each in stated if each}
    fitted = {
        name: each.times(1 / each.median).narrowed(model.own_variances[name])
        for name, each in (("failures", model.failures), ("prices", model.prices))
        if each is not None
    }
    levels = _levels(fitted | given)
    if given:
        for part, _ in everyone:
            part.shared["levels"] = _levels(given)
    for row, (part, _) in enumerate(members):
        _take_from_class(part, model, row, levels)
        costs = (
            _costs_from_class(part.facts.asset.costs, model, row)
            if part.twin_of is None
            else states[part.twin_of].facts.asset.costs
        )
        if costs is not part.facts.asset.costs:
            asset = part.facts.asset.model_copy(update={"costs": costs})
            part.facts = facts_with(part.facts, asset=asset)
    share_practice(states)

    described = {
        name: _describe(level, stated=name in given)
        for name, level in (("failures", model.failures), ("prices", model.prices), *given.items())
        if level is not None
    }
    effects = model.effects.fitted if model.effects else []
    shared = spec.SharedModel(yearly_weight=model.yearly_weight, effects=effects, **described)
    lines = budget_lines(plant, model, levels, len(states))
    return PlantEvidence(
        model.warnings + _fit_pools(states),
        model.classes,
        shared if members or given else None,
        levels,
        lines,
    )


def _levels(forecasts: dict[str, stats.LevelForecast]) -> SharedLevels | None:
    return SharedLevels(forecasts.get("failures"), forecasts.get("prices")) if forecasts else None


def _retired_with(part: Facts, owner: Facts) -> Facts:
    """A component's facts, marked as retired if its machine is."""
    if part is owner or not owner.asset.retired:
        return part
    return replace(part, asset=part.asset.model_copy(update={"retired": True}))


def _take_from_class(
    state: AssetState, model: PooledModel, row: int, levels: SharedLevels | None
) -> None:
    state.pooled_life, asset = model.lives[row], state.facts.asset
    if model.effects and (ratio := model.effects.relative_hazards.get(row)):
        state.early_evidence = {**state.early_evidence, "relative_hazard": ratio}
        state.reasons.append(
            f"Its covariates make its hazard {words.about(ratio)} times that of its class's usual "
            "member, before its own record is counted."
        )
    elif asset.covariates and not (state.pooled_life or spec.explanations(asset)):
        state.reasons.append("Its covariates are not used, as its class does not supply its life.")
    if levels and isinstance(state.pooled_life, WearingLife):
        levels = replace(levels, failure_factor=model.worn_factor)
    pooled = {name: each for name, costs in model.costs.items() if (each := costs.models[row])}
    state.shared = {"levels": levels, "pooled_costs": pooled}


def _costs_from_class(own: spec.Costs, model: PooledModel, row: int) -> spec.Costs:
    """An asset's costs, with the pooled mean in place of each that its class supplies."""
    means = {
        name: _known_cost(float(costs.means[row]))
        for name, costs in model.costs.items()
        if costs.models[row] or vars(own)[name] is LENT
    }
    return own.model_copy(update=means) if means else own


@lru_cache(maxsize=256)
def _known_cost(value: float) -> spec.Amount:
    """Most members of a class have no costs of their own, and so share one mean."""
    return spec.Amount(value=value)


def _describe(level: stats.LevelForecast, *, stated: bool) -> spec.FittedLevel:
    return spec.FittedLevel(
        next_year=level.median,
        error=level.error,
        shock=level.weight @ level.shock,
        walk=level.weight @ level.walk,
        growth=level.weight @ level.growth,
        stated=stated,
    )


def _fit_pools(states: Sequence[AssetState]) -> list[str]:
    """Fit each pool of identical assets once, and return the pools' warnings."""
    active = (state for state in states if not state.facts.asset.retired)
    members = [part for state in active for part in (*state.components, state)]
    pools = list({id(each.pool): each.pool for each in members if each.pool}.values())
    fit_evidence(pools)
    for pool in pools:  # drop the records, as a pool is sent to workers with every member
        pool.facts = replace(pool.facts, asset=spec.Asset(id=pool.facts.asset.id, options={}))
        if pool.fitted is not None:
            pool.fitted = replace(pool.fitted, asset=pool.facts.asset, history=None, ages=None)
    warnings = [
        reworded(text, f"All {pool.facts.asset.id}: {text}")
        for pool in pools
        for text in pool.warnings
    ]
    return warnings + [text for pool in pools for text in pool.plan_warnings]
