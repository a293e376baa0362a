"""Records and fitted curves, thinned to what a chart can show."""

import numpy as np

from wearwise import stats
from wearwise.spec import Series

_MOST_POINTS = 60
"""More points would only overlap in a chart, and make every plan larger."""
_CURVE_HAZARDS = 1e-6, 14.0
"""The cumulative hazards between which a life is drawn: all but a millionth at each end."""
_PART_HAZARDS = 2e-3, 7.0
"""The same for each part of a mixture, which has fewer points."""


def thinned(label: str, style: str, x: stats.Array, y: stats.Array) -> Series:
    """A series with the first point, the last, and evenly spaced ones between."""
    if x.size > _MOST_POINTS:
        kept = np.rint(np.linspace(0, x.size - 1, _MOST_POINTS)).astype(int)
        x, y = x[kept], y[kept]
    return Series(label=label, style=style, x=x.tolist(), y=y.tolist())


def life_curve(life: stats.Life) -> Series:
    """The chance of failing by each age, at ages that are evenly spaced on Weibull paper."""
    hazards = np.geomspace(*_CURVE_HAZARDS, _MOST_POINTS)
    ages, label = life.age_at(hazards), life.name
    if isinstance(life, stats.Mixture):  # its curve is level between the parts, and needs corners
        own = np.geomspace(*_PART_HAZARDS, _MOST_POINTS // len(life.parts) - 1)
        ages = np.unique(np.concatenate([ages[[0, -1]], *(x.age_at(own) for _, x in life.parts)]))
        hazards, label = life.cumulative_hazard(ages), "mixture"
    shown = (ages > 0) & np.isfinite(ages)
    return thinned(label, "line", ages[shown], -np.expm1(-hazards[shown]))
