"""The manual's commands run, and print what the manual quotes. `make docs` refreshes it."""

import re
from dataclasses import replace

import pytest

from tests import transcripts
from tests.helpers import ROOT, blocks

TUTORIAL = "docs/tutorial.md"


@pytest.mark.parametrize("page", transcripts.PAGES)
def test_a_pages_commands_print_what_it_quotes(page, tmp_path):
    ran = [transcripts.check(command) for command in transcripts.follow(page, tmp_path)]
    assert len(ran) == (ROOT / page).read_text().count("$ wearwise ") > 0


def test_only_a_simulated_figure_may_differ_and_only_by_its_error(tmp_path):
    for command in transcripts.follow("docs/plant-file.md", tmp_path):
        transcripts.check(replace(command, quoted=budget_line(command.run_with_seed(99))))
        for wrong in (
            "Budget EUR 33,000 to be 80% sure",
            "impeller  Replace every 548 days.",
            "impeller  Overhaul every 547 days.",
        ):
            with pytest.raises(AssertionError, match="make docs"):
                transcripts.check(replace(command, quoted=wrong))


def budget_line(output):
    return re.search(r"Year 1 .*", output)[0]


def test_the_tutorials_sentences_repeat_figures_that_it_shows():
    text = (ROOT / TUTORIAL).read_text()
    shown = "".join(blocks(TUTORIAL, r"\w+"))
    shown += (ROOT / "examples/quarry/make_orders.py").read_text()
    known = set(transcripts.FIGURE.findall(shown))
    known |= {f"{int(each):,}" for each in known if each.isdigit()}
    said = transcripts.FIGURE.findall(re.sub(r"(?s)```.*?```", "", text))
    assert {each for each in said if len(each) > 2} <= known


def test_the_tutorials_rows_are_in_its_export():
    export = (ROOT / "examples/quarry/orders.csv").read_text()
    assert set(blocks(TUTORIAL, "csv")[0].splitlines()) <= set(export.splitlines())
