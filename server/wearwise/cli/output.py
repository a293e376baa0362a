"""Results go to standard output; progress and errors go to standard error."""

import codecs
import json
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import typer
from rich import progress
from rich.console import Console, RenderableType

from wearwise._escaping import escape_controls
from wearwise_api import InvalidPlantError, WearwiseError

FAILED, BAD_INPUT, INCOMPLETE = 1, 2, 3  # the exit codes

_BAR_DELAY = 0.5  # seconds before a progress bar appears, so that quick plans do not flicker
_PIPE_WIDTH = 200  # wide enough for a line per asset
_STAGES = {"policies": "Choosing policies", "budget": "Simulating the budget"}


def show(result: RenderableType) -> None:
    """Print a result. If the output is piped, use wide lines with no trailing spaces."""
    console = Console(highlight=False, emoji=False)
    if console.is_terminal:
        console.print(result)
        return
    console = Console(highlight=False, emoji=False, width=_PIPE_WIDTH)
    with console.capture() as captured:
        console.print(result)
    print("\n".join(line.rstrip() for line in captured.get().rstrip().split("\n")))


def show_json(text: str) -> None:
    """Print JSON as UTF-8. If the output's encoding is another, escape all that is not ASCII.

    On Windows, a shell may decode a program's output by a code page before it writes the file.
    Only ASCII comes through that unchanged.
    """
    if codecs.lookup(sys.stdout.encoding).name != "utf-8":
        text = re.sub(r"[^\x00-\x7f]+", lambda found: json.dumps(found[0])[1:-1], text)
    sys.stdout.buffer.write(f"{text}\n".encode())
    sys.stdout.flush()


def tell(message: str) -> None:
    """Print a message to standard error, with its control characters escaped."""
    print(escape_controls(message), file=sys.stderr, flush=True)


def fail(message: str, code: int) -> NoReturn:
    """Print a message to standard error, and exit with `code`."""
    tell(message)
    raise typer.Exit(code)


@contextmanager
def errors_as_exit_codes() -> Iterator[None]:
    """Print a WearwiseError without a traceback, and exit with BAD_INPUT or FAILED."""
    try:
        yield
    except InvalidPlantError as refusal:
        for fault in refusal.faults:
            tell(str(fault))
        if len(refusal.faults) > 1:
            tell(f"The plant has {len(refusal.faults):,} faults.")
        raise typer.Exit(BAD_INPUT) from None
    except WearwiseError as error:
        fail(str(error), FAILED)
    except MemoryError:
        fail("The command needs more memory than is available.", FAILED)


@contextmanager
def progress_bar() -> Iterator[Callable[[Any], None]]:
    """Yield a callback for Progress events. Its bar shows only on a terminal, for long work."""
    console = Console(stderr=True)
    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    task = bar.add_task("Checking the plant", total=None)

    def update(event: Any) -> None:
        stage = _STAGES.get(event.stage, "Planning")
        if event.done == 0:
            bar.reset(task)
        bar.update(task, description=stage, completed=event.done, total=event.total)

    delay = threading.Timer(_BAR_DELAY, bar.start)
    delay.start()
    try:
        yield update
    finally:
        delay.cancel()
        delay.join()
        if bar.live.is_started:
            bar.stop()
