"""The search for one replacement age for all units, and for each unit's own."""

from dataclasses import replace

import numpy as np

from wearwise import sdk, stats
from wearwise.stats import Array, Index, Real
from wearwise_models.covariates.life import classes_of, life_of

_SEARCH_CLASSES = 96
"""One age is searched over so many classes of scale, which gives its cost to about 0.01%."""
_SOLVED_SCALES = 24
"""Own ages are solved for at most so many scales, and interpolated between them."""
_HAZARDS = np.geomspace(1e-9, 30, 36)
"""The cumulative hazards at which the search for a unit's own age starts."""
_LEAST_SAVING = 1e-6  # an age that saves a smaller share is as good as none


def unit_rates(case: sdk.Case, lives: stats.Life, ages: Real) -> Array:
    """One unit's cost rate at the best estimates of the costs, in the broadcast shape."""
    preventive = case.cost("preventive") if case.has("costs.preventive") else 0.0
    return sdk.age_cost_rate(lives, sdk.age_rule(case, ages), preventive, case.cost("failure"))


def common_age(case: sdk.Case, never: float) -> stats.Optimum | None:
    """The one age that is cheapest for all units, if it costs less than the rate `never`."""
    life = life_of(case)
    rows, counts = life.of_rows(), life.fleet.units.counts
    logs = np.log(rows.scale)
    classes = classes_of(logs, _SEARCH_CLASSES)
    sizes = np.bincount(classes, counts)
    scales = np.exp(np.bincount(classes, counts * logs) / sizes)
    lives = stats.Weibull(float(life.shape), scales)

    def cost(ages: Array, _: Index) -> Array:
        return stats.floats(unit_rates(case, lives, ages[..., None]) @ sizes)

    grid = sdk.ages_to_search(life)
    (found,) = stats.cheapest_intervals(cost, grid, cost(stats.floats(np.inf), classes))
    if found is None or (exact := float(unit_rates(case, rows, found.interval) @ counts)) >= never:
        return None
    intervals, costs = found.curve
    return replace(found, cost_rate=exact, curve=(intervals, costs * exact / found.cost_rate))


@np.errstate(all="ignore")
def own_ages(case: sdk.Case) -> Array:
    """The best age for each row of units; infinite where running to failure is best.

    Where wear is in doubt, an age has the least mean cost over the lives that the records allow.
    No age lies beyond `case.age_limit`. A unit whose best age would, either stops at that limit or
    runs to failure. If planned work hides how long the unit would last, it always stops.
    """
    life = life_of(case)
    rows, limit = life.of_rows(), case.age_limit
    logs = np.log(rows.scale)
    order = logs.argsort(kind="stable")
    firsts = np.unique(classes_of(logs[order], _SOLVED_SCALES), return_index=True)[1]
    solved = order[np.unique(np.append(firsts, order.size - 1))]
    # The chance of failing first is smooth in the scale, even where the age turns infinite.
    chances = np.log(rows.take(solved).cdf(_solve(case, solved)))
    ages = rows.age_at(-np.log(-np.expm1(np.interp(logs, logs[solved], chances))))
    if limit == np.inf:
        return ages
    stops = (ages < np.inf) & (unit_rates(case, rows, limit) < unit_rates(case, rows, np.inf))
    if case.is_prevented and case.cost("preventive") < case.cost("failure"):
        stops |= case.outlives_records | (rows.survival(limit) > 0.5)
    return np.where(ages <= limit, ages, np.where(stops, limit, np.inf))


def _solve(case: sdk.Case, rows: Index) -> Array:
    lives = life_of(sdk.Draws.fixed(case, doubtful=True)).of_rows(rows)
    shapes, scales = (np.atleast_2d(each).T for each in (lives.shape, lives.scale))

    def cost(ages: Real, at: Index) -> Array:
        rates = unit_rates(case, stats.Weibull(shapes[at], scales[at]), np.expand_dims(ages, -1))
        return stats.floats(rates.mean(axis=-1))

    grid = life_of(case).of_rows(rows).take(np.s_[:, None]).age_at(_HAZARDS)
    ages, places = np.full(rows.size, np.inf), np.arange(rows.size)
    least = cost(ages, places) * (1 - _LEAST_SAVING)
    for at, age, rate in zip(*stats.local_minima(cost, grid, ages.copy()), strict=True):
        if rate < least[at]:
            ages[at], least[at] = age, rate
    return ages
