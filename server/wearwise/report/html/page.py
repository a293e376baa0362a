"""Chooses what the page shows, and fills in its template."""

import base64
import datetime
import hashlib
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from wearwise.report import advice, amounts, budget_year, causes, grids, sentences, totals
from wearwise.report.html import plant_charts, year_charts
from wearwise.report.html.asset_charts import asset_charts
from wearwise.report.next_year import leading_costs
from wearwise.report.safe_text import escape_controls
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Plan

# Charts take time to draw and enlarge the page, so a large plant has them for only some assets.
_ALL_CHARTED, _MOST_CHARTED, _MOST_URGENT = 40, 24, 6
_MOST_DUE, _MOST_WARNINGS = 8, 5  # keeps the summary at the top of the page short
_SOON = 0.25  # years; work that is due within the next quarter is listed as due


@dataclass(frozen=True)
class Entry:
    """An asset, with the HTML anchor of its place on the page."""

    asset: AssetPlan
    anchor: str
    due_on: datetime.date | None
    cost: float
    """The cost by which the report ranks it."""

    @property
    def years_left(self) -> float | None:
        """The years until the next planned work: -1 if it is overdue, and None if unknown."""
        policy = self.asset.policy
        if policy is None or policy.due_in is None:
            return None
        return -1 if policy.overdue else policy.due_in / self.asset.usage_per_year


def render_html(plan: Plan) -> bytes:
    """Render the whole report as a page in UTF-8."""
    script = _file("table.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return _render("page.html", plan, script=script, digest=digest).encode()


def render_fragment(plan: Plan) -> str:
    """Render the headline results and the most costly assets, for display in a notebook."""
    return _render("fragment.html", plan)


def _render(template: str, plan: Plan, **more: Any) -> str:
    costs = leading_costs(plan)
    entries = [
        Entry(asset, f"asset-{place}", advice.due_day(plan, asset), costs.of(asset))
        for place, asset in enumerate(plan.assets, 1)
    ]
    entries.sort(key=lambda entry: (entry.asset.error is None, -entry.cost))
    due = [each for each in entries if each.years_left is not None and each.years_left <= _SOON]
    due.sort(key=lambda entry: entry.years_left or 0)
    unsettled, of_plant = sentences.split_unsettled(plan.warnings)
    warnings = _warnings(of_plant, entries)
    with np.errstate(all="ignore"):
        return (
            _environment()
            .get_template(template)
            .render(
                plan=plan,
                costs=costs,
                entries=entries,
                charted=_charted(entries, due),
                due=due,
                most_due=_MOST_DUE,
                warnings=warnings,
                most_warnings=max(_MOST_WARNINGS, len(of_plant)),
                unsettled=unsettled,
                style=_file("style.css"),
                **more,
            )
        )


def _charted(entries: list[Entry], due: list[Entry]) -> dict[str, Entry]:
    """Select the assets to chart: all of a small plant, or the most costly and most urgent."""
    if len(entries) <= _ALL_CHARTED:
        return {entry.anchor: entry for entry in entries}
    sound = (entry for entry in entries if entry.asset.error is None)
    dearest = {entry.anchor: entry for entry, _ in zip(sound, range(_MOST_CHARTED), strict=False)}
    urgent = [entry for entry in due if entry.anchor not in dearest][:_MOST_URGENT]
    return dearest | {entry.anchor: entry for entry in urgent}


def _warnings(of_plant: list[str], entries: list[Entry]) -> list[tuple[Entry | None, str]]:
    """List the plant's warnings, then errors, then the assets' warnings by decreasing cost."""
    by_id = {entry.asset.id: entry for entry in entries}
    found: list[tuple[Entry | None, str]] = [(None, warning) for warning in of_plant]
    found += [(entry, entry.asset.error) for entry in entries if entry.asset.error]
    said = sentences.warnings([entry.asset for entry in entries])
    found += [(by_id[owner], warning) for owner, warning in said]
    return found


def _file(name: str) -> Markup:
    return Markup(resources.files(__package__).joinpath("templates", name).read_text("utf-8"))


def _shown(value: Any) -> Any:
    return escape_controls(value) if type(value) is str else value


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        finalize=_shown,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "advice": advice,
        "causes": causes,
        "covering": amounts.covering,
        "rounded": amounts.rounded,
        "totals": totals,
        "asset_charts": asset_charts,
        "charts": plant_charts,
        "grids": grids,
        "say": sentences,
        "words": words,
        "budget_year": budget_year,
        "year_charts": year_charts,
    }
    return environment
