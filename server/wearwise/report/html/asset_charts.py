"""An asset's charts. They are drawn from the Plan alone, so any model's asset has them."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle

from matplotlib.axes import Axes

from wearwise import stats
from wearwise.report import grids
from wearwise.report.html import canvas
from wearwise.report.html.canvas import BLUE, INK, Picture, picture
from wearwise.report.html.evidence_charts import evidence_charts, time_label
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Chart, PricedPolicy

# These keep one asset from filling the page.
_MOST_COMPONENTS = 4  # whose evidence is charted, by decreasing cost of failures
_MOST_CHARTS = 6  # from the policy's `charts`


def asset_charts(asset: AssetPlan) -> Iterator[Picture]:
    """Yield the asset's cost curves, its evidence, and the charts that its policy supplied."""
    if any(policy.curve for policy in _priced(asset)):
        note = "The shaded intervals cost within 5% of the best." * bool(
            asset.policy and asset.policy.near_optimal
        )
        if any(policy.expected_cost is not None for policy in _priced(asset)):
            note += " Wear is in doubt, so the choice rests on the expected cost."
        yield picture("Cost against interval", partial(_cost_curves, asset), note.strip())
    if asset.evidence is not None:
        yield from evidence_charts(asset, asset.evidence, "")
        costs = {each.component: each.count * each.cost_each for each in asset.failures}
        recorded = [part for part in asset.evidence.components if part.evidence.observed]
        for part in sorted(recorded, key=lambda part: -costs.get(part.id, 0))[:_MOST_COMPONENTS]:
            yield from evidence_charts(asset, part.evidence, f"{part.id}: ")
    for chart in asset.policy.charts[:_MOST_CHARTS] if asset.policy else ():
        yield picture(
            chart.title,
            partial(_model_chart, chart),
            height=max(canvas.HEIGHT, 0.8 + 0.17 * len(chart.rows)),
        )


def _priced(asset: AssetPlan) -> list[PricedPolicy]:
    """The policies whose costs are known, the chosen one first."""
    return [each for each in (asset.policy, *asset.alternatives) if each and not each.ruled_out]


def _cost(policy: PricedPolicy) -> float:
    """The yearly cost on which the choice rests."""
    return policy.yearly_cost if policy.expected_cost is None else policy.expected_cost


def _cost_curves(asset: AssetPlan, axes: Axes) -> None:
    """Plot each policy's yearly cost against its interval, or as a level line with no curve."""
    chosen, policies = asset.policy, _priced(asset)
    curved = [policy for policy in policies if policy.curve and policy.curve.intervals]
    best = min(map(_cost, policies))
    # Show the rival policies' costs, but not so far up that the minimum looks flat.
    top = max(1.25 * best, *(min(1.12 * _cost(policy), 6 * best) for policy in policies))
    for policy, colour in zip(policies, cycle(canvas.COLOURS)):
        name = "Today's practice" if policy.current else canvas.label(grids.name(policy.kind))
        name, width = name.strip(), 2.2 if policy is chosen else 1.3
        if policy in curved and (curve := policy.curve) is not None:
            costs = stats.floats(curve.expected_costs or curve.costs) * asset.usage_per_year
            fitted = stats.floats(curve.costs) * asset.usage_per_year
            label = f"{name}, expected" if curve.expected_costs else name
            axes.plot(curve.intervals, costs, color=colour, linewidth=width, label=label)
            if curve.expected_costs:
                axes.plot(curve.intervals, fitted, ":", color=colour, label="If the fit is right")
            if policy.interval is not None:
                axes.plot(policy.interval, _cost(policy), "o", color=colour)
            if policy is curved[0]:
                top = max(top, min(costs.max(), 1.6 * best))
            best = min(best, costs.min(), fitted.min())
        elif policy.current and policy.interval is not None:
            axes.plot(policy.interval, _cost(policy), "s", color=colour, label=name)
        elif _cost(policy) < top:
            axes.axhline(_cost(policy), color=colour, linestyle="--", linewidth=width, label=name)
    if chosen is not None and chosen.near_optimal is not None:
        band = chosen.near_optimal
        axes.axvspan(band.low, band.high or axes.get_xlim()[1], color=BLUE, alpha=0.1, linewidth=0)
    if chosen is not None and chosen in curved and chosen.interval is not None:
        where = chosen.interval, _cost(chosen)
        text = canvas.label(words.duration(chosen.interval, asset.time_unit, asset.usage_per_year))
        axes.annotate(
            text,
            where,
            (0, -14),
            textcoords="offset points",
            ha="center",
            weight="bold",
            bbox={"color": "white", "alpha": 0.8, "pad": 1},
        )
    axes.set(xlabel=time_label(asset, "Interval"), ylabel="Cost a year")
    axes.set_ylim(max(best - 0.25 * (top - best), 0), top or 1)
    canvas.legend(axes)


def _model_chart(chart: Chart, axes: Axes) -> None:
    """Plot a `spec.Chart` that a policy supplied."""
    colours = cycle(
        canvas.COLOURS if sum(s.style == "line" for s in chart.series) != 2 else (BLUE, INK)
    )
    shades: dict[object, float] = {}  # bands that share a label are parts of one region
    for series in chart.series:
        name = canvas.label(series.label).lstrip("_") or None
        if series.style == "band":
            region, name = name or id(series), None if name in shades else name
            shade = shades.setdefault(region, min(0.14 * (len(shades) + 1), 0.6))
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
