"""A switching Kalman filter, which tells one-offs and steps from the ordinary run of spending.

Each period is one of the `Event`s, which follow a Markov chain. For each structure, the filter
keeps one hypothesis for each event that the latest period may be. A hypothesis has the summed
probability of all histories that end in its event, and the state of the likeliest of them. Each
learns the unknown variance as it goes, so its predictions have Student's t distribution.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from wearwise.stats import Array, Index, floats
from wearwise_models.forecasting.events import Event, log_transitions
from wearwise_models.forecasting.structures import (
    JOB,
    LEVEL,
    SEASONS,
    SLOPE,
    Structures,
    advance,
    advance_covariance,
)

_ONE_OFF_VARIANCE, _STEP_VARIANCE = 1.2**2, 0.8**2  # of the logarithm, in quiet spending
_ONE_OFF_RATIO = 3.0  # erratic spending adds this multiple of its variance to a one-off's
_PRIOR_DEGREES = 3.0  # the first estimate of the variance counts as so many periods
_VARIANCE_MEMORY = 0.95  # the weight that the evidence on the variance keeps with each new amount
_PRIOR_AMOUNTS, _PRIOR_CYCLES = 24, 2  # the priors are scaled to the first so many of either
_VAGUE = 5.0  # a prediction with over this multiple of the variance says less about the variance


@dataclass(frozen=True)
class _Update:
    """What smoothing needs of one period. Arrays start with the axes (structures, hypotheses)."""

    events: Index
    parents: Index
    expected: Array
    """The level plus the seasonal term, before the period's amount is seen."""
    covariance: Array
    """The covariance of `expected` with the state."""
    gain: Array
    surprise: Array
    """The prediction's error over its variance."""


class Filter:
    """The hypotheses after the last period of a series. Arrays start as those of `_Update` do.

    Attributes:
        log_weight: The logarithm of the prior probability times the likelihood.
        state: The mean of the state.
        covariance: The state's covariance, as a multiple of `variance`.
        variance: The estimate of the unknown variance.
        degrees: That estimate's degrees of freedom.
    """

    def __init__(self, structures: Structures, year: int) -> None:
        """Start before the first period of a series that has `year` periods in a year."""
        self._transitions = log_transitions(year)
        self.structures = structures
        self.log_weight = structures.log_prior[:, None]
        self.covariance = structures.initial[:, None].copy()
        self.state = np.zeros(self.covariance.shape[:-1])
        self.variance = np.full(self.log_weight.shape, structures.scatter**2)
        self.degrees = np.full(self.log_weight.shape, _PRIOR_DEGREES)
        self._events: Index = np.array([Event.ORDINARY])
        self._updates: list[_Update] = []

    def after(self, logs: Array, allowed: Sequence[Sequence[Event]]) -> Self:
        """A copy of the filter that has seen further periods.

        Args:
            logs: The logarithm of each period's amount, or NaN for a period that has none.
            allowed: The events that each period may be, in the order of `Event`.
        """
        found, structures = copy(self), self.structures
        found.state, found.covariance = self.state.copy(), self.covariance.copy()
        found._updates = updates = list(self._updates)
        damping, disturbance = structures.damping[:, None], structures.disturbance[:, None]
        for seen, events in zip(logs, allowed, strict=True):
            advance(found.state, damping)
            advance_covariance(found.covariance, damping, disturbance)
            place = SEASONS + len(updates) % structures.season
            updates.append(
                found._skip(place) if np.isnan(seen) else found._see(seen, place, np.array(events))
            )
        return found

    def _skip(self, place: int) -> _Update:
        """Pass over a period that has no amount."""
        shape = self.log_weight.shape
        return _Update(
            events=np.full(shape[1], Event.ORDINARY),
            parents=np.broadcast_to(np.arange(shape[1]), shape),
            expected=self.state[..., LEVEL] + self.state[..., place],
            covariance=self.covariance[..., LEVEL] + self.covariance[..., place],
            gain=np.zeros_like(self.state),
            surprise=np.full(shape, np.nan),
        )

    def _see(self, seen: float, place: int, events: Index) -> _Update:
        """Weigh each event after each hypothesis, and update the likeliest history of each."""
        job = (_ONE_OFF_VARIANCE / self.variance + _ONE_OFF_RATIO)[..., None]
        job = job * (events == Event.ONE_OFF.value)
        step = (_STEP_VARIANCE / self.variance)[..., None] * (events == Event.STEP.value)
        goes_on = events == Event.ONE_OFF_GOES_ON.value
        expected = self.state[..., LEVEL] + self.state[..., place]
        shared = self.covariance[..., LEVEL] + self.covariance[..., place]
        ordinary = shared[..., LEVEL] + shared[..., place] + self.structures.noise[:, None]
        carried = 2 * shared[..., JOB] + self.covariance[..., JOB, JOB]
        spread = ordinary[..., None] + job + step + carried[..., None] * goes_on
        error = seen - expected[..., None] - self.state[..., JOB, None] * goes_on
        weights = self._log_density(error, spread, events) + self.log_weight[..., None]
        weights += self._transitions[self._events[:, None], events]

        parents, self.log_weight = weights.argmax(axis=1), np.logaddexp.reduce(weights, axis=1)
        columns = np.arange(len(events))
        if events[-1] == Event.PARTLY_BOOKED.value:
            # Such a period cannot decide between the histories before it, so all of them are kept.
            every = np.broadcast_to(np.arange(weights.shape[1]), weights.shape[:2])
            parents = np.hstack([parents[:, :-1], every])
            self.log_weight = np.hstack([self.log_weight[:, :-1], weights[..., -1]])
            columns = np.minimum(np.arange(parents.shape[1]), columns[-1])
        parent = np.arange(len(parents))[:, None], parents
        pair, goes_on = (*parent, columns), goes_on[columns]
        self._events = events = events[columns]
        state, covariance = self.state[parent], self.covariance[parent]
        state[:, ~goes_on, JOB] = 0
        covariance[:, ~goes_on, JOB, :] = covariance[:, ~goes_on, :, JOB] = 0
        covariance[..., JOB, JOB] += job[pair]
        covariance[..., LEVEL, LEVEL] += step[pair]
        shared = covariance[..., LEVEL] + covariance[..., place]
        whole = shared + covariance[..., JOB]
        error, precision = error[pair], (events != Event.PARTLY_BOOKED.value) / spread[pair]
        gain = whole * precision[..., None]
        covariance -= gain[..., None] * whole[..., None, :]
        self.state, self.covariance = state + gain * error[..., None], covariance

        evidence, before = np.minimum(_VAGUE * precision, 1), self.variance[parent]
        self.degrees = _VARIANCE_MEMORY * self.degrees[parent] + evidence
        self.variance = before + evidence * (error**2 * precision - before) / self.degrees
        return _Update(events, parents, expected[parent], shared, gain, error * precision)

    def _log_density(self, error: Array, spread: Array, events: Index) -> Array:
        """The log density of each error, shape (structures, hypotheses, events)."""
        half, variance = self.degrees[..., None] / 2, spread * self.variance[..., None]
        density = special.gammaln(half + 0.5) - special.gammaln(half)
        density = density - np.log(2 * np.pi * half * variance) / 2
        density -= (half + 0.5) * np.log1p(error**2 / (2 * half * variance))
        if (partly := events == Event.PARTLY_BOOKED.value).any():
            # A normal variable plus the logarithm of a uniform one.
            short = error + variance / 2 + special.log_ndtr(-(error + variance) / np.sqrt(variance))
            density = np.where(partly, short, density)
        return floats(density)

    def smooth(self, rows: Index, hypotheses: Index) -> tuple[Array, Index]:
        """Trace hypotheses back through their histories, by the fixed-interval smoother.

        Returns:
            The level plus the seasonal term given all periods, and each period's event. Both have
            the shape (len(rows), periods).
        """
        shape = len(rows), len(self._updates)
        fitted, events = np.empty(shape), np.empty(shape, dtype=np.intp)
        # The later errors' weighted sum, which the state's covariance turns into its correction.
        later = np.zeros((len(rows), self.structures.size))
        damping = self.structures.damping[rows]
        for period, update in reversed(list(enumerate(self._updates))):
            at = rows, hypotheses
            events[:, period] = update.events[hypotheses]
            seen = not np.isnan(update.surprise[0, 0])
            if seen:
                own = update.surprise[at] - (update.gain[at] * later).sum(axis=1)
                later[:, [LEVEL, JOB, SEASONS + period % self.structures.season]] += own[:, None]
            fitted[:, period] = update.expected[at] + (update.covariance[at] * later).sum(axis=1)
            if seen:
                later[:, JOB] *= events[:, period] == Event.ONE_OFF_GOES_ON.value
            later[:, SLOPE] = damping * (later[:, SLOPE] + later[:, LEVEL])
            hypotheses = update.parents[at]
        return fitted, events


class Filters:
    """Filters ever longer parts of one series, and carries on from the last part where it can.

    That saves time only: each result is the same as that of a new filter.
    """

    def __init__(self, year: int) -> None:
        self._year = year
        self._latest: dict[int, tuple[Array, Array, Sequence[Sequence[Event]], Filter]] = {}

    def run(self, season: int, logs: Array, allowed: Sequence[Sequence[Event]]) -> Filter:
        """Filter a series with the structures of one season length. See `Filter.after`."""
        amounts = np.flatnonzero(np.isfinite(logs))[: max(_PRIOR_AMOUNTS, _PRIOR_CYCLES * season)]
        first, done, found = logs[: amounts[-1] + 1], 0, None
        if season in self._latest:
            its_first, seen, events, latest = self._latest[season]
            pairs = (its_first, first), (seen, logs[:-1][: len(seen)])
            same = all(np.array_equal(*pair, equal_nan=True) for pair in pairs)
            if same and events == allowed[: len(seen)]:
                done, found = len(seen), latest
        found = found or Filter(Structures.of(first, season, self._year), self._year)
        # The last period may be partly booked in this part, but not in a longer one.
        found = found.after(logs[done:-1], allowed[done:-1])
        self._latest[season] = first, logs[:-1], allowed[:-1], found
        return found.after(logs[-1:], allowed[-1:])
