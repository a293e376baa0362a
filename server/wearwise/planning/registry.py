"""The life distributions, models and analyses that a planner may use."""

import inspect
import re
from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from importlib import metadata
from typing import Any, Self, TypeVar, get_args

import pluggy

from wearwise import stats
from wearwise.evidence import builtin_lives
from wearwise.planning.errors import describe_error, without_folders
from wearwise.sdk import Analysis, Model, ModelOptions, Route, hooks
from wearwise.spec import AUTO, Asset, Costs, LifeInfo, ModelInfo
from wearwise_api import Coded, WearwiseError

# A plan's numbers depend on the versions of these. OR-Tools chooses under a cap and groups work.
_LIBRARIES = (hooks.PROJECT, "numpy", "scipy", "ortools")
_COSTS = [f"costs.{name}" for name in Costs.model_fields]

_Supplied = TypeVar("_Supplied", Model, Analysis)


class PluginError(WearwiseError):
    """A plugin was refused at registration."""


class Registry:
    """The life distributions, models and analyses that a plan may use.

    `Registry.installed()` loads every installed plugin. `Registry()` has the built-in life
    distributions, and no models.

    Args:
        plugins: Modules or objects to register, each with functions marked `@sdk.hookimpl`.

    Raises:
        PluginError: If one of the plugins is refused.
    """

    def __init__(self, plugins: Iterable[object] = ()) -> None:
        self.lives: dict[str, type[stats.Life]] = {}
        """The families of life distributions, by name."""
        self.models: dict[str, Model] = {}
        """The models, by name."""
        self.analyses: dict[str, Analysis] = {}
        """The analyses, by name."""
        self.warnings: list[str] = []
        """A sentence for each installed plugin that could not be loaded."""
        self.versions = dict(_library_versions())
        """The versions of the packages that a plan's numbers depend on, by package name."""
        self._manager = _new_manager()
        for plugin in builtin_lives, *plugins:
            self.register(plugin)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle without the plugin manager, as a worker needs only what the plugins supplied."""
        return {key: value for key, value in vars(self).items() if key != "_manager"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _manager=_new_manager())

    @classmethod
    def installed(cls) -> Self:
        """Return a new registry with every plugin in the entry point group `wearwise`.

        A plugin that cannot be imported or is refused is left out, and named in `warnings`.
        """
        registry = cls()
        for point, distribution, version in _entry_points():
            try:
                registry.register(point.load(), f"{point.name} (of {distribution})")
            except PluginError as error:
                registry.warnings.append(Coded("PLUGIN_NOT_LOADED", str(error)))
            except MemoryError:
                raise
            except (Exception, SystemExit) as error:
                registry.warnings.append(
                    Coded(
                        "PLUGIN_NOT_LOADED",
                        f"The plugin {point.name} (of {distribution}) could not be imported: "
                        f"{describe_error(error)}",
                    )
                )
            else:
                registry.versions[distribution] = version
        return registry

    def register(self, plugin: object, name: str | None = None) -> None:
        """Add all the life distributions, models and analyses that a plugin supplies.

        Args:
            plugin: A module or object with functions marked `@sdk.hookimpl`.
            name: The plugin's name in error messages. The default is its module or class name.

        Raises:
            PluginError: If the plugin is malformed, uses a name that is taken, or needs a later
                interface. Nothing of the plugin is added then.
        """
        name = name or getattr(plugin, "__name__", type(plugin).__name__)
        others = self._manager.get_plugins()
        try:
            _check_interface(getattr(plugin, "wearwise_interface", 1))
            self._manager.register(plugin, f"{name} #{len(others)}")
            self._manager.check_pending()
            if not self._manager.get_hookcallers(plugin):
                raise ValueError("it has no function marked @hookimpl")
            lives = _with_lives(self.lives, self._call("wearwise_lives", others))
            models = _with_named(self.models, self._call("wearwise_models", others), Model)
            analyses = _with_named(self.analyses, self._call("wearwise_analyses", others), Analysis)
            for new in sorted(models.keys() - self.models.keys()):
                _check_declarations(models[new])
        except Exception as error:
            if plugin not in others and self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            if isinstance(error, MemoryError):
                raise
            raise PluginError(
                f"The plugin {name} was refused: {without_folders(str(error))}"
            ) from error
        self.lives, self.models, self.analyses = lives, models, analyses

    def describe(self) -> list[ModelInfo]:
        """Return the name, description, kinds of policy and options schema of each model."""
        return [
            ModelInfo(
                name=name,
                description=first_paragraph(model),
                kinds=list(model.kinds),
                options_schema=_options_schema(model),
            )
            for name, model in self.models.items()
        ]

    def describe_lives(self) -> list[LifeInfo]:
        """Return the name, description and parameters of each family of life distributions."""
        return [
            LifeInfo(
                name=name,
                description=first_paragraph(family),
                parameters=[each.name for each in fields(family)],
            )
            for name, family in self.lives.items()
        ]

    def _call(self, hook: str, excluded: Iterable[object]) -> list[Any]:
        """Call a hook on every plugin that is not excluded, and join the results."""
        return [
            item for part in self._manager.subset_hook_caller(hook, excluded)() for item in part
        ]


class _Manager(pluggy.PluginManager):
    """Looks for no hook under a name such as `__doc__`, which saves half of a plugin's search."""

    def parse_hookimpl_opts(self, plugin: object, name: str) -> pluggy.HookimplOpts | None:
        return None if name.startswith("__") else super().parse_hookimpl_opts(plugin, name)


def _new_manager() -> pluggy.PluginManager:
    manager = _Manager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    return manager


def _with_named(
    known: dict[str, _Supplied], new: list[Any], kind: type[Any]
) -> dict[str, _Supplied]:
    """Add new models or analyses, sorted by name so that installation order changes no plan."""
    joined = dict(known)
    for item in new:
        if not isinstance(item, kind):
            raise TypeError(f"it supplied {item!r}, which is not an instance of {kind.__name__}")
        if (name := _name_of(item, type(item))) in joined:
            raise ValueError(f'the name "{name}" is taken by {type(joined[name]).__module__}')
        joined[name] = item
    return dict(sorted(joined.items()))


def _with_lives(known: dict[str, type[stats.Life]], new: list[Any]) -> dict[str, type[stats.Life]]:
    """Add new families. The built-in ones keep their order, and the plugins' follow by name."""
    joined, built_in = dict(known), list(stats.LIVES.values())
    for family in new:
        if family not in built_in:
            _check_life(family)
        name = _name_of(family, family)
        if name in (*joined, *stats.INTENSITIES, *stats.WEARS, AUTO, "custom", "mixture"):
            owner = joined[name].__module__ if name in joined else hooks.PROJECT
            raise ValueError(f'the name "{name}" is taken by {owner}')
        joined[name] = family
    return dict(sorted(joined.items(), key=lambda row: "" if row[1] in built_in else row[0]))


def _check_life(family: Any) -> None:
    if not (isinstance(family, type) and issubclass(family, stats.CustomLife)):
        raise TypeError(f"it supplied {family!r}, which is not a subclass of stats.CustomLife")
    if lacking := sorted(family.__abstractmethods__):
        raise TypeError(f"{family.__name__} must define {' and '.join(lacking)}")
    own_fit, declared = issubclass(family, stats.SelfFittingLife), family.declared().values()
    if not own_fit and any(each.below is not None for each in declared):
        raise TypeError(f"{family.__name__} bounds a parameter, so it must be a SelfFittingLife")
    if not declared or (len(declared) > stats.MOST_PARAMETERS and not own_fit):
        raise TypeError(
            f"{family.__name__} must be marked @dataclass(frozen=True), and have 1 to "
            f"{stats.MOST_PARAMETERS} fields as its parameters"
        )
    if inspect.isfunction(family.mean_life):
        raise TypeError(f"{family.__name__}.mean_life must be marked @property")
    if family.wears_above and family.wears_above[0] not in family.declared():
        raise TypeError(f"{family.__name__}.wears_above must name one of its parameters")


def _name_of(item: object, owner: type) -> str:
    name = getattr(item, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise ValueError(f"{owner.__name__} needs a name in snake case, got {name!r}")
    return name


def first_paragraph(documented: object) -> str:
    """Return the first paragraph of a docstring, on one line."""
    return " ".join(inspect.cleandoc(documented.__doc__ or "").split("\n\n")[0].split())


def _check_interface(needed: object) -> None:
    if type(needed) is not int or needed < 1:
        raise TypeError(f"wearwise_interface must be a whole number from 1, got {needed!r}")
    if needed > hooks.INTERFACE:
        raise ValueError(
            f"it needs version {needed} of the plugin interface, and this Wearwise has version "
            f"{hooks.INTERFACE}. Install a later Wearwise."
        )


def _check_declarations(model: Model) -> None:
    if not issubclass(model.Options, ModelOptions):
        raise TypeError(f"the Options of {model.name} must subclass ModelOptions")
    if model.route not in (None, *get_args(Route)):
        raise ValueError(f"the route of {model.name} must be one of {get_args(Route)} or None")
    for part in "kinds", "needs", "reads":
        if isinstance(getattr(model, part), str):
            raise TypeError(f"the {part} of {model.name} must be a tuple, such as ('x',)")
    for key in (*model.needs, *(model.reads or ())):
        if key.partition(".")[0] not in Asset.model_fields or (
            key.startswith("costs.") and key not in _COSTS
        ):
            raise ValueError(f'{model.name} names "{key}", which is no key of an asset')


def _options_schema(model: Model) -> dict[str, Any]:
    schema = model.Options.model_json_schema() | {"title": f"Options of {model.name}"}
    if model.Options is ModelOptions:
        schema["description"] = "This model has no options."
    return schema


@cache
def _entry_points() -> list[tuple[metadata.EntryPoint, str, str]]:
    """List the plugins' entry points, Wearwise's first so that a name clash refuses the other."""
    points = [
        (point, point.dist.name, point.dist.version)
        for point in metadata.entry_points(group=hooks.PROJECT)
        if point.dist is not None
    ]
    return sorted(points, key=lambda row: (row[1] != hooks.PROJECT, row[1], row[0].name))


@cache
def _library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _LIBRARIES}
