"""Finds the cheapest size of each stage, and picks the method by which a choice is priced."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from wearwise import stats
from wearwise_models.workshop.network import Members, Network, Outcome, Queues
from wearwise_models.workshop.overflow_chain import overflow_chain
from wearwise_models.workshop.product_form import product_form
from wearwise_models.workshop.simulation import Simulation

_SEARCH_VISITS, _FINAL_VISITS = 60_000, 500_000  # simulated for each choice, and for the answer
_SIZE_DEVIATIONS, _EXTRA_SIZES = 10, 40  # so far above the load, almost no job waits
_FLOW_SHARES = np.linspace(0, 1, 11)  # of a finite fleet's jobs; a start is tried for each


class Sizing:
    """Prices choices of sizes for one workshop, and searches among them.

    Args:
        network: The workshop.
        seed: The seed of any simulation.
        checkpoint: Called before each choice is priced, so that a plan can be cancelled.
    """

    def __init__(self, network: Network, seed: int, checkpoint: Callable[[], object]) -> None:
        self.network, self.seed, self.checkpoint = network, seed, checkpoint
        self.has_product_form = not network.overflow and bool((network.cvs == 1).all())
        self._outcomes: dict[Members, Outcome] = {}

    def outcome(self, members: Members) -> Outcome:
        """The outcome of sizes that settle: exact if possible, and otherwise from a short run."""
        if members not in self._outcomes:
            self.checkpoint()
            queues = self._exact(members) or self._short_run(members)
            self._outcomes[members] = Outcome(self.network, members, queues)
        return self._outcomes[members]

    def final(self, members: Members) -> Outcome:
        """As `outcome`, but from a long run, whose draws had no part in the search."""
        if (found := self.outcome(members)).error is None:
            return found
        run = Simulation(self.network, _FINAL_VISITS, np.random.default_rng([self.seed, 1]))
        return replace(found, queues=run(members))

    def cost(self, members: Members) -> float:
        """The cost rate, which is infinite for sizes that have no steady state."""
        possible = min(members) >= 0 and self.network.settles(members)
        return self.outcome(members).cost_rate if possible else math.inf

    def start(self, given: Sequence[int | None]) -> Members:
        """The given sizes, and for each other stage its best size as an M/M/c queue alone."""
        network = self.network
        demands = network.demands(tuple(np.iinfo(int).max if n is None else n for n in given))
        sizes = []
        for size, load, cost in zip(given, demands, network.member_costs, strict=True):
            if size is None and load:
                tried = round(load) + np.arange(_SIZE_DEVIATIONS * np.sqrt(load) + _EXTRA_SIZES)
                tried = tried[(tried > load) & ~np.isclose(tried, load)]
                costs = cost * tried + network.downtime_cost * stats.erlang_c(load, tried)[1]
                size = int(min(tried[costs.argmin()], network.fleet or math.inf))
            sizes.append(1 if size is None else size)
        return tuple(sizes)

    def cheapest(self, given: Sequence[int | None]) -> Members:
        """Search the sizes that are not given, until no move lowers the cost.

        A finite fleet's stages depend on each other: one that holds units up relieves the others.
        So the search starts from the best of several workshops, each sized for a share of the jobs.
        """
        network, free = self.network, [size is None for size in given]
        starts = [self.start(given)]
        if network.fleet and self.has_product_form:
            scaled = np.maximum(np.ceil(np.outer(_FLOW_SHARES, network.loads)), 1).astype(int)
            starts += map(tuple, np.where(free, scaled, starts[0]).tolist())
            starts = [self._descend(each, self._moves(free)) for each in dict.fromkeys(starts)]
        elif network.fleet:
            plain = replace(network, overflow={}, cvs=np.ones(len(free)))
            guess = Sizing(plain, self.seed, self.checkpoint).cheapest(
                [None if size is None else max(size, 1) for size in given]
            )
            starts.append(tuple(np.where(free, guess, starts[0]).tolist()))
        pairs = bool(network.fleet) and self.has_product_form
        return self._descend(min(starts, key=self.cost), self._moves(free, pairs=pairs))

    def _descend(self, best: Members, moves: Sequence[stats.Array]) -> Members:
        """Make each move, in doubling steps, for as long as any lowers the cost."""
        last = None
        while best != last:
            last = best
            for step in (sign * move for move in moves for sign in (-1, 1)):
                while self._beats(tried := tuple((step + best).tolist()), best):
                    best, step = tried, 2 * step
        return best

    def _beats(self, members: Members, best: Members) -> bool:
        """Whether sizes cost less than `best`. A bound with no waits spares most the pricing."""
        network = self.network
        least = network.member_costs @ members + network.downtime_cost * network.loads.sum()
        return least < self.cost(best) and self.cost(members) < self.cost(best)

    def _moves(self, free: Sequence[bool], *, pairs: bool = False) -> list[stats.Array]:
        """One more member at a stage, with `pairs` at any two, and changes of linked stages."""
        steps = np.eye(len(free), dtype=int)
        moves = list(steps[list(free)])
        if pairs:
            moves += [one + other for one, other in combinations(moves, 2)]
        if self.network.fleet:
            moves.append(np.array(free, dtype=int))
        for small, large in self.network.overflow.items():
            if free[small] and free[large]:
                moves += [steps[small] - steps[large], 2 * steps[small] - steps[large]]
        return moves

    def _exact(self, members: Members) -> Queues | None:
        if self.has_product_form:
            return product_form(self.network, members)
        return overflow_chain(self.network, members)

    @cached_property
    def _short_run(self) -> Simulation:
        return Simulation(self.network, _SEARCH_VISITS, np.random.default_rng([self.seed, 0]))
