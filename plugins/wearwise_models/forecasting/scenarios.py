"""The filter's hypotheses as scenarios of spending, in money.

The filter works on logarithms, so its level is that of a typical period and is hardly moved by a
dear one. A budget needs the mean. Each scenario is therefore scaled until its fitted periods add up
to what they cost, and what its one-offs cost beyond the level is kept as spending that can recur.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwise.stats import Array, Index, Mask, floats
from wearwise_models.forecasting.events import Event
from wearwise_models.forecasting.filtering import Filter
from wearwise_models.forecasting.structures import LEVEL, SEASONS, SLOPE

_TINY = 1e-18  # added to both of two variances, so that their ratio is 1 where both are 0


@dataclass(frozen=True)
class Scenarios:
    """Readings of one series, with one season length. Each array has a row for each reading.

    Attributes:
        weights: Posterior probabilities. With those of the other season lengths, they add up to 1.
        state: The last state, whose seasonal terms start with that of the next period.
        covariance: The state's covariance, as a multiple of `variance`.
        disturbance: The covariance of a period's change in the state, as such a multiple.
        damping: The share of the slope that is left after a period.
        noise: The variance of the logarithm of a period's noise, as such a multiple.
        variance: The estimate of the unknown variance.
        degrees: That estimate's degrees of freedom.
        scale: The mean spending of an ordinary period whose state is 0.
        scale_variance: The sampling variance of the logarithm of `scale`, beyond the level's.
        fitted: The mean spending of each past period, had it been ordinary, shape (rows, periods).
        one_off: Whether each past period is a one-off or a credit.
        partly_booked: Whether it is only partly booked.
        step: Whether it is the first at a new level.
        excess: What a one-off cost beyond `fitted` and can cost again, as a multiple of `fitted`.
            A job that spans periods is put into the first of them.
        shares: Each period's share of the fitted spending, which is its chance of being repeated.
    """

    weights: Array
    state: Array
    covariance: Array
    disturbance: Array
    damping: Array
    noise: Array
    variance: Array
    degrees: Array
    scale: Array
    scale_variance: Array
    fitted: Array
    one_off: Mask
    partly_booked: Mask
    step: Mask
    excess: Array
    shares: Array

    @classmethod
    def of(
        cls, found: Filter, weights: Array, values: Array, *, open_periods: int, recur: bool
    ) -> Self:
        """Turn the hypotheses that have any weight into scenarios.

        Args:
            found: The filter, after the last period.
            weights: Each hypothesis's probability, shape (structures, hypotheses).
            values: Each period's spending, or NaN for one that is known to be partly booked.
            open_periods: How many of the last periods may be partly booked.
            recur: Whether dear jobs can come again.
        """
        at = rows, hypotheses = np.nonzero(weights)
        structures, (logs, events) = found.structures, found.smooth(rows, hypotheses)
        typical, amounts = np.exp(logs), np.nan_to_num(values)
        one_off = np.isin(events, (Event.ONE_OFF, Event.ONE_OFF_GOES_ON)) | (amounts < 0)
        low = (one_off & (amounts > 0) & (amounts < typical)) | (events == Event.PARTLY_BOOKED)
        partly_booked = _last_run(low | np.isnan(values), open_periods) | np.isnan(values)
        one_off &= ~partly_booked
        counted = (amounts != 0) & ~partly_booked
        ordinary = counted & ~one_off
        # A reading with no ordinary period has only its one-offs to take a scale from.
        ordinary |= (amounts > 0) & ~ordinary.any(axis=1, keepdims=True)
        one_off, counted = one_off & ~ordinary, counted | ordinary

        shares = _shares(typical * ordinary)
        ratios = np.where(ordinary, amounts / typical, 1)
        scale = (shares * ratios).sum(axis=1)
        fitted = typical * scale[:, None]
        # Noise is drawn as lognormal, with the variance in money that the residuals show.
        in_money = (shares * np.square(ratios / scale[:, None] - 1)).sum(axis=1)
        centred = np.log(ratios) - (shares * np.log(ratios)).sum(axis=1, keepdims=True)
        in_logs = (shares * np.square(centred)).sum(axis=1)
        noise = structures.noise[rows] * (np.log1p(in_money) + _TINY) / (in_logs + _TINY)

        order = np.arange(structures.size)
        order[SEASONS:] = np.roll(order[SEASONS:], -len(values))
        return cls(
            weights=weights[at],
            state=found.state[at][:, order],
            covariance=found.covariance[at][:, order][:, :, order],
            disturbance=structures.disturbance[rows],
            damping=structures.damping[rows],
            noise=noise,
            variance=found.variance[at],
            degrees=np.maximum(np.minimum(ordinary.sum(axis=1) - 1, found.degrees[at]), 2),
            scale=scale,
            scale_variance=np.log1p(np.maximum(in_money - in_logs, 0) * (shares**2).sum(axis=1)),
            fitted=fitted,
            one_off=one_off,
            partly_booked=partly_booked,
            step=events == Event.STEP,
            excess=_recurring(_join_jobs((amounts - fitted) * one_off), recur) / fitted,
            shares=_shares(fitted * counted),
        )

    @property
    def season(self) -> int:
        """The number of periods in a seasonal cycle; 1 with no season."""
        return int(self.state.shape[1] - SEASONS)

    @property
    def provision(self) -> Array:
        """The mean cost of one-offs, as a multiple of ordinary spending."""
        return floats((self.shares * self.excess).sum(axis=1))

    def growth(self, ahead: Index) -> Array:
        """The factor that the trend brings by so many periods ahead, shape (rows, len(ahead)).

        A rise goes on in a straight line, as compound growth seldom lasts. A fall goes on in
        proportion, and so never passes zero.
        """
        damping = self.damping[:, None]
        fading = damping * (1 - damping**ahead) / np.where(damping < 1, 1 - damping, 1)
        change = self.state[:, SLOPE, None] * np.where(damping < 1, fading, ahead)
        return floats(np.exp(np.minimum(change, 0)) + np.maximum(change, 0))

    def ordinary(self, ahead: Index) -> Array:
        """The mean ordinary spending so many periods ahead, shape (rows, len(ahead))."""
        logs = self.state[:, LEVEL, None] + self.state[:, SEASONS + (ahead - 1) % self.season]
        return floats(self.scale[:, None] * np.exp(logs) * self.growth(ahead))


def _shares(amounts: Array) -> Array:
    return floats(amounts / amounts.sum(axis=1, keepdims=True))


def _last_run(flags: Mask, longest: int) -> Mask:
    """The flags that run unbroken to the end of each row, if there are at most `longest`."""
    run: Mask = np.logical_and.accumulate(flags[:, ::-1], axis=1)[:, ::-1]
    run &= run.sum(axis=1, keepdims=True) <= longest
    return run


def _join_jobs(excess: Array) -> Array:
    """Add to each dear period the one-offs that follow at once: the job's rest, or its refund."""
    joined, opened = excess.copy(), excess > 0
    periods = np.flatnonzero(excess[:, 1:].any(axis=0)) + 1
    for period in periods:
        opened[:, period] |= opened[:, period - 1] & (excess[:, period] != 0)
    for period in periods[::-1]:
        moved = joined[:, period] * opened[:, period - 1]
        joined[:, period - 1] += moved
        joined[:, period] -= moved
    return joined


def _recurring(excess: Array, jobs_recur: bool) -> Array:
    """The part of each one-off's excess that a budget should expect again.

    Credits and low periods count in full against dear jobs, which they may be refunds of. Beyond
    that, k of them count as k - 1, so that no budget relies on a windfall that came once.
    """
    jobs, savings = np.maximum(excess, 0), np.minimum(excess, 0)
    saved = -savings.sum(axis=1, keepdims=True)
    refunds = np.minimum(jobs.sum(axis=1, keepdims=True) / np.where(saved > 0, saved, 1), 1)
    repeated = 1 - 1 / np.maximum(np.count_nonzero(savings, axis=1, keepdims=True), 1)
    return floats((jobs + savings * refunds) * jobs_recur + savings * (1 - refunds) * repeated)
