"""The plugin interface: hooks, base classes, and the inputs that models are given.

A plugin imports this package, `wearwise.spec` and `wearwise.stats`. See docs/plugins.md.

Times are amounts of use, in the asset's `time_unit`, and money is in the plant's currency. A cost
rate is money per unit of use. A run is one Monte Carlo sample of the asset's future.
"""

from wearwise.sdk import words
from wearwise.sdk.analysis import Analysis, Choice, Findings, FixedCost, Objection
from wearwise.sdk.case import Case, Facts
from wearwise.sdk.covariates import Design, Term, category_names, covariate_faults
from wearwise.sdk.draws import Draws
from wearwise.sdk.hazards import HazardRegression
from wearwise.sdk.hooks import INTERFACE, hookimpl
from wearwise.sdk.jobs import Jobs, count_jobs
from wearwise.sdk.least_failures import LEAST_FOR_SHAPE, LEAST_TO_ACT, LEAST_TO_TRUST
from wearwise.sdk.mode_costs import blended_failure_cost, failures_by_mode
from wearwise.sdk.model import Model, ModelOptions, Proposal, SingleAssetModel
from wearwise.sdk.parts import centring_factors, is_advisable, trial_limit
from wearwise.sdk.policy import Policy, Prices, Timing, YearlyCosts, at_optimum
from wearwise.sdk.practice import Practice
from wearwise.sdk.refinement import Refinement
from wearwise.sdk.replacement import (
    AgeReplacement,
    age_cost_rate,
    age_rule,
    age_sentences,
    ages_to_search,
    cheapest_ages,
    downtime_doubts,
    replace_at_age,
    run_to_failure,
    trial_ages,
)
from wearwise.sdk.rescaling import Dimension, Money, Time
from wearwise.sdk.routes import Route
from wearwise.sdk.schemas import AgeDetails, Figures, JobDetails, figure
from wearwise.sdk.shared import PooledCost, PooledFit, SharedLevels
from wearwise.sdk.work import Work, count_work
from wearwise_api.codes import Coded, reworded

__all__ = [
    "INTERFACE",
    "LEAST_FOR_SHAPE",
    "LEAST_TO_ACT",
    "LEAST_TO_TRUST",
    "AgeDetails",
    "AgeReplacement",
    "Analysis",
    "Case",
    "Choice",
    "Coded",
    "Design",
    "Dimension",
    "Draws",
    "Facts",
    "Figures",
    "Findings",
    "FixedCost",
    "HazardRegression",
    "JobDetails",
    "Jobs",
    "Model",
    "ModelOptions",
    "Money",
    "Objection",
    "Policy",
    "PooledCost",
    "PooledFit",
    "Practice",
    "Prices",
    "Proposal",
    "Refinement",
    "Route",
    "SharedLevels",
    "SingleAssetModel",
    "Term",
    "Time",
    "Timing",
    "Work",
    "YearlyCosts",
    "age_cost_rate",
    "age_rule",
    "age_sentences",
    "ages_to_search",
    "at_optimum",
    "blended_failure_cost",
    "category_names",
    "centring_factors",
    "cheapest_ages",
    "count_jobs",
    "count_work",
    "covariate_faults",
    "downtime_doubts",
    "failures_by_mode",
    "figure",
    "hookimpl",
    "is_advisable",
    "replace_at_age",
    "reworded",
    "run_to_failure",
    "trial_ages",
    "trial_limit",
    "words",
]
