"""One line of spending: its forecaster, the fallback where it has none, and its held-out error."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.sdk import words
from wearwise.stats import Array, floats
from wearwise_models.forecasting.smoothing import LEAST_PERIODS, Smoother, has_cycle

_MOSTLY = 0.4  # the share of zeros from which a series is taken as bursts
_HELD_OUT_YEARS = 3
_RATINGS = ((0.1, "excellent"), (0.2, "good"), (0.5, "adequate"), (np.inf, "poor"))


@dataclass(frozen=True)
class Bursts:
    """Spending that is often nothing: each coming period is like a past one, drawn at random."""

    values: Array
    method = "past periods resampled"
    season = 1

    @property
    def residuals(self) -> Array:
        return floats(self.values - self.values.mean())

    def forecast(self, periods: int) -> Array:
        return np.full(periods, self.values.mean())

    def start(self, runs: int, rng: Generator, *, uncertain: bool) -> "_Resampled":
        # The size of a mean of n periods is uncertain by their variation over the root of n.
        mean, size = self.values.mean(), len(self.values)
        variance = np.log1p(self.values.var() / size / mean**2) if uncertain and mean > 0 else 0
        scale = np.exp(np.sqrt(variance) * rng.standard_normal(runs) - variance / 2)
        return _Resampled(np.sort(self.values), scale)


@dataclass(frozen=True)
class _Resampled:
    values: Array
    scale: Array

    def step(self, noise: Array) -> Array:
        places = (special.ndtr(noise) * len(self.values)).astype(int)
        return floats(self.scale * self.values[np.minimum(places, len(self.values) - 1)])


Forecaster = Smoother | Bursts


def choose_forecaster(values: Array, periods_per_year: int) -> tuple[Forecaster, str | None]:
    """And a warning, where the series cannot have the full choice of models."""
    periods = words.counted(len(values), "period")
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        never = "It has only one period" if len(values) == 1 else "Its spending never varies"
        return Bursts(
            values
        ), f"{never}, so it is carried on as it is, and its budget has no margin."
    if (zeros := int((values == 0).sum())) >= _MOSTLY * len(values) and not has_cycle(values):
        return Bursts(values), (
            f"{zeros} of its {periods} are zero, which smoothing cannot follow. Coming periods "
            "are drawn from past ones."
        )
    smoother = Smoother.fit(values, periods_per_year) if len(values) >= LEAST_PERIODS else None
    if smoother is None or not np.isfinite(smoother.forecast(periods_per_year)).all():
        flat = Smoother.flat(values)
        return (
            flat,
            f"No trend or season can be fitted to its {periods}. Its {flat.method} is carried on.",
        )
    if values.min() <= 0:
        return smoother, "It has zeros or credits, so only models whose errors add up were tried."
    if len(values) < 2 * periods_per_year:
        return smoother, "With under two years on record, no season can be told."
    return smoother, None


def idle_periods(values: Array) -> tuple[int, int]:
    """The zeros at the start and at the end, where they run far longer than any in between."""
    spent = np.flatnonzero(values)
    if spent.size < 2:
        return 0, 0
    longest = 3 * np.diff(spent).max()
    first, last = int(spent[0]), int(len(values) - 1 - spent[-1])
    return first * (first > longest), last * (last > longest)


def held_out_error(values: Array, periods_per_year: int) -> dict[str, Any] | None:
    """Forecast each of the last years from those before it, beside repeating the year before."""
    year = periods_per_year
    least = max(LEAST_PERIODS, 2 * year)
    years = int(np.clip((len(values) - least) // year, 1, _HELD_OUT_YEARS))
    if len(values) < max(2 * year, 3):
        return None
    ends = range(len(values) - years * year, len(values), year)
    forecasts = [choose_forecaster(values[:end], year)[0].forecast(year) for end in ends]
    actual, last_year = values[ends[0] :], values[ends[0] - year : -year]
    errors, naive = np.abs(np.concatenate(forecasts) - actual), np.abs(last_year - actual)
    found: dict[str, Any] = {
        "periods": len(actual),
        "mae": errors.mean(),
        "last_year_mae": naive.mean(),
    }
    if (actual > 0).all():
        mape = (errors / actual).mean()
        rating = next(word for bound, word in _RATINGS if mape < bound)
        found |= {"mape": mape, "last_year_mape": (naive / actual).mean(), "rating": rating}
    return found
