"""The pooled model of failures: rates, shapes, their shared level, and the unlisted assets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearwise import stats
from wearwise.evidence.pooling.costs import PooledCosts
from wearwise.evidence.pooling.doubtful_wear import wear_posteriors
from wearwise.evidence.pooling.estimates import ClassEvidence, ConstantRate, PooledLife, WearingLife
from wearwise.evidence.pooling.failure_level import FailureSeries, failure_series
from wearwise.evidence.pooling.members import Member, UnitRecord
from wearwise.evidence.pooling.panel import Panel
from wearwise.evidence.pooling.rates import RateForecast, RateSettings, forecast_rates
from wearwise.evidence.pooling.shapes import PooledShapes, pool_shapes
from wearwise.evidence.pooling.unlisted import Newcomers
from wearwise.sdk import LEAST_TO_ACT
from wearwise.stats import Array, Mask, floats

_WIDEST_CLASS_ERROR = 1.0
"""No class's log rate has a larger standard deviation, which keeps the mean of its draws stable."""


@dataclass(frozen=True)
class Unlisted:
    """The failures next year of assets that no record lists yet."""

    failures: float
    evidence: float
    """The number of past failures that the figure rests on."""
    cost: float


class FailureFit:
    """The rates, shapes and level of failures."""

    def __init__(self, members: Sequence[Member], record_years: float, *, levelled: bool) -> None:
        starts = (unit.start + unit.step * unit.unlisted for m in members for unit in m.units)
        record_years = max([record_years, *starts])
        self.members, self.panel = members, Panel.of(members, record_years)
        panel, nobody = self.panel, np.zeros(len(members), bool)
        self.paces = floats([member.pace for member in members])
        self.in_service = self.paces * floats(
            [m.facts.count * (m.learns_life and not m.facts.asset.retired) for m in members]
        )
        self.forecast: RateForecast | None = None
        self.settings, self.level, self.worn_factor = RateSettings(), None, 1.0
        if dated := bool(panel.exposure.any()):
            plain = failure_series(panel, record_years, self.in_service, nobody, np.empty((0, 2)))
            self.forecast, self.settings = forecast_rates(panel, plain.raw_levels)
        self.shapes: PooledShapes = pool_shapes(members, self.settings.yearly_weight)
        self.class_failures = np.bincount(panel.classes, [member.failures for member in members])
        self.posteriors = wear_posteriors(members, self.shapes)
        self.worn = self._worn()
        self.rates = np.exp(self.shapes.means[:, 1])
        """Each member's failures a unit-year at its class's usual pace."""
        self.newcomers = self.newcomer_evidence = 0.0
        if dated:
            weibulls = np.exp(self.shapes.means) * np.column_stack(
                [np.ones(len(members)), self.paces]
            )
            series = failure_series(panel, record_years, self.in_service, self.worn, weibulls)
            self.level = series.forecast() if levelled else None
            self._share_out(series, record_years)
        self.expected = self.rates * self.in_service

    def _worn(self) -> Mask:
        """A member gets a Weibull if it wears out, asks for one, or has no history to give a
        rate. One with planned work to choose wears out if that is more likely than not, and
        its class has the failures to fit a curve to."""
        classes, at_risk = self.panel.classes, self.panel.exposure.any(axis=1)
        undated = ~(np.bincount(classes, at_risk) > 0) & ~(at_risk.any() & ~self._has_lives())
        asked = [bool(m.facts.asset.fit or m.undated_lives) for m in self.members]
        learns = np.array([member.learns_life for member in self.members])
        wears = self.shapes.wears(classes)
        fitted = self.class_failures[classes] >= LEAST_TO_ACT
        for row, posterior in self.posteriors.items():
            wears[row] = posterior.chance_of_wear > 0.5 and fitted[row]
        worn: Mask = learns & (wears | undated[classes] | np.array(asked))
        return worn

    def _has_lives(self) -> Mask:
        sizes = np.bincount(self.shapes.owners, minlength=len(self.members))
        return np.bincount(self.panel.classes, sizes) > 0

    def _share_out(self, series: FailureSeries, record_years: float) -> None:
        """The level gives the plant's total, and the pooled rates give each member's share of
        it."""
        assert self.forecast is not None
        panel, level = self.panel, self.level.median if self.level else 1.0
        weights = self.settings.yearly_weight**panel.ages
        if self.level is not None and series.actual @ weights > 0:
            self.worn_factor = level * float(series.expected @ weights / (series.actual @ weights))
        steady, total = self.forecast.mean * ~self.worn, level * series.next_year
        known = float(steady @ self.in_service)
        if unlisted := self._unlisted_units(~self.worn):
            share, self.newcomer_evidence = Newcomers(unlisted, record_years).share()
            listed = np.ones(self.worn.size, bool)
            listed[panel.owners[[unit.unlisted for unit in panel.units]]] = False
            own = max(total - float((steady * listed) @ self.in_service) * level, 0)
            self.newcomers, total = share * own, total - share * own
        if unlisted := self._unlisted_units(self.worn):
            count, evidence = Newcomers(unlisted, record_years).count()
            self.newcomers += count
            self.newcomer_evidence += evidence
        factor = total / known if known > 0 and total > 0 else level
        self.rates = np.where(self.worn, self.rates, steady * factor)

    def _unlisted_units(self, members: Mask) -> list[UnitRecord]:
        chosen = zip(self.panel.units, members[self.panel.owners], strict=True)
        return [unit for unit, wanted in chosen if wanted and unit.unlisted]

    def lives(self, names: Sequence[str]) -> list[PooledLife | None]:
        """What each member needs to make its estimate."""
        shapes, classes = self.shapes, self.panel.classes
        failures, longest = self.class_failures, np.zeros(len(names))
        half_steps = floats([member.pace * member.resolution / 2 for member in self.members])
        np.maximum.at(
            longest, classes[shapes.owners], shapes.lives.times - half_steps[shapes.owners]
        )
        evidence = [
            ClassEvidence(name, int(failures[n]), float(longest[n])) for n, name in enumerate(names)
        ]
        own_weights, errors = self._rate_errors()

        def life(row: int, member: Member) -> PooledLife | None:
            number, pace, wear = member.class_number, member.pace, self.posteriors.get(row)
            if self.worn[row]:
                return WearingLife(
                    evidence[number],
                    shapes.lives_of(row),
                    shapes.priors[number],
                    shapes.means[row],
                    shapes.covariances[row],
                    pace,
                    pace * member.merging_step,
                    wear,
                )
            if not member.learns_life or self.forecast is None:
                return None
            figures = (
                self.rates[row] * pace,
                self.forecast.shape[row],
                own_weights[row],
                errors[row],
            )
            mean, shape, own_weight, error = map(float, figures)
            return ConstantRate(evidence[number], mean, shape, own_weight, error, pace, wear)

        return [life(row, member) for row, member in enumerate(self.members)]

    def own_variance(self) -> float:
        """The relative variance that the members' and classes' errors give the plant's failures."""
        classes = self.panel.classes
        own = np.sqrt(self.shapes.covariances[:, 1, 1])
        spread = self.shapes.priors[0].spread[1]
        shared = (own / spread) ** 2 * self.shapes.class_errors[classes, 1]
        if self.forecast is not None:
            own_weights, errors = self._rate_errors()
            own = np.where(self.worn, own, self.forecast.shape**-0.5)
            shared = np.where(self.worn, shared, (1 - own_weights) * errors)
        return relative_variance(self.expected, own, shared, classes)

    def _rate_errors(self) -> tuple[Array, Array]:
        if self.forecast is None:
            return self.paces, self.paces
        pooled = self.forecast.pooled
        errors = np.minimum(np.sqrt(pooled.class_variance), _WIDEST_CLASS_ERROR)
        return pooled.own_weight, errors[self.panel.classes]

    def unlisted(self, costs: PooledCosts) -> Unlisted | None:
        """The next newcomers are taken to cost as the last years' did."""
        rows = self.panel.owners
        weights = floats([unit.unlisted * 0.5**unit.start for unit in self.panel.units])
        known = (weights > 0) & ~np.isnan(costs.means[rows])
        if not (self.newcomers and known.any()):
            return None
        by_class = costs.class_means[self.panel.classes]
        means = np.where(np.isnan(by_class), costs.means, by_class)[rows]
        cost = float(np.average(means[known], weights=weights[known]))
        return Unlisted(self.newcomers, self.newcomer_evidence, cost)


def relative_variance(amounts: Array, own: Array, shared: Array, classes: stats.Index) -> float:
    """The relative variance of a sum, from its terms' own errors and those of their classes."""
    variance = (
        np.square(amounts * own).sum() + np.square(np.bincount(classes, amounts * shared)).sum()
    )
    return float(variance / amounts.sum() ** 2) if amounts.any() else 0.0
