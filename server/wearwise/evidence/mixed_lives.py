"""What a mixture of lives means for the engineer."""

from wearwise import stats
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import Facts, words

_MOST = 0.8
"""A part fails early if this share of its units is gone before as many of the rest begin to go."""


def explain_mixture(facts: Facts, found: Estimate, *, unasked: bool) -> None:
    """Say what the parts of a mixture are. A mixture that the user did not ask for is a warning."""
    if not isinstance(life := found.family, stats.Mixture) or len(life.parts) < 2:
        return
    parts = sorted(life.parts, key=lambda part: float(part[1].quantile(0.5)))
    (share, weak), rest = parts[0], parts[1:]
    about = "about " * bool(found.fit)
    typical = [facts.span(float(each.quantile(0.5))) for _, each in parts]
    gone = float(weak.quantile(_MOST))
    if share < 0.5 and all(each.cdf(gone) < 1 - _MOST for _, each in rest):
        told = (
            f"{about}{words.percent(float(share))} of new units fail early, half of those by "
            f"{typical[0]} and nine in ten by {facts.span(float(weak.quantile(0.9)))}. The rest "
            f"typically last {' or '.join(typical[1:])}. Look at fitting, running in and supply: "
            "planned replacement cannot prevent early failures, and each one brings that risk back."
        )
    else:
        groups = (
            f"{words.percent(float(share))} {'typically last' if place == 0 else 'last'} "
            f"{age} ({_middle(facts, each)})"
            for place, ((share, each), age) in enumerate(zip(parts, typical, strict=True))
        )
        told = (
            f"{about}{words.listed(groups)}. The ranges hold eight lives in ten. Look for what "
            "divides the units, such as supplier, duty or cause of failure, and plan each group "
            "apart."
        )
    if unasked:
        found.warnings.append(
            f"One curve is a poor fit, so its lives are taken as a mixture: {told}"
        )
    else:
        found.reasons.append(f"Its lives are a mixture: {told}")


def _middle(facts: Facts, life: stats.Life) -> str:
    low, high = life.quantile(stats.floats([0.1, 0.9])).tolist()
    return words.between(low, high, facts.time_unit, facts.usage_per_year)
