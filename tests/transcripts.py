"""Runs the commands that a page of the manual shows, and compares what the page quotes of them.

A `console` block holds commands, each after "$ ", and excerpts of their output, which lines of
"..." separate. A `diff` block is an edit to plant.yaml, with "@@" between its hunks.
`make docs` rewrites the excerpts, by way of scripts/refresh_docs.py.
"""

import re
import shlex
import shutil
import statistics
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import yaml
from typer.testing import CliRunner

from tests.helpers import ROOT
from wearwise.cli.app import app

PAGES = "README.md", "docs/tutorial.md", "docs/plant-file.md"
WIDTH = 100
FIGURE = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")
SEEDS = range(1, 9)
# The standard deviations by which two runs may differ. Their difference has the standard deviation
# sqrt(2), which eight seeds estimate, and Student's t with 7 degrees passes 5.4 once in 1,000.
ALLOWED = 5.4 * 2**0.5


@dataclass
class Command:
    """A command on a page, with the output that the page quotes and the place of that quotation."""

    arguments: list[str]
    quoted: str
    span: tuple[int, int]

    @property
    def excerpts(self):
        return [each for each in re.split(r"(?m)^\.\.\.\n", self.quoted) if each.strip()]

    def run(self):
        """Return the output at a terminal, where the user gives the answers that the page shows."""
        answers = "".join(re.findall(r"Your choice \[1\]: (.*\n)", self.quoted))
        with (
            mock.patch("wearwise.cli.output._PIPE_WIDTH", WIDTH),
            mock.patch("wearwise.cli.starting.sys"),  # whose streams then pass for terminals
        ):
            result = CliRunner().invoke(app, self.arguments, input=answers)
        assert result.exit_code == 0, result.output
        return result.stdout

    def run_with_seed(self, seed):
        path = Path(self.arguments[1])
        text = path.read_bytes()
        plant = yaml.safe_load(text)
        plant["budget"] = plant.get("budget", {}) | {"seed": seed}
        path.write_text(yaml.safe_dump(plant, sort_keys=False))
        try:
            return self.run()
        finally:
            path.write_bytes(text)


def follow(page, folder):
    """Do what a page says in a copy of the examples, and yield each command when it is to run."""
    leftovers = shutil.ignore_patterns("node_modules", "plant.yaml")
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=leftovers)
    text = (ROOT / page).read_text()
    for block in re.finditer(r"(?s)```(console|diff)\n(.*?)```", text):
        if block[1] == "diff":
            _edit(folder / "plant.yaml", block[2])
            continue
        for step in re.compile(r"\$ (.*)\n((?:(?!\$ ).*\n)*)").finditer(text, *block.span(2)):
            program, *arguments = shlex.split(step[1])
            if program == "cd":
                folder /= arguments[0]
                continue
            assert program == "wearwise"
            with chdir(folder):
                yield Command(arguments, step[2], step.span(2))


def _edit(path, diff):
    text = path.read_text()
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old, new = ("".join(each[1:] for each in lines if each[0] != sign) for sign in "+-")
        assert not old or text.count(old) == 1, f"{path.name} should hold this once:\n{old}"
        text = text.replace(old, new) if old else text + new
    path.write_text(text)


def figures_in(output, excerpt):
    """The figures at each place where the output has the excerpt's words, whatever the spacing."""
    words = FIGURE.split(_plain(excerpt))
    pattern = f"({FIGURE.pattern})".join(map(re.escape, words))
    return [found.groups() for found in re.finditer(pattern, _plain(output))]


def _plain(text):
    return " ".join(re.sub("─+", " ", text).split())


def check(command):
    """Fail unless each excerpt is in the command's output, with the same figures.

    An excerpt whose figures differ is tried with other seeds. If the seed moves none of its
    figures, they must match exactly. Otherwise each may differ by its own Monte Carlo error and by
    one step of its rounding.
    """
    output, reseeded = command.run(), []
    for excerpt in command.excerpts:
        stale = f"The output of {command.arguments} has changed. Run `make docs`.\n{excerpt}"
        quoted, places = tuple(FIGURE.findall(excerpt)), figures_in(output, excerpt)
        if quoted in places:
            continue
        assert places, stale
        assert command.arguments[0] in ("plan", "backtest"), stale
        reseeded = reseeded or [command.run_with_seed(seed) for seed in SEEDS]
        others = [figures_in(each, excerpt) for each in reseeded]
        assert any(
            _agree(quoted, printed, [each[place] for each in others if len(each) == len(places)])
            for place, printed in enumerate(places)
        ), stale


def _agree(quoted, printed, others):
    if len({printed, *others}) == 1:
        return False
    for old, new, *rest in zip(quoted, printed, *others, strict=True):
        error = statistics.stdev(map(_value, [new, *rest]))
        if abs(_value(old) - _value(new)) > ALLOWED * error + max(_step(old), _step(new)):
            return False
    return True


def _value(figure):
    return float(figure.replace(",", ""))


def _step(figure):
    """The step to which a figure is rounded, given that two of its digits at least are kept."""
    whole, _, decimals = figure.replace(",", "").partition(".")
    if decimals:
        return 1.001 * 10.0 ** -len(decimals)
    return 10 ** len(whole[max(len(whole.rstrip("0")), 2) :])
