"""Block replacement in each of the drawn futures."""

from dataclasses import dataclass

from wearwise import stats
from wearwise.sdk import Draws, Policy, YearlyCosts
from wearwise.stats import Array


@dataclass(frozen=True, kw_only=True)
class BlockReplacement(Policy):
    interval: float

    def price(self, draws: Draws) -> Array:
        failures = stats.renewal_at(draws.lifetime, self.interval)
        cycle = draws.cost("block") + draws.cost("failure") * failures
        return draws.case.count * cycle / self.interval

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
