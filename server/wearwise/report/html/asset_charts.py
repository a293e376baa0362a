"""An asset's charts. They are drawn from the Plan alone, so any model's asset has them."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from wearwise import stats
from wearwise.report import grids
from wearwise.report.html import canvas
from wearwise.report.html.canvas import BLUE, GREY, INK, ORANGE, RED, Picture, picture
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Chart, Degradation, Evidence, Series

_MOST_COMPONENTS = 4
_MOST_CHARTS = 6  # of a model's own
_SHARES = np.array([1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9, 0.99])


def asset_charts(asset: AssetPlan) -> Iterator[Picture]:
    if any(policy and policy.curve for policy in (asset.policy, *asset.alternatives)):
        note = "The shaded intervals cost within 5% of the best." * bool(
            asset.policy and asset.policy.near_optimal
        )
        yield picture("Cost against interval", partial(_cost_curves, asset), note)
    if asset.evidence is not None:
        yield from _evidence(asset, asset.evidence, "")
        costs = {each.component: each.count * each.cost_each for each in asset.failures}
        recorded = [part for part in asset.evidence.components if part.evidence.observed]
        for part in sorted(recorded, key=lambda part: -costs.get(part.id, 0))[:_MOST_COMPONENTS]:
            yield from _evidence(asset, part.evidence, f"{part.id}: ")
    for chart in asset.policy.charts[:_MOST_CHARTS] if asset.policy else ():
        yield picture(
            chart.title, partial(_own, chart), height=max(3.1, 0.8 + 0.17 * len(chart.rows))
        )


def _cost_curves(asset: AssetPlan, axes: Axes) -> None:
    chosen, policies = asset.policy, [p for p in (asset.policy, *asset.alternatives) if p]
    curved = [policy for policy in policies if policy.curve and policy.curve.intervals]
    best = min(policy.yearly_cost for policy in policies)
    best = min([best, *(min(p.curve.costs) * asset.usage_per_year for p in curved if p.curve)])
    top = max(1.25 * best, *(min(1.12 * policy.yearly_cost, 6 * best) for policy in policies))
    for policy, colour in zip(policies, cycle(canvas.COLOURS)):
        name, width = (
            canvas.label(grids.name(policy.kind)).strip(),
            2.2 if policy is chosen else 1.3,
        )
        if policy in curved and policy.curve is not None:
            costs = stats.floats(policy.curve.costs) * asset.usage_per_year
            axes.plot(policy.curve.intervals, costs, color=colour, linewidth=width, label=name)
            if policy.interval is not None:
                axes.plot(policy.interval, policy.yearly_cost, "o", color=colour)
            if policy is curved[0]:
                top = max(top, min(costs.max(), 1.6 * best))
        elif policy.yearly_cost < top:
            axes.axhline(
                policy.yearly_cost, color=colour, linestyle="--", linewidth=width, label=name
            )
    if chosen is not None and chosen.near_optimal is not None:
        band = chosen.near_optimal
        axes.axvspan(band.low, band.high or axes.get_xlim()[1], color=BLUE, alpha=0.1, linewidth=0)
    if chosen is not None and chosen in curved and chosen.interval is not None:
        where = chosen.interval, chosen.yearly_cost
        text = canvas.label(words.span(chosen.interval, asset.time_unit))
        axes.annotate(
            text,
            where,
            (0, -14),
            textcoords="offset points",
            ha="center",
            weight="bold",
            bbox={"color": "white", "alpha": 0.8, "pad": 1},
        )
    axes.set(xlabel=_time(asset, "Interval"), ylabel="Cost a year")
    axes.set_ylim(max(best - 0.25 * (top - best), 0), top or 1)
    canvas.legend(axes)


def _evidence(asset: AssetPlan, evidence: Evidence, prefix: str) -> Iterator[Picture]:
    records = evidence.observed[0] if evidence.observed and evidence.observed[0].x else None
    if evidence.lifetime is not None and records:
        note = "Points that follow the line bear the fit out."
        draw = partial(_probability_plot, asset, evidence.lifetime.to_stats(), records)
        yield picture(f"{prefix}Lives against the fit", draw, note)
    elif evidence.lifetime is not None:
        yield picture("Its life distribution", partial(_life, asset, evidence.lifetime.to_stats()))
    elif evidence.intensity is not None:
        draw = partial(_failures, asset, evidence.intensity.to_stats(), records)
        yield picture(f"{prefix}Failures {'against the fit' if records else 'by age'}", draw)
    elif evidence.degradation is not None:
        note = "The band holds a new unit's wear about nine times in ten."
        yield picture("Wear", partial(_wear, asset, evidence.degradation, evidence.observed), note)


def _probability_plot(asset: AssetPlan, life: stats.Life, records: Series, axes: Axes) -> None:
    """On Weibull paper."""

    def height(shares: stats.Real) -> stats.Array:
        return stats.floats(np.log(-np.log1p(-np.clip(shares, 1e-12, 1 - 1e-12))))

    ages = np.geomspace(min(records.x) / 1.4, max(records.x) * 1.4, 60)
    points = height(stats.floats(records.y))
    axes.plot(records.x, points, "o", color=INK, markersize=3.5, label="Records", zorder=3)
    axes.plot(ages, height(life.cdf(ages)), color=BLUE, label=f"{grids.name(life.name)} fit")
    canvas.logarithmic(axes, "x", ages[0], ages[-1])
    axes.set_yticks(height(_SHARES), [f"{100 * share:g}%" for share in _SHARES])
    axes.set(
        xlabel=_time(asset, "Age"), ylabel="Failed", ylim=(points.min() - 0.9, points.max() + 0.7)
    )
    canvas.legend(axes)


def _life(asset: AssetPlan, life: stats.Life, axes: Axes) -> None:
    ages = np.linspace(0, float(life.quantile(0.99)), 80)
    axes.plot(ages, life.cdf(ages), color=BLUE, label=grids.name(life.name))
    axes.set(xlabel=_time(asset, "Age"), ylabel="Failed", ylim=(0, 1))
    canvas.percentages(axes)
    canvas.legend(axes)


def _failures(
    asset: AssetPlan, intensity: stats.Intensity, records: Series | None, axes: Axes
) -> None:
    start, end = 0.0, 1.5 * ((asset.policy and asset.policy.interval) or 3 * asset.usage_per_year)
    if records is not None:
        start, end = records.x[0], records.x[-1] + 0.08 * (records.x[-1] - records.x[0])
        axes.plot(
            records.x[1:], records.y[1:], "o", color=INK, markersize=3, label="Records", zorder=3
        )
    ages = np.linspace(start, end, 80)
    expected = intensity.expected_failures(ages)
    axes.plot(ages, expected - expected[0], color=BLUE, label=grids.name(intensity.name))
    axes.set(xlabel=_time(asset, "Age"), ylabel="Failures of a unit so far")
    canvas.legend(axes)


def _wear(asset: AssetPlan, wear: Degradation, paths: list[Series], axes: Axes) -> None:
    mean, variance = wear.to_stats().moments
    times = np.linspace(0, 1.3 * wear.wear_at(wear.threshold) / float(mean), 60)
    middle, spread = wear.new_level + wear.sign * mean * times, 1.645 * np.sqrt(variance * times)
    axes.fill_between(times, middle - spread, middle + spread, color=BLUE, alpha=0.12, linewidth=0)
    axes.plot(times, middle, color=BLUE, label="Mean wear")
    for place, path in enumerate(paths):
        name = "Readings" if place == 0 else None
        since = stats.floats(path.x) - path.x[0] + max(wear.wear_at(path.y[0]), 0) / mean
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
    axes.set(xlabel=_time(asset, "Age"), ylabel="Level")
    canvas.legend(axes)


def _own(chart: Chart, axes: Axes) -> None:
    colours = cycle(
        canvas.COLOURS if sum(s.style == "line" for s in chart.series) != 2 else (BLUE, INK)
    )
    bands = 0
    for series in chart.series:
        name = canvas.label(series.label).lstrip("_") or None
        if series.style == "band":
            bands += 1
            shade = min(0.14 * bands, 0.6)
            axes.fill_between(
                series.x, series.y, series.high, color=BLUE, alpha=shade, linewidth=0, label=name
            )
        else:
            style = "s" if series.style == "points" else "-"
            axes.plot(series.x, series.y, style, color=next(colours), markersize=4, label=name)
    if chart.rows:
        axes.set_yticks(range(len(chart.rows)), [canvas.label(row) for row in chart.rows])
        axes.set_ylim(len(chart.rows) - 0.4, -0.6)
    axes.set(xlabel=canvas.label(chart.x_label, 60), ylabel=canvas.label(chart.y_label, 40))
    canvas.legend(axes)


def _time(asset: AssetPlan, quantity: str) -> str:
    return f"{quantity}, {canvas.label(words.plural(asset.time_unit))}"
