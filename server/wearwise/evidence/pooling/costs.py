"""The plant's level of prices, and each member's mean cost, pooled by class.

A cost is its member's mean, times the price level of its day, times a relative cost. Relative costs
are resampled from the whole class. The means are pooled as gamma distributed costs would be, which
is the credibility of Poisson rates with the roles of count and exposure exchanged.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearwise import stats
from wearwise.evidence.pooling.members import LENT, Member
from wearwise.sdk.shared import PooledCost
from wearwise.stats import Array, Index, floats
from wearwise.stats.inference import credibility

_WINSORISED = 0.99
"""Members' means take dearer costs at this quantile, so that one disaster does not move one far.
The disaster itself stays among the relative costs."""
_POWER = 2 / 3
"""The power of the costs whose mean gives the level of prices. At 1, one disaster would set it."""
_LEAST_RELATIVE, _MOST_RELATIVE = 30, 5000
"""A class with fewer samples takes the plant's relative costs. Of more, the newest are taken."""
_RECENT_YEARS, _LEAST_RECENT = 10, 200
"""A class's mean and relative costs come from so many last years, but from at least so many
costs."""
_USUAL_VARIANCE, _PRIOR_SAMPLES = 0.25, 1.0
"""The squared coefficient of variation of one asset's costs, until its samples say otherwise."""
_LEAST_SHARED = 3
"""So many equal undated samples are one record that several assets copy, and are counted once."""
_WIDEST_ERROR = 1.0
"""No mean's logarithm has a larger standard deviation, which keeps the mean of its draws stable."""


@dataclass(frozen=True)
class Samples:
    """The past costs of one kind of event, end to end."""

    costs: Array
    years_ago: Array
    """NaN where a cost has no date."""
    owners: Index
    """The member that each cost belongs to."""
    stands_for: Index
    """For each member, the member that holds its samples: itself, unless they are a copy."""

    @classmethod
    def of(cls, members: Sequence[Member], name: str) -> "Samples":
        """The samples of `costs.<name>`."""
        firsts: dict[object, int] = {}
        stands_for = np.arange(len(members))
        costs: list[float] = []
        years_ago: list[float] = []
        owners: list[int] = []
        for place, member in enumerate(members):
            if (amount := vars(member.facts.asset.costs)[name]) is None or not amount.samples:
                continue
            if amount.years_ago is None and len(amount.samples) >= _LEAST_SHARED:
                stands_for[place] = firsts.setdefault((member.class_number, *amount.samples), place)
            if stands_for[place] == place:
                costs += amount.samples
                years_ago += amount.years_ago or [np.nan] * len(amount.samples)
                owners += [place] * len(amount.samples)
        return cls(floats(costs), floats(years_ago), np.array(owners, np.intp), stands_for)


@dataclass(frozen=True)
class PriceLevel:
    """The level of the cost of a failure."""

    forecast: stats.LevelForecast
    past: Array
    """Its lasting part in each past year, the newest first."""

    def to_next_year(self, years_ago: Array) -> Array:
        """The factor that brings a cost of each date to next year's median level."""
        then = np.interp(years_ago, np.arange(self.past.size) + 0.5, self.past)
        return np.where(np.isnan(years_ago), 1, self.forecast.median / then)


def price_level(samples: Samples, classes: Index) -> PriceLevel | None:
    """Fit the level to each year's costs over their classes' means. None if no dated cost varies.

    A year's level is the share of its costs above zero, times a power mean of those. That follows a
    change in all prices exactly, as the plain mean does, but one disaster cannot drown the change.
    """
    dated = ~np.isnan(samples.years_ago)
    costs, years = samples.costs[dated], samples.years_ago[dated].astype(np.intp)
    paid, counts = costs > 0, floats(np.bincount(years))
    roots = costs[paid] ** _POWER
    roots /= _class_means(roots, classes[samples.owners[dated]][paid])
    if not roots.size or np.ptp(roots) < 1e-9:
        return None
    sums, payments = (np.bincount(years[paid], each, counts.size) for each in (roots, None))
    levels = floats(payments * (sums / np.maximum(payments, 1)) ** (1 / _POWER))
    if not stats.can_forecast_level(levels, counts, 1):
        return None
    steadied = (sums + 1) / (payments + 1)
    variance = _relative_variance(roots / steadied[years[paid]], int((payments > 0).sum()), _POWER)
    dispersion = np.full(counts.size, (1 + variance / _POWER**2) / paid.mean() - 1)
    return PriceLevel(*stats.forecast_level(levels, counts, dispersion))


@dataclass(frozen=True)
class PooledCosts:
    """Each member's cost of one kind of event, at next year's prices."""

    means: Array
    """NaN for a member that has no such cost."""
    models: list[PooledCost | None]
    """None for a member whose cost is given, or is the mean of given ones."""
    class_means: Array
    plant: PooledCost | None
    """For an asset of no known class."""


def pool_costs(
    members: Sequence[Member],
    name: str,
    prices: PriceLevel | None,
    yearly_weight: float,
    rates: Array,
) -> PooledCosts:
    """Pool `costs.<name>`. `rates` are the members' expected events next year."""
    amounts = [vars(member.facts.asset.costs)[name] for member in members]
    classes, samples = (
        np.array([member.class_number for member in members]),
        Samples.of(members, name),
    )
    lent = np.array([amount is LENT for amount in amounts])
    means = floats([np.nan if each is None or each is LENT else each.mean for each in amounts])
    sampled = np.array([bool(each and each.samples) for each in amounts])
    given, recorded = (np.bincount(classes, each) > 0 for each in (~np.isnan(means), sampled))
    from_given = lent & ~recorded[classes] & (given[classes] | (not sampled.any()))
    for number in np.unique(classes[from_given]):
        peers = ~lent & ((classes == number) | ~given[number])
        means[from_given & (classes == number)] = np.nanmean(means[peers])
    models: list[PooledCost | None] = [None] * len(members)
    if not sampled.any():
        return PooledCosts(means, models, np.full(given.size, np.nan), None)

    costs = samples.costs * (prices.to_next_year(samples.years_ago) if prices else 1)
    pooled = _pool_means(costs, samples, classes, yearly_weight)
    relative = costs / pooled.means[samples.owners]
    newest = np.argsort(np.nan_to_num(samples.years_ago), kind="stable")
    recent = [
        _recent(newest[classes[samples.owners[newest]] == number], samples)
        for number in range(given.size)
    ]
    everyone = _table(relative[_recent(newest, samples)])
    tables = [_table(relative[own]) if own.size >= _LEAST_RELATIVE else everyone for own in recent]
    # The books balance: each class's mean cost, over the events to come, is that of its samples.
    totals, counts = floats([(costs[own].sum(), own.size) for own in recent]).T
    learnt = (sampled | lent) & ~from_given
    weights = rates + 1e-9
    own_means = pooled.means[samples.stands_for]
    weighted, weight = (np.bincount(classes, each * weights * learnt) for each in (own_means, 1))
    class_means = np.where(counts > 0, totals / np.maximum(counts, 1), pooled.class_means)
    credible = counts / (counts + _LEAST_RELATIVE)
    balance = (class_means * weight / np.maximum(weighted, 1e-300)) ** credible
    means[learnt] = (own_means * balance[classes])[learnt]
    sharers = np.bincount(samples.stands_for)
    for place in np.flatnonzero(learnt).tolist():
        source = int(samples.stands_for[place])
        errors = float(pooled.own_errors[source]), float(pooled.class_errors[source])
        owner = members[source].facts.asset.id if sharers[source] > 1 else ""
        models[place] = PooledCost(tables[classes[place]], *errors, owner)
    return PooledCosts(means, models, class_means, PooledCost(everyone, 0.0, 0.0, ""))


@dataclass(frozen=True)
class _Means:
    means: Array
    own_errors: Array
    class_errors: Array
    class_means: Array


def _pool_means(costs: Array, samples: Samples, classes: Index, yearly_weight: float) -> _Means:
    owners, size = samples.owners, classes.size
    clipped = _winsorised(costs, classes[owners])
    counts = np.bincount(owners, minlength=size)
    own_means = np.bincount(owners, clipped, size) / np.maximum(counts, 1)
    several = (counts[owners] > 1) & (own_means[owners] > 0)
    variance = _relative_variance(
        clipped[several] / own_means[owners][several], int((counts > 1).sum())
    )
    variance = variance if np.ptp(costs) else 1e-12
    # Gamma costs of shape 1 / variance tell of 1 / mean as so many events in so much exposure do.
    weights = np.sqrt(yearly_weight) ** np.nan_to_num(samples.years_ago) / variance
    events, exposure = (
        floats(np.bincount(owners, each, size)) for each in (weights, weights * clipped)
    )
    fits = [
        credibility.pool_rates(events, exposure, classes, each) for each in credibility.STRENGTHS
    ]
    heights = [
        credibility.log_marginal(
            events, np.maximum(fit.class_mean[classes] * exposure, 1e-12), each
        ).sum()
        for fit, each in zip(fits, credibility.STRENGTHS, strict=True)
    ]
    pooled = credibility.pool_rates(
        events, exposure, classes, credibility.mean_strength(floats(heights))
    )
    errors = pooled.shape**-0.5, (1 - pooled.own_weight) * np.sqrt(pooled.class_variance)[classes]
    own_errors, class_errors = (
        np.minimum(each, _WIDEST_ERROR) * bool(np.ptp(costs)) for each in errors
    )
    return _Means(1 / pooled.mean, own_errors, class_errors, 1 / pooled.class_mean)


def _winsorised(costs: Array, classes: Index) -> Array:
    """The costs, cut off at 0 and at a high quantile of their classes."""
    scale = _class_means(np.maximum(costs, 0), classes)
    highest = np.quantile(costs / scale, _WINSORISED, method="higher")
    return floats(scale * np.clip(costs / scale, 0, highest))


def _class_means(values: Array, classes: Index) -> Array:
    means = np.bincount(classes, values)[classes] / np.bincount(classes)[classes]
    return floats(np.maximum(means, 1e-300))


def _relative_variance(ratios: Array, groups: int, power: float = 1.0) -> float:
    """Of a power of costs over its groups' means, with a weak prior."""
    squares = np.square(ratios - 1).sum() + _PRIOR_SAMPLES * _USUAL_VARIANCE * power**2
    return float(squares / (max(ratios.size - groups, 0) + _PRIOR_SAMPLES))


def _recent(newest_first: Index, samples: Samples) -> Index:
    """The samples of the last years, or more if those are too few to show a tail."""
    within = int((~(samples.years_ago[newest_first] > _RECENT_YEARS)).sum())
    return newest_first[: max(within, _LEAST_RECENT)]


def _table(relative: Array) -> Array:
    newest = relative[:_MOST_RELATIVE]
    return np.sort(newest / newest.mean()) if newest.mean() > 0 else np.ones(1)
