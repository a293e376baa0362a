"""The workshop: the stages through which the assets' jobs pass."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from wearwise.spec.base import (
    WHOLE,
    Breach,
    Count,
    List,
    NotNegative,
    Number,
    Positive,
    Section,
    Text,
    Truth,
    is_number,
    items,
    repeats,
    size,
)
from wearwise_api.codes import Coded
from wearwise_api.errors import find, show, suggest

_Share = Annotated[Number, Field(ge=0, le=1)]
_MOST_STAGES = 20  # bounds the joint search for the stages' sizes
_ENTRY_SLACK = 0.002  # so that three thirds may be written as 0.333 each
_ROUNDING = 1e-9  # floating-point slack in a sum of shares
_SELECTORS = {"assets": "id", "areas": "area", "asset_classes": "asset_class"}
"""The keys of a workshop that select assets, each with the key of an asset that it matches."""


class Stage(Section):
    """Like machines or people with one queue. Times are in the plant's time_unit."""

    id: Text
    """A name that is unique in the workshop."""
    job_duration: Positive
    """The mean time that one member takes for one of this stage's jobs."""
    member_cost: Positive
    """The cost of one member, a machine or a person, per unit of time."""
    duration_cv: Annotated[Number, Field(ge=0, le=3)] = 1.0
    """The standard deviation of a job's duration over its mean: 0 is fixed, and 1 exponential."""
    members: Annotated[int, Field(strict=True, ge=0, le=10_000), WHOLE] | None = None
    """The size of the stage. Default: the cheapest."""
    entry_share: _Share | None = None
    """The share of all jobs that start here. If no stage gives one, all start at the first."""
    next: dict[Text, _Share] = Field(default_factory=dict)
    """By the id of a stage, the share of this stage's jobs that go on to it. The rest are done."""
    overflow_to: Text | None = None
    """The stage whose idle members take this stage's waiting jobs."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        if (total := sum(_onward(given).values())) > 1 + _ROUNDING:
            yield (
                ("next",),
                Coded("WRONG_SUM", f"must have shares that add up to at most 1, got {total:.10g}"),
            )
        if is_number(given.get("members")) and not given["members"] and "overflow_to" not in given:
            yield (
                ("members",),
                Coded(
                    "OUT_OF_RANGE",
                    "must be at least 1, got 0. Only a stage with overflow_to needs none.",
                ),
            )


class Workshop(Section):
    """The stages through which jobs pass. Times are in the plant's time_unit."""

    stages: List[Stage]
    """At least one stage."""
    downtime_cost: NotNegative
    """The cost of one unit that is in the workshop, per unit of time."""
    assets: List[Text] | None = None
    """The ids of assets that send their jobs. With no areas or asset_classes either, all do."""
    areas: List[Text] | None = None
    """The areas whose assets send their jobs."""
    asset_classes: List[Text] | None = None
    """The classes whose assets send their jobs."""
    finite_fleet: Truth | None = None
    """Whether only working units give jobs. Default: true, unless the fleet is one unit."""
    fleet_size: Count | None = None
    """The units that the jobs take out of service. Default: those of the assets that send jobs."""
    usage_per_year: Positive | None = None
    """The workshop's working time in a year. Default: the whole year."""
    in_budget: Truth = False
    """True to add the members' cost to the budget, on a line of its own."""

    def serves(self, asset: Any) -> bool:
        """Whether an asset sends its jobs to the workshop."""
        given = [(names, key) for own, key in _SELECTORS.items() if (names := getattr(self, own))]
        return not given or any(getattr(asset, key) in names for names, key in given)

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        if given.get("finite_fleet") is False and "fleet_size" in given:
            yield (
                ("fleet_size",),
                Coded(
                    "CONFLICTING_FIELDS", "cannot be used where finite_fleet is false. Remove one."
                ),
            )
        if (count := size(given.get("stages")) or 0) > _MOST_STAGES:
            yield (
                ("stages",),
                Coded("LIMIT_EXCEEDED", f"must have at most {_MOST_STAGES} entries, got {count}"),
            )
            return
        stages = [stage for _, stage in items(given, "stages")]
        ids = [find(stage, ("id",)) for stage in stages]
        if not (ids and all(isinstance(name, str) for name in ids)):
            return
        faults = [*repeats(given, "stages", "id"), *_name_breaches(stages, ids)]
        yield from faults or _flow_breaches(stages, ids)


def selection_breaches(plant: Mapping[str, Any]) -> Iterator[Breach]:
    """The names by which a plant's workshop selects assets, and which no asset has."""
    if "orders" in plant:  # the assets are not known until the orders are expanded
        return
    for own, key in _SELECTORS.items():
        if not size(names := find(plant, ("workshop", own))):
            continue
        found = (find(asset, (key,)) for _, asset in items(plant, "assets"))
        known = dict.fromkeys(name for name in found if isinstance(name, str) and name)
        for place, name in enumerate(names):
            if isinstance(name, str) and name not in known:
                complaint = f"is the {key} of no asset, got {show(name)}."
                yield ("workshop", own, place), f"{complaint} {suggest(name, known)}"


def _onward(stage: Any) -> dict[Any, float]:
    """The entries of a raw stage's `next` that are numbers."""
    shares = find(stage, ("next",))
    listed = shares.items() if isinstance(shares, Mapping) else ()
    return {name: float(share) for name, share in listed if is_number(share)}


def _name_breaches(stages: list[Any], ids: list[str]) -> Iterator[Breach]:
    """The stages that `next` and `overflow_to` name, and must not."""
    for place, stage in enumerate(stages):
        for name in _onward(stage):
            if isinstance(name, str) and name not in ids:
                yield (
                    ("stages", place, "next", name),
                    Coded("UNKNOWN_NAME", f"names no stage. {suggest(name, ids)}"),
                )
        target, path = find(stage, ("overflow_to",)), ("stages", place, "overflow_to")
        if not (isinstance(target, str) and target):
            continue
        if target not in ids:
            yield (
                path,
                Coded(
                    "UNKNOWN_NAME", f"names no stage, got {show(target)}. {suggest(target, ids)}"
                ),
            )
        elif target == ids[place]:
            yield path, f"must name another stage, got {show(target)}"
        elif find(stages[ids.index(target)], ("overflow_to",)):
            yield path, f"must name a stage with no overflow_to of its own, got {show(target)}"


def _flow_breaches(stages: list[Any], ids: list[str]) -> Iterator[Breach]:
    """Entry shares that miss 1, stages that no job reaches, and stages that no job leaves."""
    given = [find(stage, ("entry_share",)) for stage in stages]
    shares = [float(share) if is_number(share) else 0.0 for share in given]
    if all(share is None for share in given):
        shares[0] = 1.0
    if not abs(sum(shares) - 1) <= _ENTRY_SLACK:
        yield (
            ("stages",),
            Coded("WRONG_SUM", f"must have an entry_share of 1 in all, got {sum(shares):.10g}"),
        )
        return
    onward = {name: _onward(stage) for name, stage in zip(ids, stages, strict=True)}
    links = [(name, to) for name in ids for to, share in onward[name].items() if share > 0]
    reached = _closure((name for name, share in zip(ids, shares, strict=True) if share), links)
    exits = (name for name in ids if sum(onward[name].values()) < 1 - _ROUNDING)
    leaving = _closure(exits, [(to, name) for name, to in links])
    helping = [find(stage, ("overflow_to",)) for stage in stages]
    for place, name in enumerate(ids):
        if name not in reached and name not in helping:
            way_out = "Give it an entry_share, or name it in another stage's next."
            yield ("stages", place), f"gets no jobs. {way_out}"
    if trapped := [name for name in ids if name not in leaving]:
        yield (
            ("stages", ids.index(trapped[-1]), "next"),
            f"never lets a job leave, as every job of {', '.join(map(show, trapped))} goes on to "
            "another stage. At a stage where jobs end, the shares must add up to under 1.",
        )


def _closure(start: Iterable[str], links: list[tuple[str, str]]) -> set[str]:
    """The stages in `start`, and all to which a chain of links leads from them."""
    found = set(start)
    while new := {to for name, to in links if name in found} - found:
        found |= new
    return found
