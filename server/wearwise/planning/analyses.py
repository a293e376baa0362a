"""Runs the analyses, which read the chosen policies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearwise.planning.asset_state import AssetState
from wearwise.planning.cancellation import PlanCancelledError
from wearwise.planning.candidates import sentences
from wearwise.planning.errors import describe_error
from wearwise.planning.lines import fixed_line
from wearwise.sdk import Analysis, Choice
from wearwise.spec import plain_json
from wearwise_api import Coded, InvalidPlantError


@dataclass
class PlantFindings:
    """The plant-level results of all analyses, by name. `complete` is False if any raised."""

    results: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    complete: bool = True
    lines: list[AssetState] = field(default_factory=list)
    """The budget lines that the analyses give."""
    lacks_line: bool = False
    """True if an analysis failed that was to give a budget line."""


def run_analyses(states: Sequence[AssetState], analyses: Mapping[str, Analysis]) -> PlantFindings:
    """Run each analysis. Store per-asset results in the states, and return the plant's."""
    plant = PlantFindings()
    for name, analysis in analyses.items():
        wanted = {state.facts.asset.id: state for state in states if name in state.wanted_by}
        choices = [
            Choice(state.case, state.chosen.policy)
            for state in wanted.values()
            if state.chosen is not None
        ]
        if len(choices) < len(wanted) and analysis.joint:
            plant.warnings.append(
                Coded(
                    "ANALYSIS_LEFT_OUT",
                    f"The analysis {name} is left out, as an asset that it needs failed.",
                )
            )
        if not wanted or (len(choices) < len(wanted) and analysis.joint):
            continue
        budgeted = False
        try:
            budgeted = any(analysis.adds_to_budget(state.facts) for state in wanted.values())
            found = analysis.analyse(choices)
            assets = [(wanted[key], plain_json(dict(part))) for key, part in found.assets.items()]
            warnings = sentences(found.warnings)
            if len(choices) == len(wanted):
                lines = [fixed_line(name, cost, choices[0].case.settings) for cost in found.lines]
                if found.plant is not None:
                    plant.results[name] = plain_json(dict(found.plant))
                plant.lines += lines
        except (PlanCancelledError, InvalidPlantError, MemoryError):
            raise
        except Exception as error:
            plant.warnings.append(
                Coded("ANALYSIS_FAILED", f"The analysis {name} failed: {describe_error(error)}")
            )
            plant.complete = False
            plant.lacks_line |= budgeted
        else:
            plant.warnings += warnings
            for state, result in assets:
                state.analyses[name] = result
    return plant
