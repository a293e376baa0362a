"""Reads an asset's records as lives: their rounding, their drift, and any gap that is no life."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import spec, stats
from wearwise.evidence.estimate import Estimate
from wearwise.evidence.practice import practice_of, practice_on_record
from wearwise.sdk import LEAST_TO_ACT, Facts, words
from wearwise_api.codes import Coded

_SILENCE, _SILENCE_BY_CHANCE = 2, 1e-3
"""An open gap is no life if it is so many times the longest other life, and this unlikely."""
_FINE_ROUNDING = 0.05
"""A step below this share of the lives' spread moves a fit by about 0.01%, and is ignored."""


def read_lives(facts: Facts) -> Estimate:
    """An estimate with the asset's records, or with the life that the asset gives."""
    asset = facts.asset
    history = asset.history.to_stats() if asset.history else None
    given = asset.life_data or (asset.condition and asset.condition.life_data)
    lives = history.as_lives() if history else given.to_stats() if given else None
    if lives is None:
        return Estimate(asset.lifetime.to_stats(facts.lives) if asset.lifetime else None)
    return Estimate(
        lives=lives,
        history=history,
        failures=lives.failures,
        longest_record=lives.longest,
        practice=practice_of(facts, practice_on_record(facts, history, lives)),
    )


def refine_lives(facts: Facts, found: Estimate) -> None:
    """Make `found.lives` the lives of today's units, with rounded times as intervals."""
    if (lives := found.lives) is None:
        return
    if (history := found.history) is not None:
        spells = _without_silences(facts, found, history.spells)
        lengths = spells.lengths
        if facts.drift is not None:
            lengths = facts.drift.lengths_at(spells, _today(history))
            found.evidence["drift"] = facts.drift.drift
        lives = stats.CensoredData.of(lengths, spells.failed)
        found.longest_record = float(lengths.max())
    found.lives = lives
    records = facts.asset.history or facts.asset.life_data
    step = records and records.resolution
    # Lives that all end within the first step say nothing of their shape.
    if step and facts.drift is None and is_coarse(step, lives) and lives.times.max() > step:
        found.rounded = True
        found.lives = lives.rounded(step, step / 2 if history else 0).merged()
        if history:
            # Failures within a step of each other count as one, which lengthens the mean life.
            kept = stats.shape_posteriors([found.lives])[0].survival(step / 2)
            found.lives = found.lives.mapped(lambda ages: ages / kept)
        found.reasons.append(
            f"Its times are rounded to {facts.span(step)}, so each failure is fitted as an "
            "interval."
        )


def is_coarse(step: float, lives: stats.CensoredData) -> bool:
    """Whether rounding to a step can matter to a fit of these lives."""
    times = lives.times[lives.failed]
    return bool(times.size and step > _FINE_ROUNDING * min(times.std(), np.median(times)))


def rounding_warnings(facts: Facts, found: Estimate) -> list[str]:
    """Warn if the lives seem rounded, and their wear is not sure once they are taken as intervals.

    Times may have been rounded to the nearest step or up to the next, and both are tried.
    """
    lives, life = found.lives, found.family
    if not (lives and lives.exact and isinstance(life, stats.Life) and (step := lives.resolution)):
        return []
    if found.fallback or not is_coarse(step, lives):
        return []
    started = stats.CensoredData.of(
        lives.times, lives.failed, lives.counts, np.maximum(lives.times - step, 0), lives.entries
    )
    plain, *others = stats.shape_posteriors([lives, lives.rounded(step).merged(), started.merged()])
    if not plain.proves_wear or all(each.proves_wear for each in others):
        return []
    return [
        Coded(
            "ROUNDED_TIMES",
            f"Its times seem rounded to {facts.span(step)}, and that alone could look like wear. "
            f"If they are, give resolution: {step:g} with them.",
        )
    ]


def with_drift_error(facts: Facts, found: Estimate) -> None:
    """Widen a Weibull's posterior by the error of carrying the trend to today."""
    drift, fit, history = facts.drift, found.fit, found.history
    if drift and fit and history and isinstance(fit.best, stats.Weibull):
        spells = history.spells
        error = drift.slope_error * abs(_today(history) - spells.ends[spells.failed].mean())
        found.fit = replace(fit, draw=partial(_draw_with_error, fit, error))


def _draw_with_error(
    fit: stats.Fit[stats.Weibull], error: float, rng: Generator, size: int
) -> stats.Weibull:
    drawn, scores = fit.draw(rng, size), special.ndtri(rng.uniform(1e-9, 1, size))
    return stats.Weibull(drawn.shape, drawn.scale * np.exp(error * scores))


def _today(history: stats.History) -> float:
    return float(history.ends.mean())


def _without_silences(facts: Facts, found: Estimate, spells: stats.Spells) -> stats.Spells:
    """Leave out the open gap of a unit that failed often, if no life like its others lasts so long.

    One such gap would hide the wear that all the other lives show.
    """
    often = np.bincount(spells.units, spells.failed)[spells.units] >= LEAST_TO_ACT
    suspect = spells.running & often
    if not suspect.any() or facts.asset.fit not in (None, spec.AUTO):
        return spells
    suspect &= spells.lengths > _SILENCE * spells.lengths[~suspect].max()
    if not suspect.any():
        return spells
    others = stats.CensoredData.of(spells.lengths[~suspect], spells.failed[~suspect])
    (posterior,) = stats.shape_posteriors([others])
    suspect[suspect] = [
        posterior.survival(gap) < _SILENCE_BY_CHANCE for gap in spells.lengths[suspect]
    ]
    if suspect.any():
        found.silent = True
        who = "It has" if facts.count == 1 else f"{words.counted(suspect.sum(), 'unit')} had"
        found.warnings.append(
            Coded(
                "LONG_SILENCE",
                f"{who} no failure on record for {facts.span(spells.lengths[suspect].min())}, "
                f"though no earlier life passed {facts.span(others.times.max())}. Find out whether "
                "it is idle, "
                "was changed, or goes unrecorded. The plan leaves that gap out, and takes it to "
                "run as before. To count the gap as a life, set fit to weibull.",
            )
        )
    return spells.take(~suspect)
