"""Tries the families that offer themselves for records which the default life fits poorly.

A richer family always fits somewhat better, and a Weibull also fits poorly where the life is simply
of another family. So the richer family must beat the default clearly, and every built-in family at
all, by

    BIC = k ln(n) - 2 ln L

where k counts the parameters, n the failures, and L is the likelihood.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields

from wearwise import spec, stats
from wearwise.evidence import family_selection
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import Facts, words

_CLEAR_LEAD = 6.0
"""The lead in BIC that counts as strong evidence: odds of about 20 to 1."""
_WIDE_INTERVAL = 2.25
"""The ratio of the ends of a Weibull shape's interval at ten failures, from which it is trusted."""


def try_other_families(pairs: Sequence[tuple[Facts, Estimate]]) -> list[tuple[Facts, Estimate]]:
    """Replace each poor default fit that a family on offer clearly beats. Return those replaced."""
    poor = [
        (facts, found, found.lives)
        for facts, found in pairs
        if found.fits_poorly and found.lives and _on_offer(facts, found.failures)
    ]
    peaks = stats.peak_log_likelihoods([lives for *_, lives in poor])
    return [
        (facts, found)
        for row, (facts, found, lives) in enumerate(poor)
        if _replaced(facts, found, lives, {name: float(each[row]) for name, each in peaks.items()})
    ]


def needless_warnings(found: Estimate) -> Iterator[str]:
    """Warn if the user names a family that is meant for poor fits, and a Weibull does as well."""
    fit, lives = found.fit, found.lives
    if fit and lives and isinstance(fit.best, stats.SelfFittingLife) and fit.best.tried_from:
        (plain,) = stats.fit_lives(stats.Weibull, [lives])
        own = _bic(type(fit.best), fit.log_likelihood, lives)
        if plain and _bic(stats.Weibull, plain.log_likelihood, lives) < own:
            yield (
                f"The records do not call for a {fit.best.name}: by BIC, one Weibull fits as well. "
                "What the richer curve adds may be chance. To use one Weibull, remove fit."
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


def _replaced(
    facts: Facts, found: Estimate, lives: stats.CensoredData, peaks: Mapping[str, float]
) -> bool:
    """Take the first family on offer that wins. `peaks` has the built-in families' likelihoods."""
    assert found.fit is not None
    simple = found.fit.best
    # A life that is learnt from a class is judged by its family's best fit to the asset alone.
    own = peaks.get(simple.name, -math.inf)
    default = _bic(type(simple), own if own > -math.inf else found.fit.log_likelihood, lives)
    least, rival = min((_bic(stats.LIVES[name], x, lives), name) for name, x in peaks.items())
    bar = min(default - _CLEAR_LEAD, least)
    for family in _on_offer(facts, found.failures):
        if fit := family.fit(lives, (_bic(family, 0, lives) - bar) / 2):
            lead = words.number(default - _bic(family, fit.log_likelihood, lives))
            found.reasons.append(
                f"That is a poor fit, so a {family.name} was tried. By BIC it beats the "
                f"{simple.name} by {lead}, where {_CLEAR_LEAD:g} is a clear lead, and beats the "
                f"other families too. To keep the {simple.name}, set fit to {simple.name}."
            )
            _adopt(found, fit, lives)
            return True
        told = f"A {family.name} was tried for the poor fit, and the records do not bear it out."
        found.reasons.append(f"{told} {family.needs}".strip())
    if least < default - _CLEAR_LEAD:
        found.reasons.append(
            f"By BIC, a {rival} fits clearly better than the {simple.name}. To use that curve, set "
            f"fit to {rival}."
        )
    return False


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
