"""The forecast of one series: the average of its scenarios, weighted by their probabilities.

A period's spending is whether there is any, from `occurrence`, times its amount, from `scenarios`.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from wearwise.stats import Array, Mask, floats
from wearwise_models.forecasting.events import Event
from wearwise_models.forecasting.filtering import Filter, Filters
from wearwise_models.forecasting.occurrence import Occurrence
from wearwise_models.forecasting.options import LastPeriod
from wearwise_models.forecasting.scenarios import Scenarios
from wearwise_models.forecasting.seasons import season_lengths
from wearwise_models.forecasting.structures import SLOPE

_DECIMALS = 8  # of the logarithms, so that the filter gets the same digits in any currency
_FIRST_AMOUNTS = 9  # their median is the unit of money, in which the first level is about 1
_NEGLIGIBLE = 1e-4  # a hypothesis with less probability than this is dropped
_NEGLIGIBLE_SEASON = 0.01  # and so is a season length with less than this
_BOOKING_LAG = 1 / 6  # in years; costs are taken to be booked within this time
_RARE_ZEROS = 0.05  # where fewer periods than this share are zero, a last zero is not yet booked
_MIN_TO_DOUBT = 3  # with fewer amounts before it, nothing shows that a period is incomplete
_CONSTANT_TOLERANCE = 1e-9  # a relative range this small is only floating-point error


@dataclass(frozen=True)
class Known:
    """What the user has stated of a series. Periods are indices into it."""

    last_period: LastPeriod = "auto"
    one_offs: Collection[int] = ()
    ordinary: Collection[int] = ()
    steps: Collection[int] = ()
    one_offs_recur: bool = True

    def events(self, period: int, *, open_: bool) -> Sequence[Event]:
        """The events that a period can be. `open_` is True if it may be partly booked."""
        if period in self.steps:
            return [Event.STEP]
        if period in self.one_offs:
            return [Event.ONE_OFF, Event.ONE_OFF_GOES_ON]
        if period in self.ordinary:
            return [Event.ORDINARY, Event.AFTER_STEP]
        return [event for event in Event if open_ or event != Event.PARTLY_BOOKED]


@dataclass(frozen=True)
class Forecaster:
    """The fitted model of one series.

    Attributes:
        values: Past spending by period.
        unit: The money in which the scenarios are counted. It is negative for a series that is
            mostly credits, and 0 for one with no spending at all.
        groups: The scenarios, by season length; none if `unit` is 0.
        occurrence: The chance that a period has spending.
        known: What the user stated.
    """

    values: Array
    unit: float
    groups: Sequence[Scenarios]
    occurrence: Occurrence
    known: Known

    @classmethod
    def fit(cls, values: Array, year: int, known: Known, earlier: Filters | None = None) -> Self:
        """Fit a series that has `year` periods in a year. `earlier` has filtered its start."""
        open_periods = _open_periods(values, year, known)
        booked = values.copy()
        booked[len(values) - _unbooked(values, year, open_periods, known) :] = np.nan
        spent = np.abs(np.sign(booked))
        if not np.nansum(spent):
            return cls(values, 0.0, [], Occurrence.fit(spent, year, [1]), known)
        sign = 1 if (booked > 0).sum() >= (booked < 0).sum() else -1
        unit = float(np.median(booked[sign * booked > 0][:_FIRST_AMOUNTS]))
        booked /= unit
        logs = floats(np.round(np.log(np.where(booked > 0, booked, np.nan)), _DECIMALS))
        seasons, last = season_lengths(logs, year), len(values) - 1
        # A step that is stated for a period with no amount shows in the next amount.
        seen = np.append(np.flatnonzero(np.isfinite(logs)), len(logs))
        moved = replace(known, steps={seen[seen >= min(at, last + 1)][0] for at in known.steps})
        allowed = [
            moved.events(period, open_=period == last and open_periods > 0)
            for period in range(len(values))
        ]
        filters = [(earlier or Filters(year)).run(season, logs, allowed) for season in seasons]
        groups = [
            Scenarios.of(
                found, weights, booked, open_periods=open_periods, recur=known.one_offs_recur
            )
            for found, weights in zip(filters, _probabilities(filters, year), strict=True)
            if weights.any()
        ]
        return cls(values, unit, groups, Occurrence.fit(spent, year, seasons), known)

    @property
    def constant(self) -> bool:
        """Whether the series gives no sign of how much spending can vary."""
        return bool(np.ptp(self.values) <= _CONSTANT_TOLERANCE * np.abs(self.values).max())

    @property
    def season(self) -> int:
        """The likeliest number of periods in a cycle, of the amounts or of their coming."""
        likeliest = max(self.groups, key=lambda group: group.weights.sum(), default=None)
        return max(likeliest.season if likeliest else 1, self.occurrence.season)

    @property
    def residuals(self) -> Array:
        """Each past period's spending over its fitted mean, less 1; 0 if only partly booked."""
        if not self.groups:
            return np.zeros_like(self.values)
        fitted = self.average(lambda group: group.fitted) * self.occurrence.overall
        errors = np.sign(self.unit) * (self.values / self.unit / fitted - 1)
        return floats(errors * ~self.partly_booked)

    @cached_property
    def one_offs(self) -> Mask:
        """Whether each past period is likely to be a one-off or a credit."""
        return self._likely(lambda group: group.one_off)

    @cached_property
    def partly_booked(self) -> Mask:
        """Whether each past period is likely to be only partly booked."""
        flags = self._likely(lambda group: group.partly_booked).copy()
        flags[-1] |= self.known.last_period == "partly_booked"
        return flags

    @cached_property
    def steps(self) -> Mask:
        """Whether each past period is likely to be the first at a new level."""
        return self._likely(lambda group: group.step)

    @cached_property
    def excess(self) -> Array:
        """Each period's spending less the usual, if it is a one-off or only partly booked."""
        chance = self.average(lambda group: group.one_off | group.partly_booked)
        usual = self.average(lambda group: group.fitted * (group.one_off | group.partly_booked))
        return floats(self.values - self.unit * usual / np.where(chance > 0, chance, 1))

    @property
    def completed(self) -> Array:
        """Past spending, with the usual amount in place of any that is only partly booked."""
        return floats(self.values - self.excess * self.partly_booked)

    @cached_property
    def trend(self) -> float:
        """The share by which trends, in the amounts and their coming, add to spending in a year."""
        if not self.groups:
            return 0.0
        year = np.array([self.occurrence.year])
        return float(self.average(lambda group: group.growth(year))[0] * self.occurrence.growth - 1)

    @property
    def has_trend(self) -> bool:
        """Whether a trend in the direction of `trend` is more likely than not."""
        amounts = self.average(lambda group: group.state[:, SLOPE] * self.trend > 0)
        coming = self.occurrence.weights @ (self.occurrence.slopes * self.trend > 0)
        return bool(max(amounts, coming) > 0.5)

    @property
    def provision(self) -> float:
        """The part of next year's mean spending that is for one-offs, net of credits."""
        ahead = np.arange(1, self.occurrence.year + 1)
        amounts = self.average(lambda group: group.ordinary(ahead) * group.provision[:, None])
        return float((self.unit * amounts * self.occurrence.mean(len(ahead))).sum())

    def average(self, figure: Callable[[Scenarios], Array | Mask]) -> Array:
        """The posterior mean of a figure that has a row for each scenario; 0 with no scenarios."""
        return floats(sum(group.weights @ figure(group) for group in self.groups))

    def _likely(self, flags: Callable[[Scenarios], Mask]) -> Mask:
        """Whether each past period's flag is more likely true than not, shape (periods,)."""
        return np.broadcast_to(self.average(flags) > 0.5, self.values.shape)

    def forecast(self, periods: int) -> Array:
        """The mean spending in each coming period, shape (periods,)."""
        ahead = np.arange(1, periods + 1)
        amounts = self.average(lambda group: group.ordinary(ahead) * (1 + group.provision[:, None]))
        return floats(self.unit * amounts * self.occurrence.mean(periods))


def _probabilities(filters: Sequence[Filter], year: int) -> list[Array]:
    """The posterior probabilities of the filters' hypotheses, with 0 for the negligible ones."""
    logs = [
        found.log_weight + found.structures.drift_log_prior(found.variance, year)
        for found in filters
    ]
    total = special.logsumexp(np.concatenate([each.ravel() for each in logs]))
    weights = [np.exp(each - total) for each in logs]
    weights = [each * (each > _NEGLIGIBLE) * (each.sum() > _NEGLIGIBLE_SEASON) for each in weights]
    return [each / sum(map(np.sum, weights)) for each in weights]


def _open_periods(values: Array, year: int, known: Known) -> int:
    """How many of the last periods may be only partly booked.

    None may be where spending comes in lumps, as a small or empty period is then no surprise.
    """
    stated = {*known.one_offs, *known.ordinary, *known.steps}
    latest = max((period for period in stated if period < len(values)), default=-1)
    longest = min(max(int(_BOOKING_LAG * year), 1), len(values) - 1 - latest)
    earlier = values[: max(len(values) - longest, 0)]
    steady = np.count_nonzero(earlier) >= max(_MIN_TO_DOUBT, len(earlier) / 2)
    return longest if steady and known.last_period != "complete" else 0


def _unbooked(values: Array, year: int, open_periods: int, known: Known) -> int:
    """How many of the last periods say nothing: as stated, or as zeros where zeros are rare."""
    earlier = np.trim_zeros(values, "b")
    zeros = len(values) - len(earlier)
    if 0 < zeros <= open_periods and (earlier == 0).mean() < _RARE_ZEROS:
        a_year_ago = earlier[len(earlier) - year :][:zeros] if len(earlier) >= year else earlier
        if a_year_ago.all():
            return zeros
    return int(known.last_period == "partly_booked")
