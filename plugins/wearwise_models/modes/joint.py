"""The joint fit of all risks, where a failure's mode or exact age is not known.

With h(k) the hazard rate of risk k and R the unit's survival, a record's likelihood is

    h(k, t) R(t)                       for a failure of mode k at the age t
    the sum of those over k            for a failure of unknown mode
    the integral of either over t      for a failure that is known only to an interval

divided by R at the age of entry. The last two do not split into a factor for each risk. A fitted
risk is a Weibull, or has a constant rate. Its coordinates are ln(shape) and the logarithm of its
expected failures on record, which are nearly independent in the posterior.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import scipy
from numpy.random import Generator

from wearwise import stats
from wearwise.stats import Array, floats
from wearwise_api import WearwiseError
from wearwise_models.modes.life import CompetingRisks, log_rate
from wearwise_models.modes.records import UNKNOWN, Records
from wearwise_models.modes.risks import Risk

_LOG_SHAPES = np.linspace(np.log(0.1), np.log(50), 160)
"""The shapes that are allowed, and at which the time at risk is tabulated."""
_CELLS = 8
"""An interval is cut into so many cells, in each of which the risks' shares are taken as fixed."""
_MANY_RECORDS, _BIN = 500, 1 / 256
"""From so many failures, those within this step of ln(age) are merged, at their mean."""
_MOST_CELLS = 500_000
"""Points times records that are held at once, which bounds the memory."""
_PRIOR_FAILURES = 0.5
"""A risk with no failure counts as half a failure, as in `stats.constant_life`."""


class JointFit:
    """The likelihood of all the risks together, with its maximum and its posterior.

    Args:
        records: The lives and their risks.
        risks: The risks, of which at least one has no given life.
        shaped: For each risk, whether a shape is to be fitted.
        checkpoint: A function to call during long work.
    """

    def __init__(
        self,
        records: Records,
        risks: Sequence[Risk],
        shaped: Sequence[bool],
        checkpoint: Callable[[], None],
    ) -> None:
        lives = records.lives
        self._records, self._risks, self._checkpoint = records, risks, checkpoint
        self._failures = _merged_failures(records)
        self._unit = float(lives.times.max())
        fitted = [place for place, risk in enumerate(risks) if risk.given is None]
        self._level_of = {place: column for column, place in enumerate(fitted)}
        self._shape_of = {
            place: len(fitted) + column
            for column, place in enumerate(each for each in fitted if shaped[each])
        }
        self._known = floats([lives.counts[records.causes == place].sum() for place in fitted])
        ends, entries = lives.times / self._unit, lives.entries / self._unit
        exposures = [lives.counts @ (ends**b - entries**b) for b in np.exp(_LOG_SHAPES)]
        self._log_exposure = scipy.interpolate.CubicSpline(_LOG_SHAPES, np.log(exposures))

    @np.errstate(all="ignore")
    def fit(self) -> tuple[stats.Fit[CompetingRisks], stats.PosteriorSample]:
        """The maximum of the likelihood, and the posterior under the prior 1 / (shape scale)."""
        sizes = np.maximum(self._known, _PRIOR_FAILURES)
        shaped = [self._level_of[place] for place in self._shape_of]
        scales = np.concatenate([sizes, sizes[shaped]]) ** -0.5
        known = max(self._records.lives.failures - self._records.masked, 1)
        levels = np.log(sizes * max(self._records.lives.failures / known, 1))
        loss, peak = min(
            (self._climb(np.append(levels, [start] * len(shaped)), scales) for start in (0.0, 1.0)),
            key=lambda each: each[0],
        )
        if not np.isfinite(loss):
            raise WearwiseError("its modes' given lives leave no chance of the failures on record.")
        sample = stats.PosteriorSample.of(self._log_posterior, peak, scales)
        drawn = self.life_at(sample.points)
        sample = sample.sorted_by(drawn.predictors["old"] + 0 * sample.weights)
        intervals = {
            name: sample.interval(floats(values))
            for name, values in self.life_at(sample.points).parameters.items()
            if np.ndim(values)
        }
        draw = partial(_draw, self, sample)
        return stats.Fit(self.life_at(peak), np.nan, intervals, draw), sample

    def life_at(self, points: Array) -> CompetingRisks:
        """The risks' lives at one point, or at points of shape (points, coordinates)."""
        lives: list[stats.Life] = []
        for place, risk in enumerate(self._risks):
            if risk.given is not None:
                lives.append(risk.given)
                continue
            column = self._shape_of.get(place)
            log_shape = np.clip(points[..., column], *_LOG_SHAPES[[0, -1]]) if column else 0.0
            level, shape = points[..., self._level_of[place]], np.exp(log_shape)
            scale = self._unit * np.exp((self._log_exposure(log_shape) - level) / shape)
            lives.append(stats.Weibull(shape, scale) if column else stats.Exponential(scale))
        return CompetingRisks(lives, self._risks)

    @np.errstate(all="ignore")
    def completed(self, life: CompetingRisks, rng: Generator) -> Records:
        """The records with every missing age and mode drawn from one life.

        A record of many units is split into at most `_CELLS` parts, which are drawn apart.
        """
        lives, causes = self._records.lives, self._records.causes
        open_ = lives.failed & ((causes == UNKNOWN) | (lives.after < lives.times))
        parts = np.where(open_, np.minimum(lives.counts, _CELLS), 1).astype(int)
        rows = np.repeat(np.arange(parts.size), parts)
        lives = replace(lives, counts=lives.counts / parts).take(rows)
        causes, open_ = causes[rows], open_[rows]
        edges = np.linspace(lives.after[open_], lives.times[open_], _CELLS + 1, axis=-1)
        exact = (lives.after == lives.times)[open_, None]
        rates = np.stack([log_rate(each, edges[:, 1:]) for each in life.lives])
        chances = np.where(exact, rates, _cell_chances(life, edges))
        places = np.arange(len(life.lives))[:, None]
        chances *= ((causes[open_] == places) | (causes[open_] == UNKNOWN))[..., None]
        totals = np.hstack(list(np.nan_to_num(chances))).cumsum(axis=1)
        drawn = (totals[:, :-1] < totals[:, -1:] * rng.random((len(totals), 1))).sum(axis=1)
        causes[open_], cells = np.divmod(drawn, _CELLS)
        times = lives.times.copy()
        widths = edges[:, 1] - edges[:, 0]
        times[open_] = edges[:, 0] + widths * (cells + 1 - rng.random(cells.size))
        return Records(replace(lives, times=times, after=times), causes)

    def _climb(self, start: Array, scales: Array) -> tuple[float, Array]:
        """Minus the greatest log-likelihood, and its point. The search is in units of `scales`."""
        steps = 1e-4 * np.eye(start.size)

        def loss(point: Array) -> tuple[float, Array]:
            values = -self._log_likelihood(
                scales * np.vstack([point, point + steps, point - steps])
            )
            return values[0], (values[1 : start.size + 1] - values[start.size + 1 :]) / 2e-4

        shapes = np.arange(start.size) >= len(self._level_of)
        low, high = np.where(shapes, _LOG_SHAPES[[0, -1], None], [[-np.inf], [np.inf]]) / scales
        found = scipy.optimize.minimize(
            loss,
            start / scales,
            method="L-BFGS-B",
            jac=True,
            bounds=scipy.optimize.Bounds(low, high),
            options={"ftol": 0.0, "gtol": 1e-8, "maxiter": 200},
        )
        return float(np.nan_to_num(found.fun, nan=np.inf, posinf=np.inf)), found.x * scales

    def _log_posterior(self, points: Array) -> Array:
        log_shapes = points[:, len(self._level_of) :]
        allowed = ((log_shapes >= _LOG_SHAPES[0]) & (log_shapes <= _LOG_SHAPES[-1])).all(axis=1)
        found = self._log_likelihood(points) - log_shapes.sum(axis=1)
        if earliest := self._records.lives.entries.min():
            # As in `stats.fit_lives`, one unit is taken to have lasted to the earliest entry.
            found -= self.life_at(points).cumulative_hazard(earliest)
        return np.where(allowed, found, -np.inf)

    def _log_likelihood(self, points: Array) -> Array:
        """The log-likelihood up to a constant, shape (points,)."""
        blocks = 1 + len(points) * self._failures.causes.size * _CELLS // _MOST_CELLS
        pieces = np.array_split(points, min(blocks, len(points)))
        levels = points[:, : len(self._level_of)]
        found = np.concatenate([self._of_failures(each) for each in pieces])
        found += _PRIOR_FAILURES * levels @ (self._known == 0) - np.exp(levels).sum(axis=1)
        return np.where(np.isnan(found), -np.inf, found)

    def _of_failures(self, points: Array) -> Array:
        """The sum over the failures of ln(likelihood / R(the failure's `times`))."""
        self._checkpoint()
        life, total = self.life_at(points).take(np.s_[:, None]), np.zeros(len(points))
        lives, causes = self._failures.lives, self._failures.causes
        places = np.arange(len(life.lives))[:, None]
        possible = ((causes == places) | (causes == UNKNOWN))[:, None]
        # A failure of a given mode at a known age says nothing of the fitted risks.
        telling = possible[list(self._level_of)].any(axis=(0, 1))
        if (rows := (lives.after == lives.times) & telling).any():
            rates = np.broadcast_arrays(*(log_rate(each, lives.times[rows]) for each in life.lives))
            total += np.log(np.where(possible[..., rows], rates, 0).sum(0)) @ lives.counts[rows]
        if (rows := lives.after < lives.times).any():
            edges = np.linspace(lives.after[rows], lives.times[rows], _CELLS + 1, axis=-1)
            chances = _cell_chances(life.take(np.s_[..., None]), edges).sum(axis=-1)
            spent = life.cumulative_hazard(edges[:, -1]) - life.cumulative_hazard(edges[:, 0])
            terms = np.log(np.where(possible[..., rows], chances, 0).sum(axis=0)) + spent
            total += terms @ lives.counts[rows]
        return total


def _cell_chances(life: CompetingRisks, edges: Array) -> Array:
    """The chance of failing by each risk (first axis) in each cell (last), from the first edge."""
    rises = np.diff(life.hazards(edges), axis=-1)
    whole = rises.sum(axis=0)
    failing = np.exp(whole - whole.cumsum(axis=-1)) * -np.expm1(-whole)
    return np.where(whole > 0, rises / whole * failing, 0)


@np.errstate(divide="ignore")  # a left-censored failure comes after the age 0
def _merged_failures(records: Records) -> Records:
    """The failures alone, with those of one risk and age as one record."""
    lives, causes = records.lives.take(records.lives.failed), records.causes[records.lives.failed]
    keys = np.stack([lives.times, lives.after])
    if causes.size > _MANY_RECORDS:
        keys = np.rint(np.log(keys / lives.times.max()) / _BIN)
    _, first, places = np.unique(
        np.vstack([keys, causes]), axis=1, return_index=True, return_inverse=True
    )
    counts = np.bincount(places, lives.counts)
    times, after = (
        np.exp(np.bincount(places, lives.counts * np.log(ages)) / counts)
        for ages in (lives.times, lives.after)
    )
    return Records(stats.CensoredData.of(times, None, counts, after), causes[first])


def _draw(
    joint: JointFit, sample: stats.PosteriorSample, rng: Generator, size: int
) -> CompetingRisks:
    return joint.life_at(sample.draw(rng, size))
