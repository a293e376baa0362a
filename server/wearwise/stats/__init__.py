"""Distributions, fits, trend tests, the renewal function and simulation, on NumPy and SciPy."""

from wearwise import _aliases
from wearwise.stats.distributions.custom_life import CustomLife, Parameter, parameter
from wearwise.stats.distributions.general_wear import GeneralWiener, WearCurve, wear_curve
from wearwise.stats.distributions.intensities import INTENSITIES, Intensity, LogLinear, PowerLaw
from wearwise.stats.distributions.lives import (
    LIVES,
    Exponential,
    Gamma,
    Gompertz,
    Life,
    Lognormal,
    Normal,
    Weibull,
    Weibull3,
)
from wearwise.stats.distributions.mixture import Mixture, mixture_of
from wearwise.stats.distributions.queues import erlang_c, finite_queue
from wearwise.stats.distributions.renewal_function import (
    approximate_renewal_at,
    renewal_at,
    renewal_curve,
    renewal_curves,
    renewal_function,
)
from wearwise.stats.distributions.wear import WEARS, GammaProcess, Wear, Wiener
from wearwise.stats.inference.aggregation_bias import (
    aggregation_bias,
    aggregation_factors,
    central_quantiles,
)
from wearwise.stats.inference.band_test import band_test
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.cost_by_age import CostByAge, fit_cost_by_age
from wearwise.stats.inference.custom_fit import MOST_PARAMETERS
from wearwise.stats.inference.drawn_doubt import DrawnDoubt
from wearwise.stats.inference.expert_prior import RANGE_WIDTH, fit_with_prior
from wearwise.stats.inference.fit import INTERVAL_CONFIDENCE, Fit
from wearwise.stats.inference.goodness_of_fit import (
    intensity_distance,
    intensity_p_value,
    life_distance,
    life_distances,
    life_p_value,
)
from wearwise.stats.inference.history import History, Spells
from wearwise.stats.inference.local_level import LevelForecast, can_forecast_level, forecast_level
from wearwise.stats.inference.maximum_likelihood import (
    constant_intensity,
    constant_life,
    fit_intensities,
    fit_lives,
)
from wearwise.stats.inference.nonparametric import kaplan_meier_points, mean_cumulative_function
from wearwise.stats.inference.peak_likelihood import peak_log_likelihoods
from wearwise.stats.inference.posterior_sample import Doubt, PosteriorSample
from wearwise.stats.inference.proportional_hazards import HazardFit, fit_hazards
from wearwise.stats.inference.self_fitting import SelfFittingLife
from wearwise.stats.inference.shape_posterior import ShapePosterior, shape_posteriors
from wearwise.stats.inference.shape_prior import CHANCE_OF_RANDOM, log_shape_prior
from wearwise.stats.inference.trend import TrendStatistics, order_statistic, trend_statistics
from wearwise.stats.inference.trend_renewal import TrendRenewal, fit_trend_renewal
from wearwise.stats.inference.value_of_information import (
    opportunity_losses,
    partial_information_value,
    regression_variables,
    share_explained,
)
from wearwise.stats.inference.wear_fitting import (
    Increments,
    UnitWearRate,
    fit_gamma_process,
    fit_wiener,
    unit_wear_rate,
)
from wearwise.stats.inference.wear_likelihood import WearReadings
from wearwise.stats.inference.wear_posterior import fit_general_wiener
from wearwise.stats.inference.wear_priors import StatedEffects
from wearwise.stats.inference.wear_units import WearUnits
from wearwise.stats.numerics.arrays import (
    Array,
    Counts,
    Index,
    Mask,
    Real,
    floats,
    in_groups,
    variance,
)
from wearwise.stats.numerics.bulk_generator import BulkGenerator
from wearwise.stats.numerics.importance_sampling import even_generator
from wearwise.stats.numerics.optimum import NEAR_OPTIMAL, Optimum, cheapest_intervals, local_minima
from wearwise.stats.numerics.quadrature import gauss_legendre
from wearwise.stats.numerics.quasi_monte_carlo import QuasiMonteCarloGenerator
from wearwise.stats.numerics.solvers import find_roots
from wearwise.stats.simulation.age_rule import AgeRule
from wearwise.stats.simulation.block_replacement import repairs_by_year, simulate_blocks
from wearwise.stats.simulation.cost_resampling import resampled_totals
from wearwise.stats.simulation.fleet_sampling import Fleet
from wearwise.stats.simulation.horizon import Horizon, Sampling, TooMuchWorkError
from wearwise.stats.simulation.rare_counts import RARE, poisson_counts
from wearwise.stats.simulation.renewal_process import Events, FailureKinds, simulate_cycles
from wearwise.stats.simulation.unlike_units import follow_units

__all__ = [
    "CHANCE_OF_RANDOM",
    "INTENSITIES",
    "INTERVAL_CONFIDENCE",
    "LIVES",
    "MOST_PARAMETERS",
    "NEAR_OPTIMAL",
    "RANGE_WIDTH",
    "RARE",
    "WEARS",
    "AgeRule",
    "Array",
    "BulkGenerator",
    "CensoredData",
    "CostByAge",
    "Counts",
    "CustomLife",
    "Doubt",
    "DrawnDoubt",
    "Events",
    "Exponential",
    "FailureKinds",
    "Fit",
    "Fleet",
    "Gamma",
    "GammaProcess",
    "GeneralWiener",
    "Gompertz",
    "HazardFit",
    "History",
    "Horizon",
    "Increments",
    "Index",
    "Intensity",
    "LevelForecast",
    "Life",
    "LogLinear",
    "Lognormal",
    "Mask",
    "Mixture",
    "Normal",
    "Optimum",
    "Parameter",
    "PosteriorSample",
    "PowerLaw",
    "QuasiMonteCarloGenerator",
    "Real",
    "Sampling",
    "SelfFittingLife",
    "ShapePosterior",
    "Spells",
    "StatedEffects",
    "TooMuchWorkError",
    "TrendRenewal",
    "TrendStatistics",
    "UnitWearRate",
    "Wear",
    "WearCurve",
    "WearReadings",
    "WearUnits",
    "Weibull",
    "Weibull3",
    "Wiener",
    "aggregation_bias",
    "aggregation_factors",
    "approximate_renewal_at",
    "band_test",
    "can_forecast_level",
    "central_quantiles",
    "cheapest_intervals",
    "constant_intensity",
    "constant_life",
    "erlang_c",
    "even_generator",
    "find_roots",
    "finite_queue",
    "fit_cost_by_age",
    "fit_gamma_process",
    "fit_general_wiener",
    "fit_hazards",
    "fit_intensities",
    "fit_lives",
    "fit_trend_renewal",
    "fit_wiener",
    "fit_with_prior",
    "floats",
    "follow_units",
    "forecast_level",
    "gauss_legendre",
    "in_groups",
    "intensity_distance",
    "intensity_p_value",
    "kaplan_meier_points",
    "life_distance",
    "life_distances",
    "life_p_value",
    "local_minima",
    "log_shape_prior",
    "mean_cumulative_function",
    "mixture_of",
    "opportunity_losses",
    "order_statistic",
    "parameter",
    "partial_information_value",
    "peak_log_likelihoods",
    "poisson_counts",
    "regression_variables",
    "renewal_at",
    "renewal_curve",
    "renewal_curves",
    "renewal_function",
    "repairs_by_year",
    "resampled_totals",
    "shape_posteriors",
    "share_explained",
    "simulate_blocks",
    "simulate_cycles",
    "trend_statistics",
    "unit_wear_rate",
    "variance",
    "wear_curve",
]
__all__ += _aliases.RENAMED_IN_STATS

__getattr__ = _aliases.released_in_stats
