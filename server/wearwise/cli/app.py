"""The commands and their flags. Each imports its work when it runs, so that --help is quick."""

import sys
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="Find each asset's cheapest maintenance policy, and the plant's budget.",
    epilog="Exit codes: 0 done, 2 bad input, 3 an incomplete plan, 1 anything else.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

File = Annotated[Path, typer.Argument(metavar="FILE", help="A plant file, in YAML or JSON.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Remote = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="Ask this server, not this process.")
]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"wearwise {version('wearwise')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def plan(
    file: File,
    json: Json = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Add each asset's reasons, alternatives and budget.")
    ] = False,
    report: Annotated[
        list[Path] | None,
        typer.Option(metavar="OUT", help="Also write a report: .html, .xlsx or .csv. Repeatable."),
    ] = None,
    server: Remote = None,
) -> None:
    """Plan a plant: what to do with each asset, and what to budget."""
    from wearwise.cli import commands

    commands.plan(file, as_json=json, explain=explain, reports=report or [], server=server)


@app.command()
def report(
    file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan saved with --json.")],
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            "--report",
            metavar="OUT",
            help="The report to write: .html, .xlsx or .csv. Default: PLAN, ending in .html.",
        ),
    ] = None,
) -> None:
    """Turn a saved plan into a report."""
    from wearwise.cli import commands

    commands.report(file, output or [file.parent / f"{file.stem}.html"])


@app.command()
def init(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="EXPORT...", help="Work orders, as CSV or a spreadsheet."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The plant file to write.")] = Path(
        "plant.yaml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace it if it exists.")] = False,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=HEADER", help="Name a column, such as asset=Tag."),
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(help="day_first, month_first or year_first.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help='"." or ",".')] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.")] = None,
    sheet: Annotated[str | None, typer.Option(help="A spreadsheet's sheet.")] = None,
) -> None:
    """Write a first plant file for a maintenance system's export."""
    from wearwise.cli.starting import start

    settings = {"date_order": date_order, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    start(files, output, column or [], settings, force=force)


@app.command()
def backtest(file: File, json: Json = False, server: Remote = None) -> None:
    """Replay a plant's work orders: how often each past year's budget would have held."""
    from wearwise.cli import commands

    commands.backtest(file, as_json=json, server=server)


@app.command()
def validate(file: File, server: Remote = None) -> None:
    """List every fault of a plant file, without planning it."""
    from wearwise.cli import commands

    commands.validate(file, server=server)


@app.command()
def models(json: Json = False, server: Remote = None) -> None:
    """List the installed models."""
    from wearwise.cli import commands

    commands.models(as_json=json, server=server)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a plant file, for editors."""
    from wearwise.cli import commands

    commands.schema()


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 50051,
    insecure: Annotated[
        bool,
        typer.Option("--insecure", help="Listen beyond loopback, with no encryption or login."),
    ] = False,
) -> None:
    """Serve the planner over gRPC, until interrupted."""
    from wearwise.cli import commands

    commands.serve(host, port, insecure=insecure)


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="wearwise")
