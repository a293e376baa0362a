"""The contract suites for plugin authors. See docs/plugins.md."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from wearwise import planning, stats
from wearwise.files import PlantFile
from wearwise.sdk import Analysis, Case, Model, hookimpl
from wearwise.sdk.contract import Contract
from wearwise.sdk.life_contract import LifeChecks
from wearwise.sdk.schemas import departures, result_schema, undescribed
from wearwise.spec import DEFAULT_UNIT, parse_plant


class ModelContract(Contract):
    """The pytest suite that every model should pass.

    Subclass it as `class TestMine(ModelContract)`. Set `model` to an instance of the model, and
    give it assets as either `plant` or `assets`. At least one asset must have no age or level of
    wear, so that the steady state can be tested.
    """

    plant: ClassVar[str]
    """A plant file, relative to the test's folder, with assets that the model applies to."""
    families: ClassVar[Sequence[type[stats.Life]]] = ()
    """Any life distributions from plugins that the assets name."""

    def __init_subclass__(cls) -> None:
        if "plant" in vars(cls):
            file = PlantFile(Path(inspect.getfile(cls)).parent / cls.plant)
            with file.locating():
                loaded = parse_plant(file.data)
            unit = {"time_unit": loaded.time_unit or DEFAULT_UNIT}
            cls.assets = [unit | asset.to_mapping() for asset in loaded.assets]

    def cases(self, assets: Sequence[Mapping[str, Any]], **budget: Any) -> list[Case]:
        """Validate and fit assets, and return the cases that the model would receive.

        Args:
            assets: Mappings as in a plant file. Times are in days, unless an asset has a
                `time_unit`.
            **budget: Keys of the plant's `budget`, such as `runs` and `years`.

        Raises:
            InvalidPlantError: If an asset is invalid, or the model does not apply to it.
            ValueError: If an asset's fit fails.
        """
        plugin = _plugin(models=[self.model], lives=self.families)
        pinned = [{**asset, "model": self.model.name} for asset in assets]
        plant = {"time_unit": "day", "budget": budget, "assets": pinned}
        return planning.cases_of(plant, planning.Registry([plugin]))


class LifeContract(LifeChecks):
    """The contract suite of a life distribution, for pytest.

    Subclass it as `class TestMine(LifeContract)`, and set `lives` to a few members of the family.
    """

    def test_a_registry_accepts_it(self) -> None:
        """Check that a plugin which supplies the family can be registered."""
        family = type(self.lives[0])
        plugins = [] if family in stats.LIVES.values() else [_plugin(lives=[family])]
        assert planning.Registry(plugins).lives[family.name] is family


class AnalysisContract:
    """The contract suite of an analysis, for pytest.

    Subclass it as `class TestMine(AnalysisContract)`, and set `analysis` and `plant`.
    """

    analysis: ClassVar[Analysis]
    """The instance of the analysis to test."""
    plant: ClassVar[str]
    """A plant file, relative to the test's folder. The installed models plan it."""

    def test_its_findings_have_the_declared_form(self) -> None:
        """Check that it gives findings, in the forms `PlantResult` and `AssetResult` if any."""
        registry, name = planning.Registry.installed(), self.analysis.name
        registry.analyses = {}
        registry.register(_plugin(analyses=[self.analysis]))
        file = PlantFile(Path(inspect.getfile(type(self))).parent / self.plant)
        file.refuse([])
        with file.locating():
            plan = planning.assemble(planning.stream_plan(file.data, registry))
        assert plan.complete, plan.warnings
        assert name in plan.analyses or any(name in a.analyses for a in plan.assets), "no findings"
        for form, owners in (
            (self.analysis.PlantResult, [plan.analyses]),
            (self.analysis.AssetResult, [asset.analyses for asset in plan.assets]),
        ):
            if form is not None:
                schema = result_schema(form)
                assert not undescribed(schema), (
                    f"give a description and a unit to {undescribed(schema)}"
                )
                for result in (each[name] for each in owners if name in each):
                    found = list(departures(result, form, schema))
                    assert not found, f"a result departs from {form.__name__}: {found}"


def _plugin(
    models: Sequence[Model] = (),
    lives: Sequence[type[stats.Life]] = (),
    analyses: Sequence[Analysis] = (),
) -> ModuleType:
    plugin = ModuleType("under_test")
    vars(plugin).update(
        wearwise_models=hookimpl(lambda: models),
        wearwise_lives=hookimpl(lambda: lives),
        wearwise_analyses=hookimpl(lambda: analyses),
    )
    return plugin
