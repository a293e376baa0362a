"""The result of fitting one asset's records."""

from dataclasses import dataclass, field
from typing import Any

from wearwise import stats
from wearwise.sdk.practice import Practice
from wearwise.sdk.routes import Family


@dataclass
class Estimate:
    """A fitted or given failure model, the records behind it, and what the user should know."""

    family: Family | None = None
    """The life, intensity or wear process, at its best estimate."""
    fit: stats.Fit[Any] | None = None
    """The posterior around `family`; None where the plant gives the parameters."""
    rival: stats.Intensity | None = None
    """The less likely form of intensity, where both forms were fitted."""
    lives: stats.CensoredData | None = None
    history: stats.History | None = None
    practice: Practice | None = None
    doubt: stats.Doubt | None = None
    """The lives that the records allow, where they are few or do not prove wear."""
    rounded: bool = False
    """True if `lives` are intervals because their times are rounded."""
    silent: bool = False
    """True if a unit's open gap is too long to be a life, so that its age is not known."""
    fits_poorly: bool = False
    failures: int = 0
    longest_record: float | None = None
    """The greatest age that the records reach."""
    ages: stats.Array | None = None
    """Each unit's present age, where a plugin has read that from the records."""
    worn: float | None = None
    """The present wear since new, where a level is known."""
    own_rate: stats.UnitWearRate | None = None
    fallback: bool = False
    """True if a constant failure rate stands in for a family that could not be fitted."""
    thin: bool = False
    """True if the records are too few to advise prevention on."""
    evidence: dict[str, Any] = field(default_factory=dict)
    """The fields of the plan's `Evidence` that describe the estimate."""
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
