"""The Plan, field for field as in proto/wearwise_api/v1/plan.proto, which documents it."""

from typing import Annotated, Any

from pydantic import Field, computed_field, model_validator

from wearwise.spec.budget_year import BridgeStep, DateRange, Month, Seasons, YearSpent
from wearwise.spec.causes import Restoration
from wearwise.spec.charts import Chart, Series
from wearwise.spec.coded import CodedText, WithWarnings
from wearwise.spec.condition import Degradation
from wearwise.spec.details import SORTED, Details
from wearwise.spec.families import Intensity, Lifetime
from wearwise.spec.inspections import Moves
from wearwise.spec.result import Result
from wearwise.spec.sources import Source
from wearwise.spec.spending import Budget, Quantile
from wearwise_api.codes import Coded, code_of


class Curve(Result):
    intervals: list[float]
    costs: list[float]
    expected_costs: list[float] = Field(default_factory=list)


class IntervalRange(Result):
    low: float
    high: float | None = None


class PricedPolicy(Result):
    model: str
    kind: str
    summary: str
    interval: float | None = None
    near_optimal: IntervalRange | None = None
    due_in: float | None = None
    overdue: bool = False
    cost_rate: float
    yearly_cost: float
    saving: float | None = None
    yearly_saving: float | None = None
    downtime_cost: float | None = None
    current: bool = False
    saving_on_current: float | None = None
    expected_cost: float | None = None
    ruled_out: str = ""
    curve: Curve | None = None
    details: Details = Field(default_factory=dict)
    charts: list[Chart] = Field(default_factory=list)


class GoodnessOfFit(Result):
    distance: float
    p_value: float | None = None
    test: str = ""


class ParameterInterval(Result):
    name: str
    low: float
    high: float
    confidence: float


class RemainingLife(Result):
    mean: float
    quantiles: list[Quantile]
    within_lead_time: float
    within_year: float
    wear_rate: float


class FittedMode(Result):
    id: str
    lifetime: Lifetime | None = None
    failures: int | None = None
    share_of_failures: float
    chance_of_wear: float | None = None
    parameter_intervals: list[ParameterInterval] = Field(default_factory=list)


class FittedEffect(Result):
    covariate: str
    category: str = ""
    compared_with: str = ""
    step: float | None = None
    hazard_ratio: float
    low: float | None = None
    high: float | None = None


class Evidence(Result):
    laplace: float | None = None
    lewis_robinson: float | None = None
    order_test: float | None = None
    trend: str = ""
    lifetime: Lifetime | None = None
    intensity: Intensity | None = None
    degradation: Degradation | None = None
    remaining_life: RemainingLife | None = None
    parameter_intervals: list[ParameterInterval] = Field(default_factory=list)
    goodness_of_fit: GoodnessOfFit | None = None
    failures: int | None = None
    suspensions: int | None = None
    mean_life: float | None = None
    observed: list[Series] = Field(default_factory=list)
    life_curve: Series | None = None
    chance_of_wear: float | None = None
    drift: float | None = None
    modes: list[FittedMode] = Field(default_factory=list)
    effects: list[FittedEffect] = Field(default_factory=list)
    relative_hazard: float | None = None
    restoration: Restoration | None = None
    transitions: list[Moves] = Field(default_factory=list)
    components: list["ComponentEvidence"] = Field(default_factory=list)


class ComponentEvidence(Result):
    id: str
    evidence: Evidence


Evidence.model_rebuild()


class InputValue(Result):
    input: str
    value: float


class Prospect(Result):
    model: str
    kind: str
    mean_cost: float
    chance_cheapest: float
    opportunity_loss: float
    difference: list[Quantile]


class Decision(Result):
    risk: float
    evpi: float
    standard_error: float
    evppi: list[InputValue]
    evsi: list[InputValue]
    policies: list[Prospect]
    draws: int


class Question(Result):
    asset: str
    input: str
    value: float
    ten_more_lives: float | None = None


class Failures(Result):
    component: str = ""
    count: float
    cost_each: float


class AssetPlan(Result, WithWarnings):
    id: str
    area: str = ""
    asset_class: str = ""
    count: int
    time_unit: str
    usage_per_year: float
    evidence: Evidence | None = None
    policy: PricedPolicy | None = None
    alternatives: list[PricedPolicy] = Field(default_factory=list)
    reasons: list[str] = Field(default_factory=list)
    warnings: list[CodedText] = Field(default_factory=list)
    error: CodedText | None = None
    due_on: str = ""
    decision: Decision | None = None
    budget: Budget | None = None
    failures: list[Failures] = Field(default_factory=list)
    analyses: Annotated[dict[str, Details], SORTED] = Field(default_factory=dict)

    @computed_field(repr=False)  # type: ignore[prop-decorator]
    @property
    def error_code(self) -> str | None:
        """The code of `error`; None if there is no error."""
        return None if self.error is None else code_of(self.error)

    @model_validator(mode="before")
    @classmethod
    def _read_error_code(cls, data: Any) -> Any:
        if isinstance(data, dict) and "error_code" in data:
            data = dict(data)
            code, error = data.pop("error_code"), data.get("error")
            if code and isinstance(error, str):
                data["error"] = Coded(str(code), error)
        return data


class AreaPlan(Result):
    name: str
    complete: bool
    yearly_cost: float | None = None
    budget: Budget | None = None


class AssetSpread(Result):
    asset: str
    share: float
    thin_data: float


class Spread(Result):
    confidence: float
    margin: float
    chance: float
    thin_data: float
    inflation: float
    lean: float = 0.0
    shared: float = 0.0
    assets: list[AssetSpread]


class Cut(Result):
    asset: str
    was: str
    now: str
    saved: float
    added: float


class FrontierPoint(Result):
    cap: float
    yearly_cost: float
    cost_of_each_cut: float | None = None


class Cap(Result):
    met: bool
    caps: list[float]
    planned_spend: list[float]
    least_spend: list[float]
    gap: float
    extra_cost: float
    cuts: list[Cut]
    frontier: list[FrontierPoint]


class Pattern(Result):
    preventive_years: list[bool]
    budget: Budget


class BudgetLine(Result):
    kind: str
    name: str
    summary: str
    yearly_cost: float
    budget: Budget | None = None
    fixed: bool = False


class AssetClass(Result):
    name: str
    assets: int
    failures: int
    failures_per_year: float
    shape: float
    shape_interval: IntervalRange
    failure_cost: float | None = None
    yearly_cost: float = 0.0
    advice: str = ""


class FittedLevel(Result):
    next_year: float
    error: float
    shock: float
    walk: float
    growth: float
    stated: bool = False


class SharedModel(Result):
    yearly_weight: float
    failures: FittedLevel | None = None
    prices: FittedLevel | None = None
    effects: list[FittedEffect] = Field(default_factory=list)


class Plan(Result, WithWarnings):
    """How to maintain each asset, and what to budget. Check `complete` before using a total."""

    name: str = ""
    currency: str = ""
    complete: bool
    assets: list[AssetPlan] = Field(default_factory=list)
    asset_count: int | None = None
    yearly_cost: float | None = None
    yearly_saving: float | None = None
    saving_on_current: float | None = None
    budget: Budget | None = None
    without_prevention: Budget | None = None
    areas: list[AreaPlan] = Field(default_factory=list)
    analyses: Annotated[dict[str, Details], SORTED] = Field(default_factory=dict)
    warnings: list[CodedText] = Field(default_factory=list)
    spread: Spread | None = None
    cap: Cap | None = None
    patterns: list[Pattern] = Field(default_factory=list)
    sources: list[Source] = Field(default_factory=list)
    questions: list[Question] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)
    as_of: str = ""
    downtime_cost: float | None = None
    lines: list[BudgetLine] = Field(default_factory=list)
    classes: list[AssetClass] = Field(default_factory=list)
    shared: SharedModel | None = None
    budget_years: list[DateRange] = Field(default_factory=list)
    months: list[Month] = Field(default_factory=list)
    seasons: list[Seasons] = Field(default_factory=list)
    past_years: list[YearSpent] = Field(default_factory=list)
    bridge: list[BridgeStep] = Field(default_factory=list)
    seed: int
    runs: int
    versions: Annotated[dict[str, str], SORTED] = Field(default_factory=dict)

    def __eq__(self, other: object) -> bool:
        """The library's subclass adds methods, and no fields."""
        return isinstance(other, Plan) and vars(self) == vars(other)

    def asset(self, id: str) -> AssetPlan:
        """The answer for the asset with this id."""
        for asset in self.assets:
            if asset.id == id:
                return asset
        raise KeyError(f"the plan has no asset {id!r}")
