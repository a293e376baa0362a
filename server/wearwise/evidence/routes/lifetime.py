"""The route of renewed units: a unit is as new after each failure, so its lives are alike."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.evidence import family_selection
from wearwise.evidence.estimate import Estimate
from wearwise.evidence.expert_prior import estimate_with_prior
from wearwise.evidence.fit_tests import assess_lives
from wearwise.evidence.mixed_lives import meaning
from wearwise.evidence.plot_data import life_curve, thinned
from wearwise.evidence.pooling.estimates import PooledLife
from wearwise.evidence.practice import ages_in_service
from wearwise.evidence.routes import life_records
from wearwise.evidence.routes.base import RouteFitter
from wearwise.evidence.routes.life_records import read_lives
from wearwise.evidence.second_fit import needless_warnings, try_other_families
from wearwise.sdk import LEAST_FOR_SHAPE, LEAST_TO_ACT, LEAST_TO_TRUST, Case, Facts, words
from wearwise.stats.inference.nonparametric import kaplan_meier_points_of
from wearwise_api import Coded, WearwiseError

_UNLIKELY_AGE = 1e-4
"""An age is queried where any of the asset's units would reach it with a smaller chance."""
_FAR_BEYOND = 3
"""A mean life of so many times the longest record is an extrapolation worth a warning."""
_ETERNAL = 10_000
"""A given mean life of so many years is more likely a mistake of units."""
_OWN_FIT = 10
"""From so many failures, a pooled Weibull is near enough the asset's own fit to be tested as
one."""
_NOTABLE_CUT = 0.01
"""The share of a normal life below zero from which cutting it off visibly moves the mean."""


class LifetimeFitter(RouteFitter):
    """Fits a life distribution to each asset's lives, or takes the one that is given."""

    def estimate(self, assets: Sequence[Facts]) -> list[Estimate]:
        pairs = [(facts, read_lives(facts)) for facts in assets]
        for facts, found in pairs:
            life_records.refine_lives(facts, found)
        recorded = [
            (facts, found, found.lives)
            for facts, found in pairs
            if found.lives is not None and facts.asset.prior is None
        ]
        wanted = [(lives, _families(facts, lives)) for facts, _, lives in recorded]
        fits = family_selection.fit_each(wanted, stats.fit_lives)
        posteriors = stats.shape_posteriors([lives for *_, lives in recorded])
        for (facts, found, lives), own, posterior in zip(recorded, fits, posteriors, strict=True):
            _select(facts, found, lives, own, posterior)
            life_records.with_drift_error(facts, found)
            found.warnings += life_records.rounding_warnings(facts, found)
        for facts, found in pairs:
            if facts.asset.prior is not None:
                estimate_with_prior(facts.asset.prior, found)
        _describe(pairs)
        assess_lives(pairs)
        for facts, found in pairs:
            found.warnings += needless_warnings(found)
            found.reasons += (f"Its lives are a mixture: {told}" for told in meaning(facts, found))
        _mend_poor_fits(pairs, pooled=False)
        return [found for _, found in pairs]

    def estimate_pooled(self, assets: Sequence[tuple[Facts, PooledLife]]) -> list[Estimate]:
        """As `estimate`, for assets whose lives the plant-wide step has learnt from their
        classes."""
        pairs = [(facts, read_lives(facts)) for facts, _ in assets]
        for (facts, found), (_, pooled) in zip(pairs, assets, strict=True):
            pooled.estimate(facts, found)
        _describe(pairs)
        assess_lives(
            [
                (facts, found)
                for facts, found in pairs
                if isinstance(found.family, stats.Weibull) and found.failures >= _OWN_FIT
            ]
        )
        # A history keeps its class's life, which also follows the plant's good and bad years.
        _mend_poor_fits(
            [(facts, found) for facts, found in pairs if facts.asset.life_data], pooled=True
        )
        return [found for _, found in pairs]

    def ages_on_record(
        self, facts: Facts, history: stats.History
    ) -> tuple[stats.Array | None, list[str]]:
        records = facts.asset.history.records if facts.asset.history else []
        known = sum(unit.since_last_failure is not None for unit in records)
        if not known or facts.count != len(records):
            return None, []
        if known == facts.count:
            return history.since_renewal, []
        return None, [
            Coded(
                "UNUSED_INPUT",
                f"Only {known} of its {facts.count} units have since_last_failure, so no age is "
                "used. Give it for all, as 0 for one that has just failed.",
            )
        ]

    def ages_without_history(self, facts: Facts) -> stats.Array | None:
        given = facts.asset.life_data
        if given and given.covariates and facts.asset.covariates:
            return None  # nothing says which of the suspensions is which of the units
        return ages_in_service(facts, given.to_stats()) if given and facts.has("count") else None

    def warnings(self, case: Case) -> Iterator[str]:
        life, record, given = case.lifetime, case.longest_record, case.asset.life_data
        unexplained = given and not case.practice and case.ages is None and not case.asset.hidden
        if record and unexplained and case.has("costs.preventive") and life.survival(record) > 0.5:
            yield Coded(
                "MISSING_INPUT",
                "Most of its lives ended before any failure. If those units were replaced by plan, "
                "give current_policy: the advice takes them to be still in service.",
            )
        mean = float(life.mean_life)
        if isinstance(life, stats.Normal) and life.share_cut > _NOTABLE_CUT:
            yield Coded(
                "POOR_FIT",
                f"This normal life puts {words.percent(float(life.share_cut))} of lives below "
                f"zero. They are cut off, which raises the mean to {case.span(mean)}.",
            )
        far = record and mean > _FAR_BEYOND * record and not isinstance(life, stats.Exponential)
        if record and far and not case.is_prevented:
            start = " Give age or ages to budget from today's fleet." * (case.ages is None)
            yield Coded(
                "BEYOND_RECORDS",
                f"Most of its units outlive the records, which end at {case.span(record)}. So its "
                f"long-run cost is a guess, and may be far from that of the next years.{start}",
            )
        elif record is None and mean > _ETERNAL * case.usage_per_year:
            hint = " mu is the mean of the life's logarithm." * isinstance(life, stats.Lognormal)
            years = words.span(mean / case.usage_per_year, "year")
            yield Coded(
                "SUSPECT_INPUT",
                f"Its mean life is {years} of use. Check its parameters and their unit.{hint}",
            )

    def age_warnings(self, case: Case) -> Iterator[str]:
        if case.ages is not None:
            oldest = float(case.ages.max())
            if case.count * case.lifetime.survival(oldest) < _UNLIKELY_AGE:
                yield Coded(
                    "SUSPECT_INPUT",
                    f"By its life distribution, next to no unit lasts to the age of "
                    f"{case.span(oldest)}. Check that the age counts from the last replacement.",
                )


def _families(facts: Facts, lives: stats.CensoredData) -> list[type[stats.Life]]:
    """The families that are asked for, where the records can support them."""
    fit = facts.asset.fit
    if fit == stats.Exponential.name:
        return [stats.Exponential] if lives.failures else []
    if lives.failures < LEAST_FOR_SHAPE or not _differ(lives.times[lives.failed]):
        return []
    if fit == spec.AUTO and lives.failures >= LEAST_TO_ACT:
        return [f for f in facts.lives.values() if not issubclass(f, stats.SelfFittingLife)]
    return [facts.lives.get(fit or "", stats.Weibull)]


def _differ(times: stats.Array) -> bool:
    return bool(np.count_nonzero(times != times[0]))


def _select(
    facts: Facts,
    found: Estimate,
    lives: stats.CensoredData,
    fits: list[stats.Fit[Any]],
    posterior: stats.ShapePosterior,
) -> None:
    """Take the best fit, unless the records are too few or too alike to bear one."""
    ranked, asked = (
        family_selection.rank(facts, found, fits),
        facts.lives.get(facts.asset.fit or ""),
    )
    # These families often have no estimate where a Weibull has one.
    if (
        not ranked
        and asked
        and issubclass(asked, stats.Weibull3 | stats.Gompertz | stats.CustomLife)
    ):
        found.warnings.append(_no_estimate(asked))
        if lives.failures >= LEAST_TO_ACT:
            ranked = list(filter(None, stats.fit_lives(stats.Weibull, [lives])))
    prevented = bool(facts.replaced_every(found.practice)) and asked is not stats.Exponential
    found.thin &= not prevented  # few failures are no reason to stop prevention
    if ranked:
        family_selection.accept(found, ranked, lives.suspensions)
    elif prevented or (found.rounded and not found.thin):
        _take_posterior(found, posterior)
    else:
        family_selection.fall_back(facts, found, stats.constant_life(lives))
    if asked is None or (isinstance(found.family, stats.Weibull) and not ranked):
        found.evidence["chance_of_wear"] = posterior.chance_of_wear
        clear = posterior.proves_wear and found.failures >= LEAST_TO_TRUST and ranked
        if not (clear or found.thin):
            found.doubt = posterior


def _mend_poor_fits(pairs: Sequence[tuple[Facts, Estimate]], *, pooled: bool) -> None:
    """Put a clearly better family in place of each poor fit, and test the new fit in turn."""
    for facts, found in (replaced := try_other_families(pairs, pooled=pooled)):
        found.warnings += (
            Coded(
                "FIT_FALLBACK",
                f"One curve is a poor fit, so its lives are taken as a mixture: {told}",
            )
            for told in meaning(facts, found)
        )
    _describe(replaced)
    assess_lives(replaced)


def _no_estimate(family: type[stats.Life]) -> str:
    if issubclass(family, stats.SelfFittingLife):
        told = f"No {family.name} estimate exists for these records, so a Weibull is tried."
        return Coded("FIT_FALLBACK", f"{told} {family.needs}").strip()
    return Coded(
        "FIT_FALLBACK",
        f"No finite {family.name} estimate exists for these records"
        f"{', or none with a finite mean life' * issubclass(family, stats.CustomLife)}, "
        "so a Weibull is tried.",
    )


def _take_posterior(found: Estimate, posterior: stats.ShapePosterior) -> None:
    """A constant rate would mislead where prevention leaves too few failures to fit, or where lives
    are so regular that rounding puts all into two steps."""
    found.fit, found.family, found.fallback = posterior.as_fit(), posterior.typical, True
    found.reasons.append(
        f"No one curve can be fitted to its {words.counted(found.failures, 'failure')}. The "
        "plan allows for all the lives that suit the records, with and without wear. A typical one "
        f"is a weibull of {words.parameters(found.family.parameters)}."
    )


def _describe(pairs: Sequence[tuple[Facts, Estimate]]) -> None:
    """Put each life and its records into the estimate's evidence."""
    plotted = []
    for _, found in pairs:
        if isinstance(found.family, stats.Life):  # else only the model of its modes can build one
            _describe_life(found, found.family)
            if (lives := found.lives) is not None:
                found.evidence |= {"failures": lives.failures, "suspensions": lives.suspensions}
                plotted += [(found, lives)] * bool(lives.failures)
    points = kaplan_meier_points_of([lives for _, lives in plotted])
    for (found, _), own in zip(plotted, points, strict=True):
        found.evidence["observed"] = [thinned("", "points", *own)]


def _describe_life(found: Estimate, life: stats.Life) -> None:
    if isinstance(life, stats.CustomLife | stats.Mixture):
        if np.isinf(life.mean_life):
            raise WearwiseError(
                f"its {life.name} life has no finite mean, so no long-run cost exists. Check its "
                "parameters."
            )
        found.evidence["life_curve"] = life_curve(life)
    found.evidence |= {"lifetime": spec.Lifetime.of(life), "mean_life": float(life.mean_life)}
