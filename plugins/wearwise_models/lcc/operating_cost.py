"""Replacement of a unit whose running cost c(t) rises with its age t, with no interest.

    cost rate = (Cp + integral of c from 0 to t) / (t + D)

Cp is `costs.preventive`, and D is `durations.preventive`, in which nothing else is paid.
At the best age, c(t) equals that mean rate. The asset gives c for each
period, as a line (start + slope t), or as a saturating curve (limit - gap exp(-rate t)).
"""

from dataclasses import dataclass, replace

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Case, Coded, Draws, Policy, YearlyCosts, at_optimum
from wearwise.stats import Array, Real
from wearwise_models.lcc.cost_forms import cumulative_cost, final_rate, first_rate
from wearwise_models.lcc.discrete_optimum import cheapest_of, edge_warnings

_PHASES = 200  # with no ages, the cost around a pause is a mean over so many replacement dates
_SEARCH_RATIOS = np.geomspace(1e-6, 1e6, 241)  # wide, as a saturating curve strays from its line


@dataclass(frozen=True, kw_only=True)
class RunningCost(Policy):
    """Replace a unit each `interval` to reset its running cost; never, if that is None."""

    pauses = True

    form: spec.OperatingCost
    downtime: float = 0.0
    """The time that a replacement takes."""

    @property
    def cycle(self) -> float:
        """The time from the start of one replacement to the start of the next."""
        return (self.interval or np.inf) + self.downtime

    def price(self, draws: Draws) -> Array:
        replacing = draws.cost("preventive") / self.cycle
        return draws.case.count * (replacing + self._running_rate())

    def at_interval(self, case: Case, interval: float) -> Policy | None:
        if self.form.per_period and interval > len(self.form.per_period):
            return None
        cycle = interval + self.downtime
        moved = replace(
            self,
            summary=f"Replace every {case.span(interval)}.",
            interval=interval,
            near_optimal=None,
            due_in=None if case.ages is None else interval - float(case.ages.max()),
            details={"replacements_per_year": case.count * case.usage_per_year / cycle},
            reasons=(),
        )
        return replace(moved, cost_rate=moved.price(Draws.fixed(case)).item())

    def simulate(self, draws: Draws) -> YearlyCosts:
        """Times count from the start of the last replacement."""
        case, horizon, interval = draws.case, draws.horizon, self.interval and self.cycle
        use = case.count * horizon.year_length
        running = np.zeros((horizon.runs, horizon.years))
        if case.ages is None and interval and horizon.paused:
            dues = interval * (np.arange(_PHASES)[:, None] + 0.5) / _PHASES
            running += case.count * stats.repairs_by_year(
                self._cumulative_cost, interval, interval - dues, dues, horizon
            ).mean(axis=0)
            return YearlyCosts(planned=draws.repeated("preventive", interval), unplanned=running)
        if case.ages is None:
            planned = draws.provision("preventive", use / (interval or np.inf))
            return YearlyCosts(planned=planned, unplanned=running + use * self._running_rate())
        replacements = horizon.no_events()
        for run, units in case.age_groups:
            case.checkpoint()
            age = run + self.downtime
            if interval is None:
                running += units * np.diff(self._cumulative_cost(age + horizon.year_ends))
            else:
                due = max(interval - age, 0)  # an overdue unit is replaced at once
                running += units * stats.repairs_by_year(
                    self._cumulative_cost, interval, age, due, horizon
                )
                replacements += units * horizon.repeating(due, interval)
        return YearlyCosts(planned=draws.spend("preventive", replacements), unplanned=running)

    def _cumulative_cost(self, age: Real) -> Array:
        return cumulative_cost(self.form, np.maximum(age - self.downtime, 0))

    def _running_rate(self) -> float:
        """One unit's mean running cost per unit of use, in the long run."""
        if self.interval is None:
            return final_rate(self.form)
        return float(self._cumulative_cost(self.cycle)) / self.cycle


def operating_cost(case: Case, form: spec.OperatingCost) -> Policy:
    """Find the best replacement age under the running cost `form`, and build its policy."""
    downtime, warnings = case.asset.durations.preventive, []
    if case.cost("preventive") <= downtime * first_rate(form):
        downtime = 0.0
        warnings.append(
            Coded(
                "SUSPECT_INPUT",
                "A replacement costs less than running for as long would, so the cheapest plan "
                "would be never to run. durations.preventive is not used: add the lost output to "
                "costs.preventive.",
            )
        )
    optimum = _best_age(case, form, downtime)
    if optimum is None:
        return RunningCost(
            kind="operating_cost",
            summary="Keep it running, and never replace it.",
            cost_rate=case.count * final_rate(form),
            form=form,
            reasons=["No age pays: a new unit never saves as much in running as it costs."],
            warnings=warnings,
        )
    return RunningCost(
        kind="operating_cost",
        summary=f"Replace every {case.span(optimum.interval)}.",
        form=form,
        downtime=downtime,
        details={
            "replacements_per_year": case.count
            * case.usage_per_year
            / (optimum.interval + downtime)
        },
        reasons=["At that age, running it on would cost more than its average so far."],
        warnings=[*warnings, *(edge_warnings(case, optimum) if form.per_period else ())],
        **at_optimum(optimum, case),
    )


def _best_age(case: Case, form: spec.OperatingCost, downtime: float) -> stats.Optimum | None:
    """The age with the least cost rate; None if replacing never pays."""
    replacement = case.cost("preventive")

    def cost(age: Array, _: object = None) -> Array:
        return case.count * (replacement + cumulative_cost(form, age)) / (age + downtime)

    if form.per_period is not None:
        ages = np.arange(1.0, len(form.per_period) + 1)
        return cheapest_of(ages, cost(ages))
    # Either form starts as a line, whose best age is sqrt(2 Cp / slope). Search around that age.
    slope = form.linear.slope if form.linear else 0.0
    if form.saturating is not None:
        slope = form.saturating.gap * form.saturating.rate
    if not slope:
        return None
    grid = np.sqrt(2 * replacement / slope) * _SEARCH_RATIOS
    limit = np.inf if form.linear else case.count * final_rate(form)
    return stats.cheapest_intervals(cost, grid[None], limit)[0]
