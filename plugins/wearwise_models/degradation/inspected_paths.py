"""The mean cycle of periodic inspection where wear is curved, units differ or the gauge errs.

The level alone is then no Markov chain, so a weighted set of units is followed from inspection to
inspection, on fixed random numbers. Failures are not sampled. A unit that passes an inspection is
exposed for the interval T and then the lead time L, and not for L alone, so with F the distribution
of its remaining life, passing adds F(T + L) - F(L) to its chance of failure, and likewise for the
time. A unit passes under every limit above its highest reading, so one sweep prices all limits.
"""

import numpy as np

from wearwise import stats
from wearwise.stats import Array
from wearwise_models.degradation.rules import Cycle

# A unit that would take more steps than so many times the median unit's, within these bounds, takes
# several inspections as one step. It is so slow that it still moves little in a step.
_SLOW_RATIO, _STEP_BOUNDS = 2, (15, 150)
_TAIL_SCALES = 3  # an erratic life runs this many times variance / drift^2 beyond its mean
_SAFE_DEVIATIONS = 5  # a unit that is further from the threshold cannot fail in the next step
_NEGLIGIBLE = 1e-4  # of a unit's weight: the chance of survival at which it is followed no further


def inspection_cycles(
    units: stats.WearUnits, lead_time: float, interval: float, limits: Array
) -> Cycle:
    """The mean cycle under each limit, with fields of shape (sets of parameters, limits).

    Args:
        units: The units, with one row or many.
        lead_time: The time from an order to the replacement.
        interval: The time between inspections.
        limits: Increasing readings, as wear since new, at which a replacement is ordered.
    """
    size, span = units.weights.size, units.wear.span
    shape = np.atleast_2d(units.wear.drift).shape
    flat = {
        name: np.broadcast_to(getattr(units.wear, name), shape).ravel()
        for name in ("drift", "volatility", "exponent", "offset", "gauge_error")
    }
    wear = stats.GeneralWiener(**flat, span=span)
    rows, places = np.divmod(np.arange(shape[0] * size), size)
    reach = span / flat["drift"] + _TAIL_SCALES * np.square(flat["volatility"] / flat["drift"])
    steps = np.clip(_SLOW_RATIO * np.median(reach) / interval, *_STEP_BOUNDS)
    step = interval * np.maximum(reach / interval // steps, 1)
    level, alive, passed = np.zeros(rows.size), np.ones(rows.size), np.zeros(rows.size, np.intp)
    totals, rng = np.zeros((4, shape[0] * limits.size)), np.random.default_rng(0)

    def add(amounts: Array) -> None:
        """Add each unit's amounts under the lowest limit that it has passed so far."""
        cells, weights = rows * limits.size + passed, alive * units.weights[places]
        for total, amount in zip(totals, amounts, strict=True):
            total += np.bincount(cells, weights * amount, total.size)

    life = wear.passage(span)
    idle = np.maximum(lead_time - life.restricted_mean(lead_time), 0)
    add(stats.floats([lead_time + 0 * idle, life.cdf(lead_time), idle, 0 * idle]))
    while rows.size:
        add(_gains(wear, span - level, step, lead_time, interval))
        moves, errors = rng.standard_normal((2, size))[:, places]
        deviation, before = wear.volatility * np.sqrt(step), span - level
        level = level + wear.drift * step + deviation * moves
        # A Brownian bridge that ends below the threshold may have crossed it.
        alive = alive * -np.expm1(-2 * before * np.maximum(span - level, 0) / deviation**2)
        reading = wear.curve.bend(level) + wear.gauge_error * errors
        passed = np.maximum(passed, np.searchsorted(limits, reading, side="right"))
        kept = np.flatnonzero((alive > _NEGLIGIBLE) & (passed < limits.size))
        wear, rows, places, passed = wear.take(kept), rows[kept], places[kept], passed[kept]
        step, level, alive = step[kept], level[kept], alive[kept]
    return Cycle(*np.maximum(totals.reshape(4, shape[0], -1).cumsum(axis=-1), 0))


def _gains(
    wear: stats.GeneralWiener, room: Array, step: Array, lead_time: float, interval: float
) -> Array:
    """What running for one more `step` adds to ordering at once: `Cycle`'s fields as rows."""
    gains = stats.floats([step, 0 * step, 0 * step, step / interval])
    exposed = step + lead_time
    reach = wear.drift * exposed + _SAFE_DEVIATIONS * wear.volatility * np.sqrt(exposed)
    if (near := np.flatnonzero(room < reach)).size:
        life = stats.Wiener(wear.drift, wear.volatility).take(near).passage(room[near])
        times = stats.floats([step[near], exposed[near], np.full(near.size, lead_time)])
        failed, running = life.cdf_and_restricted_mean(times)
        gains[0, near], gains[1, near] = running[0], failed[1] - failed[2]
        gains[2, near] = running[0] - (running[1] - running[2])
        gains[3, near] *= 1 - failed[0]
    return gains
