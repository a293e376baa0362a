"""Counts the jobs that the chosen policies give to a crew or a workshop."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wearwise.sdk import words
from wearwise.sdk.analysis import Choice
from wearwise.sdk.draws import Draws
from wearwise.sdk.work import count_work
from wearwise_api.codes import Coded

_UNPLANNED, _PLANNED = ("failure",), ("preventive", "block", "replacement", "repair", "overhaul")
_RUNS = 4000  # Monte Carlo runs for a policy with no formula for its jobs; only the mean is used
_NOTABLE_PLANNED_SHARE = 0.3  # with more of the jobs planned, arrivals are far from Poisson
_MAX_NAMED = 5  # assets named in a warning, to keep it short


@dataclass(frozen=True)
class Jobs:
    """The long-run jobs of several assets together, as `count_jobs` returns them."""

    planned: float
    """Planned replacements and repairs a year."""
    unplanned: float
    """Failures a year."""
    units: int
    """The number of units of the assets that have jobs."""
    uncounted: Sequence[str]
    """The ids of the assets whose models count no jobs, such as forecasts of spending."""

    @property
    def total(self) -> float:
        """All jobs a year."""
        return self.planned + self.unplanned

    def warnings(self, owner: str) -> Iterator[str]:
        """Yield warnings for a queue that takes these jobs to come at random.

        Args:
            owner: The noun for who does the jobs, such as "crew".
        """
        if self.uncounted:
            names = words.listed(self.uncounted, _MAX_NAMED)
            yield Coded(
                "JOBS_NOT_COUNTED",
                f"The {owner}'s jobs leave out {names}, whose models count none.",
            )
        if self.planned > _NOTABLE_PLANNED_SHARE * self.total:
            yield Coded(
                "SIMPLIFIED_MODEL",
                f"{words.percent(self.planned / self.total).capitalize()} of the {owner}'s jobs "
                "are planned, and are taken to come at random like the rest. Spread out, they "
                "would wait less; in blocks, more.",
            )


def count_jobs(choices: Sequence[Choice]) -> Jobs:
    """Add up the failures, and the planned replacements and repairs, of the chosen policies.

    A policy's jobs are those of `Policy.jobs_a_year`, or are simulated where that is None.

    Args:
        choices: The assets, each with its policy.
    """
    planned, unplanned, units, uncounted = 0.0, 0.0, 0, []
    for choice in choices:
        if (own := _jobs_a_year(choice)) is None:
            uncounted.append(choice.case.asset.id)
        elif any(own):
            planned, unplanned = planned + own[0], unplanned + own[1]
            units += choice.case.count
    return Jobs(planned, unplanned, units, uncounted)


def _jobs_a_year(choice: Choice) -> tuple[float, float] | None:
    """An asset's planned and unplanned jobs a year; None if its policy counts none."""
    if (known := choice.policy.jobs_a_year()) is not None:
        return known
    work = count_work(choice.policy, Draws(choice.case, _RUNS))
    if not any(name in _PLANNED + _UNPLANNED for _, name in work.counts):
        return None
    return float(np.mean(work.of(_PLANNED))), float(np.mean(work.of(_UNPLANNED)))
