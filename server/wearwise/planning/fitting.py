"""The step that fits each asset's evidence, within a chunk."""

from collections.abc import Sequence
from typing import Any

from wearwise import spec
from wearwise.evidence import cases
from wearwise.evidence.estimate import Estimate
from wearwise.evidence.routes.lifetime import LifetimeFitter
from wearwise.planning.asset_state import AssetState, for_each
from wearwise.planning.cancellation import checkpoint
from wearwise.planning.refining import refine
from wearwise.planning.retirement import retire
from wearwise.sdk import Case
from wearwise_api.codes import reworded


def fit_evidence(states: Sequence[AssetState]) -> None:
    """Fit a failure model to each asset and component. Call `fit_plant_wide` first."""

    def fit(batch: Sequence[AssetState]) -> list[Estimate]:
        return cases.estimate([state.facts for state in batch])

    def fit_pooled(batch: Sequence[AssetState]) -> list[Estimate]:
        pooled = [(state.facts, state.pooled_life) for state in batch if state.pooled_life]
        return LifetimeFitter().estimate_pooled(pooled)

    active = [state for state in states if not state.facts.asset.retired]
    for state in states:
        if state.facts.asset.retired:
            retire(state)
    members = [*(part for state in active for part in state.components), *active]
    alone = [each for each in members if each.pool is None and each.pooled_life is None]
    estimates = [
        *for_each(alone, "The fit", fit),
        *for_each([each for each in members if each.pooled_life], "The fit", fit_pooled),
    ]
    found = {id(state): estimate for state, estimate in estimates}
    for state in members:
        checkpoint()
        with state.guarded("The fit"):
            if state.pool is not None:
                _take_from_pool(state, state.pool)
            elif id(state) in found:
                _take_estimate(state, found[id(state)])


def _take_estimate(state: AssetState, simple: Estimate) -> None:
    """Store an asset's own fit in its state, as a case and as the plan's evidence."""
    of_components = _of_components(state)
    components = [component.case for component in state.components]

    def case_of(estimate: Estimate) -> tuple[Case, list[str]]:
        return cases.case_of(
            state.facts, estimate, components=components, checkpoint=checkpoint, **state.shared
        )

    found = refine(state, simple, lambda: case_of(simple)[0])
    evidence = state.early_evidence | of_components | cases.evidence_fields(found)
    state.evidence = spec.Evidence(**evidence) if evidence else None
    state.fitted, warnings = case_of(found)
    state.reasons += found.reasons
    state.warnings += warnings


def _take_from_pool(state: AssetState, pool: AssetState) -> None:
    """Give an asset its pool's fit. The plan gives the pool's warnings once, for all members."""
    if pool.error is not None:
        state.error = pool.error
        return
    state.evidence = pool.evidence
    state.fitted, warnings = cases.member_case(state.facts, pool.case, **state.shared)
    state.reasons += [
        f"Its records are pooled with those of all {pool.facts.asset.id}.",
        *pool.reasons,
    ]
    state.warnings += warnings


def _of_components(state: AssetState) -> dict[str, Any]:
    """Return the components' evidence, and copy their reasons, warnings and errors to the asset."""
    listed: list[dict[str, Any]] = []
    for given, part in zip(state.facts.asset.components or (), state.components, strict=True):
        if part.error is not None:
            state.error = reworded(part.error, f"{given.id}: {part.error}")
        if given.lifetime is None:
            state.reasons.append(f"{given.id}: {' '.join(part.reasons)}")
        state.warnings += [reworded(text, f"{given.id}: {text}") for text in part.warnings]
        listed.append({"id": given.id, "evidence": part.evidence or {}})
    return {"components": listed} if listed else {}
