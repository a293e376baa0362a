"""An asset's lives with the mode that ended each, and the faults in its modes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearwise import sdk, spec, stats
from wearwise.sdk import Case, Facts, Objection, words
from wearwise_api.errors import nearest, show, suggest
from wearwise_models.modes.risks import Risk

UNKNOWN = -1
"""The risk of a suspension, and of a failure whose mode is not known."""
_NARROW = 0.02
"""A failure that is known to this share of its age counts as exact, at the interval's middle."""
_NO_FAILURES = ("censored", "suspended", "suspension", "running")


@dataclass(frozen=True)
class Records:
    """Lives, and the risk that ended each."""

    lives: stats.CensoredData
    causes: stats.Index
    """For each record, the place of its risk, or `UNKNOWN`."""

    @property
    def masked(self) -> int:
        """The number of failures of unknown mode."""
        return int(self.lives.counts[self.lives.failed & (self.causes == UNKNOWN)].sum())

    def of(self, place: int) -> stats.CensoredData:
        """The lives of one risk, in which every other ending is a suspension."""
        lives = self.lives
        return stats.CensoredData.of(
            lives.times, self.causes == place, lives.counts, None, lives.entries
        )


def objections(facts: Facts) -> Iterator[Objection]:
    """Yield a fault for each mode that lacks a life or a cost, and for keys that conflict."""
    asset, counts = facts.asset, sdk.failures_by_mode(facts.asset)
    listed = {mode.id: mode for mode in asset.modes or ()}
    unlisted = [name for name in counts if name not in listed]
    for place, mode in enumerate(listed.values()):
        if mode.lifetime is None and mode.id not in counts:
            way_out = "Give it a lifetime, or remove it."
            if nearest(mode.id, unlisted):
                way_out = suggest(mode.id, unlisted)
            elif counts:
                way_out = f"The records have {words.listed(map(show, counts))}. {way_out}"
            complaint = f"is {show(mode.id)}, which has no lifetime and no failure on record."
            yield Objection(
                asset.id,
                ("modes", place, "id"),
                sdk.Coded("INSUFFICIENT_RECORDS", f"{complaint} {way_out}"),
            )
        if not (mode.costs.failure or asset.costs.failure):
            complaint = sdk.Coded(
                "MISSING_FIELD", "is missing. Give it, or give the asset's costs.failure."
            )
            yield Objection(asset.id, ("modes", place, "costs", "failure"), complaint)
    if unlisted and not asset.costs.failure:
        names = words.listed(map(show, unlisted))
        complaint = sdk.Coded(
            "MISSING_FIELD", f"is missing. Give it, or list {names} in modes with a cost."
        )
        yield Objection(asset.id, ("costs", "failure"), complaint)
    if asset.life_data and (wrong := [n for n in unlisted if n.casefold() in _NO_FAILURES]):
        complaint = (
            f"has {show(wrong[0])} as the mode of a failure. For a suspension, set failed to false "
            "and the mode to null."
        )
        yield Objection(asset.id, ("life_data", "modes"), complaint)
    if must_refine(facts):
        whole = [key for key in ("lifetime", "intensity", "prior") if facts.has(key)]
        for key in whole + ["fit"] * (asset.fit in stats.INTENSITIES):
            complaint = sdk.Coded(
                "CONFLICTING_FIELDS",
                "is for all failures together, but each mode has its own life. Remove it.",
            )
            yield Objection(asset.id, (key,), complaint)


def must_refine(facts: Facts) -> bool:
    """Whether the plant demands a life for each mode, by giving one or by naming the model."""
    asset = facts.asset
    return asset.model is not None or any(mode.lifetime for mode in asset.modes or ())


def lone_mode_warnings(case: Case) -> Iterator[str]:
    """Warn where the plant lists the only mode that is named, and other failures have none."""
    counts, listed = sdk.failures_by_mode(case.asset), case.asset.modes or []
    unknown = case.failures - counts.total()
    if len(listed) == 1 and unknown > 0 and counts.keys() <= {listed[0].id}:
        yield sdk.Coded(
            "SUSPECT_INPUT",
            f"{show(listed[0].id)} is its only mode, so the {words.counted(unknown, 'failure')} of "
            "unknown mode count as that. If they had other causes, give them a name, such as "
            "other.",
        )


def name_warnings(asset: spec.Asset) -> Iterator[str]:
    """Warn of two names that may be one mode, and of modes that are written on suspensions."""
    counts, listed = sdk.failures_by_mode(asset), [mode.id for mode in asset.modes or ()]
    unlisted = [name for name in counts if name not in listed]
    spellings: dict[str, str] = {}
    pairs = [
        (spellings.setdefault("".join(name.casefold().split()), name), name)
        for name in (*listed, *unlisted)
    ]
    pairs += [(name, nearest(name, unlisted) or name) for name in listed if name not in counts]
    for first, second in dict.fromkeys(pair for pair in pairs if pair[0] != pair[1]):
        yield sdk.Coded(
            "SIMILAR_NAMES",
            f"{show(first)} and {show(second)} count as two modes. If they are one, write "
            "them alike.",
        )
    if (data := asset.life_data) and data.modes and data.failed:
        spared = {name for name, failed in zip(data.modes, data.failed, strict=True) if not failed}
        if named := [name for name in (*listed, *unlisted) if name in spared]:
            yield sdk.Coded(
                "SUSPECT_INPUT",
                f"Some of its suspensions have the mode {words.listed(map(show, named))}. They do "
                "not count as failures.",
            )


def read_records(case: Case, risks: Sequence[Risk]) -> Records | None:
    """The asset's lives with their risks; None if it has no records."""
    asset = case.asset
    if asset.history is not None:
        (lives, names), step = _of_history(case, asset.history), asset.history.resolution
    elif asset.life_data is not None:
        lives, step = asset.life_data.to_stats(), asset.life_data.resolution
        names = list(asset.life_data.modes or [""] * lives.times.size)
    else:
        return None
    if step and lives.times.max() > step:
        lives = lives.rounded(step)
    narrow = lives.times - lives.after < _NARROW * lives.times
    times = np.where(narrow, (lives.times + lives.after) / 2, lives.times)
    lives = replace(lives, times=times, after=np.where(narrow, times, lives.after))
    places = {mode.id: place for place, risk in enumerate(risks) for mode in risk.modes}
    causes = [places.get(name, UNKNOWN) if len(risks) > 1 else 0 for name in names]
    return Records(lives, np.where(lives.failed, causes, UNKNOWN))


def _of_history(case: Case, given: spec.History) -> tuple[stats.CensoredData, list[str]]:
    """The lives in a history, each with its mode. Of simultaneous failures, the first counts."""
    history, records = given.to_stats(), given.records
    spells = history.spells
    if case.route == "lifetime" and case.drift is None and case.longest_record:
        # The planner leaves out an open gap that is too long to be a life.
        spells = spells.take(~spells.running | (spells.lengths <= case.longest_record))
    names = [""] * spells.units.size
    for at in np.flatnonzero(spells.failed):
        unit = spells.units[at]
        if modes := records[unit].modes:
            names[at] = modes[history.failure_ages[unit].searchsorted(spells.ends[at])]
    return stats.CensoredData.of(spells.lengths, spells.failed), names
