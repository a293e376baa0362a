"""The Plant that goes in and the Plan that comes out, as pydantic classes."""

from wearwise.spec.amounts import Amount, Costs, Durations
from wearwise.spec.asset import EVIDENCE, Asset
from wearwise.spec.capital import (
    Capital,
    LinearCost,
    OperatingCost,
    Overhaul,
    SaturatingCost,
    Successor,
)
from wearwise.spec.components import Component, Stops
from wearwise.spec.details import Details, plain_json
from wearwise.spec.failing import FAILURE_EVIDENCE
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
    ComponentEvidence,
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
from wearwise.spec.spend import Spend, SpendLine
from wearwise.spec.units import CALENDAR, DEFAULT_UNIT, canonical_unit

__all__ = [
    "CALENDAR",
    "DEFAULT_UNIT",
    "EVIDENCE",
    "FAILURE_EVIDENCE",
    "Amount",
    "AreaPlan",
    "Asset",
    "AssetPlan",
    "Budget",
    "BudgetSettings",
    "Capital",
    "Component",
    "ComponentEvidence",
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
    "LinearCost",
    "LogLinear",
    "Lognormal",
    "ModelInfo",
    "Normal",
    "OperatingCost",
    "Overhaul",
    "ParameterInterval",
    "Plan",
    "Plant",
    "PowerLaw",
    "PricedPolicy",
    "Progress",
    "Quantile",
    "SaturatingCost",
    "Settings",
    "Spend",
    "SpendLine",
    "Spending",
    "Stops",
    "Successor",
    "UnitHistory",
    "Weibull",
    "canonical_unit",
    "faults_from",
    "parse_plant",
    "plain_json",
]
