"""The failures of each mode on record, and the one failure cost that stands for all the modes."""

from collections import Counter
from itertools import repeat

import numpy as np

from wearwise import stats
from wearwise.spec import Amount, Asset

_MOST_SAMPLES = 1000
"""More samples would slow the budget, and tell the mix of costs no better than to 0.1%."""


def failures_by_mode(asset: Asset) -> Counter[str]:
    """Count the failures on record of each mode. Failures of unknown mode are left out."""
    found: Counter[str] = Counter()
    for unit in asset.history.records if asset.history else ():
        found.update(unit.modes or ())
    if (data := asset.life_data) and data.modes:
        rows = zip(data.modes, data.failed or repeat(True), data.counts or repeat(1), strict=False)
        for mode, failed, count in rows:
            found[mode] += count * failed
    listed = {mode.id for mode in asset.modes or ()}
    return Counter(
        {
            mode: count
            for mode, count in found.items()
            if count and (mode in listed or mode.strip().casefold() not in ("", "unknown"))
        }
    )


def blended_failure_cost(asset: Asset) -> Amount | None:
    """The cost of a failure of any mode, for a model that does not tell the modes apart.

    Each failure of known mode on record is a sample, at the cost of its mode. So the mean is
    weighted by the modes' shares, and a budget allows for the error of those shares.

    Returns:
        None if no mode on record has a cost of its own, or if some mode has no cost at all.
    """
    usual = asset.costs.failure
    own = {mode.id: mode.costs.failure for mode in asset.modes or ()}
    if not any(own.values()):
        return None
    counts = failures_by_mode(asset)
    amounts = [amount for mode in counts if (amount := own.get(mode) or usual)]
    if not any(map(own.get, counts)) or not (usual or all(map(own.get, {*own, *counts}))):
        return None
    if all(amount == amounts[0] for amount in amounts):
        return amounts[0]
    means, sizes = stats.floats([each.mean for each in amounts]), stats.floats([*counts.values()])
    kept = np.ceil(sizes * min(1, _MOST_SAMPLES / sizes.sum())).astype(int)
    samples = np.concatenate([_stand_ins(*pair) for pair in zip(amounts, kept, strict=True)])
    return Amount(samples=(samples * (sizes @ means / sizes.sum() / samples.mean())).tolist())


def _stand_ins(amount: Amount, size: int) -> stats.Array:
    """So many costs with an amount's mean, and with the spread of any samples that it has."""
    shares = (np.arange(size) + 0.5) / size
    picked = np.quantile(amount.samples or [0.0], shares, method="inverted_cdf")
    return stats.floats(picked - picked.mean() + amount.mean)
