"""The commands and their flags. Each imports its implementation late, so that --help is quick."""

import os
import sys
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from wearwise._gc_pause import lasting_imports
from wearwise.cli.connecting import Connection, Where, connecting, option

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
Reports = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="OUT",
        help="Also write a report: .html, .xlsx or .csv; .ics or due.csv for due work. Repeatable.",
    ),
]
Workers = Annotated[int, option("workers", "Processes that share a large plan.", min=1, max=1024)]
Scheduler = Annotated[
    str | None, option("scheduler", "A Dask scheduler, to use in their place.", metavar="ADDRESS")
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
@connecting
def plan(
    file: File,
    json: Json = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Add each asset's reasons, alternatives and budget.")
    ] = False,
    every: Annotated[bool, typer.Option("--all", help="List every asset, however many.")] = False,
    tested: Annotated[
        bool, typer.Option("--backtest", help="Add the budget that each past year would have had.")
    ] = False,
    report: Reports = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    *,
    connection: Connection,
) -> None:
    """Plan a plant: what to do with each asset, and what to budget."""
    with lasting_imports():
        from wearwise.cli import commands

    commands.plan(
        file,
        as_json=json,
        explain=explain,
        every=every,
        tested=tested,
        reports=report or [],
        where=Where(connection, workers, scheduler),
    )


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
            help="The report to write: .html, .xlsx, .csv or .ics. Default: PLAN, ending in .html.",
        ),
    ] = None,
) -> None:
    """Turn a saved plan into a report."""
    with lasting_imports():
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
        typer.Option(
            metavar="ROLE=HEADER",
            help="Name a column, such as asset=Tag. Several columns of cost are added up.",
        ),
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(help="day_first, month_first or year_first.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help='"." or ",".')] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.")] = None,
    sheet: Annotated[
        str | None, typer.Option(help="One sheet to read. Default: all that have the columns.")
    ] = None,
    ask: Annotated[
        bool, typer.Option("--ask/--no-ask", help="At a terminal, ask about doubtful guesses.")
    ] = True,
) -> None:
    """Write a first plant file for a maintenance system's export."""
    with lasting_imports():
        from wearwise.cli.starting import start

    settings = {"date_order": date_order, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    start(files, output, column or [], settings, force=force, ask=ask)


@app.command()
@connecting
def backtest(
    file: File,
    json: Json = False,
    report: Reports = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    *,
    connection: Connection,
) -> None:
    """Replay a plant's work orders: how often each past year's budget would have held."""
    with lasting_imports():
        from wearwise.cli import commands

    where = Where(connection, workers, scheduler)
    commands.backtest(file, as_json=json, reports=report or [], where=where)


@app.command()
@connecting
def outlook(
    file: File,
    budget: Annotated[float, typer.Option(min=0, help="The money for the whole year.")],
    year_start: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="YYYY-MM-DD",
            help="The year's first day. Default: 1 January of the year of the last order.",
        ),
    ] = None,
    json: Json = False,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    *,
    connection: Connection,
) -> None:
    """Say where this year's spending will end, and the chance of staying within a budget."""
    with lasting_imports():
        from wearwise.cli import commands

    where, start = Where(connection, workers, scheduler), year_start.date() if year_start else None
    commands.outlook(file, budget, start, as_json=json, where=where)


@app.command()
@connecting
def validate(file: File, *, connection: Connection) -> None:
    """List every fault of a plant file, without planning it."""
    with lasting_imports():
        from wearwise.cli import commands

    commands.validate(file, where=Where(connection))


@app.command()
@connecting
def models(json: Json = False, *, connection: Connection) -> None:
    """List the installed models and life distributions."""
    with lasting_imports():
        from wearwise.cli import commands

    commands.models(as_json=json, where=Where(connection))


@app.command()
def schema() -> None:
    """Print the JSON Schema of a plant file, for editors."""
    with lasting_imports():
        from wearwise.cli import commands

    commands.schema()


class Level(StrEnum):
    """The values of --log-level."""

    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def _port(name: str, meaning: str) -> Any:
    return option(name, meaning, min=0, max=65535)


@app.command()
def serve(
    host: Annotated[str, option("host", "The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, _port("port", "0 takes a free one.")] = 50051,
    concurrency: Annotated[
        int, option("concurrency", "Calls at work at once.", min=1, max=256)
    ] = 4,
    queue: Annotated[
        int, option("queue", "Heavy calls that may wait, and as many light ones.", min=0, max=4096)
    ] = 64,
    queue_memory: Annotated[
        int | None,
        option(
            "queue-memory",
            "MiB of requests to hold. The default is an eighth of the memory, up to 1024.",
            min=1,
        ),
    ] = None,
    worker_memory: Annotated[
        int | None,
        option(
            "worker-memory",
            "MiB for one call. The default is half of the memory, up to 3072 for each of "
            "--workers.",
            min=256,
        ),
    ] = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    max_seconds: Annotated[
        float, option("max-seconds", "The longest that a plan may take.", min=1, max=1e6)
    ] = 3600,
    grace: Annotated[
        float, option("grace", "Seconds that calls get after SIGTERM.", min=0, max=1e6)
    ] = 30,
    tls_cert: Annotated[Path | None, option("tls-cert", "The server's certificate chain.")] = None,
    tls_key: Annotated[Path | None, option("tls-key", "Its key.")] = None,
    tls_client_ca: Annotated[
        Path | None,
        option("tls-client-ca", "Admit only clients with a certificate from this authority."),
    ] = None,
    token_file: Annotated[
        Path | None,
        option(
            "token-file",
            "Admit only these bearer tokens, one a line, and those in WEARWISE_TOKENS.",
        ),
    ] = None,
    insecure: Annotated[
        bool, option("insecure", "Listen beyond loopback without both TLS and a login.")
    ] = False,
    health_port: Annotated[
        int | None, _port("health-port", "Also answer health checks here, with no TLS.")
    ] = None,
    metrics_port: Annotated[
        int | None, _port("metrics-port", "Serve Prometheus metrics here.")
    ] = None,
    log_level: Annotated[
        Level, option("log-level", "info logs every call.", case_sensitive=False)
    ] = Level.INFO,
) -> None:
    """Serve the planner over gRPC, until interrupted."""
    if not hasattr(os, "fork"):
        sys.exit(
            "wearwise serve needs Linux or macOS. On Windows, run it under WSL or Docker. Every "
            "other command works here, with or without --server."
        )
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # gRPC's own log lines are not JSON
    from wearwise.cli import serving
    from wearwise.rpc.settings import Settings

    settings = Settings(
        concurrency=concurrency,
        queue=queue,
        queue_memory=queue_memory,
        worker_memory=worker_memory,
        workers=workers,
        scheduler=scheduler,
        max_seconds=max_seconds,
        tls_cert=tls_cert,
        tls_key=tls_key,
        tls_client_ca=tls_client_ca,
        token_file=token_file,
        tokens=os.environ.get("WEARWISE_TOKENS"),
        health_port=health_port,
        metrics_port=metrics_port,
    )
    serving.serve(host, port, settings, grace=grace, insecure=insecure, log_level=log_level)


@app.command()
def health(
    address: Annotated[str, typer.Argument(metavar="HOST:PORT")] = "127.0.0.1:50051",
) -> None:
    """Exit with 0 if a server is serving, and with 1 if not."""
    from wearwise.cli.health import check

    check(address)


def main() -> None:
    """Run the `wearwise` command, escaping any character that the terminal cannot encode."""
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="wearwise")
