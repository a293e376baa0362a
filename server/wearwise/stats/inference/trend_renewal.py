"""The trend-renewal process, which has the renewal process and the Poisson process as its ends.

Time runs at the pace exp(slope age), and in that time the lives are independent and Weibull. With a
slope of 0 this is a renewal process. With a shape of 1 it is a non-homogeneous Poisson process of
log-linear intensity. The slope is found by profile likelihood.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from wearwise.stats.distributions.intensities import log_exprel
from wearwise.stats.distributions.lives import Weibull
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.history import Spells
from wearwise.stats.inference.maximum_likelihood import estimate_lives
from wearwise.stats.numerics.arrays import Array, floats, ignoring_float_errors

_GRID = np.linspace(-1, 1, 17)
_WIDEST, _PASSES = 6.0, 5
"""The search covers a 400-fold change over the record, and narrows eightfold at each pass."""
_TRENDING, _USUAL_CHANGE = 0.2, 2.0
"""The prior chance that a record of regular lives has a trend, and that trend's spread."""
_LEAST_FALL = 0.1
"""The fall in log-likelihood from which a grid is wide enough to measure its curvature."""


@dataclass(frozen=True)
class TrendRenewal:
    """A fitted trend-renewal process."""

    slope: float
    """The growth of the pace's logarithm per unit of age. Above 0, lives are getting shorter."""
    slope_error: float
    """The slope's standard error."""
    shape: float
    """The Weibull shape of the lives, once the trend is taken out."""
    regularity: float
    """The signed root of the likelihood ratio against a shape of 1, which is about standard normal
    for a Poisson process, and above 0 for lives that are more regular."""
    span: float
    """The range of ages in the record."""

    @property
    def drift(self) -> float:
        """The length of a life at the end of the record, over that at its start."""
        return float(np.exp(-self.slope * self.span))

    def shrunk(self, score: float) -> "TrendRenewal":
        """The fit with the slope's posterior mean and error, given a test of the trend.

        One record in five is taken to have a trend, whose change in ln(life) over the record is
        normal with a standard deviation of 2. So a slope that only just passes its test is mostly
        put down to chance.

        Args:
            score: The trend test's normal score, which gives the error of the fitted change. The
                likelihood's own error is too small for a few lives.
        """
        change = self.slope * self.span
        kept = 1 / (1 + (change / score / _USUAL_CHANGE) ** 2)
        odds = np.log(_TRENDING / (1 - _TRENDING)) + np.log1p(-kept) / 2 + kept * score**2 / 2
        chance = special.expit(odds)
        variance = chance * kept * (1 / score**2 + kept * (1 - chance))
        slope, error = self.slope * chance * kept, abs(self.slope) * np.sqrt(variance)
        return replace(self, slope=float(slope), slope_error=float(error))

    def lengths_at(self, spells: Spells, age: float) -> Array:
        """The length that each life would have had at the pace of one age."""
        return _paced(spells, floats(self.slope), age)


@ignoring_float_errors
def fit_trend_renewal(spells: Spells) -> TrendRenewal | None:
    """Fit a trend-renewal process to lives in order; None where the likelihood has no peak."""
    end = float(spells.ends.max())
    span = end - float((spells.ends - spells.lengths).min())
    best, width, poisson, error = np.zeros(2), _WIDEST / span, -np.inf, np.nan
    for _ in range(_PASSES):
        heights, shapes = _profile(spells, best[0] + width * _GRID, end, fit_shape=True)
        constant = _profile(spells, best[1] + width * _GRID, end, fit_shape=False)[0]
        at, poisson = int(heights.argmax()), constant.max()
        if not (np.isfinite(heights[at]) and 0 < at < _GRID.size - 1):
            return None
        step, fall = (
            width * (_GRID[1] - _GRID[0]),
            2 * heights[at] - heights[[at - 1, at + 1]].sum(),
        )
        error = step / np.sqrt(fall) if fall > _LEAST_FALL or np.isnan(error) else error
        best, width = best + width * _GRID.take([at, int(constant.argmax())]), step
    ratio = np.sign(shapes[at] - 1) * np.sqrt(2 * max(heights[at] - poisson, 0))
    return TrendRenewal(float(best[0]), float(error), float(shapes[at]), float(ratio), span)


def _paced(spells: Spells, slopes: Array, age: float) -> Array:
    """The integral over each life of exp(slope (t - age))."""
    born = spells.ends - spells.lengths - age
    return floats(spells.lengths * np.exp(slopes * born + log_exprel(slopes * spells.lengths)))


def _profile(spells: Spells, slopes: Array, age: float, *, fit_shape: bool) -> tuple[Array, Array]:
    """The log-likelihood at each slope, but for a constant, and the best shape there."""
    lengths, failed = _paced(spells, slopes[:, None], age), spells.failed
    shapes = np.ones(slopes.size)
    if fit_shape:
        lives = CensoredData.of(lengths, np.broadcast_to(failed, lengths.shape))
        shapes = floats(estimate_lives(Weibull, lives).parameters["shape"])
    longest = np.log(lengths.max(axis=1))
    logs = np.log(lengths) - longest[:, None]
    exposure = np.log(np.exp(shapes[:, None] * logs).sum(axis=1))
    heights = failed.sum() * (np.log(shapes) - exposure - longest)
    heights += (shapes - 1) * logs[:, failed].sum(axis=1) + slopes * (
        spells.ends[failed] - age
    ).sum()
    return np.where(np.isnan(heights), -np.inf, heights), shapes
