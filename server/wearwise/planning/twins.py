"""Checks, fits and chooses once for assets that differ only in their names.

A register lists many such twins: units of one class that entered service on one day, and have
never failed. Each twin still gets a budget of its own, from its own random numbers.
"""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from wearwise.planning.asset_state import AssetState
from wearwise.sdk import Facts, Model
from wearwise.spec import Asset
from wearwise.spec.twin_entries import NAMES

_Facts = TypeVar("_Facts", bound=Facts)


class Twins:
    """The assets of a plant so far, by their content.

    Args:
        models: All the installed models.
    """

    def __init__(self, models: Iterable[Model]) -> None:
        self._originals: dict[bytes, AssetState] = {}
        self._contents: dict[tuple[tuple[str, int], ...], tuple[bytes, Asset]] = {}
        self._answers: dict[int, list[str | None]] = {}
        # These may apply to one asset and not to its twin, so each twin is put to them.
        self._particular = [
            model
            for model in models
            if type(model).missing is not Model.missing and not _ignores_names(model)
        ]

    def content(self, asset: Asset) -> bytes:
        """All that an asset gives, apart from its names.

        Twins that were parsed together hold the very same objects, which are written out only once.
        """
        values = vars(asset)
        objects = tuple((key, id(values[key])) for key in asset.model_fields_set - NAMES)
        if objects not in self._contents:
            written = asset.__pydantic_serializer__.to_json(
                asset, exclude=set(NAMES), exclude_unset=True
            )
            self._contents[objects] = written, asset  # a living object's id is not used again
        return self._contents[objects][0]

    def add(self, content: bytes, state: AssetState) -> None:
        """Let the state of a valid asset stand for its twins, if its models allow that."""
        simple = not (state.error or state.components or state.pool or state.facts.asset.retired)
        if simple and all(map(_ignores_names, state.models)):
            self._originals.setdefault(content, state)

    def state_of(self, content: bytes, index: int, asset: Asset) -> AssetState | None:
        """A new state for an asset, if it is the twin of an earlier one. No analysis is asked."""
        if (original := self._originals.get(content)) is None:
            return None
        if (costs := original.facts.asset.costs).model_fields_set != asset.costs.model_fields_set:
            asset = asset.model_copy(update={"costs": costs})  # with those that its class lends
        facts = facts_with(original.facts, asset=asset)
        try:
            if original.index not in self._answers:
                self._answers[original.index] = self._lacking(original.facts)
            if self._lacking(facts) != self._answers[original.index]:
                return None
        except Exception:  # the asset is then checked by itself, which reports the error
            return None
        return AssetState(
            index,
            facts,
            twin_of=original.index,
            models=list(original.models),
            passed_over=original.passed_over,
            early_evidence=original.early_evidence,
            reasons=list(original.reasons),
            warnings=list(original.warnings),
        )

    def _lacking(self, facts: Facts) -> list[str | None]:
        return [model.missing(facts) for model in self._particular if model.name in facts.options]


def _ignores_names(model: Model) -> bool:
    """A subclass must say so itself, and a model that refines a fit may change the asset."""
    own = vars(type(model))
    return bool(own.get("ignores_names")) and type(model).refine is Model.refine


def facts_with(facts: _Facts, **changes: Any) -> _Facts:
    """As `dataclasses.replace`, but several times faster, as no `__init__` is called."""
    changed, own = object.__new__(type(facts)), vars(facts)
    vars(changed).update({name: own[name] for name in facts.__dataclass_fields__}, **changes)
    return changed


def originals_of(states: Sequence[AssetState]) -> list[AssetState]:
    """For each asset, the first among `states` of itself and its twins."""
    firsts: dict[int, AssetState] = {}
    return [
        state if state.error else firsts.setdefault(state.first_twin, state) for state in states
    ]


def copy_choice(original: AssetState, twin: AssetState) -> None:
    """Give a twin the fit, the candidates and the choice of its original."""
    if original.fitted is not None:
        own_costs = twin.shared.get("pooled_costs", {})  # these name the twin's random numbers
        twin.fitted = facts_with(original.fitted, asset=twin.facts.asset, pooled_costs=own_costs)
    twin.evidence, twin.chosen, twin.error = original.evidence, original.chosen, original.error
    twin.candidates = list(original.candidates)
    twin.reasons, twin.warnings = list(original.reasons), list(original.warnings)
