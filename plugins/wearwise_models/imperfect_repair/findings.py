"""What a fit found, in words: the effects, what the records can tell of them, and their faults."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearwise.sdk import Case, Coded, words
from wearwise_models.imperfect_repair import expected, sentences
from wearwise_models.imperfect_repair.advice import Advisor
from wearwise_models.imperfect_repair.fitting import ALIKE, FittedShare, KijimaFit, Rival
from wearwise_models.imperfect_repair.policies import KijimaPolicy, Periodic
from wearwise_models.imperfect_repair.practice import replacement_cost
from wearwise_models.imperfect_repair.process import Kijima
from wearwise_models.imperfect_repair.records import END, Records
from wearwise_models.imperfect_repair.units import present_spells

_SIGNIFICANT = 0.05
_NOTABLE_RATIO = 1.25  # two fits always differ a little; from this ratio they are said to disagree
_COARSE = 0.25  # of the median gap; rounding or dead time beyond this biases the shape
_ACTS_ON = {
    ("repair", "last_run"): "the age gained since the last job (Kijima I)",
    ("overhaul", "last_run"): "the age gained since the last overhaul (Kijima I)",
}
_WORK = {"repair": "A repair", "overhaul": "An overhaul"}


def effect_reasons(case: Case, process: Kijima, records: Records | None) -> Iterator[str]:
    """Say what each kind of work does, and whether the records can tell that from the extremes."""
    fitted = case.fit.shares if isinstance(case.fit, KijimaFit) else {}
    for work, effect in sentences.effects(case, process, records).items():
        age = _ACTS_ON.get((work, effect["acts_on"]), "the whole virtual age (Kijima II)")
        does = f"removes {words.percent(effect['share'])} of {age}"
        does = does if effect["share"] else "leaves it as old as it was"
        if work not in fitted:
            yield f"{_WORK[work]} {does}. That is taken as exact."
            continue
        share = fitted[work]
        span = f"{words.percent(share.share_low)} to {words.percent(share.share_high)}"
        yield f"{_WORK[work]} {does}. The records allow a share of {span}. {_verdict(work, share)}"


def _verdict(work: str, share: FittedShare) -> str:
    tests = {"as-old": share.p_as_old, "as-new": share.p_as_new}
    told = {
        significant: [
            f"{name} (p {'< 0.001' if p < 0.001 else f'= {p:.2g}'})"
            for name, p in tests.items()
            if (p < _SIGNIFICANT) == significant
        ]
        for significant in (True, False)
    }
    if not told[True]:
        return f"They cannot tell the {work} from {' or from '.join(told[False])}."
    but = f", but not from {told[False][0]}" if told[False] else ""
    return f"They tell the {work} from {' and from '.join(told[True])}{but}."


def type_findings(advisor: Advisor, fit: KijimaFit) -> tuple[list[str], list[str]]:
    """The reasons and warnings that compare the estimate's types with the others."""
    case = advisor.case
    if not fit.rivals:
        return [], []
    nearest = min(fit.rivals, key=lambda each: each.behind)
    if nearest.behind >= ALIKE:
        lead = words.number(nearest.behind)
        return [f"The records favour that type: it leads by {lead} in log-likelihood."], []
    own, alike = advisor.headline(), [each for each in fit.rivals if each.behind < ALIKE]
    for rival in alike:
        fits = "about as well" if rival.behind > -ALIKE else "better"
        unpriced = case.has("costs.overhaul") and not replacement_cost(case)
        if unpriced and not expected.overhauls_settle(rival.process):
            return [], [
                Coded(
                    "RIVAL_MODELS",
                    f"{_rival_types(fit.best, rival)} fit its records {fits}, and would advise "
                    "differently: each overhaul would leave it older, until it had to be replaced. "
                    "The budget carries both types. Give costs.replacement to price that, or set "
                    "acts_on.",
                )
            ]
        other = Advisor(replace(case, family=rival.process), rival.process, advisor.records)
        if _differ(own, advice := other.headline()):
            return [], [
                Coded(
                    "RIVAL_MODELS",
                    f"{_rival_types(fit.best, rival)} fit its records {fits}, and advise "
                    f"differently: {_advice(case, advice)}, against {_advice(case, own)}. The "
                    "budget carries both types. If you know which holds, set acts_on.",
                )
            ]
    return ["The records cannot tell the two types apart, but the advice is much the same."], []


def _rival_types(best: Kijima, rival: Rival) -> str:
    other = rival.process
    pairs = {
        "repairs": (best.repair_whole, other.repair_whole),
        "overhauls": (best.overhaul_whole, other.overhaul_whole),
    }
    told = " with ".join(
        f"{work} that act on the {'whole age' if theirs else 'last run'}"
        for work, (ours, theirs) in pairs.items()
        if ours != theirs
    )
    return told[0].upper() + told[1:]


def _differ(first: KijimaPolicy, second: KijimaPolicy) -> bool:
    pairs = (first.cost_rate, second.cost_rate), (first.interval or 0, second.interval or 0)
    apart = any(max(pair) > _NOTABLE_RATIO * min(pair) for pair in pairs)
    replaced = [bool(each.details.get("replacements_per_year")) for each in (first, second)]
    return apart or first.kind != second.kind or replaced[0] != replaced[1]


def _advice(case: Case, policy: KijimaPolicy) -> str:
    cost = f"for about {words.about(policy.cost_rate * case.usage_per_year)} a year"
    if not isinstance(policy, Periodic):
        return f"repairs alone {cost}"
    every, age = (case.span(policy.interval * each) for each in (1, min(policy.cycle, 1e9)))
    if policy.cycle == 1:
        return f"replacement at {age} {cost}"
    replaced = f" and replacement at {age}" if policy.cycle < np.inf else ""
    return f"overhauls every {every}{replaced} {cost}"


def record_reasons(case: Case, records: Records) -> Iterator[str]:
    """Say how the records were read, where they begin late."""
    history = case.asset.history
    if history and (late := sum(bool(unit.start_age) for unit in history.records)):
        who = "Its record begins" if len(history.records) == 1 else f"{late:,} of its records begin"
        yield (
            f"{who} after new, at an unknown virtual age. The time to the first job is left out of "
            "the fit, and earlier jobs are taken to have come as often as those on record."
        )


def record_warnings(case: Case, records: Records) -> Iterator[str]:
    """Warn of records that are read otherwise than they stand, or that do not match the units."""
    history, recorded = case.asset.history, int((records.endings == END).sum())
    assert history is not None
    if records.merged:
        yield Coded(
            "SIMULTANEOUS_FAILURES",
            f"Failures at the same moment count as one, which leaves out {records.merged:,}. "
            "costs.failure should cover all that fail together.",
        )
    if any(unit.found_after is not None and not unit.start_age for unit in history.records):
        yield Coded(
            "AGE_ASSUMED",
            "Its age is not known, so it is taken to be new where its record begins. If it was "
            "older, give its in_service date or start_age.",
        )
    step = max(history.resolution or 0, *(unit.shortest_gap or 0 for unit in history.records))
    if step > _COARSE * np.median(records.lengths[records.failed]):
        yield Coded(
            "ROUNDED_TIMES",
            f"Its times are known only to {case.span(step)}, and are fitted as if exact. That can "
            "make repairs look better than they are.",
        )
    if present_spells(case, records) is None:
        yield Coded(
            "UNUSED_INPUT",
            "The given ages are not those on record, so the budget simulates each unit's past from "
            "new. Leave age and ages out to start from the records.",
        )
    elif recorded != case.count:
        yield Coded(
            "AGE_ASSUMED",
            f"Its history covers {words.counted(recorded, 'unit')} and its count is "
            f"{case.count:,}, so the ages on record stand for all. Give age or ages if they "
            "differ.",
        )
