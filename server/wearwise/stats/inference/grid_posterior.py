"""Maximum likelihood and a grid posterior for two-parameter lives, under any censoring.

Newton's method maximises the likelihood in a family's location and ln(spread). The posterior is
held on a grid that follows the likelihood's ridge, which is the best location for each spread.
Times are in units of each sample's longest.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev
from numpy.random import Generator

from wearwise.stats.distributions.life import Life
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.fit import INTERVAL_ENDS, Fit, grid_cdf, trimmed_uniforms
from wearwise.stats.inference.location_scale import LocationScaleForm
from wearwise.stats.numerics.arrays import Array, Index, Mask, floats, ignoring_float_errors
from wearwise.stats.numerics.quasi_monte_carlo import fibonacci_lattice

_STEP = 1e-4
"""The step of the finite differences, which balances truncation against rounding."""
_FLATTEST = 1e-3
"""With less curvature, the search has only stopped on a plateau: no estimate exists."""
_GRID = np.linspace(-8, 8, 65)
"""The posterior's grid on each axis, in standard errors. It is wide, for small samples' tails."""
_NODES = 8 * chebyshev.chebpts2(13)
_FROM_NODES = chebyshev.chebvander(_GRID / 8, 12) @ np.linalg.inv(
    chebyshev.chebvander(_NODES / 8, 12)
)
"""Interpolates a polynomial from the Chebyshev `_NODES` to the grid, shape (grid, nodes)."""
_SMOOTH_FROM = 200
"""From this curvature, as with some hundreds of failures, the log-likelihood is so nearly quadratic
over the grid that it is computed only at the nodes."""
_RANGE_IN_SPREADS = 4
"""The starting spread is at least the range over this, as a range spans about four deviations."""
_LONGEST_LOCATION_STEP = 4
"""The longest step in the location, in spreads. Newton's method overshoots far from the peak."""
_CONVERGED, _MOST_ITERATIONS, _MOST_HALVINGS = 1e-6, 200, 30
"""A step below `_CONVERGED` ends the search. If the iterations run out, there is no peak."""
_LATTICE = fibonacci_lattice(10_946, 6_765)
"""The points at which a posterior is evaluated to find its credible intervals."""


class LikelihoodSurface:
    """The log-likelihood of one family over its location and ln(spread), for a batch of samples.

    Args:
        form: The family.
        lives: The batch, shape (samples, records).
    """

    def __init__(self, form: LocationScaleForm, lives: CensoredData) -> None:
        self.form = form
        self.unit = floats(lives.times.max(axis=1))
        self.lives = lives.mapped(lambda ages: ages / self.unit[:, None])

    def likelihood(self, rows: Index, location: Array, log_spread: Array) -> Array:
        """The log-likelihood, in scaled time, of each of `rows` at its own parameters."""
        lives = self.lives.take(rows)
        where = np.broadcast_arrays(location[:, None], np.exp(log_spread)[:, None], lives.times)[:2]

        def survival(ages: Array, which: Mask) -> Array:
            return self.form.log_survival(ages[which], *(value[which] for value in where))

        density = self.form.log_density(lives.times, location[:, None], np.exp(log_spread)[:, None])
        return lives.log_likelihood(density, survival)

    def log_likelihoods(self, location: Array, log_spread: Array) -> Array:
        """Each sample's log-likelihood at its own parameters, with densities in its own unit."""
        exact = self.lives.failed & (self.lives.after == self.lives.times)
        failures = (self.lives.counts * exact).sum(axis=1)
        heights = self.likelihood(np.arange(len(location)), location, log_spread)
        return floats(heights - failures * np.log(self.unit))

    def height(self, rows: Index, location: Array, log_spread: Array) -> Array:
        """The objective that the estimate maximises. A subclass may add a log-prior."""
        return self.likelihood(rows, location, log_spread)

    def start(self) -> tuple[Array, Array]:
        """Each sample's starting location and ln(spread), from the moments of its times."""
        values, counts = self.form.axis(self.lives.times), self.lives.counts
        location = np.average(values, axis=1, weights=counts)
        spread = np.sqrt(np.average(np.square(values - location[:, None]), axis=1, weights=counts))
        # Suspensions can hide most of the spread, and too narrow a start underflows.
        return location, np.log(np.maximum(spread, np.ptp(values, axis=1) / _RANGE_IN_SPREADS))

    @ignoring_float_errors
    def solve(self) -> tuple[Array, Array]:
        """Each sample's best location and log spread; NaN where there is none."""
        location, log_spread = self.start()
        return self._maximise(np.arange(len(location)), location, log_spread, hold_spread=False)

    @ignoring_float_errors
    def estimate(self) -> Life:
        """The point estimates, as a life with parameters of shape (samples,)."""
        location, log_spread = self.solve()
        return self.form.build(location, np.exp(log_spread), self.unit)

    @ignoring_float_errors
    def fits(self) -> list[Fit[Life] | None]:
        """Each sample's fit; None where its likelihood has no peak."""
        location, log_spread = self.solve()
        best = self.form.build(location, np.exp(log_spread), self.unit)
        fits: list[Fit[Life] | None] = []
        for row, likelihood in enumerate(self.log_likelihoods(location, log_spread)):
            found = np.isfinite(likelihood + location[row])
            if posterior := self._posterior(row, location[row], log_spread[row]) if found else None:
                draw = partial(_draw, posterior)
                fits.append(Fit(best.item(row), float(likelihood), posterior.intervals(), draw))
            else:
                fits.append(None)
        return fits

    def _derivatives(
        self, rows: Index, location: Array, log_spread: Array, *, hold_spread: bool = False
    ) -> tuple[Array, ...]:
        """The objective, its gradient and minus its Hessian, by central differences.

        In the names here and in `_maximise`, a is the location, in units of the spread, and b is
        ln(spread). With `hold_spread`, the derivatives are such that Newton's step leaves b alone.
        """
        step = _STEP * np.exp(log_spread)

        def at(across: int, up: int) -> Array:
            return self.height(rows, location + across * step, log_spread + up * _STEP)

        here, east, west = at(0, 0), at(1, 0), at(-1, 0)
        aa = 2 * here - east - west
        if hold_spread:
            zero, aa = np.zeros_like(aa), aa / _STEP**2
            return here, (east - west) / (2 * _STEP), zero, aa, zero, np.abs(aa)
        north, south = at(0, 1), at(0, -1)
        bb = 2 * here - north - south
        ab = (2 * here - at(1, 1) - at(-1, -1) - aa - bb) / 2
        gradient = (east - west) / (2 * _STEP), (north - south) / (2 * _STEP)
        return here, *gradient, aa / _STEP**2, ab / _STEP**2, bb / _STEP**2

    def _maximise(
        self, rows: Index, location: Array, log_spread: Array, *, hold_spread: bool
    ) -> tuple[Array, Array]:
        """Newton's method with step halving. The location is NaN where it does not converge."""
        location, log_spread = location.copy(), log_spread.copy()
        active = np.arange(len(rows))
        for _ in range(_MOST_ITERATIONS):
            a, b = location[active], log_spread[active]
            here, ga, gb, aa, ab, bb = self._derivatives(
                rows[active], a, b, hold_spread=hold_spread
            )
            # Where minus the Hessian is not positive definite, add to its diagonal until it is.
            least = (aa + bb) / 2 - np.hypot((aa - bb) / 2, ab)
            aa, bb = aa - 2 * np.minimum(least, 0), bb - 2 * np.minimum(least, 0)
            determinant = aa * bb - ab * ab
            da, db = (bb * ga - ab * gb) / determinant, (aa * gb - ab * ga) / determinant
            size = np.maximum(np.abs(da) / _LONGEST_LOCATION_STEP, np.abs(db))
            da, db = da * np.exp(b) / np.maximum(size, 1), db / np.maximum(size, 1)
            unchecked = np.flatnonzero(size > _STEP)
            for _ in range(_MOST_HALVINGS):
                reached = self.height(
                    rows[active[unchecked]], (a + da)[unchecked], (b + db)[unchecked]
                )
                unchecked = unchecked[reached < here[unchecked]]
                if not unchecked.size:
                    break
                da[unchecked] /= 2
                db[unchecked] /= 2
            location[active], log_spread[active] = a + da, b + db
            active = active[size > _CONVERGED]
            if not active.size:
                break
        location[active] = np.nan
        return location, log_spread

    def _posterior(self, row: int, location: float, log_spread: float) -> "GridPosterior | None":
        """One sample's posterior; None where the likelihood is too flat to have a real peak."""
        *_, aa, ab, bb = self._derivatives(
            np.array([row]), floats([location]), floats([log_spread])
        )
        if not (aa[0] > _FLATTEST and (curvature := (bb - ab * ab / aa)[0]) > _FLATTEST):
            return None
        error = 1 / np.sqrt(max(curvature, 1))
        log_spreads, heights = log_spread + _GRID * error, floats(np.nan)
        if min(aa[0], curvature) > _SMOOTH_FROM:
            at_nodes = self._along_ridge(row, location, log_spread + _NODES * error, _NODES)
            ridge, widths, heights = (_FROM_NODES @ each for each in at_nodes)
            heights = heights @ _FROM_NODES.T
        if not np.isfinite(heights).all():
            ridge, widths, heights = self._along_ridge(row, location, log_spreads, _GRID)
        # A row is lost only where its likelihood underflows.
        found = np.isfinite(ridge + widths)
        log_spreads, ridge, widths, heights = (
            each[found] for each in (log_spreads, ridge, widths, heights)
        )
        heights += self.form.log_prior(ridge, log_spreads)[:, None]
        peaks = heights.max(axis=1)
        density = np.exp(heights - peaks[:, None])
        marginal = density.sum(axis=1) * widths * np.exp(peaks - peaks.max())
        return GridPosterior(
            self.form, self.unit[row], grid_cdf(marginal), log_spreads, ridge, widths, density
        )

    def _along_ridge(
        self, row: int, start: float, log_spreads: Array, scores: Array
    ) -> tuple[Array, Array, Array]:
        """At each spread: the best location, its standard error, and the heights at `scores` of
        those errors from the best location. The last has the shape (spreads, scores)."""
        rows = np.full(len(log_spreads), row)
        ridge, _ = self._maximise(rows, np.full(len(rows), start), log_spreads, hold_spread=True)
        curvatures = self._derivatives(rows, ridge, log_spreads, hold_spread=True)[3]
        widths = np.exp(log_spreads) / np.sqrt(curvatures)
        heights = [self.height(rows, ridge + z * widths, log_spreads) for z in scores]
        return ridge, widths, np.stack(heights, 1)


@dataclass(frozen=True)
class GridPosterior:
    """The joint posterior of one sample's location and ln(spread), on a grid."""

    form: LocationScaleForm
    """The family."""
    unit: Array
    """The time by which the sample's ages were divided."""
    cdf: Array
    """The marginal distribution function at each of `log_spreads`."""
    log_spreads: Array
    """The grid of ln(spread), shape (spreads,)."""
    ridge: Array
    """The best location at each spread."""
    widths: Array
    """The location's standard error at each spread."""
    density: Array
    """The location's unnormalised density at ridge + `_GRID` widths, shape (spreads, grid)."""

    def at(self, spread_share: Array, location_share: Array) -> Life:
        """Map uniforms to parameters, by the spread's quantile and the location's given it."""
        steps = np.arange(len(self.cdf))
        place = np.interp(spread_share, self.cdf, steps)
        # The rows' distribution functions, laid end to end, are inverted in one call.
        joined_cdfs = (grid_cdf(self.density) + steps[:, None]).ravel()
        z = np.interp(np.rint(place) + location_share, joined_cdfs, np.tile(_GRID, len(steps)))
        ridge, width, log_spread = (
            np.interp(place, steps, values)
            for values in (self.ridge, self.widths, self.log_spreads)
        )
        return self.form.build(ridge + z * width, np.exp(log_spread), self.unit)

    def intervals(self) -> dict[str, tuple[float, float]]:
        """Each parameter's equal-tailed credible interval, by quasi-Monte Carlo."""
        points = self.at(*_LATTICE)
        return {
            name: tuple(np.quantile(values, INTERVAL_ENDS).tolist())
            for name, values in points.parameters.items()
        }


def _draw(posterior: GridPosterior, rng: Generator, size: int) -> Life:
    return posterior.at(trimmed_uniforms(rng, size), trimmed_uniforms(rng, size))
