"""The fit of a Weibull life whose hazard is multiplied by exp(gamma . z), with its posterior.

Each record is a spell from its entry to its time, over which the covariates z are constant. A
covariate that changes is therefore several records. `hazard_likelihood` has the formulas.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.hazard_likelihood import (
    EFFECT_SCALE,
    LOG_SHAPE_SD,
    HazardLikelihood,
    log_weak_shape_prior,
    maximise,
)
from wearwise.stats.inference.posterior_sample import PosteriorSample
from wearwise.stats.inference.shape_prior import CHANCE_OF_RANDOM, log_shape_prior
from wearwise.stats.numerics.arrays import Array, Mask, floats, ignoring_float_errors
from wearwise.stats.numerics.importance_sampling import LogDensity, Proposal, adapt

_POINTS = 2039  # a prime, as a lattice needs
_STEEPEST = 50
"""A greater shape means that the covariates fix the ages at failure, and leave nothing to fit."""
_NEARLY_NORMAL = 0.1
"""A posterior is taken as normal if, two standard deviations out along each parameter, its log
density differs from the normal's by less. That takes about a hundred failures."""
_MOST_ADAPTED = 6
"""With more parameters, `adapt` has too few points to improve on the normal approximation."""
_LEAST_EFFECTIVE, _CHAINS, _MOVES = 150, 509, 40
"""If the weighted points are worth fewer equal ones, so many Markov chains make so many moves."""
_SURE_SCORE = 6
"""With ln(shape) so many standard errors above 0, no doubt about wear is left to compute."""


@dataclass(frozen=True)
class HazardFit:
    """A Weibull proportional-hazards fit.

    A set of parameters is a row (shape, a, b...). A unit with the covariates z then has a Weibull
    life of that shape with ln(scale) = a + b . (z - `centre`), and ln(hazard ratio) is -shape b.
    """

    centre: Array
    """The mean covariates of the records, shape (covariates,)."""
    best: Array
    """The maximum-likelihood estimate, or the posterior mode if any parameter is `unbounded`."""
    unbounded: Mask
    """For each parameter, whether the records alone say less of it than its weak prior does.

    That is so for a category with no failure, whose maximum-likelihood hazard ratio is 0.
    """
    log_likelihood: float
    """The greatest log likelihood, with densities in the records' units."""
    p_value: float
    """The likelihood-ratio test's chance of so good a fit, if no covariate had any effect."""
    posterior: PosteriorSample
    """The posterior under the weak priors."""
    doubt: PosteriorSample
    """The posterior under the even odds on wear that `ShapePosterior` starts from."""

    @property
    def chance_of_wear(self) -> float:
        """The probability under `doubt` that the shape is above 1."""
        return min(float(self.doubt.weights @ (self.doubt.points[:, 0] > 1)), 1.0)


@ignoring_float_errors
def fit_hazards(
    lives: CensoredData, covariates: Array, *, constant: bool = False
) -> HazardFit | None:
    """Fit a Weibull life with proportional hazards.

    Ages and covariates are standardised first, so the answer does not depend on their units.

    Args:
        lives: The spells, with any censoring, late entry and counts. At least one has failed.
        covariates: Shape (records, covariates). No column may be constant or follow from others.
        constant: True to hold the shape at 1.

    Returns:
        The fit, or None if the ages at failure have next to no scatter about it.
    """
    centre = np.average(covariates, axis=0, weights=lives.counts)
    spreads = _spreads(covariates - centre, lives.counts)
    unit = float(lives.times.max())
    lives = lives.mapped(lambda ages: ages / unit)
    likelihood = HazardLikelihood(lives, (covariates - centre) / spreads)
    places = np.arange(2 + centre.size)
    free, start = places >= constant, np.zeros(places.size)
    start[1] = np.log(lives.failures / (lives.counts @ (lives.times - lives.entries)))

    plain, without, _ = maximise(likelihood.derivatives, start, free & (places < 2))
    start = plain if np.abs(plain[:2] - start[:2]).max() < np.log(_STEEPEST) else start
    mode, peak, covariance = maximise(likelihood.with_prior, start, free)
    if mode[0] > np.log(_STEEPEST):
        return None
    best, greatest, errors = maximise(likelihood.derivatives, mode, free)
    unbounded = np.zeros(places.size, bool)
    unbounded[free] = np.diag(errors) > np.where(places, EFFECT_SCALE, LOG_SHAPE_SD)[free] ** 2
    unbounded[1] = False  # the scale is only as vague as the others make it

    posterior = doubt = _sample(likelihood, mode, peak, covariance, free)
    if not constant and mode[0] < _SURE_SCORE * np.sqrt(covariance[0, 0]):
        level = maximise(likelihood.with_prior, mode * (places > 0), places > 0)
        doubt = _even_odds(posterior, _sample(likelihood, *level, places > 0))

    def in_own_units(points: Array) -> Array:
        found = -points / np.concatenate([[1, 1], spreads])
        found[..., 0], found[..., 1] = np.exp(points[..., 0]), found[..., 1] + np.log(unit)
        return floats(found)

    def converted(sample: PosteriorSample, order: int) -> PosteriorSample:
        points = in_own_units(sample.points)
        found = PosteriorSample(points, sample.weights, sample.log_evidence)
        return found.sorted_by(points[:, order])

    exact = lives.counts[lives.failed & (lives.after == lives.times)].sum()
    return HazardFit(
        centre=centre,
        best=in_own_units(mode if unbounded.any() else best),
        unbounded=unbounded,
        log_likelihood=float(greatest - exact * np.log(unit)),
        p_value=float(special.chdtrc(centre.size, max(2 * (greatest - without), 0))),
        posterior=converted(posterior, 1),
        doubt=converted(doubt, 0),
    )


def _spreads(centred: Array, counts: Array) -> Array:
    """Two standard deviations of each column, or the range of one that has only two values."""
    low, high = centred.min(axis=0), centred.max(axis=0)
    paired = ((centred == low) | (centred == high)).all(axis=0)
    shares = np.sqrt(np.average((centred / (high - low)) ** 2, axis=0, weights=counts))
    return floats((high - low) * np.where(paired, 1, 2 * shares))


def _sample(
    likelihood: HazardLikelihood, mode: Array, peak: float, covariance: Array, free: Mask
) -> PosteriorSample:
    """Sample the free parameters by importance, around the normal approximation."""
    root = floats(np.linalg.cholesky(covariance))

    def whole(offsets: Array) -> Array:
        points = np.tile(mode, (len(offsets), 1))
        points[:, free] += offsets
        return points

    def exact(offsets: Array) -> Array:
        points = whole(offsets)
        return likelihood.values(points) + likelihood.log_prior(points)

    def normal(offsets: Array) -> Array:
        return floats(peak - (np.linalg.solve(root, offsets.T) ** 2).sum(axis=0) / 2)

    probes = 2 * covariance / np.sqrt(np.diag(covariance))[:, None]
    probes = np.vstack([probes, -probes])
    density = normal if np.abs(exact(probes) - normal(probes)).max() < _NEARLY_NORMAL else exact
    proposal = Proposal(np.zeros(len(root)), root)
    if density is exact and len(root) <= _MOST_ADAPTED:
        own = adapt(lambda scores: exact(scores @ root.T), proposal.centre, np.ones(len(root)))[0]
        proposal = Proposal(root @ own.centre, root @ own.root)
    offsets, logs = proposal.sample(_POINTS)
    logs = logs + density(offsets)
    found = PosteriorSample(offsets, special.softmax(logs), float(special.logsumexp(logs)))
    if found.effective_size < _LEAST_EFFECTIVE:
        offsets = _moved(found.even(_CHAINS), density, root)
        found = PosteriorSample(offsets, np.full(_CHAINS, 1 / _CHAINS), found.log_evidence)
    return PosteriorSample(whole(found.points), found.weights, found.log_evidence)


def _moved(points: Array, density: LogDensity, root: Array) -> Array:
    """Spread repeated points over the posterior, by random-walk Metropolis steps."""
    rng, logs = np.random.default_rng(0), density(points)
    normals = partial(rng.standard_normal, points.shape)
    for _ in range(_MOVES):
        trials = points + 2.4 / np.sqrt(len(root)) * normals() @ root.T
        found = density(trials)
        taken = found - logs > -rng.standard_exponential(len(points))
        points, logs = np.where(taken[:, None], trials, points), np.where(taken, found, logs)
    return points


def _even_odds(free: PosteriorSample, level: PosteriorSample) -> PosteriorSample:
    """Join the posteriors with a free shape and with the shape 1, under even odds on wear."""
    shapes = free.points[:, 0]
    logs = np.log(free.weights) + log_shape_prior(shapes) - log_weak_shape_prior(shapes)
    sloped = free.log_evidence + float(special.logsumexp(logs))
    flat = level.log_evidence + float(np.log(CHANCE_OF_RANDOM) - log_weak_shape_prior(floats(0)))
    return PosteriorSample.join(
        [
            PosteriorSample(free.points, special.softmax(logs), sloped),
            PosteriorSample(level.points, level.weights, flat),
        ]
    )
