"""The contract suite for plugin authors. See docs/plugins.md."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from wearwise import planning
from wearwise.files import PlantFile
from wearwise.sdk import Case, hookimpl
from wearwise.sdk.contract import Contract
from wearwise.spec import DEFAULT_UNIT, parse_plant


class ModelContract(Contract):
    """Subclass it as `class TestMine(ModelContract)`, and set `model`, and `plant` or `assets`."""

    plant: ClassVar[str]
    """A plant file, from the test's own folder, with assets that the model applies to."""

    def __init_subclass__(cls) -> None:
        if "plant" in vars(cls):
            file = PlantFile(Path(inspect.getfile(cls)).parent / cls.plant)
            with file.locating():
                loaded = parse_plant(file.data)
            unit = {"time_unit": loaded.time_unit or DEFAULT_UNIT}
            cls.assets = [unit | asset.to_mapping() for asset in loaded.assets]

    def cases(self, assets: Sequence[Mapping[str, Any]], **budget: Any) -> list[Case]:
        plugin = ModuleType("under_test")
        vars(plugin)["wearwise_models"] = hookimpl(lambda: [self.model])
        pinned = [{**asset, "model": self.model.name} for asset in assets]
        plant = {"time_unit": "day", "budget": budget, "assets": pinned}
        return planning.cases_of(plant, planning.Registry([plugin]))
