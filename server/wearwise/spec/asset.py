"""An asset: one machine or part, or several identical ones."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from wearwise import stats
from wearwise.spec.amounts import Costs, Durations, Outage
from wearwise.spec.base import (
    Breach,
    Count,
    List,
    NotNegative,
    Positive,
    Section,
    Text,
    Truth,
    at_most_one,
    is_number,
    size,
)
from wearwise.spec.capital import Capital, OperatingCost
from wearwise.spec.causes import Effect, Mode, Restoration, cause_breaches
from wearwise.spec.columns import Columns
from wearwise.spec.components import Component, Stops, machine_breaches
from wearwise.spec.condition import Degradation, Monitoring, Repair, condition_breaches
from wearwise.spec.details import Details
from wearwise.spec.failing import AUTO, FAILURE_EVIDENCE, failure_breaches, lacks_cost
from wearwise.spec.families import Intensity, Lifetime, Prior
from wearwise.spec.inspections import Condition, inspection_breaches
from wearwise.spec.practice import CurrentPolicy
from wearwise.spec.records import History, LifeData
from wearwise.spec.resources import Hidden, Spares, hidden_breaches
from wearwise.spec.spend import Spend
from wearwise_api.codes import Coded
from wearwise_api.errors import show

EVIDENCE = (
    *FAILURE_EVIDENCE,
    "components",
    "capital",
    "operating_cost",
    "degradation",
    "prior",
    "spend",
    "modes",
    "condition",
)
UNCLASSIFIED = "unclassified"
"""The class of assets from work orders that have no other. They need not be of one kind."""
_SHARED = (
    *("age", "costs", "fit", "prior", "pool", "asset_class", "outage", "current_policy"),
    *FAILURE_EVIDENCE,
)
FAMILIES = (*stats.LIVES, *stats.INTENSITIES, *stats.WEARS, AUTO)


def _without_nulls(options: Any) -> Any:
    if not isinstance(options, Mapping):
        return options
    return {name: values for name, values in options.items() if values is not None}


class Asset(Section):
    """One machine or part, or several identical ones."""

    id: Text
    """A name that is unique in the plant."""
    area: Text | None = None
    """Assets with the same area get a budget together."""
    count: Count | None = None
    """Identical units. Default: the length of any list of its units, such as ages, else 1."""
    age: NotNegative | None = None
    """The present age of every unit. With no age, the budget starts from the steady state."""
    ages: List[NotNegative] | None = None
    """The present age of each unit, in place of age."""
    names: List[Text] | None = None
    """The name of each unit, for a plan that lists the units one by one."""
    covariates: Columns | None = None
    """By name, a covariate's value for all the units in service, or for each."""
    time_unit: Text | None = None
    """The unit of this asset's times. Default: the plant's."""
    usage_per_year: Positive | None = None
    """One unit's use in a year, in time_unit. Default: the whole year."""
    costs: Costs = Costs()
    durations: Durations = Durations()
    outage: Outage | None = None
    current_policy: CurrentPolicy | None = None
    fit: Annotated[Text, Field(json_schema_extra={"enum": [*FAMILIES]})] | None = None
    """The family to fit to the records, and with it the route."""
    model: Text | None = None
    """The only model whose policies compete."""
    options: Annotated[
        dict[str, Details], Field(default_factory=dict), BeforeValidator(_without_nulls)
    ]
    """Each model's own inputs, by its name."""
    prior: Prior | None = None
    pool: Text | None = None
    """Assets with the same pool are identical: their records are fitted together."""
    asset_class: Text | None = None
    """Assets with the same class are similar, and learn their shape, rate and cost together."""
    retired: Truth | None = None
    """True if it is out of service for good, and costs nothing."""
    preventive_years: List[Truth] | None = None
    """For each of the budget's years: false switches prevention off."""
    protected: Truth = False
    """True if neither a cap nor a pattern of years may cut its prevention."""
    level_volatility: Annotated[NotNegative, Field(le=2)] = 0.0
    """The standard deviation of a year's change in the log level of its unplanned spending."""
    lifetime: Lifetime | None = None
    intensity: Intensity | None = None
    history: History | None = None
    life_data: LifeData | None = None
    modes: List[Mode] | None = None
    """The ways in which a unit fails, each with its own life and cost."""
    effects: List[Effect] | None = None
    """With lifetime: the known effects of covariates on its hazard."""
    condition: Condition | None = None
    restoration: Restoration | None = None
    components: List[Component] | None = None
    """Parts in series: any one's failure, and any planned work, stops the whole asset."""
    stops: Stops = Stops()
    capital: Capital | None = None
    operating_cost: OperatingCost | None = None
    spend: Spend | None = None
    degradation: Degradation | None = None
    monitoring: Monitoring | None = None
    repair: Repair | None = None
    hidden: Hidden | None = None
    spares: Spares | None = None

    @property
    def units(self) -> int:
        """`count`, or its default."""
        if listed := self.count or len(self.ages or self.names or ()):
            return listed
        return max(
            len((self.history and self.history.units) or [None]),
            len((self.capital and self.capital.use_by_rank) or [None]),
            len(self.condition.in_service) if self.condition else 1,
            *(len(column.values) for column in (self.covariates or {}).values()),
        )

    def component_assets(self) -> list["Asset"]:
        """Each component as an asset of its own, to have its evidence weighed in the same way."""

        def as_asset(part: Component) -> Asset:
            own = {key: value for key, value in part if key in _SHARED and value is not None}
            inherited = {"id": f"{self.id}/{part.id}", "count": self.units, "age": self.age}
            return Asset.model_validate(inherited | own)

        return [as_asset(part) for part in self.components or ()]

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        yield from failure_breaches(given, FAMILIES)
        yield from at_most_one(given, ("age", "ages"))
        count, ages = given.get("count"), size(given.get("ages"))
        if ages and is_number(count) and ages != count:
            yield (
                ("ages",),
                Coded(
                    "WRONG_LENGTH",
                    f"must have an age for each of the {show(count)} units, got {ages}",
                ),
            )
        if "operating_cost" in given and lacks_cost(given, "preventive"):
            yield (
                ("costs", "preventive"),
                Coded("MISSING_FIELD", "is missing. Give the cost of a replacement."),
            )
        yield from at_most_one(given, ("capital", "operating_cost"))
        yield from _rival_breaches(given)
        yield from machine_breaches(given)
        yield from condition_breaches(given)
        yield from hidden_breaches(given)
        yield from cause_breaches(given)
        yield from inspection_breaches(given)


def _rival_breaches(given: Mapping[str, Any]) -> Iterator[Breach]:
    """The cheapest policy would be that of whichever evidence covers the fewest costs."""
    kinds = (
        (*FAILURE_EVIDENCE, "prior", "modes", "condition"),
        ("components",),
        ("capital", "operating_cost"),
        ("degradation",),
    )
    found = [keys[0] for kind in kinds if (keys := [key for key in kind if key in given])]
    if len(found) > 1 and "model" not in given:
        way_out = "Make an asset of each, or set model to use only one."
        yield (
            (),
            Coded(
                "CONFLICTING_FIELDS",
                f"has {' and '.join(found)}, which price different things. {way_out}",
            ),
        )
