"""The cheapest rule by age and band, and the cheapest age alone.

For a trial cost rate g, backward induction finds the rule that minimises

    K (the chance of failing) - g (the mean time in service)

where K is the extra cost of a failure. That rule's own cost rate is the next g, and a few rounds
reach the optimum. Within an interval, a rule can stop at once, stop where K times the hazard
reaches g, or go on to the next inspection, so the inspections are a fine enough grid.

Where the hazard never falls, the answer is Makis and Jardine's hazard limit. Where a band can
recover, a unit near its limit may do better to wait for the next reading.
"""

from dataclasses import dataclass, replace

import numpy as np

from wearwise import sdk, stats
from wearwise.stats import Array, Index, Real
from wearwise_models.hazard_limit.chain import Course, Rule, step_edges, totals, walk
from wearwise_models.hazard_limit.life import BandedLife, life_of

_MOST_ROUNDS, _TOLERANCE = 40, 1e-10
_UNREACHED = 1e-7
"""An age that a smaller share of units would reach, if none were replaced, is as good as none."""
_KINKS = np.arange(1.0, 65)
"""The cost of age replacement has a kink at each inspection, so the search tries the first ones."""


@dataclass(frozen=True)
class Limit:
    """A rule, with the failure rate at which it replaces units, per unit of the asset's time."""

    rule: Rule
    hazard: float


def unit_rate(case: sdk.Case, service: Array, failing: Array, costs: tuple[Real, Real]) -> Array:
    """One unit's cost rate without inspections, as in `sdk.age_cost_rate`.

    Args:
        case: The asset.
        service: A cycle's discounted time in service, in inspection intervals.
        failing: Its discounted chance of ending in failure.
        costs: Those of a planned replacement and of a failure.
    """
    rule, service = sdk.age_rule(case, np.inf), service * life_of(case).bands.every
    planned = np.maximum(1 - failing - rule.discount * service, 0)
    spent = costs[0] * planned + costs[1] * failing
    return stats.floats(spent / (service + rule.downtime(failing, planned)))


def outcome(life: BandedLife, rule: Rule, discount: float) -> tuple[Array, Array]:
    """A cycle's service and failing in each run, at a discount rate per unit of time."""
    discount *= life.bands.every
    if (rule.starts == rule.starts[0]).all() and np.isinf(rule.ends).all():
        service, failing, _ = life.course(discount).up_to(rule.starts[:1])
        return service[0], failing[0]
    return totals(walk(life.chain, life.bands.when_new, rule, discount))


def best_age(case: sdk.Case, never: float) -> stats.Optimum | None:
    """The cheapest age for all the asset's units whatever their bands, if it beats `never`."""
    life, costs = life_of(case), (case.cost("preventive"), case.cost("failure"))
    every = life.bands.every
    course = life.course(case.discount * every)

    def cost(ages: Array, _: Index) -> Array:
        service, failing = course.up_to(ages.ravel() / every)[:2]
        return case.count * unit_rate(case, service, failing, costs).reshape(ages.shape)

    (ages,) = sdk.ages_to_search(life)
    grid = np.unique(np.append(ages, every * _KINKS[every * _KINKS < ages[-1]]))
    (found,) = stats.cheapest_intervals(cost, grid[None], never)
    return found


def best_limit(case: sdk.Case, weight: float = 1.0) -> Limit | None:
    """The cheapest rule at the best estimate, or None if running to failure is.

    With `weight`, planned work is taken to cost so many times as much, which gives the rule that
    fails least for a smaller or larger amount of planned work.
    """
    life, work = life_of(case), sdk.age_rule(case, np.inf)
    costs, every = (weight * case.cost("preventive"), case.cost("failure")), life.bands.every
    planned_stop, failure_stop = work.downtime(stats.floats([0, 1]))
    course, best = life.course(case.discount * every), None
    service, failing = course.states[-1, 0, -2:]
    rate = unit_rate(case, service, failing, costs).item()
    for _ in range(_MOST_ROUNDS):
        # Time out of service earns the cost rate, and discounting makes planned work wait.
        planned, failure = costs[0] - rate * planned_stop, costs[1] - rate * failure_stop
        if failure <= planned:
            break
        hazard = float((rate + case.discount * planned) / (failure - planned))
        rule = _induced(course, hazard * every)
        if np.isinf(rule.starts).all():
            break
        before, rate = rate, unit_rate(case, *outcome(life, rule, case.discount), costs).item()
        if rate < before * (1 + _TOLERANCE):
            best = Limit(rule, hazard)
        if not rate < before * (1 - _TOLERANCE):
            break
    return best


@np.errstate(all="ignore")
def _induced(course: Course, limit: float) -> Rule:
    """The rule that minimises failing - limit service, by backward induction."""
    chain, shape, bands = course.chain, course.chain.shape.item(), course.chain.levels.size
    crossings = np.zeros(bands)
    if shape > 1:
        crossings = np.exp((np.log(limit / shape) - chain.levels[0]) / (shape - 1))
    edges = step_edges(crossings, course.ages[-1])
    ages, sizes = (edges[:-1] + edges[1:] - 1)[:, None, None] / 2, np.diff(edges).astype(int)
    service, failing, staying = chain.stretch(ages, ages + 1, course.discount)
    through = (failing - limit * service)[:, 0]
    service, failing, _ = chain.stretch(ages, np.clip(crossings, ages, ages + 1), course.discount)
    stopped = np.where(crossings < ages + 1, failing - limit * service, np.inf)[:, 0]
    values, stops, step = np.zeros(bands), np.zeros((sizes.size, bands), bool), np.eye(bands + 1)
    for at in reversed(range(sizes.size)):
        onward = staying[at].T * chain.moves[0]
        stops[at] = stopped[at] < through[at] + onward @ values
        step[:-1, :-1] = onward * ~stops[at, :, None]
        step[:-1, -1] = np.where(stops[at], stopped[at], through[at])
        values = np.linalg.matrix_power(step, sizes[at])[:-1] @ np.append(values, 1)
    if shape <= 1:  # a unit grows safer with age, so a rule can only spare the old ones
        ends = np.where(stops.all(axis=0), np.inf, edges[stops.argmin(axis=0)])
        starts = np.where(stops[0], 0, np.inf)
    else:
        ends = np.full(bands, np.inf)
        starts = np.where(stops.any(axis=0), np.fmax(edges[stops.argmax(axis=0)], crossings), ends)
    last = course.ages[(course.states[:, 0, :-2].sum(axis=1) < _UNREACHED).argmax() or -1]
    starts[starts > last] = np.inf
    return Rule(starts, np.where(np.isinf(starts) | (ends > last), np.inf, ends))


def within_records(case: sdk.Case, limit: Limit) -> Limit:
    """Bring the ages that lie beyond `case.age_limit` back to it, if that beats never replacing.

    An age too far out for that stays, as it only says that units in its band may run on. If planned
    work hides how long units would last, every band stops at the limit.
    """
    life, rule = life_of(case), limit.rule
    most = case.age_limit / life.bands.every
    if case.outlives_records:
        return replace(limit, rule=Rule(np.minimum(rule.starts, most), rule.ends + np.inf))
    costs = case.cost("preventive"), case.cost("failure")
    for band in np.flatnonzero(np.isfinite(rule.starts) & (rule.starts > most)):
        own = np.arange(rule.starts.size) == band
        rules = [Rule(np.where(own, age, rule.starts), rule.ends) for age in (most, np.inf)]
        stopped, left = (unit_rate(case, *outcome(life, r, case.discount), costs) for r in rules)
        rule = rules[0] if stopped < left else rule
    return replace(limit, rule=rule)
