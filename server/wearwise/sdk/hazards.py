"""A proportional-hazards fit as a plan reports it, for the models that are built on one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from wearwise import spec, stats
from wearwise.sdk import words
from wearwise.sdk.analysis import Objection
from wearwise.sdk.case import Case, Facts
from wearwise.sdk.covariates import Design, Term
from wearwise.sdk.refinement import Refinement
from wearwise_api.codes import Coded

_LEAST_A_PARAMETER = 2
"""With fewer failures for each parameter, the fit would follow chance, and is not made."""
_TRUSTED_A_PARAMETER = 5
"""With fewer failures for each parameter, the best fit is not taken as it is."""
_SIGNIFICANT, _SURE = 0.05, 0.95
_READABLE_LOG_RATIOS = 0.15, 12
"""A ratio is given for a rise of 1 if its logarithm is of this size, else for a power of ten."""
_LARGEST_LOG_SCALE = 200
_MOST_POINTS, _MOST_FAILED = 60, 0.999  # in a chart; beyond that share, too few are at risk

Builder = Callable[[stats.Array, Generator], stats.Life]
"""From rows of parameters, as in `stats.HazardFit`, to a plugin's life. One row gives the best
estimate. The generator is for any further uncertain parameters."""


@dataclass(frozen=True)
class HazardRegression:
    """A Weibull proportional-hazards fit to an asset's records."""

    design: Design
    """The terms, in the order of the fit's effects."""
    lives: stats.CensoredData
    """The spells that were fitted."""
    matrix: stats.Array
    """The spells' covariates, shape (spells, terms)."""
    fit: stats.HazardFit
    """The estimate and its posterior."""

    @staticmethod
    def objections(facts: Facts, key: str) -> Iterator[Objection]:
        """Refuse a `fit`, `prior` or `lifetime` that conflicts with the asset's key `key`."""
        asset, allowed = facts.asset, (stats.Weibull.name, stats.Exponential.name)
        need = f"cannot be used with {key}, which act on a weibull or exponential life."
        if asset.fit not in (None, spec.AUTO, *allowed):
            yield Objection(
                asset.id,
                ("fit",),
                Coded("CONFLICTING_FIELDS", f"is {asset.fit}, which {need} Remove one."),
            )
        if asset.lifetime and asset.lifetime.family not in allowed:
            complaint = Coded(
                "CONFLICTING_FIELDS", f"is {asset.lifetime.family}, which {need} Give one of those."
            )
            yield Objection(asset.id, ("lifetime",), complaint)
        if asset.prior:
            yield Objection(
                asset.id,
                ("prior",),
                Coded("CONFLICTING_FIELDS", f"cannot be used with {key}. Remove one."),
            )

    @classmethod
    def of(
        cls, case: Case, design: Design, lives: stats.CensoredData, matrix: stats.Array
    ) -> "HazardRegression | str":
        """Fit the records, or return why they cannot be fitted, in words that follow "because"."""
        constant = case.asset.fit == stats.Exponential.name
        needed = _LEAST_A_PARAMETER * (len(design.terms) + 2 - constant)
        if lives.failures < needed:
            effects = words.counted(len(design.terms), "effect")
            return f"a fit of {effects} needs {needed} failures, and it has {lives.failures}"
        if (fit := stats.fit_hazards(lives, matrix, constant=constant)) is None:
            return "its ages at failure are too regular to fit, and may be planned work"
        return cls(design, lives, matrix, fit)

    @property
    def shows_effects(self) -> bool:
        """Whether the covariates together are significant at the 5% level."""
        return self.fit.p_value < _SIGNIFICANT

    def refinement(self, case: Case, build: Builder) -> Refinement:
        """Describe the fit for the planner, with the life that `build` makes of its parameters."""
        fit, failures, sample = self.fit, self.lives.failures, self.fit.posterior
        family = build(fit.best, np.random.default_rng(0))
        intervals = {"shape": sample.interval(sample.points[:, 0])}
        evidence, warnings = self._evidence(), [*self._unbounded_warnings()]
        told = f"A Weibull proportional-hazards fit to its {failures:,} failures has the shape "
        told += f"{words.figure(fit.best[0])}."
        if "lifetime" in evidence:
            scale = words.figure(evidence["lifetime"].parameters["scale"])
            told += f" Its scale is {scale} for a unit with {self._baseline}."
            low, high = np.exp(sample.interval(self._log_scales_at_zero(sample.points)))
            intervals["scale"] = float(low), float(high)
        few, doubt = failures < _TRUSTED_A_PARAMETER * fit.best.size, None
        if few:
            warnings.append(
                Coded(
                    "FEW_FAILURES",
                    f"The fit rests on only {failures} failures. More could change it.",
                )
            )
        if case.asset.fit in (None, spec.AUTO):
            evidence["chance_of_wear"] = fit.chance_of_wear
            if few or fit.chance_of_wear < _SURE:
                doubt = _Posterior(fit.doubt, build, fit.chance_of_wear)
        draw = _Posterior(sample, build, fit.chance_of_wear).draw
        return Refinement(
            family=family,
            fit=stats.Fit(family, fit.log_likelihood, intervals, draw),
            doubt=doubt,
            evidence=evidence,
            reasons=[told],
            warnings=warnings,
        )

    @property
    def _baseline(self) -> str:
        """The covariates to which no hazard ratio applies."""
        values = {term.covariate: term.compared_with or "0" for term in self.design.terms}
        return words.listed(f"{name} {value}" for name, value in values.items())

    def _log_scales_at_zero(self, points: stats.Array) -> stats.Array:
        return stats.floats(points[..., 1] - points[..., 2:] @ self.fit.centre)

    def _evidence(self) -> dict[str, Any]:
        """The effects, and the records at the ages that they would have at the mean covariates."""
        best, lives = self.fit.best, self.lives
        factors = np.exp((self.fit.centre - self.matrix) @ best[2:])
        life = stats.Weibull(float(best[0]), float(np.exp(best[1])))
        adjusted = lives.mapped(lambda ages: ages * factors)
        x, y = stats.kaplan_meier_points(adjusted)
        plotted = (y < _MOST_FAILED) | (x == x[0])
        x, y = x[plotted], y[plotted]
        shown = np.unique(np.rint(np.linspace(0, x.size - 1, _MOST_POINTS)).astype(int))
        curve = life.age_at(np.geomspace(1e-6, 14, _MOST_POINTS))
        evidence: dict[str, Any] = {
            "effects": [self._effect(*each) for each in enumerate(self.design.terms, 2)],
            "observed": [spec.Series(style="points", x=x[shown].tolist(), y=y[shown].tolist())],
            "life_curve": spec.Series(
                label="covariate-adjusted", x=curve.tolist(), y=life.cdf(curve).tolist()
            ),
        }
        if abs(log_scale := float(self._log_scales_at_zero(best))) < _LARGEST_LOG_SCALE:
            baseline = replace(life, scale=float(np.exp(log_scale)))
            evidence["lifetime"] = spec.Lifetime.of(baseline)
        if tested := stats.band_test(life, adjusted):
            distance, p_value = tested
            test = {"test": "chi_square", "distance": distance, "p_value": p_value}
            evidence["goodness_of_fit"] = test
        return evidence

    def _effect(self, place: int, term: Term) -> spec.FittedEffect:
        best, sample = self.fit.best, self.fit.posterior
        slope = -float(best[0] * best[place])
        ends = stats.floats(sample.interval(-sample.points[:, 0] * sample.points[:, place]))
        step, size = 1.0, float(np.abs(ends).max())
        if term.category is None and not _READABLE_LOG_RATIOS[0] < size < _READABLE_LOG_RATIOS[1]:
            step = float(10 ** np.floor(np.log10(10 * _READABLE_LOG_RATIOS[0] / size)))
        ratio, low, high = np.exp(step * np.append(slope, ends)).tolist()
        return spec.FittedEffect(
            covariate=term.covariate,
            category=term.category or "",
            compared_with=term.compared_with,
            step=step if term.category is None else None,
            hazard_ratio=ratio,
            low=low,
            high=high,
        )

    def _unbounded_warnings(self) -> Iterator[str]:
        failed = np.count_nonzero(self.matrix[self.lives.failed], axis=0)
        flags = zip(self.design.terms, self.fit.unbounded[2:], failed, strict=True)
        vague = [(term, term.category is None or seen) for term, flag, seen in flags if flag]
        rests = "so the hazard ratio rests on a weak prior. Trust its range, not its value."
        if names := [term.label for term, seen in vague if not seen]:
            yield Coded(
                "FEW_RECORDS", f"No failure is on record for {words.listed(names)}, {rests}"
            )
        if names := [term.label for term, seen in vague if seen]:
            yield Coded(
                "FEW_RECORDS",
                f"The records do not bound the effect of {words.listed(names)}, as happens where "
                f"all failures lie at one extreme or covariates move together, {rests}",
            )
        if self.fit.unbounded[0]:
            yield Coded(
                "FEW_RECORDS",
                "The records hardly show how age changes its hazard, so the shape is a guess.",
            )


@dataclass(frozen=True)
class _Posterior:
    """Weighted parameters as a plugin's lives. It is a `stats.Doubt`."""

    sample: stats.PosteriorSample
    build: Builder
    chance_of_wear: float

    @property
    def proves_wear(self) -> bool:
        return self.chance_of_wear >= _SURE

    def points(self) -> stats.Life:
        return self.build(self.sample.even(stats.ShapePosterior.POINTS), np.random.default_rng(0))

    def draw(self, rng: Generator, size: int) -> stats.Life:
        return self.build(self.sample.draw(rng, size), rng)
