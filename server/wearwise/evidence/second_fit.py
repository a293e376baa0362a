"""Tries the families that offer themselves for records which the default life fits poorly.

A richer family always fits somewhat better, and a Weibull also fits poorly where the life is simply
of another family. So the richer family must beat the default clearly, and every built-in family at
all, by

    BIC = k ln(n) - 2 ln L

where k counts the parameters, n the failures, and L is the likelihood.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import NamedTuple

from wearwise import spec, stats
from wearwise.evidence import family_selection
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import Facts, words
from wearwise_api.codes import Coded

_CLEAR_LEAD = 6.0
"""The lead in BIC that counts as strong evidence: odds of about 20 to 1."""
_WIDE_INTERVAL = 2.25
"""The ratio of the ends of a Weibull shape's interval at ten failures, from which it is trusted."""


class _Trial(NamedTuple):
    """A family that beats an asset's default life clearly, and its BIC."""

    family: type[stats.SelfFittingLife]
    bic: float
    lead: float


class _Poor(NamedTuple):
    """An asset whose default life fits poorly, and the families to try in its place."""

    facts: Facts
    found: Estimate
    lives: stats.CensoredData
    families: list[type[stats.SelfFittingLife]]


def try_other_families(
    pairs: Sequence[tuple[Facts, Estimate]], *, pooled: bool
) -> list[tuple[Facts, Estimate]]:
    """Replace each poor default fit that a family on offer clearly beats. Return those replaced.

    A `pooled` life, which is learnt from a class, is judged by the asset's own Weibull fit.
    """
    poor = [
        _Poor(facts, found, found.lives, families)
        for facts, found in pairs
        if found.fits_poorly and found.lives and (families := _on_offer(facts, found.failures))
    ]
    leading = [
        (each.facts, each.found, each.lives, min(trials, key=lambda trial: trial.bic))
        for each, trials in zip(poor, _clear_leads(poor, pooled), strict=True)
        if trials
    ]
    if not leading:
        return []
    peaks, replaced = stats.peak_log_likelihoods([lives for _, _, lives, _ in leading]), []
    for row, (facts, found, lives, trial) in enumerate(leading):
        assert found.family is not None
        name, simple = trial.family.name, found.family.name
        least, rival = min((_bic(stats.LIVES[k], x[row], lives), k) for k, x in peaks.items())
        if least <= trial.bic:
            found.reasons.append(
                f"A {name} was tried for the poor fit. By BIC it beats the {simple}, but a {rival} "
                f"does better still. To use that curve, set fit to {rival}."
            )
        elif fit := trial.family.fit(lives):
            found.reasons.append(
                f"That is a poor fit, so a {name} was tried. By BIC it beats the {simple} by "
                f"{words.number(trial.lead)}, where {_CLEAR_LEAD:g} is a clear lead, and beats the "
                f"other families too. To keep the {simple}, set fit to {simple}."
            )
            _adopt(found, fit, lives)
            replaced.append((facts, found))
    return replaced


def needless_warnings(found: Estimate) -> Iterator[str]:
    """Warn if the user names a family that is meant for poor fits, and a Weibull does as well."""
    fit, lives = found.fit, found.lives
    if fit and lives and isinstance(fit.best, stats.SelfFittingLife) and fit.best.tried_from:
        (plain,) = stats.fit_lives(stats.Weibull, [lives])
        own = _bic(type(fit.best), fit.log_likelihood, lives)
        if plain and _bic(stats.Weibull, plain.log_likelihood, lives) < own:
            yield Coded(
                "RIVAL_MODELS",
                f"The records do not call for a {fit.best.name}: by BIC, one Weibull fits as well. "
                "What the richer curve adds may be chance. To use one Weibull, remove fit.",
            )


def _on_offer(facts: Facts, failures: int) -> list[type[stats.SelfFittingLife]]:
    """The families to try. None is, where the asset says what its life is or what explains it."""
    asset = facts.asset
    if asset.fit not in (None, spec.AUTO) or asset.prior or facts.drift or spec.explanations(asset):
        return []
    families = (each for each in facts.lives.values() if issubclass(each, stats.SelfFittingLife))
    return [each for each in families if each.tried_from and failures >= each.tried_from]


def _bic(family: type[stats.Life], log_likelihood: float, lives: stats.CensoredData) -> float:
    return len(fields(family)) * math.log(lives.failures) - 2 * log_likelihood


def _clear_leads(poor: Sequence[_Poor], pooled: bool) -> list[list[_Trial]]:
    """For each asset, the families on offer that beat its default life clearly."""
    simple = [each.found.fit for each in poor]
    if pooled:
        simple = list(stats.fit_lives(stats.Weibull, [each.lives for each in poor]))
    defaults = {
        at: _bic(type(fit.best), fit.log_likelihood, poor[at].lives)
        for at, fit in enumerate(simple)
        if fit is not None
    }
    trials: list[list[_Trial]] = [[] for _ in poor]
    for family in dict.fromkeys(family for each in poor for family in each.families):
        places = [at for at in defaults if family in poor[at].families]
        bars = [(_bic(family, 0, poor[at].lives) - defaults[at] + _CLEAR_LEAD) / 2 for at in places]
        heights = family.log_likelihoods_of([poor[at].lives for at in places], bars)
        for at, to_beat, reached in zip(places, bars, heights, strict=True):
            if reached > to_beat:
                bic = _bic(family, reached, poor[at].lives)
                trials[at].append(_Trial(family, bic, defaults[at] - bic))
            else:
                told = f"A {family.name} was tried for the poor fit, and is not clearly better."
                poor[at].found.reasons.append(f"{told} {family.needs}".strip())
    return trials


def _adopt(found: Estimate, fit: stats.Fit[stats.Life], lives: stats.CensoredData) -> None:
    """Make the fit the estimate. Its wear is weighed where it is unsure, as a Weibull's is."""
    family_selection.accept(found, [fit], lives.suspensions)
    found.doubt, found.fits_poorly = None, False
    for stale in "chance_of_wear", "goodness_of_fit":
        found.evidence.pop(stale, None)
    if fit.best.wears_above:
        doubt, (low, high) = stats.DrawnDoubt(fit), fit.intervals[fit.best.wears_above[0]]
        found.evidence["chance_of_wear"] = doubt.chance_of_wear
        if not doubt.proves_wear or high > _WIDE_INTERVAL * low:
            found.doubt = doubt
