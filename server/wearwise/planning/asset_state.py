"""The planner's working state for one asset, and the isolation of one asset's failures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from wearwise import stats
from wearwise.evidence.pooling.estimates import PooledLife
from wearwise.planning.cancellation import PlanCancelledError
from wearwise.planning.errors import describe_error, error_code
from wearwise.sdk import Case, Facts, Model, Policy
from wearwise.spec import AssetPlan, Budget, Chart, Decision, Evidence, Failures, PricedPolicy
from wearwise_api.codes import Coded

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Candidate:
    """A proposed policy, together with the form in which the plan reports it."""

    policy: Policy
    priced: PricedPolicy

    @property
    def cost(self) -> float:
        """The yearly cost by which policies are compared: the mean over any doubt about wear."""
        expected = self.priced.expected_cost
        return self.priced.yearly_cost if expected is None else expected

    def updated(self, **fields: Any) -> "Candidate":
        """Return the candidate with these fields of its reported form changed."""
        return Candidate(self.policy, self.priced.model_copy(update=fields))


@dataclass
class AssetState:
    """All that the planner knows of one asset. Each step adds to it, until it has an `error`."""

    index: int
    """The asset's position in the plant."""
    facts: Facts
    models: list[Model] = field(default_factory=list)
    """The models that apply to the asset."""
    wanted_by: list[str] = field(default_factory=list)
    """The names of the analyses that apply."""
    passed_over: list[str] = field(default_factory=list)
    """Reasons that say why the other models do not compete."""
    early_evidence: dict[str, Any] = field(default_factory=dict)
    """The fields of its Evidence that the trend test and the plant-wide fit give."""
    evidence: Evidence | None = None
    pool: "AssetState | None" = None
    """The state of the asset's pool, whose members' records are fitted as one asset."""
    twin_of: int | None = None
    """The index of the first asset that differs from this one only in its id and area."""
    pooled_life: PooledLife | None = None
    """What the asset's class says of its life, where the life is learnt from the class."""
    shared: dict[str, Any] = field(default_factory=dict)
    """The fields of its `Case` that the plant-wide step gives."""
    downtime_cost: float | None = None
    components: list["AssetState"] = field(default_factory=list)
    fitted: Case | None = None
    """The asset with its failure model, once that is fitted."""
    candidates: list[Candidate] = field(default_factory=list)
    chosen: Candidate | None = None
    cuts: list[Any] = field(default_factory=list)
    """The `cap.options.Option`s that a spending cap may choose from."""
    cost_quantiles: stats.Array | None = None
    """The 16%, 50% and 84% quantiles of the chosen policy's long-run yearly cost, shape (3,)."""
    analyses: dict[str, Any] = field(default_factory=dict)
    decision: Decision | None = None
    budget: Budget | None = None
    failures: list[Failures] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    plan_warnings: list[str] = field(default_factory=list)
    """Warnings that arose with this asset, and concern the whole plan."""
    error: str | None = None

    @property
    def case(self) -> Case:
        """The fitted case. Call `fit_evidence` first."""
        assert self.fitted is not None, "the evidence is fitted before any model is asked"
        return self.fitted

    @property
    def first_twin(self) -> int:
        """The index that the asset shares with all its twins."""
        return self.index if self.twin_of is None else self.twin_of

    @property
    def steady(self) -> bool:
        """Whether the budget starts from the steady state, because no age or wear is known."""
        simulated = self.chosen if self.budget is not None else None
        return bool(simulated and simulated.policy.starts_steady(self.case))

    @property
    def paused(self) -> bool:
        """Whether the chosen policy's preventive work is switched off in any year."""
        policy = self.chosen.policy if self.chosen else None
        return bool(policy and policy.pauses and not policy.baseline and self.case.paused)

    @property
    def baseline(self) -> Candidate | None:
        """The candidate with no prevention, against which savings are quoted.

        One that is ruled out serves only if the wear is clear, and makes it the dearer.
        """
        baselines = (each for each in self.candidates if each.policy.baseline)
        found = min(baselines, key=lambda each: each.cost, default=None)
        if found is None or not found.priced.ruled_out:
            return found
        dearer = self.chosen and found.cost > self.chosen.cost
        return found if dearer and not self.case.may_not_wear else None

    @property
    def current(self) -> Candidate | None:
        """The candidate that is today's practice, if that is known."""
        return next((each for each in self.candidates if each.priced.current), None)

    @property
    def has_fit(self) -> bool:
        """Whether the asset or any of its components has fitted parameters."""
        return any(each.fitted and each.fitted.fit for each in (self, *self.components))

    def guarded(self, doing: str) -> "Guard":
        """Return a context that turns an exception into this asset's error, and spares the others.

        Args:
            doing: The subject of the message "... failed", such as "The fit".
        """
        return Guard(self, doing, fatal=True)

    def tolerated(self, consequence: str) -> "Guard":
        """Return a context that turns an exception into a warning, after `consequence`."""
        return Guard(self, consequence, fatal=False)

    def result(self) -> AssetPlan:
        """Build the asset's part of the plan."""
        facts = self.facts
        others = (each.priced for each in self.candidates if each is not self.chosen)
        policy = self.chosen.priced if self.chosen else None
        if policy is not None and (self.charts or self.downtime_cost):
            update = {"charts": self.charts, "downtime_cost": self.downtime_cost}
            policy = policy.model_copy(update=update)
        return AssetPlan(
            id=facts.asset.id,
            area=facts.asset.area or "",
            asset_class=facts.asset.asset_class or "",
            count=facts.count,
            time_unit=facts.time_unit,
            usage_per_year=facts.usage_per_year,
            evidence=self.evidence,
            policy=policy,
            alternatives=sorted(others, key=lambda policy: policy.cost_rate),
            reasons=self.reasons + self.passed_over,
            warnings=self.warnings,
            error=self.error,
            decision=self.decision,
            budget=self.budget,
            failures=self.failures,
            analyses=self.analyses,
        )


@dataclass(slots=True)
class Guard:
    """A context manager that records an exception on an asset.

    Cancellation passes through. So does a lack of memory, which is the machine's fault and not the
    asset's: the same plant must not get a different plan on a smaller machine.
    """

    state: AssetState
    doing: str
    fatal: bool

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        if not isinstance(error, Exception) or isinstance(error, PlanCancelledError | MemoryError):
            return False
        if self.fatal:
            told = f"{self.doing} failed: {describe_error(error)}"
            self.state.error = self.state.error or Coded(error_code(error), told)
        else:
            self.state.warnings.append(
                Coded("STEP_FAILED", f"{self.doing}: {describe_error(error)}")
            )
        return True


def for_each(
    states: Sequence[AssetState],
    doing: str,
    work: Callable[[Sequence[AssetState]], Sequence[_Result]],
    *,
    fatal: bool = True,
) -> Iterator[tuple[AssetState, _Result]]:
    """Run `work` on a batch of assets, and pair each asset with its result.

    If the batch raises, each asset is retried alone. An asset that still fails gets an error and is
    left out. If none fails alone, the plan gets a warning about the batch code. If the work is not
    `fatal`, the asset gets a warning in place of the error, and `doing` says what is missing.
    """

    def attempt(batch: Sequence[AssetState]) -> list[tuple[AssetState, _Result]]:
        results = list(work(batch))
        if len(results) != len(batch):
            raise ValueError(f"it gave {len(results)} answers for a batch of {len(batch)}")
        return list(zip(batch, results, strict=True))

    pairs: list[tuple[AssetState, _Result]] = []
    try:
        pairs = attempt(states) if states else []
    except (PlanCancelledError, MemoryError):
        raise
    except Exception as error:
        for state in states:
            with Guard(state, doing, fatal):
                pairs += attempt([state])
        if len(pairs) == len(states):  # no asset is at fault, so the code for batches is
            failed = f"{doing} failed" if fatal else doing
            states[0].plan_warnings.append(
                Coded(
                    "BATCH_FAILED",
                    f"{failed} on a batch of assets, and worked on each alone. Each answer "
                    f"stands, but the code for batches has a fault: {describe_error(error)}",
                )
            )
    return iter(pairs)
