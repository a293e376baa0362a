"""The model of imperfect repair, and the checks of its inputs."""

from collections.abc import Iterator
from dataclasses import replace

from wearwise import spec, stats
from wearwise.sdk import Case, Coded, Facts, Objection, Proposal, Refinement, SingleAssetModel
from wearwise_models.imperfect_repair import findings, refining, schema
from wearwise_models.imperfect_repair.advice import Advisor
from wearwise_models.imperfect_repair.fitting import COLUMNS, KijimaFit, stated
from wearwise_models.imperfect_repair.practice import (
    OVERHAULING,
    REPAIRING,
    REPLACING,
    has_overhauls,
    replacement_cost,
)
from wearwise_models.imperfect_repair.process import as_kijima
from wearwise_models.imperfect_repair.records import Records

_FITS = (None, spec.AUTO, stats.Weibull.name, stats.PowerLaw.name)
_Fault = tuple[tuple[str, ...], str]


class ImperfectRepair(SingleAssetModel):
    """Overhauls or replaces a system whose repairs leave it between as old and as new."""

    name = "imperfect_repair"
    kinds = (REPLACING, OVERHAULING, REPAIRING)
    needs = ("costs.failure",)
    reads = ("restoration", "history.overhaul_times", "costs.overhaul", "prior", "asset_class")
    Details = schema.Details

    def missing(self, facts: Facts) -> str | None:
        asset = facts.asset
        named = asset.model == self.name and asset.history is not None
        if not (asset.restoration is not None or has_overhauls(facts) or named):
            return "restoration, or a history with overhaul_times"
        if facts.route not in ("lifetime", "intensity") or asset.hidden or asset.pool:
            return "a lifetime or a history of its own, of failures that show at once"
        return super().missing(facts)

    def inputs(self, facts: Facts) -> set[str] | None:
        replacement = f"costs.{replacement_cost(facts) or 'replacement'}"
        return {*(super().inputs(facts) or ()), *spec.FAILURE_EVIDENCE, replacement}

    def check(self, facts: Facts) -> Iterator[Objection]:
        evidence = _history_faults if facts.asset.history else _life_faults
        for path, complaint in (*evidence(facts.asset), *_cost_faults(facts)):
            yield Objection(facts.asset.id, path, complaint)

    def refine(self, case: Case) -> Refinement:
        if (history := case.asset.history) is None:
            return refining.from_life(case)
        return refining.from_history(case, Records.of(history.records))

    def propose_one(self, case: Case) -> Proposal:
        fit = case.fit if isinstance(case.fit, KijimaFit) else None
        if fit is None and (history := case.asset.history):
            return Advisor(case, as_kijima(case.intensity), Records.of(history.records)).as_today()
        records = fit.posterior.likelihood.records if fit else None
        advisor = Advisor(case, as_kijima(case.intensity), records)
        proposal = advisor.proposal()
        reasons, warnings = findings.type_findings(advisor, fit) if fit else ([], [])
        return replace(
            proposal,
            reasons=[*reasons, *proposal.reasons],
            warnings=[*warnings, *proposal.warnings],
        )


def _history_faults(asset: spec.Asset) -> Iterator[_Fault]:
    if asset.fit not in _FITS:
        yield (
            ("fit",),
            Coded(
                "CONFLICTING_FIELDS",
                f"is {asset.fit}, but imperfect repair is fitted as a weibull. Remove fit.",
            ),
        )
    if asset.prior is not None:
        yield (
            ("prior",),
            Coded(
                "CONFLICTING_FIELDS",
                "cannot go with imperfect repair that is fitted to a history. Remove one.",
            ),
        )


def _life_faults(asset: spec.Asset) -> Iterator[_Fault]:
    """Without a history, nothing can be learnt of the work's effects."""
    if asset.intensity and not isinstance(asset.intensity.to_stats(), stats.PowerLaw):
        yield (
            ("intensity",),
            Coded(
                "CONFLICTING_FIELDS",
                "must be a power_law to go with restoration. Or give a lifetime.",
            ),
        )
    given = [work for work in COLUMNS if getattr(asset.restoration, work, None) is not None]
    for work in given or ["repair"]:
        effect = stated(asset, work)
        if effect.share is None:
            yield (
                ("restoration", work, "share"),
                Coded("MISSING_FIELD", "is missing. Give it, or a history to fit it to."),
            )
        if effect.acts_on is None and effect.share not in (0, 1):
            way_out = "Give last_run or whole_age, or a history to choose by."
            yield ("restoration", work, "acts_on"), Coded("MISSING_FIELD", f"is missing. {way_out}")


def _cost_faults(facts: Facts) -> Iterator[_Fault]:
    repair, overhaul = (stated(facts.asset, work) for work in COLUMNS)
    as_new = repair.acts_on is None and repair.share == 1
    held = as_new or (repair.acts_on == "whole_age" and repair.share != 0) or overhaul.share == 1
    endless = overhaul.acts_on == "last_run" and not held
    if endless and facts.has("costs.overhaul") and not replacement_cost(facts):
        yield (
            ("costs", "replacement"),
            Coded(
                "MISSING_FIELD",
                "is missing. Overhauls that act on the last run never stop a system's ageing, so "
                "their best interval depends on the cost of a new one.",
            ),
        )
