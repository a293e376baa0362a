"""Names from earlier releases, which stay usable beside the names that replaced them.

Nothing in Wearwise itself uses an alias. tests/release holds the public ones.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

RENAMED_IN_STATS = {
    "EvenGenerator": "QuasiMonteCarloGenerator",
    "Lives": "CensoredData",
    "OwnRate": "UnitWearRate",
    "Rises": "Increments",
    "all_dips": "local_minima",
    "as_variables": "regression_variables",
    "centring": "aggregation_factors",
    "gauss": "gauss_legendre",
    "lean": "aggregation_bias",
    "losses": "opportunity_losses",
    "mean_failures": "mean_cumulative_function",
    "outline": "central_quantiles",
    "own_rate": "unit_wear_rate",
    "renewal_roughly": "approximate_renewal_at",
    "shares_failed": "kaplan_meier_points",
    "value_of_learning": "partial_information_value",
}
"""Today's name for each released name of `wearwise.stats`."""

MOVED_MODULES = {
    "files.dates": "files.tables.dates",
    "files.document": "files.plant.document",
    "files.events": "evidence.work_orders.events",
    "files.extent": "evidence.work_orders.observation_window",
    "files.grids": "files.tables.grids",
    "files.guessing": "files.work_orders.guessing",
    "files.histories": "evidence.work_orders.histories",
    "files.numbers": "files.tables.numbers",
    "files.orders": "files.work_orders.export",
    "files.periods": "files.tables.periods",
    "files.plant_file": "files.plant.plant_file",
    "files.replay": "evidence.work_orders.replay",
    "files.resolving": "files.plant.references",
    "files.scalars": "files.plant.scalars",
    "files.sections": "files.tables.sections",
    "files.starter": "files.work_orders.starter",
    "files.table": "files.tables.table",
    "planning.cancelling": "planning.cancellation",
    "planning.checking": "planning.validation",
    "planning.chunks": "planning.execution.chunks",
    "planning.cluster": "planning.execution.cluster",
    "planning.collecting": "_gc_pause",
    "planning.cutbacks": "planning.cap.options",
    "planning.decision": "planning.decision_risk",
    "planning.dossier": "planning.asset_state",
    "planning.estimation": "evidence.family_selection",
    "planning.evidence": "planning.fitting",
    "planning.executors": "planning.execution.executors",
    "planning.knapsack": "planning.cap.knapsack",
    "planning.observed": "evidence.plot_data",
    "planning.patterns": "planning.budget.patterns",
    "planning.pools": "evidence.pools",
    "planning.routing": "evidence.model_selection",
    "planning.spread": "planning.budget.spread",
    "planning.sums": "planning.budget.aggregate",
    "planning.unprevented": "planning.budget.baseline",
    "planning.wear_evidence": "evidence.routes.degradation",
    "stats.arrays": "stats.numerics.arrays",
    "stats.cycles": "stats.simulation.renewal_process",
    "stats.empirical": "stats.inference.nonparametric",
    "stats.evenly": "stats.numerics.quasi_monte_carlo",
    "stats.family": "stats.distributions.family",
    "stats.fit": "stats.inference.fit",
    "stats.fitting": "stats.inference.maximum_likelihood",
    "stats.fleets": "stats.simulation.fleet_sampling",
    "stats.forms": "stats.inference.location_scale",
    "stats.goodness": "stats.inference.goodness_of_fit",
    "stats.horizon": "stats.simulation.horizon",
    "stats.information": "stats.inference.value_of_information",
    "stats.intensities": "stats.distributions.intensities",
    "stats.lives": "stats.distributions.lives",
    "stats.optimum": "stats.numerics.optimum",
    "stats.passage": "stats.distributions.first_passage",
    "stats.periodic": "stats.simulation.block_replacement",
    "stats.priors": "stats.inference.expert_prior",
    "stats.profile": "stats.inference.profile_likelihood",
    "stats.quadrature": "stats.numerics.quadrature",
    "stats.records": "stats.inference.history",
    "stats.renewal": "stats.distributions.renewal_function",
    "stats.rules": "stats.simulation.age_rule",
    "stats.solving": "stats.numerics.solvers",
    "stats.starts": "stats.simulation.initial_state",
    "stats.surface": "stats.inference.grid_posterior",
    "stats.trend": "stats.inference.trend",
    "stats.wear": "stats.distributions.wear",
    "stats.wear_fitting": "stats.inference.wear_fitting",
    "stats.weibull3": "stats.inference.weibull3",
}
"""Today's path for each released module, both within `wearwise`."""


def released_in_stats(name: str) -> Any:
    """The value in `wearwise.stats` that an earlier release called `name`.

    Raises:
        AttributeError: If no release had the name.
    """
    if name in RENAMED_IN_STATS:
        return getattr(import_module("wearwise.stats"), RENAMED_IN_STATS[name])
    if f"stats.{name}" in MOVED_MODULES:
        return import_module(f"wearwise.stats.{name}")
    raise AttributeError(f"module 'wearwise.stats' has no attribute {name!r}")


class MovedModules:
    """An import hook that serves each released module path from the module's present place."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        loader: Any = self
        return (
            ModuleSpec(name, loader) if package == "wearwise" and inner in MOVED_MODULES else None
        )

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python create an ordinary, empty module."""

    def exec_module(self, module: ModuleType) -> None:
        present = f"wearwise.{MOVED_MODULES[module.__name__.partition('.')[2]]}"
        found = {
            name: value for name, value in vars(import_module(present)).items() if name[0] != "_"
        }
        renamed = {old: found[new] for old, new in RENAMED_IN_STATS.items() if new in found}
        vars(module).update(renamed | found)


def install() -> None:
    """Make the released module paths importable."""
    sys.meta_path.append(MovedModules())
