"""A forecast as a policy: Monte Carlo paths of spending, and their fan chart."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.random import Generator

from wearwise import spec, stats
from wearwise.sdk import Case, Draws, Policy, YearlyCosts
from wearwise.stats import Array
from wearwise_models.forecasting.forecaster import Forecaster
from wearwise_models.forecasting.paths import FIRST_SCORES, STEP_SCORES, Paths

_MIN_SHARED_PERIODS = 6  # fewer residuals say too little about the correlation between lines
_NO_VARIATION = 1e-6  # relative residuals this small are rounding, and correlate with nothing
_JITTER = 1e-6  # lets the correlation matrix of lines that move as one be factored
_MAX_PERIODS_SHOWN = 60  # on each side of today, to keep the chart readable
_FAN_RUNS = 400  # the chart's bands are only drawn, so they need fewer runs than a budget
_START_WORK, _STEP_WORK = 100, 20  # of one line's run and of its period, as numbers of events
_MOST_WORK = 5e8  # beyond so many events, further runs repeat the paths of earlier ones
_LEAST_DISTINCT_RUNS = 10_000  # the default runs of a budget, which are never repeats
_CELLS_PER_LINE = 40  # the numbers that one line's run holds, besides its seasonal terms
_MOST_CELLS = 20_000_000  # the numbers that are held at once, which bounds the memory


@dataclass(frozen=True, kw_only=True)
class Forecast(Policy):
    """Carry on spending as forecast, with one forecaster for each line. All counts as unplanned."""

    forecasters: Sequence[Forecaster]
    floors: Array
    """The least that each line can spend in a year: 0, or -inf for a line that has credits."""
    periods_per_year: int
    past: Array
    """Past spending by period, added up over the lines."""

    def starts_steady(self, case: Case) -> bool:
        return False

    def price(self, draws: Draws) -> Array:
        return np.full(draws.horizon.runs, self.cost_rate)

    def simulate(self, draws: Draws) -> YearlyCosts:
        horizon, budget = draws.horizon, draws.case.settings.budget
        share = self.distinct_runs(horizon.total_runs, horizon.years) / horizon.total_runs
        runs = math.ceil(share * horizon.runs)
        horizon.check_work(share, self._work(horizon.years))
        horizon.sampling.doubt = max(horizon.sampling.doubt, horizon.runs / runs - 1)
        cells = sum(_CELLS_PER_LINE + _longest_season(each) for each in self.forecasters)
        spent, step = np.zeros((runs, horizon.years)), max(_MOST_CELLS // cells, 1)
        sources = draws.belief("parameters"), draws.rng()
        for block in np.split(spent, range(step, runs, step)):
            periods = self._simulate_periods(
                len(block), budget.parameter_uncertainty, *sources, horizon.checkpoint
            )
            for year in range(horizon.years):
                totals = sum(islice(periods, self.periods_per_year))
                block[:, year] = np.maximum(totals, self.floors[:, None]).sum(axis=0)
        spent = np.resize(spent, (horizon.runs, horizon.years))
        return YearlyCosts(planned=np.zeros_like(spent), unplanned=np.maximum(spent, 0))

    def distinct_runs(self, runs: int, years: int) -> int:
        """How many of so many runs get paths of their own. The others repeat those paths.

        A forecast shares no random input with another asset, so repeating its paths biases nothing.
        """
        return min(runs, max(int(_MOST_WORK / self._work(years)), _LEAST_DISTINCT_RUNS))

    def _work(self, years: int) -> float:
        """The work of one run, as a number of events."""
        steps = years * self.periods_per_year
        return sum(
            _START_WORK + steps * (_STEP_WORK + _longest_season(each)) for each in self.forecasters
        )

    def charts(self, case: Case) -> Sequence[spec.Chart]:
        year, past = self.periods_per_year, self.past[-_MAX_PERIODS_SHOWN:]
        steps = min(year * case.settings.budget.years, _MAX_PERIODS_SHOWN)
        floors = self.floors[:, None]
        ahead, series = np.arange(steps + 1) / year, []
        if case.settings.budget.runs:
            draws, uncertain = Draws(case, _FAN_RUNS), case.settings.budget.parameter_uncertainty
            sources = draws.belief("parameters"), draws.rng(), case.checkpoint
            periods = islice(self._simulate_periods(_FAN_RUNS, uncertain, *sources), steps)
            paths = [np.full(_FAN_RUNS, past[-1]), *(np.maximum(p, floors).sum(0) for p in periods)]
            for label, ends in ("9 times in 10", (0.05, 0.95)), ("Half the time", (0.25, 0.75)):
                low, high = np.quantile(paths, ends, axis=1)
                series.append(
                    spec.Series(label=label, style="band", x=ahead.tolist(), y=low, high=high)
                )
        best = np.maximum([each.forecast(steps) for each in self.forecasters], floors).sum(axis=0)
        series += [
            spec.Series(label="Forecast", x=ahead.tolist(), y=[past[-1], *best]),
            spec.Series(
                label="Spent", x=(np.arange(1 - past.size, 1) / year).tolist(), y=past.tolist()
            ),
        ]
        return [
            spec.Chart(
                title="Past and coming spending",
                x_label="Years from today",
                y_label="Spending a period",
                series=series,
            )
        ]

    def _simulate_periods(
        self,
        runs: int,
        uncertain: bool,
        beliefs: Generator,
        rng: Generator,
        checkpoint: Callable[[], None],
    ) -> Iterator[Array]:
        """Yield each coming period's simulated spending without end, shape (lines, runs)."""
        mixing = _correlation_factor(self.forecasters)

        def scores(source: Generator, count: int) -> Array:
            """Standard normal scores that move together, shape (lines, count, runs)."""
            return np.tensordot(mixing, source.standard_normal((len(mixing), count, runs)), 1)

        paths = [
            Paths(each, own, beliefs, uncertain)
            for each, own in zip(self.forecasters, scores(beliefs, FIRST_SCORES), strict=True)
        ]
        while True:
            checkpoint()
            noise = scores(rng, STEP_SCORES)
            yield stats.floats(
                [path.step(own, rng) for path, own in zip(paths, noise, strict=True)]
            )


def _longest_season(forecaster: Forecaster) -> int:
    return max((group.season for group in forecaster.groups), default=1)


def _correlation_factor(forecasters: Sequence[Forecaster]) -> Array:
    """A square matrix M for which M M' is the correlation matrix of the lines' residuals.

    M times independent standard normal numbers gives each line's noise. With too few residuals, the
    lines are taken to be independent.
    """
    shared = min(len(each.values) for each in forecasters)
    if len(forecasters) == 1 or shared < _MIN_SHARED_PERIODS:
        return np.eye(len(forecasters))
    errors = stats.floats([each.residuals[-shared:] for each in forecasters])
    errors -= errors.mean(axis=1, keepdims=True)
    errors /= np.maximum(np.linalg.norm(errors, axis=1, keepdims=True), _NO_VARIATION)
    correlation = (1 - _JITTER) * errors @ errors.T
    np.fill_diagonal(correlation, 1)
    return stats.floats(np.linalg.cholesky(correlation))
