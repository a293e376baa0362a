"""A failure model that a plugin fits by itself, in place of the planner's simple one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearwise import stats
from wearwise.sdk.practice import Practice
from wearwise.sdk.routes import Family, Route
from wearwise.spec import Amount


@dataclass(frozen=True, kw_only=True)
class Refinement:
    """The answer of `Model.refine`: a richer failure model, or the reasons why there is none."""

    family: Family | None = None
    """The model at its best estimate, which becomes `Case.family`. None keeps the simple model.

    Its class is the plugin's own subclass of `stats.Life`, `stats.Intensity` or `stats.Wear`, so it
    can carry any further parameters. No other model can price it, so no other model competes.
    """
    route: Route | None = None
    """The route of `family`, if the plugin and not the trend test is to decide that."""
    fit: stats.Fit[Any] | None = None
    """The posterior around `family`, from which `Draws` takes each run's parameters."""
    doubt: stats.Doubt | None = None
    """As `Case.doubt`. Its points and draws have the class of `family`."""
    practice: Practice | None = None
    """Today's practice, where only the plugin can read that from the records."""
    longest_record: float | None = None
    """As `Case.longest_record`, where the plugin counts ages otherwise than the simple model."""
    thin: bool = False
    """As `Case.thin`."""
    ages: stats.Array | None = None
    """Each unit's present age, where only the plugin can read that from the records."""
    failure_cost: Amount | None = None
    """With no `family`: the cost that the simple model is to take in place of `costs.failure`."""
    evidence: Mapping[str, Any] = field(default_factory=dict)
    """Fields of the plan's `Evidence`. A `goodness_of_fit` that fails gives the usual warning."""
    reasons: Sequence[str] = ()
    """Sentences to add to the asset's reasons, such as why the simple model was kept."""
    warnings: Sequence[str] = ()
    """Sentences to add to the asset's warnings."""
