"""Puts a failure model that a plugin has fitted in place of the simple one."""

from dataclasses import replace

from wearwise import stats
from wearwise.evidence.estimate import Estimate
from wearwise.evidence.fit_tests import record_test
from wearwise.evidence.plot_data import life_curve
from wearwise.sdk import Refinement

_OF_THE_RECORDS = ("failures", "suspensions", "observed")
"""The fields of the plan's `Evidence` that describe the records, and so outlast the simple fit."""


def refined(simple: Estimate, refinement: Refinement, *, same_route: bool) -> Estimate:
    """The simple estimate's records, with the plugin's model and its sentences."""
    family, kept = refinement.family, _OF_THE_RECORDS if same_route else ("failures",)
    evidence = {key: value for key, value in simple.evidence.items() if key in kept}
    if isinstance(family, stats.Life):
        evidence["mean_life"] = float(family.mean_life)
        if "lifetime" not in refinement.evidence:
            evidence["life_curve"] = life_curve(family)
    found = Estimate(
        family=family,
        fit=refinement.fit,
        doubt=refinement.doubt,
        thin=refinement.thin,
        ages=refinement.ages,
        history=simple.history,
        failures=simple.failures,
        evidence=evidence | dict(refinement.evidence),
        reasons=list(refinement.reasons),
        warnings=list(refinement.warnings),
    )
    if test := refinement.evidence.get("goodness_of_fit"):
        record_test(found, **dict(test), misfit=dict(test)["distance"])
    if same_route:
        return replace(
            found,
            lives=simple.lives,
            silent=simple.silent,
            practice=refinement.practice or simple.practice,
            longest_record=refinement.longest_record or simple.longest_record,
        )
    oldest = float(simple.history.ends.max()) if simple.history else None
    return replace(
        found, practice=refinement.practice, longest_record=refinement.longest_record or oldest
    )
