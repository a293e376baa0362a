"""Rewrite the output that the manual quotes, and take its pictures of the report again.

Run it as `make docs`. It needs Chromium. Afterwards, read the sentences around whatever changed.
"""

import io
import shutil
from difflib import SequenceMatcher
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Browser, sync_playwright

from tests import transcripts
from tests.helpers import ROOT
from tests.report.test_page import QUIET

QUARRY = "examples/quarry"
PICTURES = {
    "README.md": [("report", "plan.html", "header", "#budget .pair")],
    "docs/tutorial.md": [
        ("decision", f"{QUARRY}/plan.html", "header", "#budget .pair"),
        ("past-years", f"{QUARRY}/plan.html", "#past h2", "#past .pair"),
        ("pump", f"{QUARRY}/plan.html", *["article:has(h3:has-text('PUMP-1')) .together"] * 2),
        ("less-money", f"{QUARRY}/less.html", "#cap", "#cap"),
    ],
}
"""By page: each picture's name, its report, and the first and last elements that it shows."""
MARGIN = 12


def refreshed(excerpt: str, output: str) -> str:
    """The run of the output's lines that is most like an excerpt."""
    lines, length = output.splitlines(keepends=True), excerpt.count("\n")
    runs = [
        "".join(lines[start : start + size])
        for start in range(len(lines))
        for size in range(max(length - 3, 1), length + 4)
        if start + size <= len(lines) and lines[start].strip() and lines[start + size - 1].strip()
    ]
    words = excerpt.split()
    return max(runs, key=lambda run: SequenceMatcher(None, run.split(), words, False).ratio())


def photograph(browser: Browser, report: Path, first: str, last: str) -> Image.Image:
    """A picture of a report from one element to another, in few colours to keep it small."""
    page = browser.new_page(viewport={"width": 1100, "height": 800})
    page.goto(report.as_uri())
    top, bottom = (page.locator(each).first.bounding_box() for each in (first, last))
    height = bottom["y"] + bottom["height"] - top["y"] + 2 * MARGIN
    clip = {"x": 0, "y": top["y"] - MARGIN, "width": 1100, "height": height}
    picture = Image.open(io.BytesIO(page.screenshot(clip=clip, full_page=True)))
    return picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)


def refresh(page: str, folder: Path, browser: Browser) -> None:
    """Follow a page in an empty folder, and write its excerpts and its pictures."""
    text, changes = (ROOT / page).read_text(), []
    for command in transcripts.follow(page, folder):
        output, quoted = command.run(), command.quoted
        for excerpt in command.excerpts:
            quoted = quoted.replace(excerpt, refreshed(excerpt, output))
        changes.append((*command.span, quoted))
    for start, end, quoted in reversed(changes):
        text = text[:start] + quoted + text[end:]
    (ROOT / page).write_text(text)
    for name, report, first, last in PICTURES.get(page, []):
        picture = photograph(browser, folder / report, first, last)
        picture.save(ROOT / f"docs/images/{name}.png", optimize=True)


if __name__ == "__main__":
    chromium = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None
    )
    if chromium is None:
        raise SystemExit("The pictures need Chromium, which is not installed.")
    with sync_playwright() as playwright:
        opened = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        for each in transcripts.PAGES:
            with TemporaryDirectory() as name:
                refresh(each, Path(name), opened)
