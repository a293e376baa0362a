"""What a user can state of past spending, to overrule the model's own reading."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearwise.sdk import ModelOptions

LastPeriod = Literal["auto", "complete", "partly_booked"]
Periods = list[Annotated[int, Field(ge=1)]]


class ForecastOptions(ModelOptions):
    """Periods are numbered from 1, the oldest value of the longest line. All lines share them."""

    last_period: LastPeriod = "auto"
    """Whether all of the last period's costs are booked. With auto, its amount decides."""
    one_offs: Periods = Field(default_factory=list)
    """Periods that hold a dear job or a credit, and so say nothing of the level."""
    ordinary: Periods = Field(default_factory=list)
    """Periods that are neither a one-off, nor a step, nor partly booked."""
    steps: Periods = Field(default_factory=list)
    """Periods in which spending moved to a new level that will last."""
    one_offs_recur: bool = True
    """Whether the budget allows for dear jobs like the past ones."""

    @property
    def listed(self) -> dict[str, list[int]]:
        """The options that list periods, by name."""
        return {"one_offs": self.one_offs, "ordinary": self.ordinary, "steps": self.steps}

    @model_validator(mode="after")
    def _each_period_is_one_thing(self) -> Self:
        counts = Counter(period for periods in self.listed.values() for period in set(periods))
        for period, count in counts.items():
            if count > 1:
                names = " and ".join(key for key, each in self.listed.items() if period in each)
                raise ValueError(f"has period {period} in {names}. Keep it in one of them")
        return self

    def fault(self, shortest: int, periods: int) -> str | None:
        """Say what does not fit lines of `shortest` to `periods` values, or return None."""
        if shortest == 1 and self.last_period == "partly_booked":
            return "last_period is partly_booked, which leaves no period to forecast from."
        for name, listed in self.listed.items():
            if (last := max(listed, default=0)) > periods:
                return (
                    f"{name} has period {last}, but the spending ends at period {periods}. "
                    "The oldest period is 1."
                )
            if last == periods and self.last_period == "partly_booked":
                return f"{name} has period {last}, which last_period says is partly booked."
        return None
