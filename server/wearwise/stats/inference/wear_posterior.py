"""The Bayesian fit of `GeneralWiener`, averaged over the effects that the readings leave in doubt.

The point estimate has the likeliest form of curve, and each other effect that is likelier than not.
The posterior draws keep every effect at its posterior probability, so a curve that is possible and
unproven still widens a forecast.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats.distributions.general_wear import GeneralWiener, WearCurve
from wearwise.stats.inference.fit import INTERVAL_ENDS, Fit, trimmed_uniforms
from wearwise.stats.inference.wear_fitting import fit_wiener
from wearwise.stats.inference.wear_likelihood import Filtered, WearReadings
from wearwise.stats.inference.wear_priors import (
    FORMS,
    NO_GAUGE_ERROR,
    NO_SPREAD,
    Parameters,
    StatedEffects,
    WearSpace,
)
from wearwise.stats.numerics.arrays import Array, floats, ignoring_float_errors
from wearwise.stats.numerics.importance_sampling import adapt, even_generator

_POINTS = 1021  # for each form of curve; a prime, as a lattice needs
_MINOR, _MINOR_POINTS = 2, 251  # a form whose log evidence is so far below the best needs fewer
_NEGLIGIBLE = 10  # a form whose log evidence is so far below the best is not sampled further
_MOST_READINGS, _MOST_UNITS = 600, 60  # bound the time of a fit
_LEAST_DRIFT = 0.1  # of the rough estimate. Near 0, a life would have no bound


@dataclass(frozen=True)
class GeneralWienerFit:
    """The result of `fit_general_wiener`."""

    fit: Fit[GeneralWiener]
    """Its `log_likelihood` can be compared with that of a plain process of two parameters.

    It is the plain Wiener process's, less the logarithm of that process's posterior probability.
    """
    chance_of_curve: float
    """The posterior probability that wear speeds up or slows down."""
    readings_used: int
    """Fewer than were given, if a long record was thinned."""


def fit_general_wiener(
    readings: WearReadings,
    span: float,
    unit: int | None,
    stated: StatedEffects,
    initial_size: float = 0.0,
) -> GeneralWienerFit:
    """Fit a Wiener process with any curve, spread between units and gauge error that it needs.

    Args:
        readings: The fleet's readings, with at least one increment that is not 0.
        span: The wear since new at which a unit fails.
        unit: The number of the unit in service, whose drift and present wear are then estimated.
        stated: The effects that are known.
        initial_size: A new unit's distance from the level 0, if wear adds to it; or else 0. The
            rate of wear may then go as a power of the level, as that of a crack does.
    """
    used = readings.thinned(_MOST_READINGS, _MOST_UNITS, unit)
    period = float(used.increments.times.mean())
    scaled = WearReadings(used.units, used.times / period, used.wear / span)
    rate = float(fit_wiener(scaled.increments).best.moments[0])
    known = StatedEffects(
        stated.curve and (stated.curve[0], stated.curve[1] / span),
        stated.unit_spread,
        stated.gauge_error and stated.gauge_error / span,
    )
    # A curve describes wear from new to failure, and not readings far on the wrong side of new.
    may_bend = stated.curve is None and scaled.wear.max() > 0 and scaled.wear.min() > -1
    spaces = [
        WearSpace(scaled, rate, unit, known, form, stray, initial_size / span)
        for stray in [False, True][: 1 + scaled.ends_in_a_kink(unit)]
        for form in FORMS
        if form == "fixed" or (may_bend and (form != "crack" or initial_size))
    ]
    samples = _sample(spaces)
    logs = np.concatenate([each.logs for each in samples])
    evidence = special.logsumexp(logs)
    weights = np.exp(logs - evidence)
    parameters = Parameters(*np.hstack([each.parameters for each in samples]))
    filtered = Filtered(*np.hstack([each.filtered for each in samples]))
    chance_of_curve = float(weights @ (parameters.exponent != 0))

    several = np.unique(used.increments.units).size > 1
    typical, at_typical = _typical(samples, several)
    convert = partial(_in_units, span, period, unit is not None)
    best = convert(_process(typical, at_typical, floats([[0.5]] * 3), exact=True)).item(0)
    plain = fit_wiener(readings.increments)
    if not (best.exponent or best.unit_spread or best.gauge_error):
        drift, variance = map(float, plain.best.moments)
        present = np.nan if unit is None else drift
        best = replace(best, drift=drift, volatility=variance**0.5, present_drift=present)

    order = np.lexsort((filtered.mean, parameters.unit_spread))  # so that even draws are even
    order = order[weights[order] > 0]
    shares = np.cumsum(weights[order])

    def draw(rng: Generator, size: int) -> GeneralWiener:
        at = order[np.searchsorted(shares, shares[-1] * rng.random(size))]
        uniforms = floats([trimmed_uniforms(rng, size) for _ in range(3)])
        chosen = Parameters(*(each[at] for each in parameters))
        return convert(_process(chosen, Filtered(*(each[at] for each in filtered)), uniforms))

    drawn = draw(even_generator(_POINTS), _POINTS).parameters
    fitted = [name for name in ("unit_spread", "gauge_error") if getattr(stated, name) is None]
    intervals = {
        name: tuple(np.quantile(drawn[name], INTERVAL_ENDS).tolist())
        for name in ("drift", "volatility", *fitted)
        if getattr(best, name)
    }
    log_chance = min(_plain_evidence(spaces[0], several) - float(evidence), 0)
    fit = Fit(best, plain.log_likelihood - log_chance, intervals, draw)
    return GeneralWienerFit(fit, chance_of_curve, len(used.times))


@dataclass(frozen=True)
class _Sample:
    """Weighted points from the posterior under one form of curve."""

    space: WearSpace
    points: Array
    logs: Array
    """The log weights, with the form's prior probability."""
    parameters: Parameters
    filtered: Filtered


def _sample(spaces: list[WearSpace]) -> list[_Sample]:
    """Sample each form of curve that the readings do not rule out."""
    adapted = [adapt(space.log_density, *space.first_guess) for space in spaces]
    best = max(evidence for _, evidence in adapted)
    samples = []
    for space, (proposal, evidence) in zip(spaces, adapted, strict=True):
        if evidence >= best - _NEGLIGIBLE:
            points, logs = proposal.sample(_POINTS if evidence >= best - _MINOR else _MINOR_POINTS)
            density, parameters, filtered = space.evaluate(points)
            logs = np.fmax(logs + density + space.log_prior, -np.inf)
            samples.append(_Sample(space, points, logs, parameters, filtered))
    return samples


def _plain_evidence(space: WearSpace, several: bool) -> float:
    """The log evidence of a plain Wiener process, with its prior probability."""
    plain = replace(space, stated=StatedEffects((0, 0), 0, 0))
    prior = space.log_prior + float(np.log(NO_GAUGE_ERROR * (NO_SPREAD if several else 1)))
    return adapt(plain.log_density, *plain.first_guess)[1] + prior


def _typical(samples: list[_Sample], several: bool) -> tuple[Parameters, Filtered]:
    """Evaluate the posterior mean among the points that have the likely effects and no others."""
    sample = max(samples, key=lambda each: special.logsumexp(each.logs))
    weights, space = special.softmax(sample.logs), sample.space
    if not several and space.stated.unit_spread is None:  # one unit cannot show a spread
        space = replace(space, stated=replace(space.stated, unit_spread=0))
    for effect in [sample.parameters.gauge_error, sample.parameters.unit_spread][: 1 + several]:
        likely = weights @ (effect > 0) > weights.sum() / 2
        weights = weights * ((effect > 0) == likely)
    return space.evaluate(np.average(sample.points, axis=0, weights=weights)[None])[1:]


@ignoring_float_errors
def _process(
    given: Parameters, found: Filtered, uniforms: Array, exact: bool = False
) -> GeneralWiener:
    """Draw the drifts and the present wear, from uniforms of shape (3, sets).

    A unit in service has not failed, so its wear is drawn below the span, unless `exact` asks for
    the estimate as it stands.
    """
    least = _LEAST_DRIFT * given.rough_drift
    mean = _normal_above(least, found.mean, found.mean_error, uniforms[0])
    own = _normal_above(
        least,
        found.own_weight * found.own + (1 - found.own_weight) * mean,
        given.unit_spread * given.rough_drift * np.sqrt(1 - found.own_weight),
        uniforms[1],
    )
    # Units' drifts are lognormal, so the mean of a few is unsure by a factor, not by a margin.
    centre = _normal_above(least, found.mean, found.mean_error, floats(0.5))
    factor = np.exp(np.minimum(found.mean_error / centre, 1) * special.ndtri(uniforms[0]))
    level = found.level + found.level_slope * own
    if not exact:
        level = -_normal_above(floats(-1), -level, found.level_error, uniforms[2])
    return GeneralWiener(
        np.where(given.unit_spread > 0, centre * factor, mean),
        given.volatility,
        given.exponent,
        given.offset,
        1.0,
        given.unit_spread,
        given.gauge_error,
        np.where(given.unit_spread > 0, own, mean),
        WearCurve(given.exponent, given.offset).bend(level),
    )


def _normal_above(least: Array, mean: Array, deviation: Array, share: Array) -> Array:
    """The quantile of a normal distribution that is truncated below at `least`."""
    above = np.log1p(-share) + special.log_ndtr((mean - least) / deviation)
    return floats(np.fmax(mean - deviation * special.ndtri_exp(above), least))


def _in_units(span: float, period: float, in_service: bool, wear: GeneralWiener) -> GeneralWiener:
    """Convert a process from the scaled units of the fit to those of the readings."""
    return replace(
        wear,
        drift=wear.drift * span / period,
        volatility=wear.volatility * span / np.sqrt(period),
        offset=wear.offset * span,
        span=span,
        gauge_error=wear.gauge_error * span,
        present_drift=wear.present_drift * span / period if in_service else np.nan,
        present_wear=wear.present_wear * span if in_service else np.nan,
    )
