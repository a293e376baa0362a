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
from wearwise.sdk import Analysis, Choice, Draws, Facts, Findings, count_work, words
from wearwise_api import WearwiseError
from wearwise_models.crew import queueing

# Only the first is unplanned.
_JOB_COSTS = ("failure", "preventive", "block", "replacement", "repair", "overhaul")
_RUNS = 4000  # Monte Carlo runs for a policy with no formula for its jobs; only the mean is used
_MAX_LOAD = 100_000  # a load beyond any real crew points to a wrong unit
_MAX_QUEUE, _MAX_SIZES = 200, 400  # bound the table of queue limits and sizes for contracting
_SIZE_DEVIATIONS, _EXTRA_SIZES = 10, 40  # so far above the load, almost no job waits
_CONTRACT_DEVIATIONS, _CONTRACT_EXTRA_SIZES = 6, 10  # with a contractor, a smaller crew will do
_SIZES_PER_DEVIATION = 30  # near the load, sizes are spaced by its standard deviation over this
_NEIGHBOURS = 2  # sizes reported on each side of the best, to show what another choice costs
_NOTABLE_PLANNED_SHARE = 0.3  # with more of the jobs planned, arrivals are far from Poisson
_MIN_SAVING = 1e-3  # with no saving required, a tiny overflow would break even at any price
_MIN_OVERFLOW_RATE = 1e-200  # avoids dividing by zero where no job overflows
_MAX_NAMED = 5  # assets named in a warning, to keep it short


class Crew(Analysis):
    """Finds the cheapest crew for the whole plant's jobs, and whether to contract out peaks."""

    name = "crew"
    joint = True

    def applies(self, facts: Facts) -> bool:
        return facts.settings.crew is not None and not facts.asset.retired

    def analyse(self, choices: Sequence[Choice]) -> Findings:
        settings = choices[0].case.settings
        assert settings.crew is not None
        unit = spec.canonical_unit(settings.time_unit or spec.DEFAULT_UNIT)
        year = settings.crew.usage_per_year or spec.CALENDAR[unit]
        jobs = {choice.case.asset.id: _jobs_a_year(choice) for choice in choices}
        planned, unplanned = sum(
            (counts for counts in jobs.values() if counts is not None), np.zeros(2)
        )
        warnings = []
        if uncounted := [name for name, counts in jobs.items() if counts is None]:
            warnings.append(
                f"The crew's jobs leave out {words.listed(uncounted, _MAX_NAMED)}, "
                "whose models count none."
            )
        if not planned + unplanned:
            return Findings(warnings=[*warnings, "There are no jobs to size a crew for."])
        if planned > _NOTABLE_PLANNED_SHARE * (planned + unplanned):
            warnings.append(
                f"{words.percent(planned / (planned + unplanned)).capitalize()} of the "
                "crew's jobs are planned, and are taken to "
                "come at random like the rest. Spread out, they would wait less; in blocks, more."
            )
        result = _size_crew(
            settings.crew, (planned + unplanned) / year, unit, year, settings.min_saving
        )
        return Findings(
            plant=result | {"jobs_per_year": planned + unplanned, "planned_jobs_per_year": planned},
            warnings=warnings,
        )


def _jobs_a_year(choice: Choice) -> stats.Array | None:
    """An asset's planned and unplanned jobs a year, shape (2,); None if its policy counts none."""
    if (known := choice.policy.jobs_a_year()) is not None:
        return stats.floats(known)
    work = count_work(choice.policy, Draws(choice.case, _RUNS))
    if not any(name in _JOB_COSTS for _, name in work.counts):
        return None
    return stats.floats([np.mean(work.of(names)) for names in (_JOB_COSTS[1:], _JOB_COSTS[:1])])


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
            f"its jobs would keep over {_MAX_LOAD:,} members busy. Check "
            "crew.job_duration and its unit."
        )
    sizes = np.floor(load) + np.arange(1, _SIZE_DEVIATIONS * np.sqrt(load) + _EXTRA_SIZES)
    chances, queued = queueing.erlang_c(load, sizes)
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
    summary = (
        f"Keep a crew of {best['size']:,.0f}, for {words.number(rate * year)} jobs a "
        "year. It is busy "
        f"{words.percent(best['utilisation'])} of the time, and a job waits "
        f"{_wait(best['mean_wait'], unit)} on average. "
        f"Wages and downtime cost about {words.about(best['yearly_cost'])} a year, which the "
        f"budget leaves out. {verdict}"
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
    shares, queued = queueing.finite_queue(load, sizes, _MAX_QUEUE)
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


def _wait(time: float, unit: str) -> str:
    """Format a waiting time, in hours if it is under a day."""
    return words.span(24 * time, "hour") if unit == "day" and time < 1 else words.span(time, unit)
