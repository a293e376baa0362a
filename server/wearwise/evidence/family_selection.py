"""The choice among fitted families, and the fall back to a constant failure rate."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from wearwise import spec, stats
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import LEAST_TO_ACT, LEAST_TO_TRUST, Facts, words
from wearwise_api.codes import Coded

_WILD_SHAPE = 20
"""From too few failures to act on, a shape this steep is a coincidence."""
_RIVALS_NAMED = 3

_Family = TypeVar("_Family", bound=Hashable)
_Records = TypeVar("_Records")


def fit_each(
    wanted: Sequence[tuple[_Records, Sequence[_Family]]],
    fit: Callable[[_Family, list[_Records]], Sequence[stats.Fit[Any] | None]],
) -> list[list[stats.Fit[Any]]]:
    """For each asset's records and families, the fits that exist. `fit` takes a batch at once."""
    rows = [(at, family) for at, (_, families) in enumerate(wanted) for family in families]
    results = stats.in_groups(
        rows, lambda row: row[1], lambda alike: fit(alike[0][1], [wanted[at][0] for at, _ in alike])
    )
    fits: list[list[stats.Fit[Any]]] = [[] for _ in wanted]
    for (at, _), result in zip(rows, results, strict=True):
        fits[at] += [result] if result else []
    return fits


def rank(facts: Facts, found: Estimate, fits: Sequence[stats.Fit[Any]]) -> list[stats.Fit[Any]]:
    """Mark thin records, and return the fits by AICc; none if the best is a coincidence."""
    found.thin = found.failures < LEAST_TO_ACT and facts.asset.fit in (None, spec.AUTO)
    ranked = sorted(fits, key=lambda fit: _aicc(fit, found.failures))
    wild = ranked and ranked[0].best.parameters.get("shape", 1) > _WILD_SHAPE
    return [] if found.thin and wild else ranked


def accept(found: Estimate, ranked: Sequence[stats.Fit[Any]], suspensions: int = 0) -> None:
    """Make the first fit the estimate, and say how clearly it beats the others."""
    best, *others = ranked
    found.fit, found.family = best, best.best
    records = failures = words.counted(found.failures, "failure")
    if suspensions:
        records += f" and {words.counted(suspensions, 'suspension')}"
    parameters = words.parameters(best.best.parameters)
    found.reasons.append(f"The best {best.best.name} fit to its {records} has {parameters}.")
    if others:
        least = _aicc(best, found.failures)
        leads = (
            f"{fit.best.name} by {_aicc(fit, found.failures) - least:.1f}"
            for fit in others[:_RIVALS_NAMED]
        )
        found.reasons.append(f"By AICc, it beats {words.listed(leads)}. A lead under 2 is a tie.")
    if found.thin:
        found.warnings.append(
            Coded(
                "TOO_FEW_TO_ACT",
                f"{failures} are too few to start prevention on. To take the fit as "
                f"it is, set fit to {best.best.name}.",
            )
        )
    elif found.failures < LEAST_TO_TRUST:
        found.warnings.append(
            Coded(
                "FEW_FAILURES", f"The fit rests on only {failures}. More could change the advice."
            )
        )


def fall_back(facts: Facts, found: Estimate, constant: stats.Fit[Any]) -> None:
    """Make a constant failure rate the estimate, and say why no family could be fitted."""
    found.fit, found.family, found.fallback, found.thin = constant, constant.best, True, True
    if not found.failures:
        cause = "It has no failure on record, so half a failure is assumed"
    elif found.failures < LEAST_TO_ACT:
        cause = f"With {words.counted(found.failures, 'failure')} on record, wear cannot be told"
    else:
        cause = "No curve fits its failure times, which may be so alike as to be planned work"
    mean = facts.span(float(constant.best.age_at(1.0)))
    found.warnings.append(
        Coded("FIT_FALLBACK", f"{cause}. It is taken to fail at random, every {mean} on average.")
    )


def _aicc(fit: stats.Fit[Any], failures: int) -> float:
    """Corrected AIC, 2 k + 2 k (k + 1) / (n - k - 1) - 2 ln L, where n counts the failures."""
    size = len(fit.best.parameters)
    return 2 * (size + size * (size + 1) / max(failures - size - 1, 0.5) - fit.log_likelihood)
