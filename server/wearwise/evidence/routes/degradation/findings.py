"""The reasons and warnings about a fit to wear readings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Facts, words
from wearwise_api.codes import Coded

_RESET = 0.5  # of the wear to failure; a larger fall looks like a replacement, and not noise
_DISTINCT_RATES = 0.5  # above this weight, a unit's own readings say more than the fleet's
_NOTABLE_CHANCE = 0.2  # of a curve or of none; a smaller doubt is not worth a sentence
_WELL_READ = 0.75  # of the wear to failure; the curve beyond shorter readings is a guess
_STRAY = 2.5  # gauge errors; about one reading in 80 lies further from the truth
_NOTABLE_PACE = 0.02  # a unit's rate that is nearer to the average is not told from it
_NOTABLE_ERROR = 1e-3  # of a typical step; a gauge that errs less is as good as exact
_CLEAR_LEAD = 3  # in log-likelihood: odds of 20 to 1
_COMPARED_AT = 0.1  # the share of the wear at which the early rate is taken


def description(
    facts: Facts, given: spec.Degradation, readings: stats.WearReadings, wear: stats.Wear
) -> Iterator[str]:
    """Say how fast the asset wears, and which effects its readings show."""
    if readings.increments.mean <= 0:
        return
    units, span = np.unique(readings.units).size, given.wear_at(given.threshold)
    yield (
        f"By {words.counted(len(readings.times), 'reading')} of {words.counted(units, 'unit')}, a "
        f"new unit wears out in about {facts.span(span / float(wear.moments[0]))}."
    )
    if isinstance(wear, stats.GammaProcess):
        yield "Its wear comes in jumps and never falls, so it is modelled as a gamma process."
    if not isinstance(wear, stats.GeneralWiener):
        return
    if wear.exponent:
        ratio = float(wear.curve.pace(span) / wear.curve.pace(_COMPARED_AT * span))
        change = "speeds up" if ratio > 1 else "slows down"
        yield (
            f"Its wear {change}: near failure it goes {words.number(ratio)} times as fast as at "
            f"{words.figure(given.level_at(_COMPARED_AT * span))}."
        )
        if (highest := float(readings.wear.max())) < _WELL_READ * span:
            yield (
                f"No reading goes beyond {words.figure(given.level_at(highest))}, so the rest of "
                "the way to failure rests on the fitted curve."
            )
    if wear.unit_spread:
        yield f"Its units' rates of wear differ by about {words.percent(float(wear.unit_spread))}."
        if units > 1 and np.isfinite(wear.present_drift):
            ratio = float(wear.present_drift / wear.drift)
            pace = f"{words.percent(abs(ratio - 1))} {'faster' if ratio > 1 else 'slower'} than"
            pace = pace if abs(ratio - 1) > _NOTABLE_PACE else "about as fast as"
            yield f"The unit in service wears {pace} the average."
    elif units == 1 and given.unit_spread is None and facts.asset.fit not in stats.WEARS:
        yield "One unit cannot show how much units differ, so the advice leaves a margin for that."
    if wear.gauge_error > _NOTABLE_ERROR * readings.typical_step:
        error = words.number(float(f"{wear.gauge_error:.2g}"))
        yield f"A reading is typically off by {error}, and the advice allows for that."


def caveats(readings: stats.WearReadings, used: int, chance_of_curve: float) -> Iterator[str]:
    """Say what a fit of the general model left out, or left open."""
    if used < len(readings.times):
        yield f"Its curve and scatter are fitted to an even sample of {used:,} of its readings."
    if _NOTABLE_CHANCE < chance_of_curve < 1 - _NOTABLE_CHANCE:
        yield "The readings leave open whether its wear keeps a steady pace. Both are allowed for."


def jumps(readings: stats.WearReadings, wear: stats.Wear) -> Iterator[str]:
    """Warn if increments are clearly skewed even once the curve and the units' rates are out."""
    rises = replace(readings, wear=stats.wear_curve(wear).straighten(readings.wear)).increments
    worn, times = (
        np.bincount(rises.units, each)[rises.units] for each in (rises.rises, rises.times)
    )
    rises = replace(rises, rises=rises.rises * times / worn)
    gamma = stats.fit_gamma_process(rises)
    if gamma and gamma.log_likelihood > stats.fit_wiener(rises).log_likelihood + _CLEAR_LEAD:
        yield Coded(
            "POOR_FIT",
            "Its wear also comes in jumps, which this plan treats as even scatter. A limit within "
            "one jump of the threshold is riskier than it looks.",
        )


def why_not_gamma(rises: stats.Increments) -> str:
    """Say why no gamma process fits the increments."""
    flat = int((rises.rises <= 0).sum())
    why = f"wear falls or stands still in {flat} of its {len(rises.rises)} steps"
    return Coded(
        "FIT_FALLBACK",
        f"A gamma process is ruled out: {why if flat else 'its readings show no spread'}.",
    )


def stray_reading(
    given: spec.Degradation, read: float, level: float, error: float
) -> Iterator[str]:
    """Warn if the last reading is far from the estimated level, or past the threshold."""
    past = given.wear_at(read) >= given.wear_at(given.threshold) > given.wear_at(level)
    if past or abs(read - level) > _STRAY * error:
        decimals = max(int(-np.floor(np.log10(error))), 0)
        yield Coded(
            "SUSPECT_INPUT",
            f"Its last reading is {read:g}, but its readings together put it near "
            f"{level:,.{decimals}f}. Measure it again: if the last is right, this plan is not.",
        )


def doubts(
    given: spec.Degradation, rises: stats.Increments, few: bool, thin: bool
) -> Iterator[str]:
    """Warn of readings that are too few, or that do not suit the process."""
    if rises.mean <= 0:
        yield Coded(
            "SUSPECT_INPUT",
            "Its readings do not move towards the threshold, so it gets no remaining life, and "
            "its costs are a guess. Check threshold, and if wear is a fall, give new_level.",
        )
    elif few:
        action = "too few to act on. Set fit to take them as they are" if thin else "very few"
        yield Coded(
            "FEW_RECORDS", f"Its readings make {words.counted(len(rises.rises), 'step')}, {action}."
        )
    if rises.rises.min() < -_RESET * given.wear_at(given.threshold):
        yield Coded(
            "SUSPECT_INPUT",
            "A reading falls as if the unit was replaced. Give the new unit a new name.",
        )


def unseen_wear(given: spec.Degradation, readings: stats.WearReadings) -> Iterator[str]:
    """Warn where one unit's early readings are all that is known of the way to failure."""
    highest = float(readings.wear.max())
    early = 0 < highest < _WELL_READ * given.wear_at(given.threshold)
    if early and given.curve is None and not np.ptp(readings.units):
        yield Coded(
            "FEW_RECORDS",
            f"One unit's readings up to {words.figure(given.level_at(highest))} cannot show how "
            "wear goes near failure. A crack may fail well before its remaining life says. Give "
            "degradation.curve, or add the readings of units that wore further.",
        )


def unequal_units(rises: stats.Increments) -> Iterator[str]:
    """Warn if a pinned process takes units to be alike that clearly are not."""
    if np.ptp(rises.units):
        own = stats.unit_wear_rate(rises, int(rises.units[0]))
        if own is not None and own.weight > _DISTINCT_RATES:
            yield Coded(
                "POOR_FIT",
                "Its units wear at clearly different rates, which one process for all understates. "
                "Leave out fit, or give degradation.unit_spread, to allow for that.",
            )
