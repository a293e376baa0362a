"""One line of an asset's spending: its periods as they are fitted, and its forecast."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from wearwise.sdk import Case
from wearwise.stats import Array, Mask, floats
from wearwise_models.forecasting import accuracy
from wearwise_models.forecasting.filtering import Filters
from wearwise_models.forecasting.forecaster import Forecaster, Known
from wearwise_models.forecasting.options import ForecastOptions
from wearwise_models.forecasting.seasons import LONGEST_SEASON

_IDLE_GAP_RATIO = 3  # zeros that last this many times the longest gap are not part of the pattern
_PERIOD_NAMES = {1: "year", 4: "quarter", 12: "month", 52: "week", 365: "day", 366: "day"}


@dataclass(frozen=True)
class Calendar:
    """How the periods that are fitted relate to those that were given, which are numbered from 1.

    Attributes:
        given_year: The given periods in a year.
        last: The number of the last given period.
        merged: How many given periods are added up into one that is fitted.
    """

    given_year: int
    last: int
    merged: int

    @classmethod
    def of(cls, year: int, lengths: Sequence[int]) -> Self:
        """Merge weeks or days until a year fits within the longest season.

        A record of under two years has no season, and is left alone.
        """
        sizes = (size for size in range(1, year + 1) if year % size == 0)
        size = next(size for size in sizes if year // size <= LONGEST_SEASON)
        return cls(year, max(lengths), size if min(lengths) >= 2 * year else 1)

    @property
    def year(self) -> int:
        """The fitted periods in a year."""
        return self.given_year // self.merged

    @property
    def noun(self) -> str:
        """The word for a given period."""
        return _PERIOD_NAMES.get(self.given_year, "period")

    def merge(self, values: Sequence[float]) -> Array:
        """Add up given periods, counting back from today and dropping the oldest remainder."""
        return floats(np.reshape(values[len(values) % self.merged :], (-1, self.merged)).sum(1))

    def indices(self, numbers: Iterable[int], length: int) -> set[int]:
        """The places of given periods in a fitted series of this length, if they are within it."""
        places = {length - 1 - (self.last - number) // self.merged for number in numbers}
        return {place for place in places if place >= 0}

    def numbers(self, flags: Mask) -> list[int]:
        """The numbers of the given periods that a fitted series' flags cover."""
        given = np.repeat(flags, self.merged)
        return [int(place) + 1 + self.last - len(given) for place in np.flatnonzero(given)]


@dataclass(frozen=True)
class Line:
    """One line of spending, with its forecast.

    Attributes:
        name: The line's name; empty if the asset has a single series.
        calendar: Its periods.
        idle: The runs of zeros at its start, which is left out, and at its end, in fitted periods.
        forecaster: The fitted model.
        forecast: Mean spending in each period of the budget's years.
        held_out: The result of `accuracy.held_out_error`.
    """

    name: str
    calendar: Calendar
    idle: tuple[int, int]
    forecaster: Forecaster
    forecast: Array
    held_out: dict[str, Any] | None

    @classmethod
    def of(
        cls,
        case: Case,
        name: str,
        given: Sequence[float],
        calendar: Calendar,
        options: ForecastOptions,
    ) -> Self:
        """Fit and forecast a line's given values."""
        values, year = calendar.merge(given), calendar.year
        idle = _idle_periods(values)
        values = values[idle[0] :]
        known = Known(
            last_period=options.last_period,
            one_offs=calendar.indices(options.one_offs, len(values)),
            ordinary=calendar.indices(options.ordinary, len(values)),
            steps=calendar.indices(options.steps, len(values)),
            one_offs_recur=options.one_offs_recur,
        )
        filters, tried = Filters(year), []
        earlier = replace(known, last_period="auto") if known.last_period != "complete" else known
        for origin in accuracy.origins(len(values), year):
            case.checkpoint()
            tried.append(Forecaster.fit(values[:origin], year, earlier, filters).forecast(year))
        case.checkpoint()
        forecaster = Forecaster.fit(values, year, known, filters)
        held_out = accuracy.held_out_error(
            values, floats(tried).reshape(-1, year), ~forecaster.partly_booked
        )
        forecast = forecaster.forecast(year * case.settings.budget.years)
        return cls(name, calendar, idle, forecaster, forecast, held_out)

    @property
    def values(self) -> Array:
        """Past spending by fitted period."""
        return self.forecaster.values

    @property
    def yearly(self) -> Array:
        """The forecast added up by year."""
        return floats(self.forecast.reshape(-1, self.calendar.year).sum(axis=1))

    def details(self) -> dict[str, Any]:
        """The line's part of the policy's `details`."""
        model, numbers = self.forecaster, self.calendar.numbers
        parts = {
            "level": True,
            "trend": model.has_trend,
            "season": model.season > 1,
            "lumps": model.occurrence.overall < 1,
        }
        return {
            "method": ", ".join(part for part, present in parts.items() if present),
            "season": model.season,
            "trend": model.trend,
            "forecast": self.forecast,
            "held_out": self.held_out,
            "one_offs": numbers(model.one_offs),
            "one_off_provision": model.provision,
            "partly_booked": numbers(model.partly_booked),
            "steps": numbers(model.steps)[:: self.calendar.merged],
        } | ({"name": self.name, "years": self.yearly} if self.name else {})


def _idle_periods(values: Array) -> tuple[int, int]:
    """Count the leading and the trailing zeros; 0 for a run not far longer than any gap."""
    spent = np.flatnonzero(values)
    if spent.size < 2:
        return 0, 0
    longest = _IDLE_GAP_RATIO * int(np.diff(spent).max())
    first, last = int(spent[0]), int(len(values) - 1 - spent[-1])
    return first * (first > longest), last * (last > longest)
