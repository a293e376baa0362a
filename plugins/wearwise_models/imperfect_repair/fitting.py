"""Fits the life, and the missing types and shares, to a history."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Case
from wearwise_models.imperfect_repair.likelihood import (
    LOG_SHAPE,
    LOG_SHAPES,
    OVERHAUL_KEPT,
    OVERHAUL_WHOLE,
    REPAIR_KEPT,
    REPAIR_WHOLE,
    Likelihood,
    Peak,
    edge_p_value,
)
from wearwise_models.imperfect_repair.posterior import Posterior
from wearwise_models.imperfect_repair.process import Kijima
from wearwise_models.imperfect_repair.records import OVERHAUL, Records

COLUMNS = {"repair": (REPAIR_KEPT, REPAIR_WHOLE), "overhaul": (OVERHAUL_KEPT, OVERHAUL_WHOLE)}
"""For each kind of work, the columns of its kept share and of its type."""
ALIKE = 1.92
"""Types fit alike if their ln L differ by less: the drop that a 95% range allows a parameter."""


@dataclass(frozen=True)
class FittedShare:
    """What the records say of the share of the age that one kind of work removes."""

    share_low: float
    share_high: float
    p_as_old: float
    """The p-value of a share of 0."""
    p_as_new: float


@dataclass(frozen=True)
class Rival:
    """The best fit under other types than the estimate's."""

    process: Kijima
    behind: float
    """The amount by which its ln L is lower."""


@dataclass(frozen=True)
class KijimaFit(stats.Fit[Kijima]):
    """A fit to a history, with its findings about the shares and the types."""

    posterior: Posterior
    shares: Mapping[str, FittedShare]
    """By kind of work, for the shares that were not given."""
    rivals: Sequence[Rival]


def stated(asset: spec.Asset, work: str) -> spec.AgeReduction:
    """What the asset says of the effect of a "repair" or an "overhaul"."""
    return getattr(asset.restoration, work, None) or spec.AgeReduction()


def fitted_shares(asset: spec.Asset, records: Records) -> list[str]:
    """The kinds of work whose share is missing, and which the records can speak of."""
    works = ["repair", "overhaul"] if records.overhauls else ["repair"]
    return [work for work in works if stated(asset, work).share is None]


def fit_history(case: Case, records: Records, *, must_settle: bool) -> KijimaFit | None:
    """Fit every pair of types that the asset allows. None if the shape passes its bounds.

    Args:
        case: The asset.
        records: Its history.
        must_settle: True to take overhauls of type II for the estimate, if their type is missing.
    """
    likelihood = Likelihood(records, case.checkpoint)
    fits = [(fixed, likelihood.maximum(fixed)) for fixed in _constraints(case.asset, records)]
    fits.sort(key=lambda each: -round(each[1].log_likelihood, 5))
    fixed, peak = min(fits, key=lambda each: must_settle and not each[0][OVERHAUL_WHOLE])
    if not LOG_SHAPES[0] + 1e-6 < peak.point[LOG_SHAPE] < LOG_SHAPES[1] - 1e-6:
        return None
    best = _system(likelihood, peak)
    posterior = Posterior.of(likelihood, fits, best)
    best = replace(best, ceiling=float(posterior.ceiling(best)))
    shares = {
        work: _share(likelihood, fixed, peak, work) for work in fitted_shares(case.asset, records)
    }
    drawn, ends = posterior.points().life.parameters, (1 - stats.INTERVAL_CONFIDENCE) / 2
    intervals = {name: tuple(np.quantile(drawn[name], [ends, 1 - ends]).tolist()) for name in drawn}
    intervals |= {
        f"{work}_share": (each.share_low, each.share_high) for work, each in shares.items()
    }
    rivals = [
        Rival(_system(likelihood, other), peak.log_likelihood - other.log_likelihood)
        for _, other in fits
        if other is not peak
    ]
    log_likelihood = peak.log_likelihood - records.failures * np.log(likelihood.unit)
    return KijimaFit(best, log_likelihood, intervals, posterior.draw, posterior, shares, rivals)


def _constraints(asset: spec.Asset, records: Records) -> list[dict[int, float]]:
    """The fixed columns of each pair of types. Type II comes first, and so wins a tie."""
    options, free = [], fitted_shares(asset, records)
    for work, (kept, whole) in COLUMNS.items():
        given = stated(asset, work)
        share = {} if work in free else {kept: 1 - (given.share or 0)}
        types = [1.0, 0.0] if given.acts_on is None else [float(given.acts_on == "whole_age")]
        if given.share in (0, 1) or (work == "overhaul" and OVERHAUL not in records.endings):
            types = types[:1]
        options.append([share | {whole: each} for each in types])
    return [repair | overhaul for repair, overhaul in itertools.product(*options)]


def _system(likelihood: Likelihood, peak: Peak) -> Kijima:
    points = peak.point[None]
    found = likelihood.process(points, likelihood.at(points)[1], likelihood.records.failures)
    return Kijima(found.life.item(0), *peak.point[1:].tolist())


def _share(
    likelihood: Likelihood, fixed: Mapping[int, float], peak: Peak, work: str
) -> FittedShare:
    kept, whole = COLUMNS[work]
    as_new, as_old = (likelihood.maximum({**fixed, kept: edge}) for edge in (0.0, 1.0))
    least, most = (likelihood.kept_limit(fixed, peak, kept, edge) for edge in (as_new, as_old))
    if work == "repair" and not fixed[whole] and likelihood.records.overhauls:
        as_new = likelihood.maximum({**fixed, kept: 0.0, whole: 1.0})  # and not as just overhauled
    return FittedShare(1 - most, 1 - least, edge_p_value(peak, as_old), edge_p_value(peak, as_new))
