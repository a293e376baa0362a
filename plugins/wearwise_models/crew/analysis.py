"""The size of the maintenance crew, from an M/M/c queue fed by the chosen policies' jobs.

Jobs arrive at random, take exponential times and need one member each. The size c minimises

    cost rate = c member cost + downtime cost (a + Lq(c))

The offered load a is the job rate times `crew.job_duration`, and so the mean number of jobs in
hand. Lq is the mean number waiting, from Erlang C. Contracting out the peaks is priced as an
M/M/c/K queue whose overflow goes to the contractor.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Analysis, Choice, Coded, Facts, Findings, FixedCost, count_jobs, words
from wearwise_api import WearwiseError
from wearwise_models.crew import schema

_MAX_LOAD = 100_000  # a load beyond any real crew points to a wrong unit
_MAX_QUEUE, _MAX_SIZES = 200, 400  # bound the table of queue limits and sizes for contracting
_SIZE_DEVIATIONS, _EXTRA_SIZES = 10, 40  # so far above the load, almost no job waits
_CONTRACT_DEVIATIONS, _CONTRACT_EXTRA_SIZES = 6, 10  # with a contractor, a smaller crew will do
_SIZES_PER_DEVIATION = 30  # near the load, sizes are spaced by its standard deviation over this
_NEIGHBOURS = 2  # sizes reported on each side of the best, to show what another choice costs
_MIN_SAVING = 1e-3  # with no saving required, a tiny overflow would break even at any price
_MIN_OVERFLOW_RATE = 1e-200  # avoids dividing by zero where no job overflows


class Crew(Analysis):
    """Finds the cheapest crew for the whole plant's jobs, and whether to contract out peaks."""

    name = "crew"
    joint = True
    PlantResult = schema.PlantResult

    def applies(self, facts: Facts) -> bool:
        return facts.settings.crew is not None and not facts.asset.retired

    def adds_to_budget(self, facts: Facts) -> bool:
        return bool(facts.settings.crew and facts.settings.crew.in_budget)

    def analyse(self, choices: Sequence[Choice]) -> Findings:
        settings = choices[0].case.settings
        assert settings.crew is not None
        unit = spec.canonical_unit(settings.time_unit or spec.DEFAULT_UNIT)
        year = settings.crew.usage_per_year or spec.CALENDAR[unit]
        jobs = count_jobs(choices)
        warnings = list(jobs.warnings("crew"))
        if not jobs.total:
            return Findings(
                warnings=[
                    *warnings,
                    Coded("JOBS_NOT_COUNTED", "There are no jobs to size a crew for."),
                ]
            )
        result = _size_crew(settings.crew, jobs.total / year, unit, year, settings.min_saving)
        return Findings(
            plant=result | {"jobs_per_year": jobs.total, "planned_jobs_per_year": jobs.planned},
            warnings=warnings,
            lines=[_line(settings.crew, result, year)] if settings.crew.in_budget else [],
        )


def _line(crew: spec.Crew, result: dict[str, Any], year: float) -> FixedCost:
    """The cash that the advice in `result` takes: wages, and fees if contracting out pays."""
    size, fees, offer = result["size"], 0.0, result["contracting"]
    if offer.get("pays"):
        size = offer["size"]
        fees = offer["share_of_jobs"] * result["job_rate"] * year * crew.contractor_cost
    held = [f"the wages of a crew of {size:,.0f}"] * bool(size)
    held += [f"about {words.about(fees)} in contractors' fees"] * bool(offer.get("pays"))
    summary = f"{words.listed(held).capitalize()}. The assets' costs are taken to leave them out."
    return FixedCost("Crew", summary, size * crew.member_cost * year + fees)


def _size_crew(
    crew: spec.Crew, rate: float, unit: str, year: float, min_saving: float
) -> dict[str, Any]:
    """Find the cheapest crew, and return the plan's `analyses.crew`.

    Args:
        crew: The plant's `crew` section.
        rate: Jobs per time unit.
        unit: The name of the plant's time unit.
        year: Time units in a year.
        min_saving: The share of the crew's cost that contracting must save.
    """
    load = rate * crew.job_duration
    if not load < _MAX_LOAD:
        raise WearwiseError(
            Coded(
                "TOO_MUCH_WORK",
                f"its jobs would keep over {_MAX_LOAD:,} members busy. Check "
                "crew.job_duration and its unit.",
            )
        )
    sizes = np.floor(load) + np.arange(1, _SIZE_DEVIATIONS * np.sqrt(load) + _EXTRA_SIZES)
    chances, queued = stats.erlang_c(load, sizes)
    costs = sizes * crew.member_cost + crew.downtime_cost * (load + queued)
    rows = [
        {
            "size": sizes[n],
            "cost_rate": costs[n],
            "yearly_cost": costs[n] * year,
            "utilisation": load / sizes[n],
            "mean_wait": queued[n] / rate,
            "chance_of_waiting": chances[n],
        }
        for n in range(min(len(sizes), int(costs.argmin()) + _NEIGHBOURS + 1))
    ]
    best = rows[int(costs.argmin())]
    contracting, verdict = _contracting(crew, rate, best["cost_rate"], min_saving, year)
    budgeted = "which the budget leaves out"
    if crew.in_budget:
        budgeted = "and the budget has only the cash"
    summary = (
        f"Keep a crew of {best['size']:,.0f}, for {words.number(rate * year)} jobs a "
        "year. It is busy "
        f"{words.percent(best['utilisation'])} of the time, and a job waits "
        f"{words.short_span(best['mean_wait'], unit)} on average. "
        f"Wages and downtime cost about {words.about(best['yearly_cost'])} a year, {budgeted}. "
        f"{verdict}"
    )
    near = [row for row in rows if row["size"] >= best["size"] - _NEIGHBOURS]
    return best | {"summary": summary, "job_rate": rate, "sizes": near, "contracting": contracting}


def _contracting(
    crew: spec.Crew, rate: float, in_house: float, min_saving: float, year: float
) -> tuple[dict[str, Any], str]:
    """Price sending a job to a contractor, who starts at once, when the queue is at its limit.

    The crew size and the limit are optimised together, against `in_house`, the cost rate of the
    best crew with no contractor. The other arguments are those of `_size_crew`.

    Returns:
        The plan's `analyses.crew.contracting`, and a sentence for the summary.
    """
    load = rate * crew.job_duration
    top = load + _CONTRACT_DEVIATIONS * np.sqrt(load) + _CONTRACT_EXTRA_SIZES
    sizes = np.unique(
        np.rint(
            np.append(
                np.linspace(1, top, _MAX_SIZES),
                top - np.arange(_MAX_SIZES) * max(np.sqrt(load) / _SIZES_PER_DEVIATION, 1),
            )
        )
    )
    sizes = sizes[sizes >= 1]
    shares, queued = stats.finite_queue(load, sizes, _MAX_QUEUE)
    sizes = np.append(0, sizes)  # no crew at all
    shares, queued = (
        np.vstack([np.full(_MAX_QUEUE + 1, n), each]) for n, each in ((1, shares), (0, queued))
    )
    costs = sizes[:, None] * crew.member_cost + crew.downtime_cost * (load + queued)
    prices = (in_house * (1 - max(min_saving, _MIN_SAVING)) - costs) / np.maximum(
        rate * shares, _MIN_OVERFLOW_RATE
    )
    found = {"break_even_cost": max(prices.max(), 0)}
    verdict = (
        f"Contracting out the peaks pays at under {words.about(found['break_even_cost'])} a job."
    )
    if crew.contractor_cost is None or crew.contractor_cost >= found["break_even_cost"]:
        return found | ({} if crew.contractor_cost is None else {"pays": False}), verdict
    costs = costs + crew.contractor_cost * rate * shares
    row, column = np.unravel_index(costs.argmin(), costs.shape)
    saving = (in_house - costs[row, column]) * year
    found |= {
        "pays": True,
        "size": sizes[row],
        "queue_limit": column,
        "share_of_jobs": shares[row, column],
        "cost_rate": costs[row, column],
        "yearly_saving": saving,
    }
    when = f"finds {column:,} waiting" if column else "finds all busy"
    how = (
        f"keep {sizes[row]:,.0f}, and contract out each job that {when} "
        f"({words.percent(float(shares[row, column]))} of them)"
    )
    return (
        found,
        f"Better still, {how if row else 'contract out every job'}: that saves "
        f"about {words.about(saving)} a year.",
    )
