"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from typing import Literal

from wearwise.sdk import Figures, JobDetails, figure


class Effect(Figures):
    """What one kind of work does to a system's virtual age."""

    work: Literal["repair", "overhaul"] = figure("none", "The kind of work.")
    acts_on: Literal["last_run", "whole_age"] = figure(
        "none", "The age of which the work removes a share."
    )
    share: float = figure("fraction", "The share that it removes: 0 is as old, and 1 is as new.")
    share_low: float = figure(
        "fraction", "The low end of a fitted share's interval.", optional=True
    )
    share_high: float = figure("fraction", "The high end of that interval.", optional=True)
    p_as_old: float = figure("fraction", "The p-value of a share of 0.", optional=True)
    p_as_new: float = figure("fraction", "The p-value of a share of 1.", optional=True)


class Details(JobDetails):
    """The figures of a policy under imperfect repair."""

    restoration: list[Effect] = figure("none", "A row for each kind of work.")
    virtual_age: float = figure("time", "The units' mean virtual age today.")
    failures_per_interval: float = figure(
        "count", "One unit's mean failures from one planned job to the next."
    )
    overhauls_per_year: float = figure("1/year", "The overhauls, over all units.")
    overhauls_before_replacement: int = figure(
        "count", "The overhauls in a system's life. Absent if it is never replaced."
    )
    replacement_age: float = figure("time", "The age at which an overhauled system is replaced.")
