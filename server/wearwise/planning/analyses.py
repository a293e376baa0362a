"""Runs the analyses, which read the chosen policies."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearwise.planning.candidates import sentences
from wearwise.planning.dossier import Dossier, describe_error
from wearwise.sdk import Analysis, Choice
from wearwise.spec import plain_json


@dataclass
class PlantFindings:
    results: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    complete: bool = True


def run_analyses(dossiers: Sequence[Dossier], analyses: Iterable[Analysis]) -> PlantFindings:
    """Results for assets go into their dossiers."""
    plant = PlantFindings()
    by_id = {dossier.facts.asset.id: dossier for dossier in dossiers}
    choices = [Choice(d.case, d.chosen.policy) for d in dossiers if d.chosen is not None]
    for analysis in analyses:
        try:
            found = analysis.analyse(choices)
            assets = [(by_id[name], plain_json(dict(part))) for name, part in found.assets.items()]
            warnings = sentences(found.warnings)
            if found.plant is not None and len(choices) == len(dossiers):
                plant.results[analysis.name] = plain_json(dict(found.plant))
        except Exception as error:
            plant.warnings.append(f"The analysis {analysis.name} failed: {describe_error(error)}")
            plant.complete = False
        else:
            plant.warnings += warnings
            for dossier, result in assets:
                dossier.analyses[analysis.name] = result
    return plant
