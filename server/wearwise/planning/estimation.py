"""Which family each asset's records get, and the safe one where they cannot support it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wearwise import stats
from wearwise.sdk import Facts, words

_LEAST_FOR_SHAPE = 3  # failures; with fewer, no shape is fitted
_LEAST_TO_ACT = 5  # with fewer, prevention is advised only if the user names the family
_FEW = 10
_WILD_SHAPE = 20  # from so few failures, a Weibull this steep is a coincidence


@dataclass
class Estimate:
    family: stats.Life | stats.Intensity | stats.Wear | None = None
    fit: stats.Fit[Any] | None = None
    rival: stats.Intensity | None = None
    lives: stats.Lives | None = None
    history: stats.History | None = None
    longest_record: float | None = None
    worn: float | None = None
    own_rate: stats.OwnRate | None = None
    fallback: bool = False
    """Whether a constant rate stands in for the family."""
    thin: bool = False
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def estimate(assets: Sequence[Facts]) -> list[Estimate]:
    estimates = [_read(facts) for facts in assets]
    wanted = [
        (index, family, found)
        for index, (facts, found) in enumerate(zip(assets, estimates, strict=True))
        for family in _families(facts, found)
    ]
    fits: list[list[stats.Fit[Any]]] = [[] for _ in assets]
    results = stats.in_groups(wanted, lambda row: row[1], _fit_alike)
    for (index, _, _), fit in zip(wanted, results, strict=True):
        fits[index] += [fit] if fit else []
    for facts, found, own in zip(assets, estimates, fits, strict=True):
        if found.lives is not None:
            _settle(facts, found, found.lives, sorted(own, key=lambda fit: -fit.log_likelihood))
    return estimates


def _read(facts: Facts) -> Estimate:
    asset = facts.asset
    if facts.route == "degradation":
        return Estimate()
    if asset.history is not None:
        history = asset.history.to_stats()
        lives = history.as_lives()
        ends = history.ends if facts.route == "intensity" else lives.times
        return Estimate(lives=lives, history=history, longest_record=float(ends.max()))
    if asset.life_data is not None:
        lives = asset.life_data.to_stats()
        return Estimate(lives=lives, longest_record=float(lives.times.max()))
    given = asset.lifetime or asset.intensity
    return Estimate(given.to_stats() if given else None)


def _families(facts: Facts, found: Estimate) -> list[str]:
    least = 1 if facts.asset.fit == stats.Exponential.name else _LEAST_FOR_SHAPE
    if found.lives is None or found.lives.failures < least:
        return []
    one_age = facts.route == "lifetime" and not np.ptp(found.lives.times[found.lives.failed])
    if one_age and facts.asset.fit != stats.Exponential.name:
        return []
    if facts.asset.fit is not None and facts.asset.fit not in stats.WEARS:
        return [facts.asset.fit]
    return [stats.Weibull.name] if facts.route == "lifetime" else list(stats.INTENSITIES)


def _fit_alike(rows: list[tuple[int, str, Estimate]]) -> Sequence[stats.Fit[Any] | None]:
    family = rows[0][1]
    if family in stats.LIVES:
        return stats.fit_lives(family, [found.lives for *_, found in rows if found.lives])
    return stats.fit_intensities(family, [found.history for *_, found in rows if found.history])


def _settle(facts: Facts, found: Estimate, lives: stats.Lives, fits: list[stats.Fit[Any]]) -> None:
    """Take the likeliest fit, unless the records are too few or too alike to bear one."""
    failures = words.counted(lives.failures, "failure")
    found.thin = lives.failures < _LEAST_TO_ACT and facts.asset.fit is None
    if found.thin and fits and fits[0].best.parameters.get("shape", 1) > _WILD_SHAPE:
        fits = []
    if not fits:
        _fall_back(facts, found, lives)
        return
    found.fit, found.family = fits[0], fits[0].best
    records = failures
    if lives.suspensions and facts.route == "lifetime":
        records += f" and {words.counted(lives.suspensions, 'suspension')}"
    parameters = words.parameters(fits[0].best.parameters)
    found.reasons.append(f"The best {fits[0].best.name} fit to its {records} has {parameters}.")
    if len(fits) > 1:
        found.rival, lead = fits[1].best, fits[0].log_likelihood - fits[1].log_likelihood
        found.reasons.append(f"It beats {fits[1].best.name} by {lead:.1f} in log-likelihood.")
    if found.thin:
        found.warnings.append(
            f"{failures} are too few to act on, so prevention is not advised. To take the fit as "
            f"it is, set fit to {fits[0].best.name}."
        )
    elif lives.failures < _FEW:
        found.warnings.append(f"The fit rests on only {failures}. More could change the advice.")


def _fall_back(facts: Facts, found: Estimate, lives: stats.Lives) -> None:
    if facts.route == "intensity" and found.history is not None:
        found.fit = stats.constant_intensity(found.history)
    else:
        found.fit = stats.constant_life(lives)
    found.family, found.fallback, found.thin = found.fit.best, True, True
    if not lives.failures:
        cause = "It has no failure on record, so no estimate exists; half a failure is assumed"
    elif lives.failures < _LEAST_TO_ACT:
        cause = f"With {words.counted(lives.failures, 'failure')} on record, wear cannot be told"
    else:
        cause = "Its failure times are so alike that nothing is fitted; they may be planned work"
    mean = facts.span(float(found.fit.best.age_at(1.0)))
    found.warnings.append(f"{cause}. It is taken to fail at random, every {mean} on average.")
