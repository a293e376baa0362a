"""A multiple-choice knapsack: one option for each asset, at the least cost within yearly caps.

The linear relaxation gives a lower bound, and a shadow price for each year's spending. At those
prices, all but a few assets have one clearly best option. CP-SAT chooses among the options with the
least reduced cost.

Both solvers have a limited precision, so they get the problem without units: each option's cost and
spending count from the least of its asset, as shares of what is at stake. A cap of 1e300, or one
asset that costs a billion times the others, then leaves the other choices as sharp as before.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from wearwise.stats import Array, Index, floats

# How many options CP-SAT gets beyond each asset's best, so that its problem fits its time limit.
_FREE_PER_EFFORT, _LEAST_FREE = 750, 150
_OVERSPEND_PENALTY = 1e7  # so high that the relaxation exceeds a cap only if it must
_MOST_COLUMNS = 500  # a backstop on column generation, which ends when no plan improves the mix
_LEAST_IMPROVEMENT = 1e-8  # of the money at stake; a smaller gain is the LP solver's rounding
_MOST_OVERSPEND = 1e-7  # of the room under a cap; a larger excess means it is infeasible
_SHARE_ROUNDING = 1e-9  # an option's share that is so close to 0 or 1 counts as whole
_ROUNDING = 1e-12  # relative; sums of money that differ by less are equal
_INTEGER_SCALE = 10**10  # CP-SAT needs integers, so the money at stake is cut into so many units
_RESCALE = 1e-3  # the search is repeated if a solution shrinks the money at stake to this share
_GAP_PER_ASSET, _MOST_GAP = 2e-7, 2e-4  # in a large plant, closing this gap takes most of the time


@dataclass(frozen=True)
class Selection:
    """A solution of the knapsack."""

    picks: Index
    """The index of the selected option among each asset's own, shape (assets,)."""
    bound: float
    """A lower bound on the cost of any selection within the caps."""


class Knapsack:
    """The options of all assets. Each asset's first option is its uncut policy.

    Args:
        costs: For each asset, its options' total yearly costs, shape (options,).
        spends: For each asset, its options' planned spending, shape (options, years).
    """

    def __init__(self, costs: Sequence[Array], spends: Sequence[Array]) -> None:
        sizes = [len(own) for own in costs]
        self.owner, self.starts = (
            np.repeat(np.arange(len(sizes)), sizes),
            np.cumsum([0, *sizes[:-1]]),
        )
        self.costs, self.spends = np.concatenate(costs), np.concatenate(spends)
        self.uncut_cost, self.uncut_spend = self.totals(np.zeros_like(self.starts))

    def totals(self, picks: Index) -> tuple[float, Array]:
        """Return a selection's total cost, and its planned spending of shape (years,)."""
        return float(self.costs[self.starts + picks].sum()), self.spends[self.starts + picks].sum(
            axis=0
        )

    @property
    def most_spend(self) -> Array:
        """The most that any selection spends in each year. A cap above it is no cap."""
        return floats(np.maximum.reduceat(self.spends, self.starts).sum(axis=0))

    def least_spending(self, weights: Array) -> Index:
        """Pick each asset's option of least weighted spending, and the cheapest of equals.

        `weights` has the shape (years,).
        """
        spending = self.spends @ weights
        least = spending[self._best(spending)][self.owner]
        equal = spending <= least + _ROUNDING * np.abs(least)
        picks: Index = self._best(np.where(equal, self.costs, np.inf)) - self.starts
        return picks

    def solve(self, caps: Array, effort: float) -> Selection | None:
        """Search for the cheapest selection within the caps, and return None if none is found.

        Args:
            caps: The limits on planned spending, shape (years,).
            effort: CP-SAT's time limit, in deterministic seconds.
        """
        if (self.uncut_spend <= caps).all():
            return Selection(np.zeros_like(self.starts), self.uncut_cost)
        floors = np.minimum.reduceat(self.spends, self.starts)
        spends, caps = self.spends - floors[self.owner], np.minimum(caps, self.most_spend)
        room = caps * (1 + _ROUNDING) - floors.sum(axis=0)
        usable = (spends <= room).all(axis=1)
        if not np.logical_or.reduceat(usable, self.starts).all():
            return None
        spends = np.where(usable[:, None], spends, 0) / np.where(room > 0, room, 1)
        least = self.costs[self._best(np.where(usable, self.costs, np.inf))]
        costs, found, stake = self.costs - least[self.owner], None, np.inf
        while True:
            last, stake = stake, np.maximum.reduceat(costs * usable, self.starts).sum()
            if stake >= _RESCALE * last:
                return found
            kept, unit = np.flatnonzero(usable), stake or 1.0
            owned = np.split(kept, kept.searchsorted(self.starts[1:]))
            shares = Knapsack([costs[own] / unit for own in owned], [spends[own] for own in owned])
            gap = min(_GAP_PER_ASSET * len(owned), _MOST_GAP) * min(abs(least.sum()) / unit, 1)
            if (solved := shares._solve_shares(effort, gap)) is None:
                return found
            chosen = kept[shares.starts + solved.picks]
            found = Selection(chosen - self.starts, float(least.sum() + solved.bound * unit))
            # An option that alone adds more than this whole selection is in no better one.
            usable &= costs <= costs[chosen].sum()

    def _solve_shares(self, effort: float, gap: float) -> Selection | None:
        """Solve, to within `gap` of the least cost, a problem whose caps and stake are all 1."""
        caps = np.ones(self.spends.shape[1])
        if (relaxed := self._relaxed(caps)) is None:
            return None
        prices, shares = relaxed
        priced = self.costs + self.spends @ prices
        best = self._best(priced)
        reduced_cost, bound = (
            priced - priced[best][self.owner],
            float(priced[best].sum() - prices @ caps),
        )
        order = np.argsort(np.where(shares > _SHARE_ROUNDING, -1, reduced_cost), kind="stable")
        free = np.zeros(len(self.costs), bool)
        free[order[: len(best) + max(int(_FREE_PER_EFFORT * effort), _LEAST_FREE)]] = True
        # An asset with a fractional solution keeps all its options, so that rounding has room.
        split = self.owner[(shares > _SHARE_ROUNDING) & (shares < 1 - _SHARE_ROUNDING)]
        free[np.isin(self.owner, split)] = True
        found = self._search(np.flatnonzero(free), effort, gap)
        if found is None:
            return None
        # A selection that uses an excluded option costs at least the bound plus its reduced cost.
        return Selection(
            found.picks,
            max(bound, min(found.bound, bound + reduced_cost[~free].min(initial=np.inf))),
        )

    def _relaxed(self, caps: Array) -> tuple[Array, Array] | None:
        """Solve the linear relaxation by Dantzig-Wolfe column generation over whole selections.

        Returns:
            Each year's shadow price and each option's fractional share, or None if infeasible.
        """
        plans, years = [self._best(self.costs)], len(caps)
        totals = [self.totals(plans[0] - self.starts)]
        for _ in range(_MOST_COLUMNS):
            costs, spends = (np.array(each) for each in zip(*totals, strict=True))
            mix = scipy.optimize.linprog(
                [*[_OVERSPEND_PENALTY] * years, *costs],
                A_ub=np.hstack([-np.eye(years), spends.T]),
                b_ub=caps,
                A_eq=[[0.0] * years + [1.0] * len(costs)],
                b_eq=[1.0],
            )
            if (weights := mix.x) is None:
                return None
            prices = np.maximum(-np.asarray(mix["ineqlin"]["marginals"]), 0)
            best = self._best(self.costs + self.spends @ prices)
            cost, spend = self.totals(best - self.starts)
            if cost + prices @ spend > (costs + spends @ prices).min() - _LEAST_IMPROVEMENT:
                break
            plans.append(best)
            totals.append((cost, spend))
        if weights is None or weights[:years].max() > _MOST_OVERSPEND:
            return None
        shares = np.zeros(len(self.costs))
        for plan, share in zip(plans, weights[years:], strict=False):
            shares[plan] += share
        return prices, shares

    def _best(self, values: Array) -> Index:
        """Return the index, among all options, of each asset's option with the least value."""
        least = np.flatnonzero(values == np.minimum.reduceat(values, self.starts)[self.owner])
        places: Index = least[np.searchsorted(least, self.starts)]
        return places

    def _search(self, free: Index, effort: float, gap: float) -> Selection | None:
        """Solve the integer problem with CP-SAT, over only the options indexed by `free`."""
        from ortools.sat.python import cp_model  # slow to import, and only a cap needs it

        model = cp_model.CpModel()
        taken = [model.new_bool_var("") for _ in free]
        for group in np.split(np.arange(len(free)), np.flatnonzero(np.diff(self.owner[free])) + 1):
            model.add_exactly_one(taken[at] for at in group)
        for spends in (self.spends[free].T * _INTEGER_SCALE).astype(int).tolist():
            model.add(cp_model.LinearExpr.weighted_sum(taken, spends) <= _INTEGER_SCALE)
        costs = (self.costs[free] * _INTEGER_SCALE).astype(int).tolist()
        model.minimize(cp_model.LinearExpr.weighted_sum(taken, costs))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
        solver.parameters.max_deterministic_time = effort
        # With a single year's cap, presolving takes most of the time and does not help the search.
        solver.parameters.cp_model_presolve = self.spends.shape[1] > 1
        solver.parameters.absolute_gap_limit = gap * _INTEGER_SCALE
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        picks = free[[solver.boolean_value(each) for each in taken]] - self.starts
        return Selection(picks, solver.best_objective_bound / _INTEGER_SCALE)
