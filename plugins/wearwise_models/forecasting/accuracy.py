"""The error of a series' forecasts on its own last years, by rolling-origin evaluation."""

from typing import Any

import numpy as np

from wearwise.stats import Array, Mask

_HELD_OUT_YEARS = 3  # each held-out year needs a fit of its own
_PERIODS_TO_KEEP = 7  # a second year is held out only if so many periods, and two years, remain
_MIN_PERIODS = 3  # two periods to fit, and one to test
# The word for a mean absolute percentage error (MAPE) below each bound.
_RATINGS = ((0.1, "excellent"), (0.2, "good"), (0.5, "adequate"), (np.inf, "poor"))


def origins(periods: int, year: int) -> range:
    """The index at which each held-out year starts; none if the series is too short."""
    if periods < max(2 * year, _MIN_PERIODS):
        return range(0)
    spare = (periods - max(_PERIODS_TO_KEEP, 2 * year)) // year
    return range(periods - min(max(spare, 1), _HELD_OUT_YEARS) * year, periods, year)


def held_out_error(values: Array, forecasts: Array, booked: Mask) -> dict[str, Any] | None:
    """Compare forecasts with what was spent, beside the forecast that repeats the year before.

    Args:
        values: The whole series.
        forecasts: The forecasts from its `origins`, shape (years, periods in a year).
        booked: Whether each period of the series is fully booked. The others are not scored.

    Returns:
        The plan's `details.held_out`: both mean absolute errors and, if every held-out value is
        above 0, both MAPEs and a rating. None if no period can be scored.
    """
    periods = np.arange(len(values) - forecasts.size, len(values))
    scored = booked[periods]
    if not scored.any():
        return None
    actual, last_year = values[periods[scored]], values[periods[scored] - forecasts.shape[1]]
    errors, naive = np.abs(forecasts.ravel()[scored] - actual), np.abs(last_year - actual)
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
