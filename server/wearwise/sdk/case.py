"""What a model is told about an asset."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from wearwise import stats
from wearwise.sdk import words
from wearwise.sdk.practice import Practice
from wearwise.sdk.routes import Family, Route, as_route
from wearwise.sdk.shared import PooledCost, SharedLevels
from wearwise.spec import Amount, Asset, Degradation, Settings
from wearwise_api.codes import Coded
from wearwise_api.errors import find


@dataclass(frozen=True, kw_only=True)
class Facts:
    """An asset's validated inputs, before any fit. They suffice to decide which models apply."""

    asset: Asset
    """The asset as the plant gives it."""
    settings: Settings
    """The plant-wide settings, such as `budget` and `discount_rate`."""
    count: int
    """The number of identical units that the asset stands for."""
    time_unit: str
    """The unit of all the asset's times, in the singular, such as "day" or "cycle"."""
    usage_per_year: float
    """One unit's use in a calendar year, in `time_unit`."""
    route: Route | None
    """The kind of failure model that the evidence leads to, or None if there is none."""
    options: Mapping[str, Any]
    """Each model's validated `Options`, by the model's name."""
    lives: Mapping[str, type[stats.Life]] = field(default_factory=lambda: stats.LIVES)
    """The installed families of life distributions, by name."""
    drift: stats.TrendRenewal | None = None
    """The trend in a history of regular lives, which are then fitted at today's pace."""

    @property
    def discount(self) -> float:
        """The continuous discount rate per unit of use: ln(1 + discount_rate) / usage_per_year."""
        return math.log1p(self.settings.discount_rate or 0) / self.usage_per_year

    def has(self, path: str) -> bool:
        """Return whether the asset explicitly gives a key. A default value does not count.

        Args:
            path: The key, with dots between its levels, such as `costs.block`.
        """
        section: Any = self.asset
        while "." in path:
            key, _, path = path.partition(".")
            if key not in section.__pydantic_fields_set__:
                return False
            section = getattr(section, key)
        return path in section.__pydantic_fields_set__

    def amount(self, name: str) -> Amount:
        """Return a sum of money as the asset gives it: a value, a range or samples.

        Args:
            name: A key of `costs`, such as `failure`, or a whole path with dots, such as
                `capital.overhauls.0.cost`.

        Raises:
            LookupError: If the asset gives no such amount.
        """
        amount = (
            find(self.asset, tuple(int(s) if s.isdigit() else s for s in name.split(".")))
            if "." in name
            else vars(self.asset.costs).get(name)
        )
        if type(amount) is not Amount:
            raise LookupError(f"the asset has no {name if '.' in name else f'costs.{name}'}")
        return amount

    def cost(self, name: str) -> float:
        """Return the best estimate of a cost: the mean of `amount(name)`, and any lost output.

        Raises:
            LookupError: If the asset gives no such amount.
        """
        return self.amount(name).mean + self.lost_output(name)

    @property
    def dearest_failure(self) -> float:
        """`cost("failure")`, or the greatest such cost of the asset and its modes."""
        modes = enumerate(self.asset.modes or ())
        names = [f"modes.{place}.costs.failure" for place, mode in modes if mode.costs.failure]
        return max(map(self.cost, names + ["failure"] * (self.has("costs.failure") or not names)))

    def lost_output(self, name: str) -> float:
        """Return the part of `cost(name)` that is downtime by the asset's `outage`, and not
        cash."""
        return self.asset.outage.cost_of(kind_of_cost(name)) if self.asset.outage else 0.0

    def replaced_every(self, practice: Practice | None) -> float | None:
        """Return the interval at which a practice ends the units' lives, or None if it does not.

        The interval of a device with `hidden` failures is one of tests, which end no life.
        """
        ends_lives = self.route == "lifetime" and not self.asset.hidden
        return practice.interval if practice and ends_lives else None

    def span(self, time: float) -> str:
        """Format a time in the asset's `time_unit`, such as "39 days".

        A very long time is given in years, if the asset runs all year.
        """
        return words.duration(time, self.time_unit, self.usage_per_year)


@dataclass(frozen=True, kw_only=True)
class Case(Facts):
    """An asset with its fitted failure model: the input of `Model.propose`.

    All ages and times are in `time_unit`.
    """

    ages: stats.Array | None = None
    """Each unit's present age, shape (count,). If None, simulations start in the steady state."""
    family: Family | None = None
    """The failure model as given, or at its best estimate.

    The properties `lifetime`, `intensity` and `wear` return the same object with its type checked.
    """
    fit: stats.Fit[Family] | None = None
    """The fit behind `family`, with its parameter uncertainty. None for given parameters."""
    rival: stats.Intensity | None = None
    """The form of intensity that was not selected, where both forms were fitted."""
    history: stats.History | None = None
    """The asset's own failure history, even if its fit comes from a pool of assets."""
    failures: int = 0
    """The number of failures in the records that were fitted."""
    longest_record: float | None = None
    """The greatest age in the records. Beyond that age the fit is an extrapolation."""
    watched_from: float = 0.0
    """The least age of a repairable system in the records. Before it, nothing is known."""
    worn: float | None = None
    """The units' present wear since new, in the unit of the readings. None if it is not known."""
    own_rate: stats.UnitWearRate | None = None
    """The wear rate of the unit in service, if it can be estimated from that unit's readings."""
    degradation: Degradation | None = None
    """The measured wear as the evidence reports it, with any `new_level` that was inferred."""
    thin: bool = False
    """True if the records are too few for a policy that `assumes_wear` to beat the baseline."""
    doubt: stats.Doubt | None = None
    """The lives that the records allow, where they leave in doubt whether, or how fast, units wear.

    The planner then chooses the policy and its interval by the mean cost over these lives.
    """
    practice: Practice | None = None
    """How the asset is maintained today, if that is known."""
    age_limit: float = math.inf
    """The greatest replacement age that may be advised: one step beyond what the records cover."""
    components: Sequence["Case"] = ()
    """A case for each of `asset.components`, each with the asset's own `count`."""
    paused: tuple[int, ...] = ()
    """The years of the budget, counted from 0, in which preventive work is switched off."""
    checkpoint: Callable[[], None] = lambda: None
    """A function to call often during long work. It raises if the plan has been cancelled."""
    pooled_costs: Mapping[str, PooledCost] = field(default_factory=dict)
    """The costs that are learnt from the asset's class, by name. `Draws` uses them by itself."""
    levels: SharedLevels | None = None
    """The plant's shared levels, if they apply to the asset. `Draws.spend` applies them."""

    @property
    def lifetime(self) -> stats.Life:
        """The life distribution of one unit, as given or at its best estimate.

        Raises:
            LookupError: If the asset's route is not "lifetime".
        """
        return cast(stats.Life, as_route(self.family, "lifetime"))

    @property
    def intensity(self) -> stats.Intensity:
        """The failure intensity of one unit, as given or at its best estimate.

        Raises:
            LookupError: If the asset's route is not "intensity".
        """
        return cast(stats.Intensity, as_route(self.family, "intensity"))

    @property
    def wear(self) -> stats.Wear:
        """The wear process of one unit, as given or at its best estimate.

        Raises:
            LookupError: If the asset's route is not "degradation".
        """
        return cast(stats.Wear, as_route(self.family, "degradation"))

    @property
    def is_prevented(self) -> bool:
        """Whether today's practice replaces units at an interval."""
        return self.replaced_every(self.practice) is not None

    @property
    def outlives_records(self) -> bool:
        """Whether today's practice ends most lives early, so that their length is not known.

        Running to failure is then never advised, as its cost would be an extrapolation. A failure
        that costs no more than a planned replacement is the exception, as no life makes it dearer.
        """
        hidden = self.life_is_hidden
        if hidden and self.has("costs.preventive") and not self.has("costs.block"):
            return self.cost("preventive") < self.dearest_failure
        return hidden

    @property
    def life_is_hidden(self) -> bool:
        """Whether today's practice ends most lives early, whatever a failure costs."""
        limited = self.is_prevented and self.age_limit < math.inf
        return limited and bool(self.lifetime.survival(self.age_limit) > 0.5)

    @cached_property
    def age_groups(self) -> list[tuple[float, int]]:
        """Pairs of an age and the number of units of that age, youngest first.

        The list is empty if `ages` is None.
        """
        if self.ages is None:
            return []
        if self.ages.size == 1:  # the usual case, and far quicker
            return [(self.ages.item(), 1)]
        ages, units = np.unique(self.ages, return_counts=True)
        return list(zip(ages.tolist(), units.tolist(), strict=True))

    def component_id(self, part: "Case") -> str:
        """Return the id that the plant gives to a component, without the asset's id before it.

        Args:
            part: One of `components`, or this case itself, whose component id is "".
        """
        return part.asset.id.removeprefix(self.asset.id).removeprefix("/")

    def doubts_about(self, age: float) -> list[str]:
        """Return warnings for a policy that replaces units at a given age.

        There is one if the age lies beyond `longest_record` where no `age_limit` applies, and one
        if a fit that is taken as it is does not prove that units wear out.

        Args:
            age: The advised age, in `time_unit`.
        """
        warnings: list[str] = []
        if self.age_limit == math.inf and self.longest_record and age > self.longest_record:
            warnings.append(
                Coded(
                    "BEYOND_RECORDS",
                    f"The advised age, {self.span(age)}, lies beyond the records, which end at "
                    f"{self.span(self.longest_record)}. It rests on the fitted curve alone.",
                )
            )
        if self.may_not_wear and not (self.doubt or self.is_prevented):
            warnings.append(
                Coded(
                    "WEAR_NOT_PROVEN",
                    "The records do not prove that it wears out, and the advice takes for granted "
                    "that it does.",
                )
            )
        return warnings

    @property
    def may_not_wear(self) -> bool:
        """Whether the records allow a failure rate that does not rise with age.

        Without `doubt`, that is so if the interval estimate of the parameter that governs wear-out,
        such as a Weibull shape, includes no wear-out.
        """
        threshold = self.family.wears_above if self.family else None
        if self.doubt or not (self.fit and threshold and threshold[0] in self.fit.intervals):
            return (
                not self.doubt.proves_wear
                if self.doubt
                else isinstance(self.family, stats.Exponential)
            )
        return self.fit.intervals[threshold[0]][0] <= threshold[1]


def kind_of_cost(name: str) -> str:
    """Return the key of `costs` that a cost's path ends in: "failure" for a mode's failure cost.

    Any other name or path is returned as it is.
    """
    return name.rpartition(".costs.")[2]


def with_budget(case: Case, **changes: object) -> Case:
    """Return the case, and its components, with these budget settings."""
    if all(getattr(case.settings.budget, key) == value for key, value in changes.items()):
        return case
    budget = case.settings.budget.model_copy(update=changes)
    return replace(
        case,
        settings=case.settings.model_copy(update={"budget": budget}),
        components=[with_budget(part, **changes) for part in case.components],
    )
