"""Predictive maintenance with a monitor that detects a share x of failures just in time.

A life that runs out then costs x Cp + (1 - x) Cf on average, where Cp and Cf are `costs.preventive`
and `costs.failure`. False alarms are a Poisson process, and each ends the cycle at the cost Cp, as
an age limit does. With p the probability that a cycle ends in an undetected failure,

    cost rate = count (Cp (1 - p) + Cf p) / mean cycle length + yearly fee / use in a year

`stats.AgeRule` computes p and the cycle length, with or without an age limit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import (
    AgeReplacement,
    Case,
    Draws,
    Policy,
    Proposal,
    YearlyCosts,
    age_rule,
    at_optimum,
    cheapest_ages,
    words,
)
from wearwise.stats import Array, Real

_FEE = "monitoring.yearly_fee"
_MIN_GAIN = 1e-6  # with many false alarms few units get old, and an age limit saves next to nothing


@dataclass(frozen=True, kw_only=True)
class Monitored(AgeReplacement):
    """Replace a unit at an alarm or on failure, and at the age `interval` if that is set."""

    monitor: spec.Monitoring
    year: float
    """The asset's use in a year."""
    thin: bool
    """True if the records are too few for a policy that assumes wear to be chosen."""
    unmonitored: float
    """The cost rate of the best policy with no monitor."""

    def rule(self, case: Case) -> stats.AgeRule:
        return _rule(case, self.monitor, self.interval or np.inf)

    def notice(self, case: Case) -> float:
        return 0.0

    def fee_rate(self, draws: Draws) -> Array:
        return draws.cost(_FEE) / self.year

    def simulate(self, draws: Draws) -> YearlyCosts:
        costs, fees = super().simulate(draws), draws.provision(_FEE, 1)
        fees[:, list(draws.horizon.paused)] = 0
        return replace(costs, planned=costs.planned + fees)

    def at_interval(self, case: Case, interval: float) -> "Monitored":
        """The policy with an age limit, and with the break-even fee if that has been found."""
        limited = replace(
            self,
            kind="predictive_with_age_limit",
            summary=f"Monitor it, and replace it at an alarm or after {case.span(interval)}.",
            assumes_wear=True,
            tunable=True,
            complexity=2,
            interval=interval,
            due_in=None if case.ages is None else interval - float(case.ages.max()),
            details=_details(case, self.monitor, interval),
            warnings=case.doubts_about(interval),
        )
        limited = replace(limited, cost_rate=limited.price(Draws.fixed(case)).item())
        return limited.beside([]) if "break_even_fee" in self.details else limited

    def beside(self, others: Sequence[Policy]) -> "Monitored":
        """Add the break-even fee: the highest at which the monitor beats every other policy."""
        fee = self.monitor.yearly_fee.mean
        best = min(
            [
                self.unmonitored,
                *(other.cost_rate for other in others if not (self.thin and other.assumes_wear)),
            ]
        )
        break_even = (best - self.cost_rate) * self.year + fee
        verdict = f"the monitor pays up to a fee of about {words.about(break_even)} a year."
        details = {**self.details, "break_even_fee": break_even}
        summary = f"{self.summary[:-1]}; {verdict}" if break_even > 0 else self.summary
        return replace(self, details=details, summary=summary, unmonitored=best)


def monitoring(cases: Sequence[Case]) -> list[Proposal]:
    """Propose monitored policies for each case, in batches that share a formula."""

    def kind(case: Case) -> tuple[str, bool]:
        return case.lifetime.name, bool(_monitor(case).false_alarm_rate or case.discount)

    return stats.in_groups(cases, kind, _propose_batch)


def _propose_batch(cases: list[Case]) -> Iterator[Proposal]:
    """Optimise the age limit, with and without the monitor, for one batch of cases."""
    fees = stats.floats([case.cost(_FEE) / case.usage_per_year for case in cases])
    without_monitor = cheapest_ages(
        cases, [age_rule(case, np.inf) for case in cases], margin=_MIN_GAIN
    )
    with_monitor = cheapest_ages(
        cases, [_rule(case, _monitor(case), np.inf) for case in cases], fees, _MIN_GAIN
    )
    for case, without, limited, unlimited, best in zip(
        cases, *without_monitor, *with_monitor, strict=True
    ):
        unmonitored = limited.cost_rate if limited and not case.thin else without
        yield _proposal(case, float(unmonitored), float(unlimited), best)


def _monitor(case: Case) -> spec.Monitoring:
    assert case.asset.monitoring is not None
    return case.asset.monitoring


def _proposal(
    case: Case, unmonitored: float, unlimited: float, best: stats.Optimum | None
) -> Proposal:
    """Build `predictive`, and `predictive_with_age_limit` if a limit pays.

    Args:
        case: The asset.
        unmonitored: The cost rate of the best policy with no monitor.
        unlimited: The cost rate with the monitor and no age limit.
        best: The best age limit with the monitor; None if no limit pays.
    """
    monitor = _monitor(case)
    common: dict[str, Any] = {
        "monitor": monitor,
        "thin": case.thin,
        "year": case.usage_per_year,
        "unmonitored": unmonitored,
    }
    policies = [
        Monitored(
            kind="predictive",
            summary="Monitor it, and replace it at an alarm.",
            cost_rate=unlimited,
            assumes_wear=False,
            complexity=1,
            details=_details(case, monitor, np.inf),
            **common,
        )
    ]
    if best is None:
        return Proposal(policies, ["An age limit on top of the monitor would not pay."])
    limited = replace(policies[0].at_interval(case, best.interval), **at_optimum(best, case))
    return Proposal([*policies, limited])


def _rule(case: Case, monitor: spec.Monitoring, limit: Real) -> stats.AgeRule:
    """The age replacement rule at `limit`, with the monitor's detection and false alarms."""
    alarms = monitor.false_alarm_rate
    return replace(age_rule(case, limit), detection=monitor.detection, false_alarm_rate=alarms)


def _details(case: Case, monitor: spec.Monitoring, limit: float) -> dict[str, Any]:
    """The yearly numbers of failures, planned replacements and false alarms, for all units."""
    rule = replace(_rule(case, monitor, limit), discount=0.0)
    service, failing = rule.outcome(case.lifetime)
    cycles = case.count * case.usage_per_year / (service + rule.downtime(failing))
    return {
        "failures_per_year": cycles * failing,
        "replacements_per_year": cycles * (1 - failing),
        "false_alarms_per_year": cycles * service * monitor.false_alarm_rate,
    }
