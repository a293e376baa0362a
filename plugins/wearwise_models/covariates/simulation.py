"""Monte Carlo simulation of a fleet in which each unit has its own life and replacement age."""

from dataclasses import replace

import numpy as np

from wearwise import sdk, stats
from wearwise.stats import Array
from wearwise_models.covariates.life import FleetLife, life_of

_PROBES = 200
"""So many units measure each run's level of failures, by which a sampled fleet is scaled up."""


@np.errstate(all="ignore")
def simulate_units(draws: sdk.Draws, limits: Array) -> stats.Events:
    """Count the replacements in each run and year. `limits` has an age for each row of units.

    A replaced unit's successor has the same covariates, as they belong to its place.
    """
    case, horizon, rng, life = draws.case, draws.horizon, draws.rng(), life_of(draws)
    units, rule = life.fleet.units, replace(sdk.age_rule(case, limits[0]), discount=0.0)
    if not units.differ:
        lives = life.of_classes.take(np.s_[..., 0])
        return stats.simulate_cycles(lives, rule, case.count, case.ages, horizon, rng)

    rows = np.repeat(np.arange(limits.size), units.counts)
    fleet = stats.Fleet(case.count, _strata(case, limits[rows], rows), horizon, rng)
    lasting = life.of_classes.restricted_mean(limits[life.fleet.members])
    cycles = horizon.length / (lasting + min(rule.failure_duration, rule.preventive_duration))
    horizon.check_work(
        fleet.followed, 1 + horizon.leaping_work(cycles) @ life.fleet.class_counts / case.count
    )
    events = stats.Events(horizon.no_events(), horizon.no_events())
    for runs, places in fleet.histories():
        own, at = life.take(runs), rows[places]
        logs = own.log_scale + np.einsum("...j,...j->...", own.slopes, life.fleet.offsets[at])
        lives, ages = stats.Weibull(own.shape, np.exp(logs)), case.ages
        stats.follow_units(
            lives,
            replace(rule, limit=limits[at]),
            None if ages is None else ages[places],
            runs,
            fleet,
            events,
        )
    causes = [_level(life, case, limits, rows), life.shape] if fleet.followed < case.count else []
    return stats.Events(*fleet.whole([events.planned, events.failures], causes))


def _strata(case: sdk.Case, limits: Array, rows: stats.Index) -> Array:
    """The order in which to sample a large fleet: by the year of planned work, then by risk."""
    lives = life_of(case).of_rows(rows)
    if case.ages is None:
        return stats.floats(lives.scale)
    years = np.clip((limits - case.ages) // case.usage_per_year, 0, case.settings.budget.years)
    return stats.floats(years + lives.cdf(case.ages + case.usage_per_year) / 2)


def _level(life: FleetLife, case: sdk.Case, limits: Array, rows: stats.Index) -> Array:
    """A figure that rises with each run's expected failures."""
    probes = np.linspace(0, rows.size - 1, _PROBES).astype(int)
    lives, limits = life.of_rows(rows[probes]), limits[rows[probes]]
    if case.ages is None:
        return stats.floats((lives.cdf(limits) / np.minimum(limits, lives.mean_life)).sum(axis=-1))
    ages = np.where(case.ages[probes] < limits, case.ages[probes], 0)
    hazards = lives.cumulative_hazard(ages + case.usage_per_year) - lives.cumulative_hazard(ages)
    return stats.floats(np.nan_to_num(hazards).clip(0, 1e6).sum(axis=-1))
