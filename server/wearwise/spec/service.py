"""The service's other messages, field for field as in proto/wearwise_api/v1/planner.proto."""

from wearwise.spec.coded import CodedText, WithWarnings
from wearwise.spec.details import Details
from wearwise.spec.plan import AssetPlan
from wearwise.spec.result import Result


class Progress(Result):
    stage: str
    done: int
    total: int


class FinishedAsset(Result):
    index: int
    plan: AssetPlan


class ModelInfo(Result):
    name: str
    description: str
    kinds: list[str]
    options_schema: Details
    details_schema: Details | None = None


class AnalysisInfo(Result):
    name: str
    description: str
    plant_schema: Details | None = None
    asset_schema: Details | None = None


class LifeInfo(Result):
    name: str
    description: str
    parameters: list[str]


class ModelListing(Result, WithWarnings):
    """The message ListModelsResponse."""

    models: list[ModelInfo]
    warnings: list[CodedText]
    lives: list[LifeInfo]
    analyses: list[AnalysisInfo]
