"""Tries the families that offer themselves for records which the default life fits poorly.

A richer family always fits somewhat better, and a Weibull also fits poorly where the life is simply
of another family. So the richer family is kept only if it clearly beats every built-in one by

    BIC = k ln(n) - 2 ln L

where k counts the parameters, n the failures, and L is the likelihood.
"""

import math
from collections.abc import Iterator
from typing import Any

from wearwise import spec, stats
from wearwise.evidence import family_selection
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import Facts, words

CLEAR_LEAD = 6.0
"""The lead in BIC that counts as strong evidence: odds of about 20 to 1."""
_WIDE_INTERVAL = 2.25
"""The ratio of the ends of a Weibull shape's interval at `LEAST_TO_TRUST` failures."""


def try_other_families(facts: Facts, found: Estimate) -> bool:
    """Replace a poor default fit by a clearly better one. Return whether that was done."""
    simple, lives, asset = found.fit, found.lives, facts.asset
    if not (found.fits_poorly and simple and lives) or asset.fit not in (None, spec.AUTO):
        return False
    if asset.prior or facts.drift or spec.explanations(asset):
        return False
    for family in _on_offer(facts, found.failures):
        name, penalty = words.spaced(family.name), len(family.declared()) * math.log(found.failures)
        fit = family.fit(lives, (penalty + CLEAR_LEAD - _bic(simple, found.failures)) / 2)
        if fit is None:
            found.reasons.append(f"A {name} was tried too, and is not clearly better.")
            continue
        lead, rival = _lead(fit, simple, lives)
        if lead < CLEAR_LEAD:
            found.reasons.append(
                f"A {name} was tried too, and is not clearly better than a {rival}. To use that "
                f"curve, set fit to {rival}."
            )
            continue
        found.reasons.append(
            f"That is a poor fit, so a {name} was tried. By BIC it beats every single curve, by "
            f"{words.number(lead)} or more, and a lead of {CLEAR_LEAD:g} is clear. To keep one "
            f"curve, set fit to {simple.best.name}."
        )
        _adopt(found, fit, lives)
        return True
    return False


def needless_warnings(found: Estimate) -> Iterator[str]:
    """Warn if a family that the user names would have been turned down for a plain Weibull."""
    fit, lives = found.fit, found.lives
    if fit and lives and isinstance(fit.best, stats.SelfFittingLife) and fit.best.tried_from:
        (plain,) = stats.fit_lives(stats.Weibull, [lives])
        if plain and _bic(plain, lives.failures) < _bic(fit, lives.failures):
            yield (
                f"The records do not call for a {words.spaced(fit.best.name)}: by BIC, one Weibull "
                "fits as well. What the richer curve adds may be chance. To use one Weibull, "
                "remove fit."
            )


def _on_offer(facts: Facts, failures: int) -> Iterator[type[stats.SelfFittingLife]]:
    for family in facts.lives.values():
        if issubclass(family, stats.SelfFittingLife) and failures >= (
            family.tried_from or math.inf
        ):
            yield family


def _bic(fit: stats.Fit[Any], failures: int) -> float:
    return len(fit.best.parameters) * math.log(failures) - 2 * fit.log_likelihood


def _lead(
    fit: stats.Fit[Any], simple: stats.Fit[Any], lives: stats.CensoredData
) -> tuple[float, str]:
    """The fit's lead in BIC over the best built-in family, and that family's name."""
    others = (stats.fit_lives(name, [lives])[0] for name in stats.LIVES if name != simple.best.name)
    rival = min([simple, *filter(None, others)], key=lambda each: _bic(each, lives.failures))
    return _bic(rival, lives.failures) - _bic(fit, lives.failures), rival.best.name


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
