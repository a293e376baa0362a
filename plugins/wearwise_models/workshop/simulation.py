"""Waits by discrete-event simulation, for the workshops that have no exact solution.

Every job's arrival, route and durations are drawn once, and serve for every choice of sizes. These
common random numbers make the difference between two choices more precise than either's cost.
"""

import heapq
import math
from collections import deque

import numpy as np

from wearwise.stats import Array, Index, floats
from wearwise_models.workshop.network import Members, Network, Queues

_BATCHES = 20  # the standard error comes from their means; one more, for warming up, is dropped
_LEAST_CV = 1e-6  # a gamma duration with this spread is fixed for all purposes
_DONE = -1  # in place of a job's next visit


class Simulation:
    """A long series of jobs, which can be put through the workshop at any sizes.

    Jobs come as a Poisson process. In a finite fleet each falls on a random unit, and is dropped if
    that unit is down already. Durations are gamma. Gaps and durations are rescaled to their exact
    means, which removes much of the noise.

    Args:
        network: The workshop.
        visits: About how many visits to stages to simulate.
        rng: The source of all draws.
    """

    def __init__(self, network: Network, visits: int, rng: np.random.Generator) -> None:
        self.network, jobs = network, int(visits / network.visits.sum())
        gaps = rng.standard_exponential(jobs)
        self.arrivals = np.cumsum(gaps / (gaps.mean() * network.rate))
        self.units = (
            rng.integers(network.fleet, size=jobs) if network.fleet else np.full(jobs, jobs)
        )
        # By visit: its stage, its job, and the job's next visit. Job n's first visit is visit n.
        self.stages, self.jobs, self.following = _routes(network, jobs, rng)
        shapes = np.maximum(network.cvs, _LEAST_CV)[self.stages] ** -2.0
        drawn = rng.standard_gamma(shapes)
        totals = np.bincount(self.stages, drawn)[self.stages]
        self.durations = drawn / totals * (jobs * network.work)[self.stages]

    def __call__(self, members: Members) -> Queues:
        """Simulate the workshop with these sizes."""
        waits, servers = self._follow(members)
        batches = self.jobs * (_BATCHES + 1) // self.arrivals.size - 1
        kept = (batches >= 0) & (servers >= 0)

        def by_stage(values: Array) -> Array:
            return floats(np.bincount(self.stages[kept], values[kept], len(members)))

        work, moved = by_stage(self.durations), by_stage(self.durations * (servers != self.stages))
        begun = np.bincount(batches[kept & (self.jobs == np.arange(kept.size))], None, _BATCHES)
        waited = np.bincount(batches[kept], waits[kept], _BATCHES)
        residuals = waited - begun * waited.sum() / max(begun.sum(), 1)
        return Queues(
            waits=by_stage(waits) / np.maximum(by_stage(np.ones(kept.size)), 1),
            overflow=moved / np.where(work > 0, work, 1),
            error=float(residuals.std(ddof=1) * math.sqrt(_BATCHES) / max(begun.sum(), 1)),
        )

    def _follow(self, members: Members) -> tuple[Array, Index]:
        """Each visit's wait, and the stage whose member served it: -1 for a dropped job's."""
        stages, following = self.stages.tolist(), self.following.tolist()
        durations, overflow = self.durations.tolist(), self.network.overflow
        waits, servers = [0.0] * len(stages), [-1] * len(stages)
        idle, down = list(members), 0
        queues: list[deque[tuple[float, int]]] = [deque() for _ in members]
        helped = [[queues[n] for n in overflow if overflow[n] == own] for own in range(len(idle))]
        in_hand = [(math.inf, _DONE)]  # a heap of the times at which visits end

        def arrive(visit: int, now: float) -> None:
            stage = stages[visit]
            server = stage if idle[stage] else overflow.get(stage, stage)
            if idle[server]:
                idle[server] -= 1
                servers[visit] = server
                heapq.heappush(in_hand, (now + durations[visit], visit))
            else:
                queues[stage].append((now, visit))

        arrivals = zip([*self.arrivals.tolist(), math.inf], [*self.units.tolist(), -1], strict=True)
        for job, (arrival, unit) in enumerate(arrivals):
            while in_hand[0][0] < arrival:
                now, visit = heapq.heappop(in_hand)
                server = servers[visit]
                queue = queues[server]
                if not queue and helped[server]:  # the small job that has waited longest
                    queue = min(filter(None, helped[server]), key=lambda q: q[0], default=queue)
                if queue:
                    since, taken = queue.popleft()
                    waits[taken], servers[taken] = now - since, server
                    heapq.heappush(in_hand, (now + durations[taken], taken))
                else:
                    idle[server] += 1
                if following[visit] == _DONE:
                    down -= 1
                else:
                    arrive(following[visit], now)
            if unit >= down:  # units are alike, so the first `down` of them stand for those down
                down += 1
                arrive(job, arrival)
        return floats(waits), np.array(servers)


def _routes(network: Network, jobs: int, rng: np.random.Generator) -> tuple[Index, Index, Index]:
    """Draw the jobs' routes. Return each visit's stage, its job, and the job's next visit."""
    count, thresholds = network.entry.size, network.routing.cumsum(axis=1)
    stages, owners = [rng.choice(count, jobs, p=network.entry)], [np.arange(jobs)]
    following, drawn = [], jobs
    while stages[-1].size:
        onward = (rng.random((stages[-1].size, 1)) >= thresholds[stages[-1]]).sum(axis=1)
        goes_on = onward < count
        following.append(np.where(goes_on, drawn + goes_on.cumsum() - 1, _DONE))
        stages.append(onward[goes_on])
        owners.append(owners[-1][goes_on])
        drawn += stages[-1].size
    return np.concatenate(stages), np.concatenate(owners), np.concatenate(following)
