"""The plant's level of failures: all that happened in each quarter, over all that was expected.

A unit that a register lists is expected to fail at its own pooled rate while it is in service, or
by its age if it wears out. The units that are on record only because they failed are the visible
part of a population whose size nobody knows. That population is expected to fail at one constant
rate, first failures included, but for units that plainly came or went within the record.

The forecast is drawn in sdk/shared.py, and acts on failures in `Draws.spend`.
"""

from dataclasses import dataclass

import numpy as np

from wearwise import stats
from wearwise.evidence.pooling.members import UnitRecord
from wearwise.evidence.pooling.panel import QUARTERS, Panel, by_year
from wearwise.evidence.pooling.shapes import spans
from wearwise.stats import Array, Mask, floats
from wearwise.stats.inference import credibility

_NEW_BY_CHANCE = 1e-4
"""A unit is new if chance would so rarely have kept it off the record for as long as it was."""
_STEADYING = 10.0
"""A year's raw level is taken as if so many further failures had been expected, and had
happened."""
_TRANSIENT = 0.5
"""The failures that a change in a worn unit's hazard brings forward before its ages settle
again."""
_USUAL_STRENGTH = 2.0
"""The pooling of the rates that are expected. Their sum, which is what counts, hardly depends on
it."""


@dataclass(frozen=True)
class FailureSeries:
    """The plant's failures by the quarter, the newest first."""

    actual: Array
    expected: Array
    variance: Array
    """What chance alone gives `actual`."""
    next_year: float
    """What is expected of the units that do not wear out, those not yet on record included."""

    @property
    def raw_levels(self) -> Array:
        """For each quarter, its year's actual over expected, steadied toward 1."""
        actual, expected = by_year(self.actual), by_year(self.expected)
        return np.repeat((actual + _STEADYING) / (expected + _STEADYING), QUARTERS)

    def forecast(self) -> stats.LevelForecast | None:
        """The mean of two forecasts: by the year, and by the quarter. None with no recent failure.

        Quarters show a change sooner, and years are not misled by one hard season.
        """
        series = self.actual, self.expected, self.variance
        forecasts = [
            stats.forecast_level(actual, expected, variance / np.maximum(expected, 1e-300), steps)[
                0
            ]
            for steps, (actual, expected, variance) in (
                (1, map(by_year, series)),
                (QUARTERS, series),
            )
            if stats.can_forecast_level(actual, expected, steps)
        ]
        return stats.LevelForecast.mixture(forecasts) if forecasts else None


def failure_series(
    panel: Panel, record_years: float, in_service: Array, worn: Mask, weibulls: Array
) -> FailureSeries:
    """Compare the failures with what the members' rates and ages would give.

    Args:
        panel: The records.
        record_years: The length of the plant's record.
        in_service: Each member's unit-years next year, at its class's usual pace.
        worn: Which members wear out.
        weibulls: For those, the shape and the failures a year in the long run, shape (members, 2).
    """
    steady = np.zeros(worn.size, bool)
    steady[panel.owners[[_in_population(unit, record_years) for unit in panel.units]]] = True
    steady &= ~worn
    listed = ~steady & ~worn
    totals = panel.failures.sum(axis=1), panel.exposure.sum(axis=1)
    rates = listed * credibility.pool_rates(*totals, panel.classes, _USUAL_STRENGTH).mean
    actual, expected = panel.failures[~worn].sum(axis=0), rates @ panel.exposure
    next_year = float(rates @ in_service)
    if steady.any():
        firsts, steps = floats([(each.start, each.step) for each in panel.units])[
            steady[panel.owners]
        ].T
        rate = (totals[0][steady].sum() + firsts.size) / record_years
        actual = actual + panel.count(firsts, steps)
        expected = expected + rate * np.diff(np.minimum(panel.edges, record_years))
        next_year += rate
    variance = expected
    for row in np.flatnonzero(worn & (totals[0] > 0)).tolist():
        shape, rate = weibulls[row]
        own_units = np.flatnonzero(panel.owners == row).tolist()
        hazard = sum(_hazard(panel.units[each], panel, shape, rate) for each in own_units)
        # A Weibull hazard times f shortens lives by f^(1 / shape), so in the long run the count
        # follows with the elasticity 1 / shape. At once, before any age has changed, it follows in
        # full. A year lies between the two, by the failures that it holds.
        response = min((1 + _TRANSIENT / rate) / shape, 1.0)
        actual = actual + panel.failures[row]
        expected = expected + panel.failures[row] - response * (panel.failures[row] - hazard)
        variance = variance + response**2 * hazard
    return FailureSeries(actual, expected, variance, next_year)


def _in_population(unit: UnitRecord, record_years: float) -> bool:
    """Whether an unlisted unit may have been there from the record's start to its end."""
    span, before = max(unit.start - unit.end, 1e-9), max(record_years - unit.start, 0)
    return (
        unit.unlisted
        and not unit.end
        and (1 + before / span) ** -unit.failures.size >= _NEW_BY_CHANCE
    )


def _hazard(unit: UnitRecord, panel: Panel, shape: float, rate: float) -> Array:
    """The cumulative hazard that a unit met in each quarter, at the ages that it then had.

    A failure at an unknown age tells nothing of the level, so it counts as one that was expected.
    """
    (_, ends, entries, ages, failed), edges = spans([unit]), panel.edges
    life = stats.Weibull(shape, 1 / (rate * float(stats.Weibull(shape, 1.0).mean_life)))
    entries = np.minimum(entries, ages)
    met = np.append(0, (life.cumulative_hazard(ages) - life.cumulative_hazard(entries)).cumsum())
    # At each edge: the hazard of the lives that have ended, and of the one that is under way.
    under_way = np.minimum((-ends).searchsorted(-edges), ends.size - 1)
    age = np.clip(ages[under_way] - (edges - ends[under_way]), entries[under_way], ages[under_way])
    so_far = (
        met[under_way] + life.cumulative_hazard(age) - life.cumulative_hazard(entries[under_way])
    )
    unknown = panel.count(ends[failed & (ages <= entries)], floats(unit.step))
    return floats(unknown - np.diff(so_far))
