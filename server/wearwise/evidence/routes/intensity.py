"""The route of repairable systems: a repair leaves the system as old as it was."""

from collections.abc import Iterator, Sequence

import numpy as np

from wearwise import spec, stats
from wearwise.evidence import family_selection
from wearwise.evidence.estimate import Estimate
from wearwise.evidence.fit_tests import assess_intensity
from wearwise.evidence.plot_data import thinned
from wearwise.evidence.routes.base import RouteFitter
from wearwise.sdk import LEAST_FOR_SHAPE, Case, Facts, words
from wearwise_api.codes import Coded


class IntensityFitter(RouteFitter):
    """Fits a non-homogeneous Poisson process to each history, or takes the one that is given."""

    def estimate(self, assets: Sequence[Facts]) -> list[Estimate]:
        estimates = [_read(facts.asset) for facts in assets]
        recorded = [
            (facts, found, found.history)
            for facts, found in zip(assets, estimates, strict=True)
            if found.history is not None
        ]
        wanted = [(history, _forms(facts.asset, history)) for facts, _, history in recorded]
        fits = family_selection.fit_each(wanted, stats.fit_intensities)
        for (facts, found, history), own in zip(recorded, fits, strict=True):
            if ranked := family_selection.rank(facts, found, own):
                family_selection.accept(found, ranked)
                found.rival = ranked[1].best if ranked[1:] else None
            else:
                family_selection.fall_back(facts, found, stats.constant_intensity(history))
            _describe_records(facts, found, history)
        for found in estimates:
            assert isinstance(found.family, stats.Intensity)
            found.evidence["intensity"] = spec.Intensity.of(found.family)
        return estimates

    def ages_on_record(self, facts: Facts, history: stats.History) -> tuple[stats.Array, list[str]]:
        warnings: list[str] = []
        if facts.count != len(history.ends):
            warnings.append(
                Coded(
                    "AGE_ASSUMED",
                    f"Its history covers {words.counted(len(history.ends), 'unit')} and its count "
                    f"is {facts.count:,}, so the ages on record stand for all. Give age or ages if "
                    "they differ.",
                )
            )
        return np.resize(history.ends, facts.count), warnings

    def age_warnings(self, case: Case) -> Iterator[str]:
        history = case.history
        if not history or history.has_planned_work or case.ages is None:
            return
        if 0 < case.ages.max() < history.ends.min():
            yield Coded(
                "AGE_ASSUMED",
                f"Its age is less than its history, {case.span(history.ends.min())}, so "
                "it is taken to be a newer system. The time since a repair is since_last_failure.",
            )


def _read(asset: spec.Asset) -> Estimate:
    if asset.history is None:
        assert asset.intensity is not None
        return Estimate(asset.intensity.to_stats())
    history = asset.history.to_stats()
    longest = float(history.ends.max())
    return Estimate(history=history, failures=history.failures, longest_record=longest)


def _forms(asset: spec.Asset, history: stats.History) -> list[str]:
    if history.failures < LEAST_FOR_SHAPE:
        return []
    return [asset.fit] if asset.fit in stats.INTENSITIES else list(stats.INTENSITIES)


def _describe_records(facts: Facts, found: Estimate, history: stats.History) -> None:
    found.evidence["failures"] = history.failures
    if history.failures:
        ages, counts = stats.mean_cumulative_function(history)
        ages, counts = np.append(history.first_ages.min(), ages), np.append(0, counts)
        found.evidence["observed"] = [thinned("", "points", ages, counts)]
    assess_intensity(facts, found, history)
