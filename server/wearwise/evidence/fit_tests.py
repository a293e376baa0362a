"""Tests of a fit against its records, and the warning of a poor fit."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from wearwise import stats
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import LEAST_FOR_SHAPE, Facts
from wearwise.stats.inference.goodness_of_fit import MOST_RECORDS, distance_scale
from wearwise_api.codes import Coded

_POOR_FIT = 0.05
"""The usual level of significance, below which a goodness-of-fit test gives a warning."""
_LEAST_MISFIT = 0.02
"""A smaller distance, as a share of the failures, does not matter however significant it is."""
_SURELY_FITS = 0.8
"""With no runs, a distance below so many times its scale is not resampled. Its p-value is then
about 0.05 or more."""


def assess_lives(pairs: Sequence[tuple[Facts, Estimate]]) -> None:
    """Set each fitted life's goodness of fit, by the Kolmogorov-Smirnov test where it applies."""
    resampled = []
    for facts, found in pairs:
        life, lives = found.family, found.lives
        if not (isinstance(life, stats.Life) and lives) or found.fallback:
            continue
        plain = lives.exact and not lives.truncated and lives.failures >= LEAST_FOR_SHAPE
        # The bootstrap's refits would not know an expert's prior, and are too slow for the others.
        slow = isinstance(life, stats.Weibull3 | stats.SelfFittingLife)
        slow |= lives.failures + lives.suspensions > MOST_RECORDS
        if plain and not slow and facts.asset.prior is None:
            resampled.append((facts, found, life, lives))
        elif banded := stats.band_test(life, lives):
            record_test(found, "chi_square", *banded, misfit=banded[0])
        elif plain:
            record_test(found, "kolmogorov_smirnov", float(stats.life_distance(life, lives)), None)
    distances = stats.life_distances([(life, lives) for *_, life, lives in resampled])
    reaches = stats.in_groups(resampled, lambda row: type(row[2]), _reaches)
    for (facts, found, life, lives), distance, reach in zip(
        resampled, distances, reaches, strict=True
    ):
        quick = not facts.settings.budget.runs
        needed = not quick or (
            distance / reach * math.sqrt(lives.failures) > _SURELY_FITS  # the quicker check
            and distance / distance_scale(life, lives) > _SURELY_FITS
        )
        p_value = (
            stats.life_p_value(life, lives, quick=quick, distance=distance) if needed else None
        )
        record_test(found, "kolmogorov_smirnov", distance, p_value, misfit=distance / reach)


def _reaches(alike: list[tuple[Facts, Estimate, stats.Life, stats.CensoredData]]) -> list[float]:
    """The share of each life that its records can cover: all of it, unless some are suspended."""
    ends = stats.floats([lives.longest for *_, lives in alike])
    shares = stats.Life.stack([life for _, _, life, _ in alike]).cdf(ends).tolist()
    return [share if row[3].suspensions else 1.0 for row, share in zip(alike, shares, strict=True)]


def assess_intensity(facts: Facts, found: Estimate, history: stats.History) -> None:
    """Set a fitted intensity's goodness of fit, if any failure's age is free to test."""
    family, free = found.family, history.free_failures()[0].size
    if isinstance(family, stats.Intensity) and free and not found.fallback:
        distance = float(stats.intensity_distance(family, history))
        needed = facts.settings.budget.runs > 0 or distance * math.sqrt(free) > _SURELY_FITS
        p_value = stats.intensity_p_value(family, history, distance=distance) if needed else None
        if needed and p_value is None:  # too many to resample; Kolmogorov's limit errs high
            p_value = min(2 * math.exp(-2 * free * distance**2), 1)
        record_test(found, "kolmogorov_smirnov", distance, p_value, misfit=distance)


def poor_fit_warnings(found: Estimate) -> Iterator[str]:
    """Yield a warning if the fit failed its test."""
    if found.fits_poorly:
        yield Coded(
            "POOR_FIT",
            "Its records are a poor fit to the curve on which the advice rests. They may mix "
            "causes of failure, or suit another curve: set fit to try one.",
        )


def record_test(
    found: Estimate, test: str, distance: float, p_value: float | None, misfit: float = 0.0
) -> None:
    """Report a test. The fit is poor if the test fails, and `misfit` is large enough to matter."""
    result: dict[str, Any] = {"test": test, "distance": distance, "p_value": p_value}
    found.evidence["goodness_of_fit"] = result
    found.fits_poorly = p_value is not None and p_value < _POOR_FIT and misfit > _LEAST_MISFIT
