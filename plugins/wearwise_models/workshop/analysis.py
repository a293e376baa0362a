"""The workshop analysis: the size of each stage, for the jobs of the chosen policies.

The sizes c that the plant does not give minimise

    cost rate = sum of c(j) member cost(j) + downtime cost * mean units in the workshop
"""

import math
from collections.abc import Iterator, Sequence

from wearwise import spec
from wearwise.sdk import Analysis, Choice, Coded, Facts, Findings, FixedCost, count_jobs, words
from wearwise_api import Fault, InvalidPlantError
from wearwise_api.errors import Path
from wearwise_models.workshop import schema
from wearwise_models.workshop.advice import Advice
from wearwise_models.workshop.network import Members, Network
from wearwise_models.workshop.sizing import Sizing

_MOST_LOAD = 1000  # members busy at one stage; a load beyond any real stage points to a wrong unit
_MOST_VISITS = 100  # of one job to stages; more points to a wrong share
_LARGEST_FLEET = 10_000  # a larger fleet gives a steady stream of jobs, for all purposes


class Workshop(Analysis):
    """Sizes the stages of the plant's workshop, and finds how many units it keeps down."""

    name = "workshop"
    joint = True
    PlantResult = schema.PlantResult

    def applies(self, facts: Facts) -> bool:
        workshop = facts.settings.workshop
        return workshop is not None and workshop.serves(facts.asset)

    def adds_to_budget(self, facts: Facts) -> bool:
        return bool(facts.settings.workshop and facts.settings.workshop.in_budget)

    def analyse(self, choices: Sequence[Choice]) -> Findings:
        first = choices[0].case
        settings, workshop = first.settings, first.settings.workshop
        assert workshop is not None
        unit = spec.canonical_unit(settings.time_unit or spec.DEFAULT_UNIT)
        year = workshop.usage_per_year or spec.CALENDAR[unit]
        jobs = count_jobs([each for each in choices if not each.case.asset.retired])
        if not jobs.total:
            complaint = (
                "gets no jobs, as its assets are retired, or count no failures or replacements. "
                "Send it an asset with a life or a record of failures, or remove it."
            )
            raise InvalidPlantError([_fault(workshop, (), complaint)])
        network = Network.of(workshop, jobs.total / year, _fleet(workshop, jobs.units))
        sizing = Sizing(network, settings.budget.seed, first.checkpoint)
        given = [stage.members for stage in workshop.stages]
        faults = list(_size_faults(workshop, network))
        if faults := faults or list(_overload_faults(workshop, network, sizing.start(given))):
            raise InvalidPlantError(faults)
        advice = Advice(workshop, sizing, unit, year)
        warnings = [*jobs.warnings("workshop"), *advice.warnings()]
        if workshop.in_budget and settings.crew and settings.crew.in_budget:
            warnings.append(
                Coded(
                    "POSSIBLE_DOUBLE_COUNT",
                    "The workshop's jobs are also the crew's, and both are in the budget. If the "
                    "same people do them, their wages count twice: set in_budget on only one.",
                )
            )
        counts = {"jobs_per_year": jobs.total, "planned_jobs_per_year": jobs.planned}
        return Findings(
            plant=advice.result() | counts,
            warnings=warnings,
            lines=[_line(advice)] if workshop.in_budget else [],
        )


def _fleet(workshop: spec.Workshop, units: int) -> int | None:
    """The size of the finite fleet, or None for a steady stream of jobs.

    A lone unit could never queue behind itself, so by default it stands for a stream.
    """
    fleet = workshop.fleet_size or units
    finite = workshop.finite_fleet
    if finite is None:
        finite = units > 1 or workshop.fleet_size is not None
    return fleet if finite and fleet <= _LARGEST_FLEET else None


def _line(advice: Advice) -> FixedCost:
    members = words.counted(sum(advice.chosen.members), "member")
    summary = f"The workshop's {members}. The assets' costs are taken to leave them out."
    return FixedCost("Workshop", summary, advice.chosen.member_cost * advice.year)


def _size_faults(workshop: spec.Workshop, network: Network) -> Iterator[Fault]:
    """Refuse routing and durations that are beyond any real workshop."""
    if not network.visits.sum() <= _MOST_VISITS:
        complaint = (
            f"hardly lets a job leave: a job would visit over {_MOST_VISITS} stages on average. "
            "Lower a share."
        )
        yield _fault(workshop, ("stages", int(network.visits.argmax()), "next"), complaint)
        return
    for place, work in enumerate(network.work):
        if not network.rate * work < _MOST_LOAD:
            complaint = Coded(
                "LIMIT_EXCEEDED", f"would keep over {_MOST_LOAD:,} members busy. Check its unit."
            )
            yield _fault(workshop, ("stages", place, "job_duration"), complaint)


def _overload_faults(workshop: spec.Workshop, network: Network, start: Members) -> Iterator[Fault]:
    """Refuse each given size at which a queue would grow without end."""
    for place in () if network.settles(start) else network.overloaded(start):
        demand = network.demands(start)[place]
        helps = ", with those that overflow to it," * bool(demand > network.loads[place])
        complaint = Coded(
            "OVERLOADED_STAGE",
            f"is {start[place]:,}, so the stage can never keep up: the plan's jobs{helps} would "
            f"keep {words.figure(demand)} members busy. Give at least "
            f"{math.floor(round(demand, 6)) + 1:,}, or leave members out to get the cheapest size.",
        )
        yield _fault(workshop, ("stages", place, "members"), complaint)


def _fault(workshop: spec.Workshop, path: Path, complaint: str) -> Fault:
    return Fault.at({"workshop": workshop}, ("workshop", *path), complaint)
