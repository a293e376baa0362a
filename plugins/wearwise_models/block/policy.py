"""Block replacement in each of the drawn futures."""

from dataclasses import dataclass

import numpy as np

from wearwise import stats
from wearwise.sdk import Case, Draws, Policy, YearlyCosts
from wearwise.stats import Array


@dataclass(frozen=True, kw_only=True)
class BlockReplacement(Policy):
    interval: float

    def price(self, draws: Draws) -> Array:
        return self._prices(draws, stats.floats([self.interval]))[:, 0]

    def price_variants(self, draws: Draws) -> Array:
        # Its own interval, read off the same coarse grid, takes out that grid's error.
        others = np.minimum(self.other_intervals(), 4 * self.interval)
        prices = self._prices(draws, np.append(others, self.interval))
        return stats.floats(prices[:, :-1] * (self.price(draws) / prices[:, -1])[:, None])

    def most_draws(self, case: Case) -> int | None:
        return 1000 if case.fit else None

    def _prices(self, draws: Draws, intervals: Array) -> Array:
        failures = draws.cost("failure")[:, None] * stats.renewal_at(draws.lifetime, intervals)
        return stats.floats(
            draws.case.count * (draws.cost("block")[:, None] + failures) / intervals
        )

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng = draws.case, draws.horizon, draws.rng()
        due: stats.Real
        if case.ages is None:
            due = self.interval * rng.random(horizon.runs)
            planned = draws.provision("block", case.count * horizon.year_length / self.interval)
        else:
            due = max(self.due_in or 0, 0)
            planned = draws.spend("block", case.count * horizon.repeating(due, self.interval))
        failures = stats.simulate_blocks(
            draws.lifetime, self.interval, case.count, case.ages, due, horizon, rng
        )
        return YearlyCosts(planned=planned, unplanned=draws.spend("failure", failures))
