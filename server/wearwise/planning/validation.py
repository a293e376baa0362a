"""Validates a plant's structure and its use of models, and creates each asset's state."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from wearwise._gc_pause import gc_paused
from wearwise.evidence.model_selection import Pin, select_route
from wearwise.evidence.pooling.design import design_breaches
from wearwise.evidence.pooling.members import LENT, Lender, learns_life
from wearwise.evidence.pools import difference, pool_members, pool_records
from wearwise.evidence.work_orders import expand_orders
from wearwise.planning.asset_state import AssetState
from wearwise.planning.family_names import family_breaches
from wearwise.planning.input_warnings import input_warnings
from wearwise.planning.limits import size_faults, work_faults
from wearwise.planning.registry import Registry
from wearwise.planning.twins import Twins
from wearwise.sdk import Facts, blended_failure_cost
from wearwise.spec import (
    CALENDAR,
    DEFAULT_UNIT,
    EVIDENCE,
    FAILURE_EVIDENCE,
    Asset,
    Plant,
    Settings,
    canonical_unit,
    faults_from,
    parse_plant,
)
from wearwise_api.codes import Coded
from wearwise_api.errors import Fault, InvalidPlantError, Path, find, show, suggest

_COMPONENT = Pin("lifetime", "it is a component")


@gc_paused()
def check(plant: Plant | Mapping[str, Any], registry: Registry) -> tuple[Plant, list[AssetState]]:
    """Validate a plant, and return it parsed, with a new state for each asset.

    Raises:
        InvalidPlantError: With every fault that was found.
    """
    plant = expand_orders(plant)
    if faults := list(size_faults(plant)):
        raise InvalidPlantError(faults)
    try:
        parsed = parse_plant(plant)
    except InvalidPlantError as refusal:
        faults = [*refusal.faults, *_plugin_faults(plant, registry)]
        raise InvalidPlantError(sorted(faults, key=_asset_place)) from None
    checker = _Checker(parsed, parsed.settings, registry)
    checker.faults += work_faults(parsed)
    with np.errstate(all="ignore"):
        states = [checker.new_state(index, asset) for index, asset in enumerate(parsed.assets)]
    checker.check_covariates(parsed.assets)
    checker.ask_analyses(states)
    if checker.faults:
        raise InvalidPlantError(checker.faults)
    return parsed, states


def validate(plant: Plant | Mapping[str, Any], registry: Registry) -> list[Fault]:
    """Return every fault that planning would refuse the plant for. A valid plant has none."""
    try:
        check(plant, registry)
    except InvalidPlantError as refusal:
        return list(refusal.faults)
    return []


def _plugin_faults(plant: Any, registry: Registry) -> list[Fault]:
    """Find the plugin-related faults of a plant that failed to parse, to report all at once."""
    checker, assets = _Checker(plant, Settings(), registry), find(plant, ("assets",))
    for index, asset in enumerate(assets if isinstance(assets, list | tuple) else ()):
        try:
            with np.errstate(all="ignore"):
                checker.new_state(index, Asset.model_validate(asset))
        except ValidationError:
            checker.read_options(index, find(asset, ("model",)), find(asset, ("options",)))
            checker.check_families(index, asset)
    return checker.faults


def _asset_place(fault: Fault) -> int:
    """Return the index of the asset that a fault is in, or -1 for a plant-level fault."""
    place = fault.field.removeprefix("assets[").partition("]")[0]
    return int(place) if fault.field.startswith("assets[") and place.isdigit() else -1


def _with_cost_of_modes(asset: Asset) -> Asset:
    """The asset with a failure cost, if only its modes have one, so that simple models apply."""
    if asset.costs.failure or not (cost := blended_failure_cost(asset)):
        return asset
    return asset.model_copy(update={"costs": asset.costs.model_copy(update={"failure": cost})})


class _Checker:
    """Checks assets against the registry, and collects the faults in `faults`."""

    def __init__(self, plant: Any, settings: Settings, registry: Registry) -> None:
        self.plant, self.settings, self.models = plant, settings, registry.models
        self.registry, self.analyses = registry, registry.analyses
        self.faults: list[Fault] = []
        assets = plant.assets if isinstance(plant, Plant) else []
        self.members = pool_members(assets)
        self.component_pools = {part.pool for asset in assets for part in asset.components or ()}
        self.lender = Lender(assets) if isinstance(plant, Plant) else None
        self.pools: dict[str, AssetState] = {}
        self.twins = Twins(self.models.values())
        self.defaults: dict[str, Any] = {
            name: model.Options()
            for name, model in self.models.items()
            if not any(field.is_required() for field in model.Options.model_fields.values())
        }

    def new_state(self, index: int, asset: Asset) -> AssetState:
        """Check one asset, select its route, and find the models and analyses that apply."""
        content = self.twins.content(asset)
        if (state := self.twins.state_of(content, index, asset)) is None:
            known_faults = len(self.faults)
            state = self._checked(index, asset)
            if len(self.faults) == known_faults:
                self.twins.add(content, state)
        with state.guarded("") as guard:
            for name, analysis in self.analyses.items():
                guard.doing = f"The analysis {name}"
                state.wanted_by += [name] * bool(analysis.applies(state.facts))
        return state

    def _checked(self, index: int, asset: Asset) -> AssetState:
        known_faults = len(self.faults)
        options = self.read_options(index, asset.model, asset.options)
        self.check_families(index, asset)
        self._check_practice(index, asset)
        unit = canonical_unit(asset.time_unit or self.settings.time_unit or DEFAULT_UNIT)
        usage = asset.usage_per_year or CALENDAR.get(unit, 1.0)
        facts = Facts(
            asset=self._with_class(index, _with_cost_of_modes(asset)),
            settings=self.settings,
            count=asset.units,
            time_unit=unit,
            usage_per_year=usage,
            route=None,
            options=options,
            lives=self.registry.lives,
        )
        pinned = self.models.get(asset.model or "")
        pin = Pin(pinned.route, f"model is {asset.model}") if pinned and pinned.route else None
        state = self._routed(index, facts, pin)
        state.components = [
            self._routed(
                index, replace(facts, asset=self._with_class(index, part, place)), _COMPONENT
            )
            for place, part in enumerate(asset.component_assets())
        ]
        if len(self.faults) == known_faults and not asset.retired:
            self._ask_models(state)
            state.warnings.extend(input_warnings(state))
        return state

    def _with_class(self, index: int, asset: Asset, component: int | None = None) -> Asset:
        """Return the asset with the costs that its class lends. Refuse it if the class lacks
        any."""
        if asset.asset_class is None or asset.retired:
            return asset
        if self.lender is None:  # the plant is refused, and what its classes have is not known
            return asset.model_copy(
                update={"costs": asset.costs.model_copy(update={"failure": LENT})}
            )
        path: Path = (index,) if component is None else (index, "components", component)
        asset, recorded = (
            self.lender.with_costs(asset),
            any(vars(asset)[key] for key in FAILURE_EVIDENCE),
        )
        if learns_life(asset) and not self.lender.has_records:
            complaint = Coded(
                "INSUFFICIENT_RECORDS",
                "has no records to learn from. Give an asset with a class history or life_data.",
            )
            self._refuse((*path, "asset_class"), complaint)
        elif (recorded or asset.prior or learns_life(asset)) and asset.costs.failure is None:
            complaint = Coded("MISSING_FIELD", "is missing. Give the whole cost of one failure.")
            self._refuse((*path, "costs", "failure"), complaint)
        return asset

    def _routed(self, index: int, facts: Facts, pin: Pin | None) -> AssetState:
        """Create the state of an asset or component, with its own route or its pool's."""
        asset, name = facts.asset, facts.asset.pool
        if name is None:
            selected = select_route(facts, pin)
            facts = replace(facts, route=selected.route, drift=selected.drift)
            return AssetState(
                index,
                facts,
                early_evidence=selected.evidence,
                reasons=selected.reasons,
                warnings=selected.warnings,
            )
        if name not in self.pools:
            pooled = pool_records(name, self.members.get(name, [asset]))
            # Whichever member comes first, one component among the members needs lives.
            pin = Pin("lifetime", "it has a component") if name in self.component_pools else pin
            self.pools[name] = self._routed(
                index, replace(facts, asset=pooled, count=pooled.units), pin
            )
        pool = self.pools[name]
        if key := difference(facts, pool.facts):
            self._refuse(
                (index,),
                Coded(
                    "CONFLICTING_FIELDS",
                    f'differs in its {key} from the rest of the pool "{name}". Make them alike.',
                ),
            )
        return AssetState(index, replace(facts, route=pool.facts.route), pool=pool)

    def check_families(self, index: int, asset: Any) -> None:
        """Refuse each life distribution that the asset names and no plugin supplies."""
        for path, complaint in family_breaches(asset, self.registry):
            self._refuse((index, *path), complaint)

    def check_covariates(self, assets: Sequence[Asset]) -> None:
        """Refuse each covariate of the classes' members whose effect cannot be fitted."""
        if any(asset.covariates for asset in assets):
            places = [index for index, asset in enumerate(assets) if learns_life(asset)]
            for row, name, complaint in design_breaches([assets[index] for index in places]):
                self._refuse((places[row], "covariates", name), complaint)

    def _check_practice(self, index: int, asset: Asset) -> None:
        """Refuse a `current_policy` of a kind that no installed model has."""
        if asset.current_policy and (kind := asset.current_policy.kind):
            kinds = sorted({each for model in self.models.values() for each in model.kinds})
            if kind not in kinds:
                complaint = Coded(
                    "UNKNOWN_NAME",
                    f"names no kind of policy, got {show(kind)}. {suggest(kind, kinds)}",
                )
                self._refuse((index, "current_policy", "kind"), complaint)

    def read_options(self, index: int, pinned: Any, given: Any) -> dict[str, Any]:
        """Check the model names that an asset uses, and return each model's validated options."""
        if isinstance(pinned, str) and pinned and pinned not in self.models:
            way_out = self._way_to_model(pinned)
            self._refuse(
                (index, "model"),
                Coded("UNKNOWN_NAME", f"names no installed model, got {show(pinned)}. {way_out}"),
            )
        if not given or not isinstance(given, Mapping):
            return self.defaults
        options = dict(self.defaults)
        for name, values in given.items():
            if name not in self.models:
                way_out = self._way_to_model(name)
                self._refuse(
                    (index, "options", str(name)),
                    Coded("UNKNOWN_NAME", f"names no installed model. {way_out}"),
                )
            elif isinstance(values, Mapping):
                form, place = self.models[name].Options, ("assets", index, "options", name)
                try:
                    options[name] = form.model_validate(values)
                except ValidationError as error:
                    self.faults += faults_from(error, form, self.plant, place)
        return options

    def _ask_models(self, state: AssetState) -> None:
        """Find the models that apply to an asset, and record a fault if none does."""
        facts, pinned = state.facts, state.facts.asset.model
        lacking: dict[str, str] = {}
        with state.guarded("") as guard:
            for name in [pinned] if pinned else self.models:
                guard.doing, model = f"The model {name}", self.models[name]
                missing = model.missing(facts) if name in facts.options else f"options.{name}"
                if missing is None:
                    state.models.append(model)
                else:
                    lacking[name] = missing
        with state.guarded("The choice of models"):
            if alone := [model for model in state.models if model.competes_alone(facts)]:
                state.models, pinned = alone[:1], alone[0].name
        for model in state.models:
            with state.guarded(f"The model {model.name}"):
                for each in model.check(facts):
                    self._refuse((state.index, *each.path), each.complaint)
        if state.models or state.error:
            needs = "; ".join(f"{name} needs {lack}" for name, lack in lacking.items())
            state.passed_over = [f"Of the other models, {needs}."] if needs else []
            if pinned:
                state.passed_over = [f"Only the {pinned} model competes."]
        elif pinned:
            self._refuse(
                (state.index, "model"),
                Coded("MISSING_FIELD", f"is {pinned}, which needs {lacking[pinned]}."),
            )
        elif not any(map(facts.has, EVIDENCE)):
            complaint = Coded(
                "MISSING_FIELD", f"has no evidence. Give one of: {', '.join(EVIDENCE)}."
            )
            self._refuse((state.index,), complaint)
        else:
            needs = "".join(f" {name} needs {lack}." for name, lack in lacking.items())
            self._refuse((state.index,), Coded("NO_MODEL", f"suits no installed model.{needs}"))

    def ask_analyses(self, states: Sequence[AssetState]) -> None:
        """Record each analysis's objections to the assets that it applies to."""
        for name, analysis in self.analyses.items():
            if wanted := {
                state.facts.asset.id: state for state in states if name in state.wanted_by
            }:
                with next(iter(wanted.values())).guarded(f"The analysis {name}"):
                    for each in analysis.check([state.facts for state in wanted.values()]):
                        self._refuse((wanted[each.asset].index, *each.path), each.complaint)

    def _way_to_model(self, name: Any) -> str:
        """Suggest a model for an unknown name, and list the plugins that failed to load."""
        return " ".join([suggest(name, self.models), *self.registry.warnings])

    def _refuse(self, path: Path, complaint: str) -> None:
        self.faults.append(Fault.at(self.plant, ("assets", *path), complaint))
