"""The long-run cost rate of age replacement, for one asset or for arrays of assets by runs."""

import numpy as np

from wearwise import stats
from wearwise.stats import Array, Real

_WIDE_ROW = 200  # from so many prices at each age, adding row by row is faster than `cumsum`


def age_cost_rate(life: stats.Life, rule: stats.AgeRule, preventive: Real, failure: Real) -> Array:
    """Compute one unit's long-run cost rate under age replacement.

    By the renewal-reward theorem, the rate is a cycle's mean cost over its mean length:

        C(T) = (Cp R(T) + Cf F(T)) / (M(T) + Dp R(T) + Df F(T))

    T is the replacement age, F the life's distribution function, R = 1 - F, and M(T) the integral
    of R from 0 to T. Cp and Cf are the costs of a preventive replacement and of a failure, and Dp
    and Df are their durations. With a discount rate, every term is a present value, and C is the
    constant cost rate that has the same present value as the policy.

    Args:
        life: The life distribution. Its parameters may be arrays.
        rule: T, Dp and Df in the life's time unit, with the discount rate and any monitoring.
        preventive: Cp, a number or an array.
        failure: Cf, a number or an array.

    Returns:
        The cost per unit of time, in the broadcast shape of the arguments.

    References:
        ReLife (https://github.com/rte-france/relife) gives the discounted formula, without
        durations, in the notes of `AgeReplacementPolicy.optimal_replacement_age`.
    """
    service, failing = rule.outcome(life)
    planned = np.maximum(1 - failing - rule.discount * service, 0)
    cycle = service + rule.downtime(failing, planned)
    return stats.floats((preventive * planned + failure * failing) / cycle)


def failure_cost_rate(life: stats.Life, rule: stats.AgeRule, failure: Real) -> Array:
    """Compute `age_cost_rate` for running to failure, which needs only the mean life.

    With a discount rate, it needs the whole formula.
    """
    if np.count_nonzero(rule.discount):
        return age_cost_rate(life, rule, 0.0, failure)
    return stats.floats(failure / (life.mean_life + rule.failure_duration))


def rates_at_close_ages(
    life: stats.Life, rule: stats.AgeRule, ages: Array, preventive: Real, failure: Real
) -> Array:
    """Compute `age_cost_rate` quickly at many ages, for a rule with no discount or false alarms.

    The integral of the survival function is computed at the middle age, and carried to the others
    by Simpson's rule, so the ages must lie close together.

    Args:
        life: The life distribution.
        rule: The replacement rule, whose age limit is ignored.
        ages: Increasing along the first axis. The other axes broadcast against the parameters.
        preventive: The cost of a preventive replacement.
        failure: The cost of a failure.

    Returns:
        The cost rates, with the ages along the first axis.
    """
    points = np.concatenate([ages, (ages[1:] + ages[:-1]) / 2])
    survival = -life.cumulative_hazard(points)
    np.exp(survival, out=survival)
    ends, pieces = survival[: len(ages)], survival[len(ages) :]
    pieces *= 4
    pieces += ends[1:]
    pieces += ends[:-1]
    pieces *= (ages[1:] - ages[:-1]) / 6
    service, middle = np.empty_like(ends), len(ages) // 2
    service[0] = 0
    if ends[0].size < _WIDE_ROW:
        pieces.cumsum(axis=0, out=service[1:])
    else:
        for before, piece, after in zip(service, pieces, service[1:], strict=False):
            np.add(before, piece, out=after)
    service += life.restricted_mean(ages[middle]) - service[middle]
    missed = 1 - rule.detection
    if np.count_nonzero(rule.preventive_duration + rule.failure_duration):
        service += rule.downtime(missed * (1 - ends))
    extra = missed * (failure - preventive)
    spent = ends * -extra
    spent += preventive + extra
    ends *= ages  # the least that the service can be, which Simpson's rule may undershoot
    spent /= np.maximum(service, ends, out=service)
    return spent
