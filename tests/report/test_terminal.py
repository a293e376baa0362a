"""What a manager reads of a plan from work orders, in the terminal and in tables."""

import json
import re

import pytest
from rich.console import Console
from typer.testing import CliRunner

import wearwise
from tests.helpers import plant, pump
from wearwise.cli.app import app
from wearwise.report import render_plan


def printed(plan, width=200):
    console = Console(width=width, color_system=None)
    with console.capture() as captured:
        console.print(render_plan(plan))
    return captured.get()


def asset_rows(text):
    """The cells of each row of the first table."""
    rows = re.split(r"─+ *\n", text)[1].split("\n\n")[0].splitlines()
    cells = [re.split(r" {2,}", row.strip()) for row in rows]
    return [row for row in cells if len(row) > 1]  # without the rest of a name that wraps


def amount(cell):
    return float(cell.replace(",", ""))


def three_figures(value):
    return float(f"{value:.3g}")


def test_an_unsettled_reading_comes_first_and_once(from_orders):
    text = printed(from_orders)
    assert text.startswith("To be settled: Is PM03 a failure?")
    assert text.count("PM03") == 1


def test_the_assets_and_lines_add_up_to_the_total_in_every_table(from_orders):
    *rows, total = asset_rows(printed(from_orders))
    assert "Routine work" in [row[0] for row in rows]
    assert total == [
        "Total",
        f"{round(from_orders.yearly_cost, -3):,.0f}",
        f"{round(from_orders.downtime_cost, -2):,.0f}",
    ]
    costs = [amount(row[-2 if "/" in row[0] else -1]) for row in rows]
    exact = [asset.policy.yearly_cost for asset in from_orders.assets]
    exact += [line.yearly_cost for line in from_orders.lines]
    assert costs == [three_figures(cost) for cost in exact]
    frame = from_orders.to_frame()
    assert frame.yearly_cost.sum() == pytest.approx(from_orders.yearly_cost)
    assert frame.downtime_cost.sum() == pytest.approx(from_orders.downtime_cost)
    assert frame.year_1_expected.sum() == pytest.approx(from_orders.budget.years[0].mean)


def test_parts_are_ranked_by_what_they_cost(from_orders):
    frame = from_orders.to_frame("classes")
    assert list(frame.name) == ["engine", "hose"]
    engines = sum(a.policy.yearly_cost for a in from_orders.assets if a.id.endswith("/engine"))
    assert frame.share[0] == pytest.approx(engines / from_orders.yearly_cost)
    ranked = printed(from_orders).partition("What costs most")[2].splitlines()[3:5]
    assert [row.split()[0] for row in ranked] == ["engine", "hose"]


def test_downtime_and_the_shared_years_are_told(from_orders):
    text = " ".join(printed(from_orders, 80).split())
    assert (
        f"about {round(from_orders.yearly_cost - from_orders.downtime_cost, -4):,.0f} is cash"
        in text
    )
    assert "good and bad years for the whole plant (" in text
    assert "Next year, the whole plant's rate of failures should be" in text


def test_of_many_assets_the_dearest_and_the_urgent_are_listed(tmp_path):
    assets = [pump(id=f"p{n}", count=n + 2) for n in range(100)] + [pump(id="late", age=500)]
    (tmp_path / "p.json").write_text(json.dumps(plant(*assets, runs=0)))
    few, every = (
        asset_rows(CliRunner().invoke(app, ["plan", str(tmp_path / "p.json"), *flags]).stdout)
        for flags in ([], ["--all"])
    )
    names = [row[0] for row in few]
    assert (names[0], names[20], names[40:]) == ("p99", "late", ["61 more", "Total"])
    assert len(every) == 101
    costs = {a.id: a.policy.yearly_cost for a in wearwise.plan(plant(*assets, runs=0)).assets}
    total = sum(costs.values())
    exact = [costs.pop(name) for name in names[:40]] + [sum(costs.values()), total]
    assert [amount(row[-1]) for row in few] == [three_figures(cost) for cost in exact]
