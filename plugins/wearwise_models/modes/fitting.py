"""Fits a life to each risk, and weighs the doubt about which risks rise with age.

Where every failure has a known mode and age, the likelihood is a product over the risks. Each is
then fitted alone, with every other ending as a suspension. Otherwise `joint` fits them together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.random import Generator

from wearwise import spec, stats
from wearwise.sdk import Case
from wearwise_models.modes.joint import JointFit
from wearwise_models.modes.life import CompetingRisks, Risk, rises
from wearwise_models.modes.records import LEAST_FOR_SHAPE, Records

LEAST_TO_ACT, LEAST_TO_TRUST, SURE = 5, 10, 0.95
"""The failures from which the planner acts on a fit and trusts it, and the chance that is proof."""
_WILD_SHAPE = 20
"""From too few failures to act on, a shape this steep is a coincidence."""
_COMPLETIONS, _MOST_COMPLETED = 16, 20_000
"""Records with gaps are completed so many times, unless that makes more records than the second."""


@dataclass(frozen=True)
class DoubtfulRisks:
    """The lives that the records allow, where each fitted risk has even prior odds of wear."""

    risks: Sequence[Risk]
    posteriors: Sequence[Sequence[stats.ShapePosterior]]
    """For each risk, a posterior for each completion of the records; none if its life is given."""

    @cached_property
    def chances(self) -> list[float]:
        """Each risk's chance of rising with age."""
        return [
            float(rises(risk.given) if risk.given else np.mean([p.chance_of_wear for p in own]))
            for risk, own in zip(self.risks, self.posteriors, strict=True)
        ]

    @property
    def chance_of_wear(self) -> float:
        """That of the clearest risk. The chance that any rises would grow with the mere number of
        risks, whatever the records."""
        return max(self.chances)

    @property
    def proves_wear(self) -> bool:
        """Whether `chance_of_wear` is at least 95%."""
        return self.chance_of_wear >= SURE

    def points(self) -> CompetingRisks:
        """Equally likely lives that cover the posterior evenly, the same at every call."""
        return self._points

    def draw(self, rng: Generator, size: int) -> CompetingRisks:
        """Sample the posterior. In one run, all the risks rest on the same completion."""
        runs, lives = np.arange(size), []
        for risk, own in zip(self.risks, self.posteriors, strict=True):
            drawn = [list(each.draw(rng, size).parameters.values()) for each in own]
            lives.append(risk.given or stats.Weibull(*np.array(drawn)[runs % len(own), :, runs].T))
        return CompetingRisks(lives, self.risks)

    @cached_property
    def _points(self) -> CompetingRisks:
        size = stats.ShapePosterior.POINTS
        return self.draw(stats.even_generator(size), size)


def fit_risks(
    case: Case, risks: Sequence[Risk], records: Records
) -> tuple[stats.Fit[CompetingRisks], DoubtfulRisks]:
    """Fit the risks that have no given life, of which there must be at least one."""
    constant = case.asset.fit == stats.Exponential.name
    samples = [records.of(place) for place in range(len(risks))]
    shaped = [
        not constant and risk.given is None and lives.failures >= LEAST_FOR_SHAPE
        for risk, lives in zip(risks, samples, strict=True)
    ]
    if not needs_joint_fit(records):
        doubt = _doubt(risks, [records])
        fits = [
            None if risk.given else _fit_alone(case, lives, own[0], shaped=has_shape)
            for risk, lives, own, has_shape in zip(
                risks, samples, doubt.posteriors, shaped, strict=True
            )
        ]
        return _product(risks, fits), doubt
    joint = JointFit(records, risks, shaped, case.checkpoint)
    fit, sample = joint.fit()
    wild = [_is_wild(*pair) for pair in zip(fit.best.lives, samples, strict=True)]
    if any(is_wild and has_shape for is_wild, has_shape in zip(wild, shaped, strict=True)):
        shaped = [
            has_shape and not is_wild for is_wild, has_shape in zip(wild, shaped, strict=True)
        ]
        joint = JointFit(records, risks, shaped, case.checkpoint)
        fit, sample = joint.fit()
    count = int(np.clip(_MOST_COMPLETED // records.causes.size, 1, _COMPLETIONS))
    rng = np.random.default_rng(0)
    completions = [joint.completed(joint.life_at(point), rng) for point in sample.even(count)]
    return fit, _doubt(risks, completions)


def needs_joint_fit(records: Records) -> bool:
    """Whether the mode or the exact age of any failure is not known."""
    return bool(records.masked) or not records.lives.exact


def _doubt(risks: Sequence[Risk], completions: Sequence[Records]) -> DoubtfulRisks:
    return DoubtfulRisks(
        risks,
        [
            [] if risk.given else stats.shape_posteriors([each.of(place) for each in completions])
            for place, risk in enumerate(risks)
        ],
    )


def _fit_alone(
    case: Case, lives: stats.CensoredData, posterior: stats.ShapePosterior, *, shaped: bool
) -> stats.Fit[stats.Life]:
    """The family that `fit` asks for, or else a Weibull, or else a constant rate."""
    if not shaped:
        return stats.constant_life(lives)
    families = [case.lives.get(case.asset.fit or "", stats.Weibull)]
    if case.asset.fit == spec.AUTO and lives.failures >= LEAST_TO_TRUST:
        families = list(case.lives.values())
    fits = [fit for family in families if (fit := stats.fit_lives(family, [lives])[0])]
    if not fits and stats.Weibull not in families:
        fits = list(filter(None, stats.fit_lives(stats.Weibull, [lives])))
    best = min(fits, key=lambda fit: len(fit.best.parameters) - fit.log_likelihood, default=None)
    return posterior.as_fit() if best is None or _is_wild(best.best, lives) else best


def _is_wild(life: stats.Life, lives: stats.CensoredData) -> bool:
    steep = isinstance(life, stats.Weibull) and life.shape > _WILD_SHAPE
    return bool(steep and lives.failures < LEAST_TO_ACT)


def _product(
    risks: Sequence[Risk], fits: Sequence[stats.Fit[stats.Life] | None]
) -> stats.Fit[CompetingRisks]:
    """The risks' independent posteriors as one."""
    pairs = list(zip(risks, fits, strict=True))
    intervals = {
        f"{key} of {risk.name}": ends
        for risk, fit in pairs
        for key, ends in (fit.intervals if fit else {}).items()
    }
    best = [life for risk, fit in pairs if (life := fit.best if fit else risk.given)]
    return stats.Fit(CompetingRisks(best, risks), np.nan, intervals, partial(_draw, risks, fits))


def _draw(
    risks: Sequence[Risk], fits: Sequence[stats.Fit[stats.Life] | None], rng: Generator, size: int
) -> CompetingRisks:
    pairs = zip(risks, fits, strict=True)
    lives = [life for risk, fit in pairs if (life := fit.draw(rng, size) if fit else risk.given)]
    return CompetingRisks(lives, risks)
