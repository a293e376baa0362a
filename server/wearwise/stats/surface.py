"""Fits with no closed form: lognormal, gamma and normal lives.

Each family is written in a location and the logarithm of a spread. A flat prior on those two is
the counterpart of the Weibull's 1 / (shape scale). Newton's method finds the likelihood's peak,
and the posterior is held on a grid that follows its ridge.

Times are in units of each record's longest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.arrays import Array, Index, floats, unchecked
from wearwise.stats.fit import INTERVAL_ENDS, Fit, grid_cdf, tame_shares
from wearwise.stats.lives import Gamma, Life, Lognormal, Normal
from wearwise.stats.records import Lives

_Term = Callable[[Array, Array, Array], Array]

_STEP = 1e-4  # of the finite differences
_GRID = np.linspace(-8, 8, 65)  # in standard errors
_LARGEST_LOCATION = 300.0


@dataclass(frozen=True)
class Form:
    """A family, by functions of (time, location, spread)."""

    axis: Callable[[Array], Array]
    """From a time to the scale that the location is on."""
    log_density: _Term
    log_survival: _Term
    build: Callable[[Array, Array, Array], Life]
    """From (location, spread, unit of time)."""


def _normal_density(t: Array, location: Array, spread: Array) -> Array:
    return floats(-np.square((t - location) / spread) / 2 - np.log(spread * np.sqrt(2 * np.pi)))


def _normal_survival(t: Array, location: Array, spread: Array) -> Array:
    return special.log_ndtr((location - t) / spread)


def _normal(location: Array, spread: Array, unit: Array) -> Life:
    return Normal(location * unit, spread * unit)


def _lognormal_density(t: Array, location: Array, spread: Array) -> Array:
    return _normal_density(np.log(t), location, spread) - np.log(t)


def _lognormal_survival(t: Array, location: Array, spread: Array) -> Array:
    return _normal_survival(np.log(t), location, spread)


def _lognormal(location: Array, spread: Array, unit: Array) -> Life:
    return Lognormal(location + np.log(unit), spread)


def _gamma_density(t: Array, location: Array, spread: Array) -> Array:
    shape, y = 1 / np.square(spread), np.log(t) - location
    # Stirling's series, where the exact terms would cancel to noise.
    constant = np.where(
        shape > 100,
        np.log(shape / (2 * np.pi)) / 2 - 1 / (12 * shape) + 1 / (360 * shape**3),
        shape * (np.log(shape) - 1) - special.gammaln(shape),
    )
    return floats(constant + shape * (y - np.expm1(y)) - np.log(t))


def _gamma_survival(t: Array, location: Array, spread: Array) -> Array:
    return -_gamma(location, spread, floats(1)).cumulative_hazard(t)


def _gamma(location: Array, spread: Array, unit: Array) -> Life:
    """The location is ln(mean), and the spread is the coefficient of variation."""
    mean = unit * np.exp(np.minimum(location, _LARGEST_LOCATION))
    return Gamma(1 / np.square(spread), mean * np.square(spread))


FORMS = {
    # The normal is fitted uncut, as other tools fit it; the cut fit need not exist.
    Normal.name: Form(floats, _normal_density, _normal_survival, _normal),
    Lognormal.name: Form(np.log, _lognormal_density, _lognormal_survival, _lognormal),
    Gamma.name: Form(np.log, _gamma_density, _gamma_survival, _gamma),
}


class Surface:
    """The log-likelihoods of a batch of samples, a row each."""

    def __init__(self, form: Form, lives: Lives) -> None:
        self.form = form
        self.unit = floats(lives.times.max(axis=1))
        self.lives = Lives(lives.times / self.unit[:, None], lives.failed, lives.counts)

    def height(self, rows: Index, location: Array, log_spread: Array) -> Array:
        times, failed = self.lives.times[rows], self.lives.failed[rows]
        where = np.broadcast_arrays(location[:, None], np.exp(log_spread)[:, None], times)[:2]
        terms = self.form.log_density(times, location[:, None], np.exp(log_spread)[:, None])
        terms[~failed] = self.form.log_survival(times[~failed], *(v[~failed] for v in where))
        heights = (terms * self.lives.counts[rows]).sum(axis=1)
        return np.where(np.isnan(heights), -np.inf, heights)

    @unchecked
    def solve(self) -> tuple[Array, Array]:
        """Each sample's best location and log spread; NaN where there is none."""
        values, counts = self.form.axis(self.lives.times), self.lives.counts
        location = np.average(values, axis=1, weights=counts)
        spread = np.sqrt(np.average(np.square(values - location[:, None]), axis=1, weights=counts))
        # Suspensions can hide most of the spread, and too narrow a start underflows.
        log_spread = np.log(np.maximum(spread, np.ptp(values, axis=1) / 4))
        return self._climb(np.arange(len(location)), location, log_spread, hold_spread=False)

    @unchecked
    def estimate(self) -> Life:
        location, log_spread = self.solve()
        return self.form.build(location, np.exp(log_spread), self.unit)

    @unchecked
    def fits(self) -> list[Fit[Life] | None]:
        """Each sample's fit; None where its likelihood has no peak."""
        location, log_spread = self.solve()
        best = self.form.build(location, np.exp(log_spread), self.unit)
        failures = (self.lives.counts * self.lives.failed).sum(axis=1)
        heights = self.height(np.arange(len(location)), location, log_spread)
        fits: list[Fit[Life] | None] = []
        for row, likelihood in enumerate(heights - failures * np.log(self.unit)):
            if np.isfinite(likelihood):
                posterior = self._posterior(row, location[row], log_spread[row])
                draw = partial(_draw, posterior)
                fits.append(Fit(best.item(row), float(likelihood), posterior.intervals(), draw))
            else:
                fits.append(None)
        return fits

    def _slopes(self, rows: Index, location: Array, log_spread: Array) -> tuple[Array, ...]:
        """Height, gradient and minus the Hessian, with the location in units of the spread."""
        step = _STEP * np.exp(log_spread)

        def at(across: int, up: int) -> Array:
            return self.height(rows, location + across * step, log_spread + up * _STEP)

        here, east, west, north, south = at(0, 0), at(1, 0), at(-1, 0), at(0, 1), at(0, -1)
        aa, bb = 2 * here - east - west, 2 * here - north - south
        ab = (2 * here - at(1, 1) - at(-1, -1) - aa - bb) / 2
        gradient = (east - west) / (2 * _STEP), (north - south) / (2 * _STEP)
        return here, *gradient, aa / _STEP**2, ab / _STEP**2, bb / _STEP**2

    def _climb(
        self, rows: Index, location: Array, log_spread: Array, *, hold_spread: bool
    ) -> tuple[Array, Array]:
        location, log_spread = location.copy(), log_spread.copy()
        left = np.arange(len(rows))
        for _ in range(200):
            a, b = location[left], log_spread[left]
            here, ga, gb, aa, ab, bb = self._slopes(rows[left], a, b)
            if hold_spread:
                gb, ab, bb = 0 * gb, 0 * ab, np.abs(aa)
            # Where the surface is not a dome, add to the diagonal until it is.
            least = (aa + bb) / 2 - np.hypot((aa - bb) / 2, ab)
            aa, bb = aa - 2 * np.minimum(least, 0), bb - 2 * np.minimum(least, 0)
            determinant = aa * bb - ab * ab
            da, db = (bb * ga - ab * gb) / determinant, (aa * gb - ab * ga) / determinant
            size = np.maximum(np.abs(da) / 4, np.abs(db))
            da, db = da * np.exp(b) / np.maximum(size, 1), db / np.maximum(size, 1)
            unsure = np.flatnonzero(size > 1e-4)
            for _ in range(30):
                reached = self.height(rows[left[unsure]], (a + da)[unsure], (b + db)[unsure])
                unsure = unsure[reached < here[unsure]]
                if not unsure.size:
                    break
                da[unsure] /= 2
                db[unsure] /= 2
            location[left], log_spread[left] = a + da, b + db
            left = left[size > 1e-6]
            if not left.size:
                break
        location[left] = np.nan
        return location, log_spread

    def _posterior(self, row: int, location: float, log_spread: float) -> "_Posterior":
        rows = np.full(len(_GRID), row)
        *_, aa, ab, bb = self._slopes(rows[:1], floats([location]), floats([log_spread]))
        log_spreads = log_spread + _GRID / np.sqrt(bb - ab * ab / aa)
        ridge, _ = self._climb(rows, np.full(len(rows), location), log_spreads, hold_spread=True)
        widths = np.exp(log_spreads) / np.sqrt(self._slopes(rows, ridge, log_spreads)[3])
        # A row is lost only where its likelihood underflows.
        found = np.isfinite(ridge + widths)
        rows, log_spreads = rows[found], log_spreads[found]
        ridge, widths = ridge[found], widths[found]
        heights = np.stack([self.height(rows, ridge + z * widths, log_spreads) for z in _GRID], 1)
        peaks = heights.max(axis=1)
        density = np.exp(heights - peaks[:, None])
        marginal = density.sum(axis=1) * widths * np.exp(peaks - peaks.max())
        return _Posterior(
            self.form, self.unit[row], grid_cdf(marginal), log_spreads, ridge, widths, density
        )


@dataclass(frozen=True)
class _Posterior:
    form: Form
    unit: Array
    cdf: Array
    log_spreads: Array
    ridge: Array
    widths: Array
    density: Array
    """A row for each spread, a column for each step of _GRID across the ridge."""

    def at(self, spread_share: Array, location_share: Array) -> Life:
        """Map two uniform shares to parameters."""
        steps = np.arange(len(self.cdf))
        place = np.interp(spread_share, self.cdf, steps)
        # The rows' distribution functions, laid end to end, are inverted in one call.
        ladder = (grid_cdf(self.density) + steps[:, None]).ravel()
        z = np.interp(np.rint(place) + location_share, ladder, np.tile(_GRID, len(steps)))
        ridge, width, log_spread = (
            np.interp(place, steps, values)
            for values in (self.ridge, self.widths, self.log_spreads)
        )
        return self.form.build(ridge + z * width, np.exp(log_spread), self.unit)

    def intervals(self) -> dict[str, tuple[float, float]]:
        points, stride = 10_946, 6_765  # a Fibonacci lattice covers the square evenly
        steps = np.arange(points)
        lattice = self.at((steps + 0.5) / points, (steps * stride % points + 0.5) / points)
        return {
            name: tuple(np.quantile(values, INTERVAL_ENDS).tolist())
            for name, values in lattice.parameters.items()
        }


def _draw(posterior: _Posterior, rng: Generator, size: int) -> Life:
    return posterior.at(tame_shares(rng, size), tame_shares(rng, size))
