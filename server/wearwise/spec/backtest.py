"""The result of replaying a history of work orders."""

from pydantic import Field

from wearwise.spec.result import Result
from wearwise.spec.spending import Quantile


class Outcome(Result):
    """One year of an asset, or of the whole plant."""

    as_of: str
    asset: str | None = None
    spent: float
    spent_before: float
    budgets: list[Quantile]


class Score(Result):
    confidence: float
    held: float
    """The share of outcomes within their budget."""
    loss: float
    """The mean quantile loss."""
    last_year_held: float
    last_year_loss: float
    """The same, for budgeting what was spent the year before."""


class Backtest(Result):
    plant_years: list[Outcome]
    asset_years: list[Outcome]
    plant_scores: list[Score]
    asset_scores: list[Score]
    incomplete_years: list[str] = Field(default_factory=list)
    """The day of each past plan that was incomplete, and so has no budget to score."""
