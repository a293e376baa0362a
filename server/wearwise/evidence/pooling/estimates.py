"""A member's life as the pooled model gives it: a Weibull where it wears, else a constant rate.

A member with planned work to choose also has a posterior in which "no wear" has its weight. Unless
wear is clear, that posterior becomes the estimate's `doubt`, by which the policy is chosen.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import stats
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import LEAST_TO_ACT, LEAST_TO_TRUST, Facts, words
from wearwise.sdk.shared import GammaRate, PooledFit
from wearwise.spec import UNCLASSIFIED
from wearwise.stats.inference.fit import INTERVAL_ENDS
from wearwise.stats.inference.pooled_weibull import ClassPrior, PooledWeibull
from wearwise_api.codes import Coded

_INTERVAL_DRAWS = 2000
"""Draws that place the ends of a parameter's interval to about 5% of its standard deviation."""
_RAREST = 1e-9
"""No drawn rate is a smaller share of its mean, so that every mean life is finite."""
_NEGLIGIBLE = 0.02
"""A smaller chance of wear is not followed up, unless `min_saving` is smaller still. Prevention
saves at most about that share of the cost, and the search would slow a large plant by half."""


@dataclass(frozen=True)
class ClassEvidence:
    """What a member is told of its class."""

    name: str
    failures: int
    longest_life: float
    """In years of the class's usual member."""

    @property
    def peers(self) -> str:
        """The other members, in words for the middle of a sentence."""
        return (
            "the plant's other assets" if self.name == UNCLASSIFIED else f"its class, {self.name},"
        )

    def limit(self, facts: Facts, found: Estimate, unit: float) -> None:
        """Tell an estimate how far the class's records reach, and whether they are too few.

        `unit` is a year of the usual member, in the asset's time unit.
        """
        found.longest_record = max(found.longest_record or 0, self.longest_life * unit) or None
        found.thin = self.failures < LEAST_TO_ACT and facts.asset.fit is None


@dataclass(frozen=True)
class ConstantRate:
    """The gamma posterior of a member's failures a unit-year, at next year's median level."""

    evidence: ClassEvidence
    mean: float
    shape: float
    own_weight: float
    class_error: float
    """The standard deviation of the logarithm of the class's mean."""
    pace: float
    wear: stats.ShapePosterior | None
    """In years of the usual member. None unless the member has planned work to choose."""

    def estimate(self, facts: Facts, found: Estimate) -> None:
        """Fill in the estimate, whose records are read."""
        life = facts.usage_per_year / self.mean
        shared = (1 - self.own_weight) * self.class_error
        whole = 1 / (1 / self.shape + shared**2)
        high, low = life * whole / np.maximum(special.gammaincinv(whole, INTERVAL_ENDS), _RAREST)
        rate = GammaRate(self.shape, self.own_weight, self.class_error)
        given = partial(_draw_constant, rate, life)
        verdict = "Its records show no wear, so it is taken to fail at random,"
        if self.wear is not None:
            found.evidence["chance_of_wear"] = self.wear.chance_of_wear
        if self.wear and self.wear.chance_of_wear >= min(facts.settings.min_saving, _NEGLIGIBLE):
            verdict = "Its records leave wear in doubt. Without wear, it fails at random,"
            unit = self.wear.unit * facts.usage_per_year / self.pace
            found.doubt = replace(self.wear, unit=unit).with_constant_rate(1 / life)
            self.evidence.limit(facts, found, facts.usage_per_year / self.pace)
            given = partial(_draw_with_wear, given, found.doubt)
        found.family = stats.Exponential(life)
        intervals = {"mean": (float(low), float(high))}
        sure = None if found.doubt else rate
        found.fit = PooledFit(found.family, np.nan, intervals, partial(_alone, given), given, sure)
        found.reasons.append(
            f"{verdict} every {facts.span(life)} on average. Its own record counts for "
            f"{words.percent(self.own_weight)} of that, and {self.evidence.peers} for the rest."
        )


@dataclass(frozen=True)
class WearingLife:
    """What a member needs to find its Weibull posterior. Times are in years of the usual member."""

    evidence: ClassEvidence
    lives: stats.CensoredData
    prior: ClassPrior
    mean: stats.Array
    covariance: stats.Array
    pace: float
    step: float
    """The step within which the member's history has several failures as one; 0 with none."""
    wear: stats.ShapePosterior | None
    """None unless the member has planned work to choose."""

    def estimate(self, facts: Facts, found: Estimate) -> None:
        """Fill in the estimate, whose records are read."""
        posterior = PooledWeibull(self.lives, self.prior, self.mean, self.covariance)
        unit = year = facts.usage_per_year / self.pace
        if self.step:  # a cost is that of a whole step, so lives keep the rate of steps that fail
            unit = year * self.step / float(posterior.best.restricted_mean(self.step))
        given = partial(_draw_weibull, posterior, unit)
        found.family = stats.Weibull(
            float(posterior.best.shape), float(posterior.best.scale) * unit
        )
        drawn = _alone(given, np.random.default_rng(0), _INTERVAL_DRAWS).parameters
        intervals = {
            key: tuple(np.quantile(own, INTERVAL_ENDS).tolist()) for key, own in drawn.items()
        }
        found.fit = PooledFit(found.family, np.nan, intervals, partial(_alone, given), given)
        self.evidence.limit(facts, found, year)
        if self.wear is not None:
            found.evidence["chance_of_wear"] = self.wear.chance_of_wear
            if not self._is_clear(self.wear, float(posterior.best.shape)):
                found.doubt = replace(self.wear, unit=self.wear.unit * unit)
        found.reasons.append(
            f"Its weibull has {words.parameters(found.family.parameters)}. Its own "
            f"{words.counted(found.failures, 'failure')} count for "
            f"{words.percent(posterior.own_weight)} of the shape, and {self.evidence.peers} for "
            "the rest."
        )
        if found.thin:
            found.warnings.append(
                Coded(
                    "TOO_FEW_TO_ACT",
                    f"Its class has {words.counted(self.evidence.failures, 'failure')} on record, "
                    "too few to act on wear. To take the fit as it is, set fit to weibull.",
                )
            )

    def _is_clear(self, wear: stats.ShapePosterior, best_shape: float) -> bool:
        """Whether the best fit can be taken as it is.

        It cannot for a member so unlike its class that the fit is shrunk past what its lives allow.
        """
        if not (wear.proves_wear and self.evidence.failures >= LEAST_TO_TRUST):
            return False
        low, high = wear.shape_at(stats.floats(INTERVAL_ENDS))
        return bool(low <= best_shape <= high)


PooledLife = ConstantRate | WearingLife


def _draw_constant(
    rate: GammaRate, life: float, shared: stats.Array, rng: Generator, size: int
) -> stats.Life:
    own = np.maximum(rng.standard_gamma(rate.shape, size) / rate.shape, _RAREST)
    return stats.Exponential(life / (own * rate.class_factor(shared)))


def _draw_weibull(
    posterior: PooledWeibull, unit: float, shared: stats.Array, rng: Generator, size: int
) -> stats.Life:
    drawn = posterior.draw(shared, rng, size)
    return stats.Weibull(drawn.shape, drawn.scale * unit)


def _draw_with_wear(
    constant: "partial[stats.Life]",
    wear: stats.ShapePosterior,
    shared: stats.Array,
    rng: Generator,
    size: int,
) -> stats.Life:
    """Draw a constant rate, but a life that wears in as many runs as wear is likely.

    Those are the same runs for all members, as whether a class wears is one question.
    """
    steady, worn = constant(shared, rng, size), wear.draw_at(special.ndtr(shared[:, 0]), rng)
    wears = stats.floats(worn.shape) > 1
    return stats.Weibull(
        np.where(wears, worn.shape, 1.0), np.where(wears, worn.scale, steady.mean_life)
    )


def _alone(given: "partial[stats.Life]", rng: Generator, size: int) -> stats.Life:
    """Draw the class's error from the member's own stream, where no other member is in view."""
    shared = np.column_stack([special.ndtri(rng.uniform(1e-9, 1 - 1e-9, size)) for _ in range(2)])
    return given(shared, rng, size)
