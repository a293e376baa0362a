"""The selection and fit of a wear process for one asset's readings."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import spec, stats
from wearwise.evidence.estimate import Estimate
from wearwise.evidence.routes.degradation import findings
from wearwise.sdk import Facts, words
from wearwise_api import Coded, WearwiseError

_LEAST_TO_ACT = 4  # increments between readings; fewer say too little about their variance
_CURVE_PARAMETERS = 2  # the exponent and the offset
_CLEAR_ERRORS = 3  # standard errors of the gauge, beyond which an offset at time 0 is real
_NOTABLE_OFFSET = 0.05  # of the wear to failure; a smaller offset at time 0 passes as noise


def fit_readings(
    facts: Facts, given: spec.Degradation, found: Estimate
) -> tuple[spec.Degradation, stats.Wear]:
    """Fit a process to `given.readings`, and fill in `found`.

    Returns:
        The section with its `level` and `new_level` as estimated, and the best process. The level
        stays None if there are several units, and `degradation.unit` names none of them.
    """
    assert given.readings is not None
    names = given.readings.names
    unit = names.index(given.unit) if given.unit is not None else 0 if len(names) == 1 else None
    given, fit = _fit_from_new(facts, given, unit, found)
    readings = _wear_readings(given)
    rises = readings.increments
    few = len(rises.rises) < _LEAST_TO_ACT
    found.thin = rises.mean <= 0 or (few and facts.asset.fit not in stats.WEARS)
    found.warnings += findings.doubts(given, rises, few, found.thin)
    if facts.asset.fit in stats.WEARS and given.unit_spread is None:
        found.warnings += findings.unequal_units(rises)
    if facts.asset.fit not in stats.WEARS and not few and rises.mean > 0:
        found.warnings += findings.unseen_wear(given, readings)
    if unit is not None:
        found.own_rate = stats.unit_wear_rate(rises, unit)
        given, fit = _present_level(given, fit, unit, found)
    elif given.level is None:
        found.reasons.append(
            "Name the unit in service as degradation.unit to get its remaining life."
        )
    found.reasons[:0] = findings.description(facts, given, readings, fit.best)
    found.fit = fit
    return given, fit.best


def shows_wear(given: spec.Degradation) -> bool:
    """False if there are readings, and on the whole they do not move towards the threshold."""
    return given.readings is None or _wear_readings(given).increments.mean > 0


def _wear_readings(given: spec.Degradation) -> stats.WearReadings:
    assert given.readings is not None
    units, times, levels = given.readings.in_order()
    return stats.WearReadings(units, times, given.sign * (levels - given.new_level))


def _fit_from_new(
    facts: Facts, given: spec.Degradation, unit: int | None, found: Estimate
) -> tuple[spec.Degradation, stats.Fit[stats.Wear]]:
    """Fit the process, taking `new_level` from the first readings if its default of 0 cannot hold.

    It cannot where readings approach the threshold from its far side. Nor can a curve be carried
    back to 0 from readings that start elsewhere at time 0, as a crack of no length never grows.
    """
    readings, span = _wear_readings(given), given.wear_at(given.threshold)
    if not readings.increments.rises.any():
        raise WearwiseError("its readings never change, so they show no wear to plan for.")
    firsts, at_zero = np.delete(readings.wear, readings.later), readings.wear[readings.times == 0]
    start = float(at_zero.mean()) if at_zero.size else float(firsts.max())
    offset = bool(at_zero.size) and abs(start) > _NOTABLE_OFFSET * span
    far_side = min(float(np.median(firsts)), start) > span and readings.increments.mean < 0
    level = given.level_at(start)
    free = facts.asset.fit not in stats.WEARS or given.has_effects
    if not facts.has("degradation.new_level") and (far_side or (offset and free and start < span)):
        moved, trial = given.model_copy(update={"new_level": level}), Estimate()
        fit = _select_process(facts, moved, unit, trial)
        error = fit.best.gauge_error if isinstance(fit.best, stats.GeneralWiener) else 0
        offset = bool(abs(start) * at_zero.size**0.5 > _CLEAR_ERRORS * error)
        if far_side or (offset and stats.wear_curve(fit.best).exponent):
            found.reasons += trial.reasons
            found.warnings += [
                *trial.warnings,
                Coded(
                    "VALUE_ASSUMED",
                    f"A new unit is taken to start at {words.figure(level)}, as its first readings "
                    "do. If not, give new_level.",
                ),
            ]
            return moved, fit
    if offset:
        found.warnings.append(
            Coded(
                "VALUE_ASSUMED",
                f"Its readings at time 0 are near {words.figure(level)}, and a new unit is taken "
                f"to start at {words.figure(given.new_level)}. If not, give new_level.",
            )
        )
    return given, _select_process(facts, given, unit, found)


def _select_process(
    facts: Facts, given: spec.Degradation, unit: int | None, found: Estimate
) -> stats.Fit[stats.Wear]:
    """Fit a Wiener process with the effects that the readings show, or a gamma process if likelier.

    A pinned `fit` gives the plain process, with only the effects that the plant states. So do
    a single increment, and readings that show no wear.
    """
    readings, stated = _wear_readings(given), given.effects
    rises, pinned = readings.increments, facts.asset.fit in stats.WEARS
    plain = pinned or len(rises.rises) == 1 or rises.mean <= 0
    wiener: stats.Fit[stats.Wear] = stats.fit_wiener(rises)
    notes: list[str] = []
    if plain:
        stated = stats.StatedEffects(
            stated.curve or (0, 0), stated.unit_spread or 0, stated.gauge_error or 0
        )
    if given.has_effects or not plain:
        general = stats.fit_general_wiener(readings, given.wear_at(given.threshold), unit, stated)
        wiener = general.fit
        notes += findings.caveats(readings, general.readings_used, general.chance_of_curve)
    may_jump = facts.asset.fit == "gamma_process" or not (pinned or facts.asset.repair)
    if may_jump and not given.has_effects:
        gamma = stats.fit_gamma_process(rises)
        if gamma is None:
            (found.warnings if pinned else notes).append(findings.why_not_gamma(rises))
        elif pinned:
            return gamma
        elif gamma.log_likelihood > wiener.log_likelihood:
            if not _effects_outlast_jumps(readings, wiener.best, gamma.log_likelihood):
                return gamma
            found.warnings += findings.jumps(readings, wiener.best)
    found.reasons += notes
    return wiener


def _effects_outlast_jumps(readings: stats.WearReadings, wear: stats.Wear, plain: float) -> bool:
    """Whether a fitted spread or curve is real, and no artefact of taking jumps for normal scatter.

    A spread rests on each unit's mean rate, which jumps do not mislead. A curve must raise the
    gamma process's log-likelihood above `plain` by Akaike's criterion.
    """
    if not isinstance(wear, stats.GeneralWiener):
        return False
    if wear.unit_spread:
        return True
    straight = replace(readings, wear=wear.curve.straighten(readings.wear)).increments
    if not wear.exponent or (curved := stats.fit_gamma_process(straight)) is None:
        return False
    jacobian = float(np.log(straight.rises / readings.increments.rises).sum())
    return curved.log_likelihood + jacobian - _CURVE_PARAMETERS > plain


def _present_level(
    given: spec.Degradation, fit: stats.Fit[stats.Wear], unit: int, found: Estimate
) -> tuple[spec.Degradation, stats.Fit[stats.Wear]]:
    """Settle the level of the unit in service, which has the number `unit`.

    A stated level that repeats the last reading is filtered like it. Any other counts as one
    reading at an unknown time, so it is as unsure as the gauge.
    """
    assert given.readings is not None
    best, draw = fit.best, fit.draw
    units, _, levels = given.readings.in_order()
    level = float(levels[units == unit][-1])
    if given.level is None or given.level == level:
        if isinstance(best, stats.GeneralWiener) and best.gauge_error:
            read, level = level, given.level_at(float(best.present_wear))
            found.warnings += findings.stray_reading(given, read, level, float(best.gauge_error))
        return given.model_copy(update={"level": level}), fit
    if not isinstance(best, stats.GeneralWiener):
        return given, fit
    worn = given.wear_at(given.level)

    def draw_at_level(rng: Generator, size: int) -> stats.Wear:
        wear = draw(rng, size)
        assert isinstance(wear, stats.GeneralWiener)
        errors = wear.gauge_error * special.ndtri(rng.uniform(1e-9, 1, size))
        return replace(wear, present_wear=np.clip(worn + errors, min(worn, 0), wear.span))

    return given, replace(fit, best=replace(best, present_wear=worn), draw=draw_at_level)
