"""Builds an asset's policies, and keeps the advice to what its records support."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from wearwise.sdk import Case, Policy, Proposal
from wearwise.spec import AUTO
from wearwise_models.imperfect_repair import expected, sentences
from wearwise_models.imperfect_repair.policies import (
    NOTABLE_EXTRAPOLATION,
    KijimaPolicy,
    Periodic,
    RepairOnly,
    failures_per_interval,
    planned_jobs,
)
from wearwise_models.imperfect_repair.practice import (
    OVERHAULING,
    REPAIRING,
    REPLACING,
    longest_stretch,
    planned_today,
    replacement_cost,
    trial_limit,
)
from wearwise_models.imperfect_repair.process import Kijima
from wearwise_models.imperfect_repair.records import Records
from wearwise_models.imperfect_repair.search import Search
from wearwise_models.imperfect_repair.simulation import Schedule
from wearwise_models.imperfect_repair.units import Units

_UNSEEN = "today's planned work hides how often it would fail without any"


@dataclass(frozen=True)
class Advisor:
    """The advice for one asset, under the system in `case.family`."""

    case: Case
    process: Kijima
    records: Records | None

    @cached_property
    def units(self) -> Units | None:
        """The units in service, if their ages are known."""
        return Units.of(self.case, self.records)

    @cached_property
    def limit(self) -> float:
        """The longest interval that may be advised."""
        return trial_limit(self.case, self.records)

    @cached_property
    def _oldest_on_record(self) -> float:
        """The greatest virtual age that any unit was seen to reach; infinite with no records."""
        if self.records is None:
            return math.inf
        return float((self.records.virtual_ages(self.process)[0] + self.records.lengths).max())

    @property
    def _settled_gap(self) -> float | None:
        """The long-run time between failures under repairs alone, where it is the figure to use.

        It is not for known units that improve with age, nor where it lies far beyond the records.
        """
        process = self.process
        if not expected.repairs_settle(process):
            return None
        gap = expected.settled_gap(process)
        far = gap / (1 - process.repair_kept) > NOTABLE_EXTRAPOLATION * self._oldest_on_record
        improves = self.units is not None and not process.worsening
        return None if process.repair_kept and (far or improves) else gap

    @cached_property
    def baseline(self) -> RepairOnly:
        """Repairs alone."""
        case, process, units = self.case, self.process, self.units
        gap = self._settled_gap
        if gap is None and units is None:
            units = Units(np.zeros(case.count), np.zeros(case.count))
        policy = RepairOnly(
            kind=REPAIRING,
            summary="Repair it when it fails.",
            cost_rate=0.0,
            event_rate=0.0,
            baseline=True,
            units=units,
            settled_gap=gap,
            reasons=[sentences.baseline_basis(case, gap)],
            warnings=list(sentences.baseline_warnings(case, process, gap)),
        )
        rate = policy.failure_rate(case, process).item()
        return replace(
            policy,
            cost_rate=case.cost("failure") * rate,
            event_rate=rate / case.count,
            details={"failures_per_year": rate * case.usage_per_year},
            ruled_out=_UNSEEN if self._leaves_records(gap) else None,
        )

    def proposal(self) -> Proposal:
        """The policies that can be compared, and what to say whichever wins."""
        case, today = self.case, planned_today(self.case)
        current = self._periodic(today[0], today[1]) if today and self._priced(today[0]) else None
        if current and not all(name for name, part in planned_jobs(case, current.cycle) if part):
            return Proposal([self._detailed(current)], warnings=[sentences.uncosted(current.kind)])
        planned = list(self.optima)
        reasons = list(sentences.why_absent(case, self.process, {each.kind for each in planned}))
        if current and all(
            each.interval != current.interval or each.kind != current.kind for each in planned
        ):
            planned.append(current)
        baseline, usable = self.baseline, any(not each.ruled_out for each in planned)
        policies: list[KijimaPolicy] = [*planned, baseline]
        if not usable:
            early = "Keep repairing it: it is much too early for planned work to pay."
            summary = early if planned else baseline.summary
            policies[-1] = replace(baseline, ruled_out=None, summary=summary)
        elif baseline.settled_gap is None and self.process.worsening and not self._undecided:
            policies.pop()
            reasons.append(sentences.never_settles(case, self.process, baseline))
        warnings = sentences.missing_inputs(case, self.process, self.records)
        return Proposal([*map(self._detailed, policies)], reasons, list(warnings))

    def as_today(self) -> Proposal:
        """Today's overhauls, where the records are too few to judge them."""
        today = planned_today(self.case)
        assert today is not None
        policy = replace(self._periodic(*today, math.inf), reasons=(), tunable=False)
        uncosted = not self.case.has("costs.overhaul")
        return Proposal([policy], warnings=[sentences.uncosted(OVERHAULING)] * uncosted)

    def headline(self) -> KijimaPolicy:
        """The cheapest policy at the best estimate."""
        planned = [each for each in self.optima if not each.ruled_out]
        return min(planned, key=lambda each: each.cost_rate) if planned else self.baseline

    @property
    def _undecided(self) -> bool:
        """Whether starting planned work must first be weighed against the coming years' repairs."""
        return bool(self.case.doubt or self.case.thin) and not planned_today(self.case)

    def _leaves_records(self, gap: float | None) -> bool:
        """Whether stopping today's work would take most failures past every virtual age seen."""
        records, process = self.records, self.process
        if records is None or self.limit == math.inf:
            return False
        if gap is None:
            return bool(process.worsening or process.typical_life > longest_stretch(records))
        return bool(gap / (1 - process.repair_kept) > self._oldest_on_record)

    def _priced(self, kind: str) -> bool:
        if kind == REPLACING:
            return True
        known = sentences.knows_overhauls(self.case, self.records)
        return known and bool(Search(self.case, self.process, True).cycles)

    @cached_property
    def optima(self) -> list[Periodic]:
        """Each kind of planned work that pays, at its cheapest interval."""
        return [each for kind in (REPLACING, OVERHAULING) if (each := self._best(kind))]

    def _best(self, kind: str) -> Periodic | None:
        """The policy of a kind at its cheapest interval, if that pays."""
        case, baseline, overhauls = self.case, self.baseline, kind == OVERHAULING
        costed = case.has("costs.overhaul") if overhauls else replacement_cost(case)
        if not (costed and self._priced(kind) and (self.process.worsening or baseline.ruled_out)):
            return None
        comparable = baseline.settled_gap is not None and not baseline.ruled_out
        limit = baseline.cost_rate if comparable else math.inf
        if not (found := Search(case, self.process, overhauls).optimum(limit, self.limit)):
            return None
        optimum, cycle = found
        policy = self._periodic(kind, optimum.interval, cycle)
        return replace(
            policy,
            near_optimal=optimum.near_optimal,
            curve=optimum.curve,
            ruled_out=self._beyond_records(optimum.interval),
        )

    def _beyond_records(self, interval: float) -> str | None:
        if not self.records or self.limit < math.inf or self.case.asset.fit not in (None, AUTO):
            return None
        if interval <= NOTABLE_EXTRAPOLATION * (longest := longest_stretch(self.records)):
            return None
        return f"its interval lies far beyond the records, which end at {self.case.span(longest)}"

    def _moved(self, kind: str, interval: float) -> Policy:
        policy = self._periodic(kind, min(interval, self.limit))
        ruled_out = self._beyond_records(policy.interval)
        return self._detailed(replace(policy, ruled_out=ruled_out))

    def _periodic(self, kind: str, interval: float, cycle: float | None = None) -> Periodic:
        case, units = self.case, self.units
        search = Search(case, self.process, kind == OVERHAULING)
        cycle = cycle or search.cycle_at(interval)
        failures = failures_per_interval(case, self.process, interval, cycle).item()
        jobs, schedule = case.count * case.usage_per_year / interval, Schedule(interval, cycle)
        details: dict[str, Any] = {
            "failures_per_interval": failures,
            "failures_per_year": failures * jobs,
            "replacements_per_year": jobs / cycle,
        }
        if kind == OVERHAULING:
            details["overhauls_per_year"] = jobs - jobs / cycle
        if 1 < cycle < math.inf:
            details["overhauls_before_replacement"] = int(cycle) - 1
            details["replacement_age"] = cycle * interval
        due_in, replaced = None, False
        if units is not None:
            due_in = float(schedule.due_in(units.ages, units.since_overhaul).min())
            replaced = bool(schedule.replaces_at(units.ages[0] + max(due_in, 0)))
        return Periodic(
            kind=kind,
            summary=sentences.summary(case, schedule, due_in, replaced, interval == self.limit),
            cost_rate=search.rate(interval, cycle),
            interval=interval,
            cycle=cycle,
            event_rate=(failures + 1) / interval,
            due_in=due_in,
            units=units,
            complexity=int(kind == OVERHAULING),
            tunable=True,
            rebuild=partial(self._moved, kind),
            details=details,
            reasons=list(sentences.schedule_reasons(case, self.process, schedule)),
            warnings=list(sentences.schedule_warnings(case, schedule, interval == self.limit)),
        )

    def _detailed(self, policy: KijimaPolicy) -> KijimaPolicy:
        """Add the figures that every policy has."""
        effects = sentences.effects_table(self.case, self.process, self.records)
        details = {**policy.details, "restoration": effects}
        if (age := policy.virtual_age(self.case)) is not None:
            details["virtual_age"] = age
        return replace(policy, details=details)
