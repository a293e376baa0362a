"""Imperfect repair against replacement at a fixed slot T, for wear with the threshold D.

A repair removes a share a of the wear, which is normal and truncated to [0, 1]. The second passage
of D then lies over the distance D (1 + a), and over 2 D after a replacement, for which a = 1. With
p the probability that this passage comes within 2 T, averaged over a,

    cost per action = price (1 - p) + Cf p,    cost rate = cost per action / T

The price is `costs.repair` or `costs.preventive`, and Cf is `costs.failure`. The option
`approximate_repair` puts the constant ln E[exp(a)] in place of a.

On a curve, a repair leaves the wear (1 - a) D, which is straightened before it is taken from 2 D.
Where units differ, p is also averaged over the rate, which is the same in both slots.
"""

from dataclasses import dataclass

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Case, Coded, Draws, Policy, Proposal, YearlyCosts
from wearwise.stats import Array

_TOO_LONG = Coded(
    "SUSPECT_INPUT",
    "It fails before most slots, and is priced at one failure a slot at most. Check "
    "repair.interval.",
)
_LIKELY_FAILURE = 0.5  # the probability of failure above which that warning is true
_AS_NEW = spec.Improvement(mean=1)  # a replacement removes all the wear
_MAX_DRAWS = 10_000  # each draw needs a quadrature over the improvement
_MAX_GENERAL_DRAWS = 251  # each also needs a mean over the units' rates
_UNITS, _UNITS_PER_DRAW = 987, 55  # over which that mean is taken
_MIN_SPREAD = 1e-9  # a smaller spread is taken as a constant improvement
_TAIL_DEVIATIONS = 8  # the normal density is negligible further from its mean
_QUADRATURE_NODES = 40  # on each side of the split, to follow a steep drop in p
_CHANCE_WORK = 3000  # the measured time of one run's quadrature, in events of a renewal process
_FEW_NODES = 10  # suffice under draws, where the mean over rates and draws smooths the drop


@dataclass(frozen=True, kw_only=True)
class AtSlot(Policy):
    """Repair or replace each unit every `interval`."""

    interval: float
    cost: str
    """The name of the cost that an action pays: "repair" or "preventive"."""
    threshold: float
    """D, the wear since new at which a unit fails."""
    improvement: spec.Improvement

    def chance(self, wear: stats.Wear) -> Array:
        """The probability p that a slot ends in a failure, for each set of parameters."""
        return _failure_probability(wear, self.threshold, self.interval, self.improvement)

    def price(self, draws: Draws) -> Array:
        chance = self.chance(draws.wear)
        action = draws.cost(self.cost) * (1 - chance) + draws.cost("failure") * chance
        return draws.case.count * action / self.interval

    def most_draws(self, case: Case) -> int | None:
        if case.fit and isinstance(case.wear, stats.GeneralWiener):
            return _MAX_GENERAL_DRAWS
        return _MAX_DRAWS if case.fit else None

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, horizon, rng = draws.case, draws.horizon, draws.rng()
        chance, slots = self._chance_in_runs(draws), horizon.no_events()
        if case.ages is None:
            horizon.check_work(case.count, horizon.years)
            for runs, _ in horizon.histories(case.count):
                passed = horizon.year_ends / self.interval + rng.random((runs.size, 1))
                np.add.at(slots, runs, np.diff(passed.astype(np.int64)))
        for age, units in case.age_groups:
            slots += units * horizon.repeating(max(self.interval - age, 0), self.interval)
        failures = rng.binomial(slots, np.reshape(chance, (-1, 1)))
        if case.ages is None:
            yearly = case.count * (1 - chance) * horizon.year_length / self.interval
            planned = draws.provision(self.cost, yearly)
        else:
            planned = draws.spend(self.cost, slots - failures)
        return YearlyCosts(planned=planned, unplanned=draws.spend("failure", failures))

    def _chance_in_runs(self, draws: Draws) -> Array:
        """`chance` in each run, in blocks that bound the memory of its quadratures."""
        wear, runs = draws.wear, draws.horizon.runs
        if any(map(np.ndim, wear.parameters.values())):
            draws.horizon.check_work(1, _CHANCE_WORK)
        if not (isinstance(wear, stats.GeneralWiener) and np.ndim(wear.drift)):
            return self.chance(wear)
        chances = []
        for block in np.array_split(np.arange(runs), -(-runs // _MAX_GENERAL_DRAWS)):
            draws.horizon.checkpoint()
            chances.append(self.chance(wear.take(block)))
        return np.concatenate(chances)


def repair_or_replace(case: Case, repair: spec.Repair, approximate: bool) -> Proposal:
    """Price both actions. `approximate` uses a constant for the repair's improvement."""
    given, improvement, warnings = (
        case.degradation or case.asset.degradation,
        repair.improvement,
        [],
    )
    assert given is not None
    if approximate:
        shares, weights = _improvement_quadrature(improvement, stats.floats(improvement.mean))
        improvement = spec.Improvement(mean=min(float(np.log((weights * np.exp(shares)).sum())), 1))
        warnings.append(
            Coded(
                "SIMPLIFIED_MODEL",
                "approximate_repair puts a constant in place of a repair's improvement. That hides "
                "the risk of a poor repair, and can reverse the advice.",
            )
        )
    if unused := [
        key for key in ("lead_time", "level", "inspection_cost") if case.has(f"degradation.{key}")
    ]:
        warnings.append(
            Coded(
                "UNUSED_INPUT",
                f"The choice at a fixed slot does not use its {' or '.join(unused)}.",
            )
        )

    def policy(kind: str, cost: str, improvement: spec.Improvement) -> Policy:
        threshold = given.wear_at(given.threshold)
        chance = float(_failure_probability(case.wear, threshold, repair.interval, improvement))
        action = case.cost(cost) * (1 - chance) + case.cost("failure") * chance
        slots = case.count * case.usage_per_year / repair.interval
        return AtSlot(
            kind=kind,
            summary=f"{kind.capitalize()} it at each slot, every {case.span(repair.interval)}.",
            cost_rate=case.count * action / repair.interval,
            interval=repair.interval,
            due_in=None if case.ages is None else repair.interval - float(case.ages.max()),
            details={
                "cost_per_action": action,
                "chance_of_failure": chance,
                "failures_per_year": slots * chance,
            },
            warnings=[_TOO_LONG] * (chance > _LIKELY_FAILURE),
            cost=cost,
            threshold=threshold,
            improvement=improvement,
        )

    policies = [policy("repair", "repair", improvement), policy("replace", "preventive", _AS_NEW)]
    return Proposal(
        policies, ["At a fixed slot, the only choice is to repair or to replace."], warnings
    )


def _failure_probability(
    wear: stats.Wear, threshold: float, slot: float, improvement: spec.Improvement
) -> Array:
    """The probability p that wear passes D (1 + a) within two slots, averaged over a."""
    if isinstance(wear, stats.GeneralWiener) and np.any(wear.unit_spread):
        drawn = np.ndim(wear.drift) > 0
        units = stats.WearUnits.of(wear, _UNITS_PER_DRAW if drawn else _UNITS)
        nodes = _FEW_NODES if drawn else _QUADRATURE_NODES
        return units.mean(_unit_probability(units.wear, threshold, slot, improvement, nodes))
    return _unit_probability(wear, threshold, slot, improvement, _QUADRATURE_NODES)


def _unit_probability(
    wear: stats.Wear, threshold: float, slot: float, improvement: spec.Improvement, nodes: int
) -> Array:
    """That probability for units of one rate, with so many nodes on each side of the split."""
    # With steady wear the chance drops like a step, at the share that just covers two slots.
    left = stats.wear_curve(wear).bend(2 * threshold - wear.moments[0] * 2 * slot)
    shares, weights = _improvement_quadrature(improvement, 1 - left / threshold, nodes)
    wear = wear.take(np.s_[..., None])
    left = stats.wear_curve(wear).straighten(threshold * (1 - shares))
    passage = wear.passage(2 * threshold - left)
    return stats.floats((weights * passage.cdf(2 * slot)).sum(axis=-1))


def _improvement_quadrature(
    improvement: spec.Improvement, split: Array, nodes: int = _QUADRATURE_NODES
) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights for the truncated normal improvement a.

    The range is cut at `split`, so that the nodes crowd on both sides of it. The weights add up to
    1 along the last axis.
    """
    mean, spread = improvement.mean, improvement.spread
    if spread < _MIN_SPREAD:
        return stats.floats([mean]), np.ones(1)
    low, high = max(mean - _TAIL_DEVIATIONS * spread, 0), min(mean + _TAIL_DEVIATIONS * spread, 1)
    split = np.clip(split, low, high)
    shares, weights = np.concatenate(
        [
            stats.gauss_legendre(low, split, nodes),
            stats.gauss_legendre(split, high, nodes),
        ],
        -1,
    )
    weights = weights * np.exp(-np.square((shares - mean) / spread) / 2)
    return shares, weights / weights.sum(axis=-1, keepdims=True)
