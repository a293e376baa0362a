"""Distributions, fits, trend tests, the renewal function and simulation, on NumPy and SciPy."""

from wearwise.stats.arrays import Array, Counts, Index, Mask, Real, floats, in_groups
from wearwise.stats.centring import centring, lean, outline
from wearwise.stats.cycles import Events, simulate_cycles
from wearwise.stats.empirical import mean_failures, shares_failed
from wearwise.stats.evenly import EvenGenerator
from wearwise.stats.fit import INTERVAL_CONFIDENCE, Fit
from wearwise.stats.fitting import constant_intensity, constant_life, fit_intensities, fit_lives
from wearwise.stats.fleets import Fleet
from wearwise.stats.goodness import (
    intensity_distance,
    intensity_p_value,
    life_distance,
    life_distances,
    life_p_value,
)
from wearwise.stats.horizon import Horizon, Sampling, TooMuchWorkError
from wearwise.stats.information import as_variables, losses, share_explained, value_of_learning
from wearwise.stats.intensities import INTENSITIES, Intensity, LogLinear, PowerLaw
from wearwise.stats.lives import (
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
from wearwise.stats.optimum import NEAR_OPTIMAL, Optimum, all_dips, cheapest_intervals
from wearwise.stats.periodic import repairs_by_year, simulate_blocks
from wearwise.stats.priors import RANGE_WIDTH, fit_with_prior
from wearwise.stats.quadrature import gauss
from wearwise.stats.records import History, Lives
from wearwise.stats.renewal import renewal_at, renewal_curve, renewal_function, renewal_roughly
from wearwise.stats.rules import AgeRule
from wearwise.stats.solving import find_roots
from wearwise.stats.trend import TrendStatistics, order_statistic, trend_statistics
from wearwise.stats.wear import WEARS, GammaProcess, Wear, Wiener
from wearwise.stats.wear_fitting import OwnRate, Rises, fit_gamma_process, fit_wiener, own_rate

__all__ = [
    "INTENSITIES",
    "INTERVAL_CONFIDENCE",
    "LIVES",
    "NEAR_OPTIMAL",
    "RANGE_WIDTH",
    "WEARS",
    "AgeRule",
    "Array",
    "Counts",
    "EvenGenerator",
    "Events",
    "Exponential",
    "Fit",
    "Fleet",
    "Gamma",
    "GammaProcess",
    "Gompertz",
    "History",
    "Horizon",
    "Index",
    "Intensity",
    "Life",
    "Lives",
    "LogLinear",
    "Lognormal",
    "Mask",
    "Normal",
    "Optimum",
    "OwnRate",
    "PowerLaw",
    "Real",
    "Rises",
    "Sampling",
    "TooMuchWorkError",
    "TrendStatistics",
    "Wear",
    "Weibull",
    "Weibull3",
    "Wiener",
    "all_dips",
    "as_variables",
    "centring",
    "cheapest_intervals",
    "constant_intensity",
    "constant_life",
    "find_roots",
    "fit_gamma_process",
    "fit_intensities",
    "fit_lives",
    "fit_wiener",
    "fit_with_prior",
    "floats",
    "gauss",
    "in_groups",
    "intensity_distance",
    "intensity_p_value",
    "lean",
    "life_distance",
    "life_distances",
    "life_p_value",
    "losses",
    "mean_failures",
    "order_statistic",
    "outline",
    "own_rate",
    "renewal_at",
    "renewal_curve",
    "renewal_function",
    "renewal_roughly",
    "repairs_by_year",
    "share_explained",
    "shares_failed",
    "simulate_blocks",
    "simulate_cycles",
    "trend_statistics",
    "value_of_learning",
]
