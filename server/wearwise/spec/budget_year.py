"""The parts of a Plan that need dates, as in plan.proto, and the outlook for a year under way."""

from pydantic import Field

from wearwise.spec.coded import CodedText, WithWarnings
from wearwise.spec.result import Result
from wearwise.spec.spending import Quantile


class DateRange(Result):
    first_day: str
    last_day: str


class Month(Result):
    first_day: str
    last_day: str
    planned: float
    failures: float
    routine: float
    fixed: float = 0.0
    total: float


class Seasons(Result):
    kind: str
    years: int
    weight: float
    factors: list[float]


class YearSpent(Result):
    first_day: str
    last_day: str
    whole: bool
    failures: float
    replacements: float
    routine: float
    total: float
    budgets: list[Quantile] = Field(default_factory=list)


class BridgeStep(Result):
    kind: str
    name: str
    change: float | None = None
    total: float


class Outlook(Result, WithWarnings):
    """Where a budget year that is under way will end."""

    name: str
    """The plant's name."""
    currency: str
    first_day: str
    last_day: str
    as_of: str
    """The last day of the orders."""
    budget: float
    spent: float
    """From `first_day` up to `as_of`, or up to `last_day` if that is earlier."""
    days_left: int
    expected: float
    """The mean of the whole year's spending, with what is spent."""
    quantiles: list[Quantile]
    """Of the whole year's spending, at the plant's `budget.confidence`."""
    percentiles: list[float]
    """The same at 1%, 2%, and so on to 99%."""
    chance: float
    """The chance that the year ends within `budget`, to within 0.5%."""
    warnings: list[CodedText]
    """The outlook's own, and then the plan's."""
