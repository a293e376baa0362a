"""The work of each command. app.py declares the flags and the help."""

import datetime
import json
import math
from pathlib import Path

import typer

from wearwise import planning
from wearwise._backtest import replay, with_budgets
from wearwise.cli import output
from wearwise.cli.connecting import Where
from wearwise.cli.planners import planner
from wearwise.cli.reporting import check_targets, write_reports
from wearwise.files import PlantFile, read_plan
from wearwise.planning.outlook import year_outlook
from wearwise.report import escape_controls, render_models, render_plan
from wearwise.report.backtest import render_backtest
from wearwise.report.outlook import render_outlook
from wearwise.sdk import words
from wearwise.spec import Plan
from wearwise_api.errors import find


@output.errors_as_exit_codes()
def plan(
    path: Path,
    *,
    as_json: bool,
    explain: bool,
    every: bool,
    tested: bool,
    reports: list[Path],
    where: Where,
) -> None:
    """Plan a plant file, print the plan, and write any reports. `tested` adds a backtest."""
    with planner(where) as chosen, output.progress_bar() as on_progress:
        file = PlantFile(path)
        if file.faults:
            file.refuse(chosen.validate(file.data))
        check_targets(reports, file.inputs, find(file.data, ("as_of",)))
        with file.locating():
            result = chosen.plan(file.data, on_progress)
        if tested:
            past = replay(file, lambda plants: chosen.budgets(plants, on_progress))
            result = with_budgets(result, past)
    if as_json:
        output.show_json(result.to_json())
    else:
        output.show(render_plan(result, explain=explain, every=every))
    _finish(result, reports)


@output.errors_as_exit_codes()
def report(path: Path, targets: list[Path]) -> None:
    """Write reports from a saved plan."""
    saved = read_plan(path)
    check_targets(
        targets, [path, *(path.parent / source.file for source in saved.sources)], saved.as_of
    )
    _finish(saved, targets)


def _finish(result: Plan, reports: list[Path]) -> None:
    """Write the reports, and then exit with INCOMPLETE if the plan is incomplete."""
    write_reports(result, reports)
    if not result.complete:
        output.fail("The plan is incomplete.", output.INCOMPLETE)


@output.errors_as_exit_codes()
def backtest(path: Path, *, as_json: bool, reports: list[Path], where: Where) -> None:
    """Backtest a plant file's budgets, print the result, and write reports of today's plan."""
    with planner(where) as chosen, output.progress_bar() as on_progress:
        file = PlantFile(path)
        file.refuse([])
        check_targets(reports, file.inputs, find(file.data, ("as_of",)))
        result = replay(file, lambda plants: chosen.budgets(plants, on_progress))
        with file.locating():
            today = chosen.plan(file.data, on_progress) if reports else None
    if as_json:
        output.show_json(result.to_json())
    else:
        output.show(render_backtest(result))
    if today is not None:
        _finish(with_budgets(today, result), reports)


@output.errors_as_exit_codes()
def outlook(
    path: Path, budget: float, year_start: datetime.date | None, *, as_json: bool, where: Where
) -> None:
    """Print where a plant file's budget year will end."""
    if not math.isfinite(budget):
        output.fail(f"--budget must be a sum of money, got {budget}", output.BAD_INPUT)
    with planner(where) as chosen, output.progress_bar() as on_progress:
        file = PlantFile(path)
        file.refuse([])
        with file.locating():
            result = year_outlook(
                file.data, budget, year_start, lambda plant: chosen.plan(plant, on_progress)
            )
    if as_json:
        output.show_json(result.to_json())
    else:
        output.show(render_outlook(result))


@output.errors_as_exit_codes()
def validate(path: Path, *, where: Where) -> None:
    """Print every fault of a plant file, or say that the file is valid."""
    file = PlantFile(path)
    with planner(where) as chosen:
        file.refuse(chosen.validate(file.data))
    assets = words.counted(len(file.data["assets"]), "asset")
    typer.echo(escape_controls(f"{file.name} is valid: {assets}."))


@output.errors_as_exit_codes()
def models(*, as_json: bool, where: Where) -> None:
    """Print the planner's models and life distributions."""
    with planner(where) as chosen:
        listing = chosen.models()
    if as_json:
        output.show_json(json.dumps(listing.model_dump(exclude_none=True), indent=2))
    else:
        output.show(render_models(listing.models, listing.lives))
    for warning in listing.warnings:
        output.tell(warning)


def schema() -> None:
    """Print the JSON Schema of a plant file, for the installed plugins."""
    output.show_json(json.dumps(planning.plant_schema(planning.Registry.installed()), indent=2))
