"""Lists what a registry offers, as ListModels and `wearwise models` give it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from wearwise.planning.errors import describe_error
from wearwise.planning.registry import Registry, first_paragraph
from wearwise.sdk.schemas import details_schema, result_schema
from wearwise.spec import AnalysisInfo, ModelListing, plain_json
from wearwise_api import Coded


def list_models(registry: Registry) -> ModelListing:
    """Describe the models, analyses and life distributions, with the schemas that they declare.

    A form that gives no JSON Schema is left out with a warning, as planning does not need it.
    """
    warnings = list(registry.warnings)

    def schema(owner: Any, part: str, make: Callable[[type], dict[str, Any]]) -> Any:
        if (form := getattr(owner, part)) is None:
            return None
        try:
            return plain_json(make(form) | {"title": f"{part} of {owner.name}"})
        except Exception as error:
            told = f"The {part} of {owner.name} gives no JSON Schema: {describe_error(error)}"
            warnings.append(Coded("SCHEMA_NOT_VALID", told))
            return None

    models = []
    for info in registry.describe():
        model = registry.models[info.name]
        details = schema(model, "Details", partial(details_schema, route=model.route))
        models.append(info.model_copy(update={"details_schema": details}))
    analyses = [
        AnalysisInfo(
            name=name,
            description=first_paragraph(analysis),
            plant_schema=schema(analysis, "PlantResult", result_schema),
            asset_schema=schema(analysis, "AssetResult", result_schema),
        )
        for name, analysis in registry.analyses.items()
    ]
    return ModelListing(
        models=models, warnings=warnings, lives=registry.describe_lives(), analyses=analyses
    )
