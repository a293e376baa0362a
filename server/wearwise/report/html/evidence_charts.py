"""The chart of each route's evidence: the records beside the fitted model."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from wearwise import stats
from wearwise.report import grids
from wearwise.report.html import canvas
from wearwise.report.html.canvas import BLUE, GREY, INK, ORANGE, RED, Picture, picture
from wearwise.sdk import Route, words
from wearwise.spec import AssetPlan, Degradation, Evidence, Series

_SHARES = np.array([1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9, 0.99])
"""The fractions failed that are marked on a Weibull probability plot."""
_LEAST_SHARE = 1e-12  # keeps the plotted height of the fractions 0 and 1 finite
_BAND_SCORE = 1.645  # the normal score of a central 90% interval, as the chart's note says


def evidence_charts(asset: AssetPlan, evidence: Evidence, prefix: str) -> Iterator[Picture]:
    """Yield the chart for the evidence's route, if it has one, with `prefix` before the title."""
    for route, chart in ROUTE_CHARTS.items():
        if getattr(evidence, route) is not None or (route == "lifetime" and evidence.life_curve):
            yield chart(asset, evidence, prefix)


def time_label(asset: AssetPlan, quantity: str) -> str:
    """An axis label such as "Age, days"."""
    return f"{quantity}, {canvas.label(words.plural(asset.time_unit))}"


def _lifetime_chart(asset: AssetPlan, evidence: Evidence, prefix: str) -> Picture:
    life: _Life
    if evidence.life_curve is not None:
        life = _TabulatedLife(evidence.life_curve)
    else:
        assert evidence.lifetime is not None
        life = evidence.lifetime.to_stats()
    if records := _records(evidence):
        draw = partial(_probability_plot, asset, life, records)
        note = "Points that follow the line bear the fit out."
        return picture(f"{prefix}Lives against the fit", draw, note)
    return picture("Its life distribution", partial(_distribution_plot, asset, life))


def _intensity_chart(asset: AssetPlan, evidence: Evidence, prefix: str) -> Picture:
    assert evidence.intensity is not None
    records = _records(evidence)
    age = time_label(asset, "Virtual age" if evidence.restoration else "Age")
    draw = partial(_cumulative_failures_plot, asset, evidence.intensity.to_stats(), records, age)
    return picture(f"{prefix}Failures {'against the fit' if records else 'by age'}", draw)


def _degradation_chart(asset: AssetPlan, evidence: Evidence, prefix: str) -> Picture:
    assert evidence.degradation is not None
    note = "The band holds a new unit's wear about nine times in ten."
    draw = partial(_wear_plot, asset, evidence.degradation, evidence.observed)
    return picture(f"{prefix}Wear", draw, note)


ROUTE_CHARTS: dict[Route, Callable[[AssetPlan, Evidence, str], Picture]] = {
    "lifetime": _lifetime_chart,
    "intensity": _intensity_chart,
    "degradation": _degradation_chart,
}


class _TabulatedLife:
    """A plugin's life as the plan tabulates it, interpolated on Weibull paper."""

    def __init__(self, curve: Series) -> None:
        self.name, self._log_ages = curve.label, np.log(curve.x)
        self._heights = _paper_height(stats.floats(curve.y))

    @np.errstate(divide="ignore")
    def cdf(self, ages: stats.Array) -> stats.Array:
        """Return the fraction failed by each age."""
        heights = np.interp(np.log(ages), self._log_ages, self._heights, -np.inf, np.inf)
        return stats.floats(-np.expm1(-np.exp(heights)))

    def quantile(self, share: float) -> stats.Array:
        """Return the age by which this fraction has failed."""
        return stats.floats(np.exp(np.interp(_paper_height(share), self._heights, self._log_ages)))


_Life = stats.Life | _TabulatedLife


def _records(evidence: Evidence) -> Series | None:
    return evidence.observed[0] if evidence.observed and evidence.observed[0].x else None


def _paper_height(shares: stats.Real) -> stats.Array:
    """The height on Weibull paper of each share failed: ln(-ln(1 - share))."""
    return stats.floats(np.log(-np.log1p(-np.clip(shares, _LEAST_SHARE, 1 - _LEAST_SHARE))))


def _probability_plot(asset: AssetPlan, life: _Life, records: Series, axes: Axes) -> None:
    """The Kaplan-Meier points and the fitted life, on Weibull paper."""
    ages = np.geomspace(min(records.x) / 1.4, max(records.x) * 1.4, 60)
    points = _paper_height(stats.floats(records.y))
    axes.plot(records.x, points, "o", color=INK, markersize=3.5, label="Records", zorder=3)
    axes.plot(ages, _paper_height(life.cdf(ages)), color=BLUE, label=f"{grids.name(life.name)} fit")
    canvas.logarithmic(axes, "x", ages[0], ages[-1])
    axes.set_yticks(_paper_height(_SHARES), [f"{100 * share:g}%" for share in _SHARES])
    axes.set(
        xlabel=time_label(asset, "Age"),
        ylabel="Failed",
        ylim=(points.min() - 0.9, points.max() + 0.7),
    )
    canvas.legend(axes)


def _distribution_plot(asset: AssetPlan, life: _Life, axes: Axes) -> None:
    ages = np.linspace(0, float(life.quantile(0.99)), 80)
    axes.plot(ages, life.cdf(ages), color=BLUE, label=grids.name(life.name))
    axes.set(xlabel=time_label(asset, "Age"), ylabel="Failed", ylim=(0, 1))
    canvas.percentages(axes)
    canvas.legend(axes)


def _cumulative_failures_plot(
    asset: AssetPlan, intensity: stats.Intensity, records: Series | None, label: str, axes: Axes
) -> None:
    """Plot the fitted mean cumulative function, with its nonparametric estimate if there is one."""
    start, end = 0.0, 1.5 * ((asset.policy and asset.policy.interval) or 3 * asset.usage_per_year)
    if records is not None:
        start, end = records.x[0], records.x[-1] + 0.08 * (records.x[-1] - records.x[0])
        axes.plot(
            records.x[1:], records.y[1:], "o", color=INK, markersize=3, label="Records", zorder=3
        )
    ages = np.linspace(start, end, 80)
    expected = intensity.expected_failures(ages)
    axes.plot(ages, expected - expected[0], color=BLUE, label=grids.name(intensity.name))
    axes.set(xlabel=label, ylabel="Failures of a unit so far")
    canvas.legend(axes)


def _wear_plot(asset: AssetPlan, wear: Degradation, paths: list[Series], axes: Axes) -> None:
    """Plot a new unit's mean wear with a 90% band, the readings, and the failure threshold."""
    process, span = wear.to_stats(), wear.wear_at(wear.threshold)
    (mean, variance), curve = process.moments, stats.wear_curve(process)
    times = np.linspace(0, 1.3 * span / float(mean), 120)
    spread = _BAND_SCORE * np.sqrt(variance * times + ((wear.unit_spread or 0) * mean * times) ** 2)
    low, middle, high = (
        wear.new_level + wear.sign * curve.bend(mean * times + side * spread) for side in (-1, 0, 1)
    )
    if wear.curve is not None:  # a curve is not defined beyond the threshold
        bottom, top = sorted([wear.new_level, wear.threshold])
        low, high = low.clip(bottom, top), high.clip(bottom, top)
        middle = np.where(mean * times <= span, middle, np.nan)
    axes.fill_between(times, low, high, color=BLUE, alpha=0.12, linewidth=0)
    axes.plot(times, middle, color=BLUE, label="Typical wear")
    for place, path in enumerate(paths):
        name = "Readings" if place == 0 else None
        first = wear.wear_at(path.y[0])
        first = first if first > _BAND_SCORE * (wear.gauge_error or 0) else 0.0
        since = stats.floats(path.x) - path.x[0] + curve.straighten(first) / mean
        axes.plot(
            since,
            path.y,
            ".-",
            color=GREY if place else INK,
            linewidth=0.8,
            markersize=3,
            label=name,
        )
    axes.axhline(wear.threshold, color=RED, label="Fails")
    if wear.level is not None:
        axes.axhline(wear.level, color=ORANGE, linestyle="--", label="Today")
    axes.set(xlabel=time_label(asset, "Age"), ylabel="Level")
    canvas.legend(axes)
