"""A commented first plant file for an export."""

import json
import os
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from wearwise.files.work_orders.draft import NO_TYPE, UNASSIGNED, Draft, draft_of
from wearwise.files.work_orders.guesses.header_words import concepts_of
from wearwise.files.work_orders.guessing import Guess
from wearwise.sdk import words
from wearwise.spec.tables import Format

_WIDTH = 92
"""Wrapped text, with its indent, stays within 100 columns."""
_MOST_UNUSED = 20
"""An export may have hundreds of columns, and the starter file should stay short."""
_TYPE_COMMENTS = {
    "failure_types": "Unplanned work.",
    "planned_types": "Each job is judged to be a replacement or routine.",
    "routine_types": "Renews nothing. Budgeted as recurring spending.",
}
_NOT_TEXT = ("null", "true", "false", "yes", "no", "on", "off", "y", "n")
"""Bare words that some YAML readers take for other values."""


def type_lines(guesses: Sequence[Guess]) -> Iterator[str]:
    """Each order type, with its count, its cost, its meaning and the reason for that meaning."""
    return described_types(draft_of(guesses))


def starter_file(guesses: Sequence[Guess], folder: Path, settings: Format) -> str:
    """The text of a plant file in `folder`, for exports that `count_types` has read."""
    return written(draft_of(guesses), folder, settings)


def described_types(draft: Draft) -> Iterator[str]:
    """The lines of `type_lines`. Cancelled and open orders are not counted."""
    names = [_quoted(each.name) if each.name else "(empty)" for each in draft.types]
    for name, each in zip(names, draft.types, strict=True):
        costing = f", costing {words.money(each.cost)}" if each.cost else ""
        orders = words.counted(each.count, "order")
        yield f"{name:{max(map(len, names))}}  {orders}{costing}: {each.meaning} ({each.reason})"


def unused_roles(draft: Draft, guess: Guess) -> dict[str, str]:
    """The roles whose columns are only suggested, each with the reason."""
    reasons = {}
    if not draft.by_code:
        reasons["component"] = "Not used: too few orders have each code to plan by part."
    if "meter" not in guess.told:
        reasons["meter"] = "Not used: with meter_unit, it gives ages in place of days."
    return {role: reason for role, reason in reasons.items() if role in guess.columns}


def written(draft: Draft, folder: Path, settings: Format) -> str:
    """A draft as the text of a plant file in `folder`."""
    sections = [
        _unsettled(draft),
        [*_files(draft, folder), *(f"{k}: {_quoted(v)}" for k, v in settings.to_mapping().items())],
        _types(draft),
        _parts(draft),
        _assumptions(draft),
        _suggestions(draft),
    ]
    body = "\n\n".join(filter(None, ("\n".join(_indented(lines)) for lines in sections)))
    code = next((name for name in draft.currencies[:1] if re.fullmatch("[A-Z]{3}", name)), None)
    lines = [
        "# A plant file for Wearwise. What it says of the export is guessed: check it.",
        "version: 1",
        f"name: {_quoted(draft.guesses[0].path.stem)}",
        "time_unit: day",
        f"currency: {_quoted(code)}" if code else "# currency: EUR",
        "",
        "# The export is read on each run, so a newer one needs no change here.",
        "work_orders:",
        body,
        "",
        "# What the orders cannot tell goes here, under the same id.",
        "# assets:",
        "#   - id: P-101",
        "#     costs: {preventive: 1200, replacement: 90000}",
        "#     retired: false",
    ]
    return "\n".join(lines) + "\n"


def _unsettled(draft: Draft) -> Iterator[str]:
    if draft.unsettled:
        yield "unsettled:  # Every plan leads with these. Delete each once you have checked it."
        yield from (f"  - {_sentence(sentence)}" for sentence in draft.unsettled)


def _files(draft: Draft, folder: Path) -> Iterator[str]:
    if len(draft.guesses) == 1:
        yield from _file(draft, draft.guesses[0], folder)
        if draft.kinds[0]:
            yield "# With no column of types, every row is a failure."
        return
    yield "files:"
    for guess, kind in zip(draft.guesses, draft.kinds, strict=True):
        first, *rest = _file(draft, guess, folder)
        yield f"  - {first}"
        yield from _indented(_indented(rest))
        if kind:
            yield f"    kind: {kind}  # Guessed from its name."


def _file(draft: Draft, guess: Guess, folder: Path) -> Iterator[str]:
    path = guess.path.resolve()
    with suppress(ValueError):  # on Windows, no relative path leads to another drive
        path = Path(os.path.relpath(path, folder.resolve()))
    yield f"file: {_quoted(path.as_posix())}"
    yield "columns:"
    unused, used = unused_roles(draft, guess), set[str]()
    for role, titles in guess.columns.items():
        used.update([titles] if isinstance(titles, str) else titles)
        entry = f"{role}: {_quoted(titles) if isinstance(titles, str) else _list(titles)}"
        yield f"  # {entry}  # {unused[role]}" if role in unused else f"  {entry}"
    if others := [_quoted(title) for title in guess.headers if title not in used]:
        text = f"Other columns: {words.listed(others, _MOST_UNUSED)}"
        yield from (f"# {line}" for line in textwrap.wrap(text, _WIDTH))


def _types(draft: Draft) -> Iterator[str]:
    yield from (f"# {line}" for line in described_types(draft))
    for key, comment in _TYPE_COMMENTS.items():
        if (names := draft.rules.get(key)) is not None:
            empty = f' "{NO_TYPE}" stands for no type.' * (NO_TYPE in names)
            entry = f"{key}: {_list(names)}  # {comment}{empty}"
            yield entry if names or key == "failure_types" else f"# {entry}"


def _parts(draft: Draft) -> Iterator[str]:
    if not draft.parts.words:
        return
    yield "# Parts, from the commonest costly words of the descriptions. The first match wins."
    if not draft.parts.borne:
        yield "# They are switched off, as too few failures would fall to each part."
    off = "" if draft.parts.borne else "# "
    yield f"{off}components:"
    for name, own in draft.parts.words.items():
        yield f"{off}  - {{name: {_quoted(name)}, words: {_list(own)}}}"


def _assumptions(draft: Draft) -> Iterator[str]:
    if draft.system == UNASSIGNED:
        yield f"system: {UNASSIGNED}  # Takes the orders that name no asset, so that they count."
    elif draft.system:
        yield f"system: {_quoted(draft.system)}  # No column names assets, so all are one system."
    if statuses := draft.rules.get("done_statuses"):
        yield f"done_statuses: {_list(statuses)}  # They do not say whether an order was done."
    if not draft.costed:
        yield "# The failures have no costs, so the budget counts them. Put real costs here."
        yield "costs: {failure: 1}"
    if foreign := draft.currencies[1:]:
        yield f"# Fill in the worth of one unit in {_quoted(draft.currencies[0])}. A plan needs it."
        yield "# exchange_rates:"
        yield from (f"#   {_quoted(name)}:" for name in foreign)


def _suggestions(draft: Draft) -> Iterator[str]:
    columns = {role: own for guess in draft.guesses for role, own in guess.columns.items()}
    if "downtime" in columns:
        yield "# downtime_cost: 500  # The cost of an hour of downtime, which decisions then count."
    if "meter" in columns:
        unit = min(concepts_of(str(columns["meter"])) & {"km", "mile"}, default="hour")
        yield f"# meter_unit: {unit}  # The unit of columns.meter. Ages are then in that unit."
    yield "# as_of: 2025-12-31  # The day to plan from. Default: where the export ends."
    yield "# register:  # When each asset was new, and which are alike."
    yield "#   file: register.csv"
    yield "#   columns: {asset: Asset, in_service: Commissioned, class: Model}"


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


def _list(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(_quoted, texts))}]"


def _sentence(text: str) -> str:
    """Single quotes keep a sentence's own double quotes readable."""
    return "'" + text.replace("'", "''") + "'" if text.isprintable() else _quoted(text)


def _quoted(text: str) -> str:
    """Bare only where no YAML reader could take it for anything but text."""
    bare = re.fullmatch(r"[A-Za-z][\w./-]*", text) and text.lower() not in _NOT_TEXT
    return text if bare else json.dumps(text, ensure_ascii=not text.isprintable())
