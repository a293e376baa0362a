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
from wearwise.sdk import LEAST_FOR_SHAPE, LEAST_TO_ACT, LEAST_TO_TRUST, Case
from wearwise_models.modes.joint import JointFit
from wearwise_models.modes.life import CompetingRisks, rises
from wearwise_models.modes.records import Records
from wearwise_models.modes.risks import Risk

SURE = 0.95
"""The chance of wear that counts as proof, as it does for one life."""
_WILD_SHAPE = 20
"""From too few failures to act on, a shape this steep is a coincidence."""
_WILD_UNSEEN = 0.25
"""A falling rate is not trusted if it fails this share of units before the earliest late entry."""
_COMPLETIONS, _MOST_COMPLETED = 16, 20_000
"""Records with gaps are completed so many times, unless that makes more records than the second."""


@dataclass(frozen=True)
class DoubtfulRisks:
    """The lives that the records allow, where each fitted shape has even prior odds of wear."""

    risks: Sequence[Risk]
    posteriors: Sequence[Sequence[stats.ShapePosterior | stats.Fit[stats.Life]]]
    """For each risk, a posterior for each completion of the records; none if its life is given."""
    chances: Sequence[float]
    """Each risk's chance of rising with age, even where it is taken to have a constant rate."""
    chance_of_wear: float
    """That of the clearest risk that has a shape. The chance that any one rises would grow with
    the mere number of risks, whatever the records."""

    @classmethod
    def of(
        cls, case: Case, best: CompetingRisks, completions: Sequence[Records]
    ) -> "DoubtfulRisks":
        """Average over records in which every mode and age is filled in (multiple imputation)."""
        posteriors: list[Sequence[stats.ShapePosterior | stats.Fit[stats.Life]]] = []
        chances, clearest = [], 0.0
        for place, (risk, life) in enumerate(zip(best.risks, best.lives, strict=True)):
            samples = [] if risk.given else [each.of(place) for each in completions]
            shapes = stats.shape_posteriors(samples)
            chances.append(float(np.mean([each.chance_of_wear for each in shapes] or rises(life))))
            if isinstance(life, stats.Exponential) and not _may_be_prevented(case):
                posteriors.append([stats.constant_life(each) for each in samples])
            else:
                posteriors.append(shapes)
                clearest = max(clearest, chances[-1])
        return cls(best.risks, posteriors, chances, clearest)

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
            drawn = [each.draw(rng, size) for each in own]
            lives.append(risk.given or stats.Life.stack(drawn).take((runs % len(own), runs)))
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
        fits = [
            None if risk.given else _fit_alone(case, lives, shaped=has_shape)
            for risk, lives, has_shape in zip(risks, samples, shaped, strict=True)
        ]
        fit = _product(risks, fits)
        return fit, DoubtfulRisks.of(case, fit.best, [records])
    while True:
        joint = JointFit(records, risks, shaped, case.checkpoint)
        fit, sample = joint.fit()
        tame = [
            has_shape and not (_too_steep(life, lives) or _fails_unseen(life, lives))
            for has_shape, life, lives in zip(shaped, fit.best.lives, samples, strict=True)
        ]
        if tame == shaped:
            break
        shaped = tame
    count = int(np.clip(_MOST_COMPLETED // records.causes.size, 1, _COMPLETIONS))
    rng = np.random.default_rng(0)
    completions = [joint.completed(joint.life_at(point), rng) for point in sample.even(count)]
    return fit, DoubtfulRisks.of(case, fit.best, completions)


def needs_joint_fit(records: Records) -> bool:
    """Whether the mode or the exact age of any failure is not known."""
    return bool(records.masked) or not records.lives.exact


def _fit_alone(case: Case, lives: stats.CensoredData, *, shaped: bool) -> stats.Fit[stats.Life]:
    """The family that `fit` asks for, or else a Weibull, or else a constant rate."""
    if not shaped and _may_be_prevented(case):
        return stats.shape_posteriors([lives])[0].as_fit()
    if not shaped:
        return stats.constant_life(lives)
    families = [case.lives.get(case.asset.fit or "", stats.Weibull)]
    if case.asset.fit == spec.AUTO and lives.failures >= LEAST_TO_TRUST:
        families = list(case.lives.values())
    fits = [fit for family in families if (fit := stats.fit_lives(family, [lives])[0])]
    if not fits and stats.Weibull not in families:
        fits = list(filter(None, stats.fit_lives(stats.Weibull, [lives])))
    best = min(fits, key=lambda fit: len(fit.best.parameters) - fit.log_likelihood, default=None)
    if best is None or _too_steep(best.best, lives):
        best = stats.shape_posteriors([lives])[0].as_fit()
    return stats.constant_life(lives) if _fails_unseen(best.best, lives) else best


def _may_be_prevented(case: Case) -> bool:
    """Whether a mode may be rare because today's prevention works, so that it may well wear."""
    return case.is_prevented and case.asset.fit != stats.Exponential.name


def _too_steep(life: stats.Life, lives: stats.CensoredData) -> bool:
    steep = isinstance(life, stats.Weibull) and life.shape > _WILD_SHAPE
    return bool(steep and lives.failures < LEAST_TO_ACT)


def _fails_unseen(life: stats.Life, lives: stats.CensoredData) -> bool:
    return bool(life.cdf(lives.entries.min()) > _WILD_UNSEEN and not rises(life))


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
