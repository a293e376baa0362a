"""The chance that a period has any spending, for spending that comes in lumps.

Three kinds of hypothesis are averaged, each weighted by its likelihood of the series: the chance is
an exponentially weighted share of past periods, with one of several memories; it is a share for
each place in a cycle; or its probit follows a straight line, as when lumps come ever more often.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from wearwise.stats import Array, Index, floats

# The weight that a period keeps after a year, with the prior probability of that memory.
_MEMORIES = ((1.0, 0.66), (0.7, 0.08), (0.4, 0.08), (0.1, 0.05), (0.005, 0.04))
_CYCLE_PRIOR, _TREND_PRIOR = 0.05, 0.04
_PRIOR_LUMPS = 1.0  # the overall share counts as so many lumps, so that one more is not a change
_PRIOR_PERIODS = 0.5  # its weight, in periods, in a share that forgets nothing
_SLOPES = (-0.8, -0.5, -0.3, -0.15, 0.15, 0.3, 0.5, 0.8)  # the probit's change in a year
_CHANCES_TODAY = (np.arange(40) + 0.5) / 40  # where those lines end
_SUREST_START = 2.33  # no line starts at a chance under 1% or over 99%, or one lump could set it
_TREND_YEARS = 1  # in all the future, a line moves as far as in so many years of the past


@dataclass(frozen=True)
class Occurrence:
    """Hypotheses on the chance of spending. Each array has a row for each hypothesis.

    Attributes:
        weights: Each hypothesis's posterior probability.
        cycles: The length of its cycle; 1 for none.
        chances: The chance in each coming period but for a trend, over a multiple of every cycle.
        slopes: The change of the chance's probit in a year.
        evidence: The number of periods that each chance is worth; infinite if it is exact.
        overall: The share of all past periods that had spending.
        year: The periods in a year.
    """

    weights: Array
    cycles: Index
    chances: Array
    slopes: Array
    evidence: Array
    overall: float
    year: int

    @classmethod
    def fit(cls, spent: Array, year: int, seasons: Sequence[int]) -> Self:
        """Fit to a series of 1 for spending, 0 for none, and NaN where that is not known."""
        seen = np.flatnonzero(np.isfinite(spent))
        overall, one = float(spent[seen].mean()), np.ones(1)
        if overall in (0, 1):
            return cls(one, one.astype(np.intp), overall * one[None], 0 * one, one, overall, year)
        log_weights, cycles, chances, evidence = _shares(spent, year, seasons)
        today, slopes = (each.ravel() for each in np.meshgrid(_CHANCES_TODAY, _SLOPES))
        lines = special.ndtri(today)[:, None] + np.outer(slopes, seen + 1 - len(spent)) / year
        likelihoods = special.log_ndtr(lines * (2 * spent[seen] - 1)).sum(axis=1)
        likelihoods[np.abs(lines[:, 0]) > _SUREST_START] = -np.inf
        return cls(
            weights=special.softmax(
                np.append(log_weights, likelihoods + np.log(_TREND_PRIOR / today.size))
            ),
            cycles=np.pad(cycles, (0, today.size), constant_values=1),
            chances=np.vstack([chances, np.outer(today, np.ones(chances.shape[1]))]),
            slopes=np.pad(slopes, (cycles.size, 0)),
            evidence=np.pad(evidence, (0, today.size), constant_values=np.inf),
            overall=overall,
            year=year,
        )

    @property
    def season(self) -> int:
        """The length of the likeliest cycle; 1 for none."""
        return int(np.bincount(self.cycles, self.weights).argmax())

    @property
    def growth(self) -> float:
        """The factor by which trends change the chance in a year."""
        today, then = special.ndtr(self.probits(np.array([0, self.year]))).T
        change = self.weights @ ((then - today) * (self.slopes != 0))
        return float(1 + change / (self.weights @ self.chances).mean())

    def probits(self, ahead: Index) -> Array:
        """The probit of the chance so many periods ahead, shape (rows, len(ahead))."""
        years = -_TREND_YEARS * np.expm1(-ahead / self.year / _TREND_YEARS)
        chances = self.chances[:, (ahead - 1) % self.chances.shape[1]]
        return floats(special.ndtri(chances) + np.outer(self.slopes, years))

    def mean(self, periods: int) -> Array:
        """The chance of spending in each coming period, shape (periods,)."""
        return floats(self.weights @ special.ndtr(self.probits(np.arange(1, periods + 1))))


def _shares(spent: Array, year: int, seasons: Sequence[int]) -> tuple[Array, Index, Array, Array]:
    """The log weights, cycles, chances and evidence of the hypotheses that have no trend."""
    rows = [(kept ** (1 / year), 1, prior) for kept, prior in _MEMORIES]
    rows += [(1.0, season, _CYCLE_PRIOR) for season in seasons if season > 1]
    memory, lengths, prior = floats(rows).T
    cycles, every = lengths.astype(np.intp), np.arange(len(rows))
    hits, trials = np.zeros((2, len(rows), cycles.max()))
    log_weights = np.log(prior)
    for period in np.flatnonzero(np.isfinite(spent)):
        at = every, period % cycles
        overall = (hits[0, 0] + 0.5) / (trials[0, 0] + 1)
        weight = np.where(memory < 1, _PRIOR_LUMPS / overall, _PRIOR_PERIODS)
        chance = _shrunk(hits[at], trials[at], overall, weight)
        log_weights += np.log(chance if spent[period] else 1 - chance)
        hits[at] = memory * hits[at] + spent[period]
        trials[at] = memory * trials[at] + 1
    # Every place in a cycle has a record, as a cycle is tried only if it has come round twice.
    coming = every[:, None], (len(spent) + np.arange(np.lcm.reduce(cycles))) % cycles[:, None]
    overall = hits[0, 0] / trials[0, 0]
    weight = (_PRIOR_LUMPS / overall * (memory < 1))[:, None]
    # Only a rise is shrunk here, so that the forecast of spending that has stopped can reach 0.
    shrunk = _shrunk(hits[coming], trials[coming], overall, weight)
    chances = np.minimum(hits[coming] / trials[coming], shrunk)
    return log_weights, cycles, chances, trials[coming].mean(axis=1)


def _shrunk(hits: Array, trials: Array, overall: float, weight: Array) -> Array:
    """The share of hits, with `weight` further trials at the overall share."""
    return floats((hits + weight * overall) / (trials + weight))
