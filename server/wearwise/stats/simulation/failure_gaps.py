"""Age replacement, simulated from one failure to the next. Planned cycles are counted, not drawn.

A unit that is replaced at the age T meets the same cumulative hazard H(T) in every cycle. So one
exponential number E gives the whole way to its next failure: k = floor(E / H(T)) planned cycles
come first, and the failure comes at the age where H equals E - k H(T).
"""

import math

import numpy as np

from wearwise.stats.distributions.life import Life
from wearwise.stats.numerics.arrays import Array, Counts, Index, Real, floats
from wearwise.stats.simulation.age_rule import AgeRule
from wearwise.stats.simulation.fleet_sampling import Fleet
from wearwise.stats.simulation.initial_state import SteadyState

_ROUND, _WIDENING = 2048, 6
"""Where few units are left, each gets several gaps at once: up to `_ROUND` in all, and up to
`_WIDENING` times as many as in the round before."""
_TRIES = 8
"""The rounds of rejection for a steady-state age, after which `SteadyState` draws the rest."""
_ROUNDING = 1e-9
"""A margin for floating-point error, as a share of a cycle or of a year, whichever is shorter."""


class FailureGaps:
    """Simulates a fleet's replacements under an age rule with no false alarms and no pause.

    Args:
        life: The life, whose parameters are scalars or have the shape (runs,).
        rule: The replacement rule, with scalar fields.
        fleet: The units, with the horizon and the random numbers.

    Attributes:
        planned: The planned replacements so far, shape (runs, years).
        failures: The failures so far, in the same shape.
    """

    def __init__(self, life: Life, rule: AgeRule, fleet: Fleet) -> None:
        self.life, self.rule, self.fleet = life, rule, fleet
        self.horizon, self.rng = fleet.horizon, fleet.rng
        self.planned: Counts = self.horizon.no_events()
        self.failures: Counts = self.horizon.no_events()
        self.limit = float(rule.limit)
        self._period = self.limit + float(rule.preventive_duration)
        self._cycle_hazard = floats(np.inf)
        if self.limit < math.inf:
            self._cycle_hazard = floats(life.cumulative_hazard(self.limit))

    @property
    def suits_limit(self) -> bool:
        """Whether this method pays under the age limit: most cycles are planned, and the life is
        one that is best drawn by inverting its hazard."""
        inverted = type(self.life).sample is Life.sample
        return inverted and bool(self._cycle_hazard.sum() < self._cycle_hazard.size)

    def run_to_failure(self, runs: Index, ages: Real, lives: Array) -> None:
        """Simulate a block of `initial_states`, under a rule with no age limit."""
        self._follow(runs, np.zeros(runs.size), np.maximum(lives - ages, 0))

    def run_to_limit(self) -> None:
        """Simulate all the fleet's histories, under a rule with an age limit."""
        for runs, units in self.fleet.histories():
            one_each = self.fleet.followed == 1 and runs.size == self.horizon.runs
            life, whole = self._of(np.s_[:] if one_each else runs)
            if self.fleet.ages is None:
                ages, hazards = self._steady_state(life, runs)
            else:
                ages = np.minimum(self.fleet.ages[units], self.limit)  # overdue work is done today
                hazards = life.cumulative_hazard(ages) + self.rng.standard_exponential(runs.size)
            self._follow(runs, -ages, self._gaps(life, whole, hazards))

    def _of(self, runs: Index | slice) -> tuple[Life, Array]:
        """The life in some runs, and its cumulative hazard at the age limit."""
        whole = self._cycle_hazard
        return self.life.take(runs), whole[runs] if whole.ndim else whole

    def _steady_state(self, life: Life, runs: Index) -> tuple[Array, Array]:
        """Each unit's age at a random moment, and the cumulative hazard at which it will fail.

        A uniform age is accepted if the unit would have lived so long.
        """
        rng, rule = self.rng, self.rule
        if rule.preventive_duration or rule.failure_duration:
            ages, hazards, left = np.empty(runs.size), np.empty(runs.size), np.arange(runs.size)
        else:
            ages, hazards = self.limit * rng.random(runs.size), rng.standard_exponential(runs.size)
            left = (hazards <= life.cumulative_hazard(ages)).nonzero()[0]
            for _ in range(_TRIES):
                if not left.size:
                    break
                ages[left] = age = self.limit * rng.random(left.size)
                hazards[left] = hazard = rng.standard_exponential(left.size)
                left = left[hazard <= life.take(left).cumulative_hazard(age)]
        if left.size:
            rest = life.take(left)
            ages[left], lives = SteadyState(rest, rule, left.size).under_way(
                np.arange(left.size), rng
            )
            hazards[left] = rest.cumulative_hazard(lives)
        return ages, hazards

    def _gaps(self, life: Life, whole: Array, hazards: Array) -> Array:
        """The time from new until the hazard, at `whole` in each cycle, adds up to `hazards`."""
        # No more cycles than these can matter, even where H(T) is 0.
        cycles = np.fmin(hazards / whole, self.horizon.length / self._period + 3)
        np.floor(cycles, out=cycles)
        hazards -= cycles * whole
        gaps = np.minimum(life.age_at(np.abs(hazards, out=hazards)), self.limit)
        cycles *= self._period
        gaps += cycles
        return floats(gaps)

    def _follow(self, runs: Index, anew: Array, gaps: Array) -> None:
        """Count the events of units that were new at the times `anew`, and fail `gaps` later."""
        rule, length, rows = self.rule, self.horizon.length, runs
        takes_time = rule.preventive_duration or rule.failure_duration
        while True:
            missed = self.rng.random(rows.size) >= rule.detection if rule.detection else None
            down = rule.failure_duration
            if missed is not None and rule.preventive_duration != down:
                down = np.where(missed, down, rule.preventive_duration)
            steps, width = gaps + down if takes_time else gaps, rows.size // runs.size
            if width == 1:
                anew = anew + steps
            else:
                anew = (anew[:, None] + steps.reshape(-1, width).cumsum(axis=1)).ravel()
            ends = anew - down if takes_time else anew
            if self.limit < math.inf:
                self._count_planned(rows, ends - gaps, ends)
            inside = (ends < length).nonzero()[0]
            if missed is not None:
                caught, inside = inside[~missed[inside]], inside[missed[inside]]
                self.horizon.tally(self.planned, rows[caught], ends[caught])
            self.horizon.tally(self.failures, rows[inside], ends[inside])
            anew = anew[width - 1 :: width]
            if not (kept := (anew < length).nonzero()[0]).size:
                return
            runs, anew = runs[kept], anew[kept]
            width = min(_ROUND // runs.size, _WIDENING * width)
            rows = runs.repeat(width) if width > 1 else runs
            gaps = np.minimum(self._next_gaps(rows), 2 * length)

    def _next_gaps(self, runs: Index) -> Array:
        if self.limit == math.inf:
            return self.life.take(runs).sample(self.rng, runs.size)
        return self._gaps(*self._of(runs), self.rng.standard_exponential(runs.size))

    def _count_planned(self, runs: Index, starts: Array, ends: Array) -> None:
        """Count the planned replacements of units that are new at `starts` and fail at `ends`.

        Work on the turn of a year belongs to the new year.
        """
        horizon, period, counts = self.horizon, self._period, self.planned.reshape(-1)
        margin = _ROUNDING * min(period, horizon.year_length)
        due, ends = starts + (self.limit + margin), np.minimum(ends + 2 * margin, horizon.length)
        if horizon.years == 1:
            ends -= due
            ends /= period
            np.add.at(
                counts, runs, np.ceil(np.maximum(ends, 0, out=ends), out=ends).astype(np.int64)
            )
            return
        while (kept := (due < ends).nonzero()[0]).size:
            horizon.checkpoint()
            runs, due, ends = runs[kept], due[kept], ends[kept]
            year = np.minimum((due / horizon.year_length).astype(np.intp), horizon.years - 1)
            until = np.minimum(ends, (year + 1) * horizon.year_length)
            done = np.maximum(np.ceil((until - due) / period), 1)
            np.add.at(counts, runs * horizon.years + year, done.astype(np.int64))
            due += done * period
