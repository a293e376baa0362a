"""Monte Carlo simulation of inspected units, from one change of band to the next.

A unit stays in its band for a geometric number of inspections, so the work does not grow with their
frequency. Ages are counted in inspection intervals, and the clock is in the asset's time unit.
"""

import numpy as np
from numpy.random import Generator

from wearwise import sdk, stats
from wearwise.stats import Array, Index
from wearwise_models.hazard_limit.chain import Rule, walk
from wearwise_models.hazard_limit.life import BandedLife, life_of
from wearwise_models.hazard_limit.search import outcome

_EVENT_WORK = 10  # the measured time of a step, in plain events of a renewal process
_RUN_IN, _LONGEST_RUN_IN = 3, 40
"""To reach the steady state, new units start so many length-biased mean cycles before today, but
no more than so many mean cycles."""
_ROUNDING = 1e-9


def next_inspections(ages: Array, last: stats.Real, every: float) -> Array:
    """The first age after `ages` in the series of inspections that includes the age `last`."""
    return stats.floats(last + every * (np.floor((ages - last) / every + _ROUNDING) + 1))


@np.errstate(all="ignore")
def simulate_units(draws: sdk.Draws, rule: Rule) -> stats.Events:
    """Count the planned replacements and the failures in each run and year."""
    case, horizon, rng, life = draws.case, draws.horizon, draws.rng(), life_of(draws)
    best, durations = life_of(case), case.asset.durations
    every, units = best.bands.every, best.bands.units
    service, failing = (each.item() for each in outcome(best, rule, 0.0))
    cycle = every * service + durations.failure * failing + durations.preventive * (1 - failing)
    run_in = 0.0 if case.ages is not None else _run_in(best, rule, cycle)
    fleet = stats.Fleet(case.count, case.ages, horizon, rng)
    moving = 1 - np.diag(best.moves).min()
    horizon.weighted(_EVENT_WORK).check_work(
        fleet.followed, (1 + (horizon.length + run_in) / cycle) * (1 + service * moving)
    )
    events = stats.Events(horizon.no_events(), horizon.no_events())
    for runs, places in fleet.histories():
        clock, ages, due = np.zeros(runs.size), np.zeros(runs.size), np.ones(runs.size)
        if case.ages is None:
            clock -= run_in + 2 * cycle * rng.random(runs.size)
            bands = _picked(best.bands.when_new, runs.size, rng)
        elif units is not None and units.ages.size == case.count:
            ages, due = units.ages[places] / every, units.next_inspections[places] / every
            bands = units.bands[places]
        else:
            ages, course = case.ages[places] / every, best.course()
            due = next_inspections(ages, 0, 1)
            steps = np.minimum(course.ages.searchsorted(due) - 1, course.ages.size - 2)
            bands = _picked(course.states[steps, 0, :-2], runs.size, rng)
        _follow(draws, rule, rng, events, (runs, clock, ages, due, bands))
    causes = list(life.parameters.values()) if fleet.followed < case.count else []
    return stats.Events(*fleet.whole([events.planned, events.failures], causes))


def _run_in(life: BandedLife, rule: Rule, cycle: float) -> float:
    """Units whose lives vary much take longer to forget that they began together."""
    steps = walk(life.chain, life.bands.when_new, rule)
    ages, served = stats.floats([(age, state[0, -2]) for age, state in steps]).T
    biased = max(2 * life.bands.every * float(ages[:-1] @ np.diff(served) / served[-1]), cycle)
    return min(_RUN_IN * biased, _LONGEST_RUN_IN * cycle)


def _picked(weights: Array, size: int, rng: Generator) -> Index:
    """Draw `size` bands in proportion to weights of the shape (bands,) or (size, bands)."""
    totals = weights.cumsum(axis=-1)
    picked: Index = (totals[..., :-1] <= totals[..., -1:] * rng.random((size, 1))).sum(axis=1)
    return picked


def _follow(
    draws: sdk.Draws,
    rule: Rule,
    rng: Generator,
    events: stats.Events,
    start: tuple[Index, Array, Array, Array, Index],
) -> None:
    """Add some histories' events. Each starts with a run, clock, age, next inspection and band."""
    horizon, life, durations = draws.horizon, life_of(draws), draws.case.asset.durations
    chain, every = life.chain, life.bands.every
    runs, clock, ages, due, bands = start
    while runs.size:
        own = runs if len(chain.shape) > 1 else 0 * runs
        shape, levels, moves = (
            chain.shape[own, 0],
            chain.levels[own, bands],
            chain.moves[own, bands],
        )
        rows = np.arange(runs.size)
        stays = rng.standard_exponential(runs.size) / np.abs(np.log(moves[rows, bands]))
        leaves = due + np.floor(stays)
        extra = np.log(rng.standard_exponential(runs.size)) - levels
        fails = np.maximum(np.exp(np.logaddexp(shape * np.log(ages), extra) / shape), ages)
        stops = np.where(ages < rule.ends[bands], np.maximum(rule.starts[bands], ages), np.inf)
        if horizon.paused:
            dates = clock + every * (stops - ages)
            done = horizon.postponed(dates)
            stops = np.where(done > dates, ages + (done * (1 + _ROUNDING) - clock) / every, stops)
        ends = np.minimum(np.minimum(fails, stops), leaves)
        failed = fails < np.minimum(stops, leaves)
        planned = ~failed & (stops < leaves)
        clock = clock + every * (ends - ages)
        counted = (clock >= 0) & (clock < horizon.length)
        for counts, which in (events.failures, failed), (events.planned, planned):
            horizon.tally(counts, runs[which & counted], clock[which & counted])
        clock += failed * durations.failure + planned * durations.preventive
        renewed = failed | planned
        moves[rows, bands] = 0
        moves[renewed] = life.bands.when_new
        ages, going = np.where(renewed, 0, ends), clock < horizon.length
        runs, clock, ages = runs[going], clock[going], ages[going]
        due, bands = ages + 1, _picked(moves[going], runs.size, rng)
