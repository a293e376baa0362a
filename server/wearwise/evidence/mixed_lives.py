"""What a mixture of lives means for the engineer."""

from collections.abc import Iterator

from wearwise import stats
from wearwise.evidence.estimate import Estimate
from wearwise.sdk import Facts, words

_MOST = 0.8
"""A part fails early if this share of its units is gone before as many of the rest begin to go."""


def meaning(facts: Facts, found: Estimate) -> Iterator[str]:
    """If the life is a mixture, yield what its parts are and what to do, to follow a colon."""
    if not isinstance(life := found.family, stats.Mixture):
        return
    parts = sorted(life.parts, key=lambda part: float(part[1].quantile(0.5)))
    (share, weak), rest = parts[0], parts[1:]
    about = "about " * bool(found.fit)
    typical = [facts.span(float(each.quantile(0.5))) for _, each in rest]
    gone = float(weak.quantile(_MOST))
    if share < 0.5 and all(each.cdf(gone) < 1 - _MOST for _, each in rest):
        yield (
            f"{about}{words.percent(float(share))} of new units fail early, "
            f"{_how_early(facts, weak, found.lives)}. The rest typically last "
            f"{' or '.join(typical)}. Look at fitting, running in and supply. Replacement by plan "
            "prevents no early failure, and every new unit brings that risk back."
        )
        return
    groups = (
        f"{words.percent(float(share))}{' of new units' * (place == 0)} last {_middle(facts, each)}"
        for place, (share, each) in enumerate(parts)
    )
    yield (
        f"{about}{words.listed(groups, len(parts))}, eight times in ten. Look for what divides the "
        "units, such as supplier, duty or cause of failure, and plan each group apart."
    )


def _how_early(facts: Facts, weak: stats.Life, lives: stats.CensoredData | None) -> str:
    half, most = weak.quantile(stats.floats([0.5, 0.9])).tolist()
    if lives and half < (first := float(lives.times[lives.failed].min())):
        return f"most of those by {facts.span(max(most, first))}"  # the records tell no more
    return f"half of those by {facts.span(half)} and nine in ten by {facts.span(most)}"


def _middle(facts: Facts, life: stats.Life) -> str:
    low, high = life.quantile(stats.floats([0.1, 0.9])).tolist()
    return words.between(low, high, facts.time_unit, facts.usage_per_year)
