"""The crew of c members that costs least:  c member cost + downtime cost * mean jobs in hand."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Analysis, Choice, Draws, Facts, Findings, count_work, words
from wearwise_api import WearwiseError
from wearwise_models.crew import queueing

_JOBS = ("failure", "preventive", "block", "replacement", "repair")  # by the cost that they pay
_RUNS = 4000
_MOST_LOAD, _LONGEST_QUEUE, _MOST_SIZES = 100_000, 200, 400
_NEIGHBOURS = 2
_BUNCHED = 0.3  # the share of planned jobs from which arrivals are far from random


class Crew(Analysis):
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
        planned, unplanned = sum((own for own in jobs.values() if own is not None), np.zeros(2))
        warnings = []
        if uncounted := [name for name, own in jobs.items() if own is None]:
            warnings.append(
                f"The crew's jobs leave out {words.listed(uncounted, 5)}, whose models count none."
            )
        if not planned + unplanned:
            return Findings(warnings=[*warnings, "There are no jobs to size a crew for."])
        if planned > _BUNCHED * (planned + unplanned):
            warnings.append(
                f"{words.percent(planned / (planned + unplanned)).capitalize()} of the "
                "crew's jobs are planned, and are taken to "
                "come at random like the rest. Spread out, they would wait less; in blocks, more."
            )
        result = _sized(
            settings.crew, (planned + unplanned) / year, unit, year, settings.min_saving
        )
        return Findings(
            plant=result | {"jobs_per_year": planned + unplanned, "planned_jobs_per_year": planned},
            warnings=warnings,
        )


def _jobs_a_year(choice: Choice) -> stats.Array | None:
    """Planned, and unplanned."""
    if (known := choice.policy.jobs_a_year()) is not None:
        return stats.floats(known)
    work = count_work(choice.policy, Draws(choice.case, _RUNS))
    if not any(name in _JOBS for _, name in work.counts):
        return None
    return stats.floats([np.mean(work.of(names)) for names in (_JOBS[1:], _JOBS[:1])])


def _sized(
    crew: spec.Crew, rate: float, unit: str, year: float, min_saving: float
) -> dict[str, Any]:
    load = rate * crew.job_duration
    if not load < _MOST_LOAD:
        raise WearwiseError(
            f"its jobs would keep over {_MOST_LOAD:,} members busy. Check "
            "crew.job_duration and its unit."
        )
    sizes = np.floor(load) + np.arange(1, 10 * np.sqrt(load) + 40)
    chances, queued = queueing.waiting(load, sizes)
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
        f"{words.span(best['mean_wait'], unit)} on average. "
        f"Wages and downtime cost {words.money(best['yearly_cost'])} a year, which the "
        f"budget leaves out. {verdict}"
    )
    near = [row for row in rows if row["size"] >= best["size"] - _NEIGHBOURS]
    return best | {"summary": summary, "job_rate": rate, "sizes": near, "contracting": contracting}


def _contracting(
    crew: spec.Crew, rate: float, own: float, min_saving: float, year: float
) -> tuple[dict[str, Any], str]:
    """A job that finds the queue at its limit goes to a contractor, who starts at once."""
    load = rate * crew.job_duration
    top = load + 6 * np.sqrt(load) + 10
    sizes = np.unique(
        np.rint(
            np.append(
                np.linspace(1, top, _MOST_SIZES),
                top - np.arange(_MOST_SIZES) * max(np.sqrt(load) / 30, 1),
            )
        )
    )
    sizes = sizes[sizes >= 1]
    shares, queued = queueing.overflowing(load, sizes, _LONGEST_QUEUE)
    sizes = np.append(0, sizes)  # no crew at all
    shares, queued = (
        np.vstack([np.full(_LONGEST_QUEUE + 1, n), each]) for n, each in ((1, shares), (0, queued))
    )
    costs = sizes[:, None] * crew.member_cost + crew.downtime_cost * (load + queued)
    prices = (own * (1 - max(min_saving, 1e-3)) - costs) / np.maximum(rate * shares, 1e-200)
    found = {"break_even_cost": max(prices.max(), 0)}
    verdict = (
        f"Contracting out the peaks pays at under {words.money(found['break_even_cost'])} a job."
    )
    if crew.contractor_cost is None or crew.contractor_cost >= found["break_even_cost"]:
        return found | ({} if crew.contractor_cost is None else {"pays": False}), verdict
    costs = costs + crew.contractor_cost * rate * shares
    row, column = np.unravel_index(costs.argmin(), costs.shape)
    saving = (own - costs[row, column]) * year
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
        f"{words.money(saving)} a year.",
    )
