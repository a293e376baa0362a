"""The simulation of an asset's events and of their costs, in each Monte Carlo run."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wearwise import stats
from wearwise.sdk.case import kind_of_cost
from wearwise.sdk.runs import Runs
from wearwise.sdk.shared import at_level

_PHASES = 1000  # start dates to average periodic work over: one each 0.1% of its interval


class Draws(Runs):
    """The Monte Carlo runs of one asset: its uncertain inputs, and seeded random numbers.

    Each run has its own draw of the fitted parameters and uncertain costs, which holds for all of
    the run's years. The draws depend on the plant's seed and the asset's id, and not on the policy,
    so policies are compared on common random numbers.

    Args:
        case: The asset.
        runs: The number of runs. The default is the plant's `budget.runs`.
        replicate: Replicates have the same uncertain inputs, and independent random events.
        even: True to draw the inputs by quasi-Monte Carlo. Means converge faster, but the runs are
            not independent, so use this for prices and not for budgets.
    """

    def spend(self, name: str, events: stats.Counts) -> stats.Array:
        """Convert counts of events into spending.

        Each event costs its run's `cost(name)`. If the cost is given as samples, each event's cost
        is instead resampled from them (a bootstrap with a tail beyond the dearest), and scaled to
        the run's mean. For "failure", the plant's shared levels then act on the counts and the
        prices.

        Args:
            name: The cost that each event incurs, as for `cost`.
            events: Whole numbers of events, shape (runs, years).

        Returns:
            The spending, shape (runs, years).
        """
        amount, pooled = self.case.amount(name), self.case.pooled_costs.get(name)
        failing = kind_of_cost(name) == "failure"
        if failing and (level := self._level("failures")) is not None:
            events = at_level(events, level, self.rng(f"level of {name}s"))
        lost = self._lost_output(name)
        means = (self.cost(name) - lost)[:, None]
        if pooled is None and amount.samples is None:
            spent = events * means
        else:
            samples = (
                pooled.relative if pooled else np.sort(stats.floats(amount.samples)) / amount.mean
            )
            rng, checkpoint = self.rng(f"costs.{name}"), self.horizon.checkpoint
            tailed = self.case.settings.budget.parameter_uncertainty
            totals = stats.resampled_totals(samples, events.ravel(), rng, checkpoint, tailed=tailed)
            spent = totals.reshape(events.shape) * means
        if failing and (level := self._level("prices")) is not None:
            spent = spent * level
        return self._recorded(name, events, spent + lost * events if lost else spent)

    def cycles(
        self, limit: float = np.inf, counted: Callable[[stats.Array], stats.Mask] | None = None
    ) -> stats.Events:
        """Simulate age replacement: each unit is renewed on failure or at the age `limit`.

        Replacements take no time. Units start at `case.ages`, or else in the steady state.

        Args:
            limit: The replacement age, in the asset's time unit. By default units run to failure.
            counted: A function from an array of ages at failure to a mask of the failures to count.
                By default all are counted.

        Returns:
            The counts `planned` and `failures` over all units, each of shape (runs, years).
        """
        case, rule = self.case, stats.AgeRule(limit)
        return stats.simulate_cycles(
            self.lifetime, rule, case.count, case.ages, self.horizon, self.rng(), counted
        )

    def on_calendar(self, interval: float, first: float | None = None) -> stats.Events:
        """Count replacements where every unit is replaced on fixed dates, and also when it fails.

        A failure does not move the dates, as it does in `cycles`. One unit's mean number of
        failures from one date to the next is `stats.renewal_at(lifetime, interval)`.

        Args:
            interval: The use between two dates, in the asset's time unit.
            first: The use from today until the first date. By default it is when the oldest unit
                reaches the age `interval`, or, with no ages, a random moment in each run.

        Returns:
            The counts `planned` and `failures` over all units, each of shape (runs, years).

        Raises:
            ValueError: If `first` is negative, or is beyond `interval` for units of unknown age.
        """
        case, horizon, rng = self.case, self.horizon, self.rng()
        due: stats.Real
        if first is not None:
            if first < 0 or (case.ages is None and first > interval):
                raise ValueError(
                    f"first must be from 0 to the interval, {interval:g}, got {first:g}"
                )
            due = first
        elif case.ages is None:
            due = interval * rng.random(horizon.runs)
        else:
            due = max(interval - float(case.ages.max()), 0)
        failures = stats.simulate_blocks(
            self.lifetime, interval, case.count, case.ages, due, horizon, rng
        )
        return stats.Events(case.count * horizon.repeating(due, interval), failures)

    def provision(self, name: str, events_a_year: stats.Real) -> stats.Array:
        """Spread a cost evenly over the years, for events whose dates are unknown.

        Args:
            name: The cost that each event incurs, as for `cost`.
            events_a_year: The whole asset's mean number of events a year: a number, or shape
                (runs,).

        Returns:
            The spending, shape (runs, years), which is the same in every year of a run.
        """
        events = np.ones((self.horizon.runs, self.horizon.years)) * np.reshape(
            events_a_year, (-1, 1)
        )
        return self._recorded(name, events, self.cost(name)[:, None] * events)

    def repeated(self, name: str, interval: float) -> stats.Array:
        """Compute the expected spending on periodic work whose first date is unknown.

        A year costs `cost(name)` * count * year_length / interval. Work that falls due in a paused
        year waits until prevention resumes.

        Args:
            name: The cost of the work on one unit, as for `cost`.
            interval: The use between two jobs on a unit, in the asset's time unit.

        Returns:
            The spending, shape (runs, years).
        """
        horizon, count = self.horizon, self.case.count
        yearly = np.full(horizon.years, horizon.year_length / interval)
        if horizon.paused:
            firsts = interval * (np.arange(_PHASES) + 0.5) / _PHASES
            yearly = replace(horizon, runs=_PHASES).repeating(firsts, interval).mean(axis=0)
        spent = stats.floats(self.cost(name)[:, None] * (count * yearly))
        if self.listener is None:
            return spent
        # Spending is averaged over the dates, but the listener needs whole jobs on actual dates.
        phases = self.rng("phase").random((horizon.runs, 1))
        return self._recorded(
            name, count * np.diff(np.floor(phases + np.append(0, yearly.cumsum()))), spent
        )

    def _recorded(
        self, name: str, events: stats.Array | stats.Counts, spent: stats.Array
    ) -> stats.Array:
        """Report a payment to the listener, if there is one, and return `spent`."""
        if self.listener is not None:
            self.listener(self.case, kind_of_cost(name), stats.floats(events), spent)
        return spent

    def _level(self, name: str) -> stats.Array | None:
        """The shared level of "failures" or of "prices", shape (runs, years); None without one."""
        case, first = self.case, self._first_run
        if case.levels is None:
            return None
        runs = np.s_[first : first + self.horizon.runs]
        return case.levels.over(name, self.horizon, case.settings.budget, case.usage_per_year, runs)
