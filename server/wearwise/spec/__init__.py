"""The Plant that goes in and the Plan that comes out, as pydantic classes."""

from wearwise.spec.amounts import Amount, Costs, Durations
from wearwise.spec.asset import FAILURE_EVIDENCE, Asset
from wearwise.spec.details import Details, plain_json
from wearwise.spec.families import (
    Exponential,
    Gamma,
    Intensity,
    Lifetime,
    LogLinear,
    Lognormal,
    Normal,
    PowerLaw,
    Weibull,
)
from wearwise.spec.faults import faults_from, parse_plant
from wearwise.spec.plan import (
    AreaPlan,
    AssetPlan,
    Budget,
    Curve,
    Evidence,
    GoodnessOfFit,
    IntervalRange,
    ParameterInterval,
    Plan,
    PricedPolicy,
    Quantile,
    Spending,
)
from wearwise.spec.plant import BudgetSettings, Plant, Settings
from wearwise.spec.records import History, LifeData, UnitHistory
from wearwise.spec.service import FinishedAsset, ModelInfo, Progress
from wearwise.spec.units import CALENDAR, DEFAULT_UNIT, canonical_unit

__all__ = [
    "CALENDAR",
    "DEFAULT_UNIT",
    "FAILURE_EVIDENCE",
    "Amount",
    "AreaPlan",
    "Asset",
    "AssetPlan",
    "Budget",
    "BudgetSettings",
    "Costs",
    "Curve",
    "Details",
    "Durations",
    "Evidence",
    "Exponential",
    "FinishedAsset",
    "Gamma",
    "GoodnessOfFit",
    "History",
    "Intensity",
    "IntervalRange",
    "LifeData",
    "Lifetime",
    "LogLinear",
    "Lognormal",
    "ModelInfo",
    "Normal",
    "ParameterInterval",
    "Plan",
    "Plant",
    "PowerLaw",
    "PricedPolicy",
    "Progress",
    "Quantile",
    "Settings",
    "Spending",
    "UnitHistory",
    "Weibull",
    "canonical_unit",
    "faults_from",
    "parse_plant",
    "plain_json",
]
