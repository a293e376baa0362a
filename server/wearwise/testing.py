"""The contract suite for plugin authors. See docs/plugins.md."""

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any

from wearwise import planning
from wearwise.sdk import Case, hookimpl
from wearwise.sdk.contract import Contract


class ModelContract(Contract):
    """Subclass it as `class TestMine(ModelContract)`, and set `model` and `assets`."""

    def cases(self, assets: Sequence[Mapping[str, Any]], **budget: Any) -> list[Case]:
        plugin = ModuleType("under_test")
        vars(plugin)["wearwise_models"] = hookimpl(lambda: [self.model])
        pinned = [{**asset, "model": self.model.name} for asset in assets]
        plant = {"time_unit": "day", "budget": budget, "assets": pinned}
        return planning.cases_of(plant, planning.Registry([plugin]))
