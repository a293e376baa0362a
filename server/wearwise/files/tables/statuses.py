"""The words in a life table's status column and in a history's event column."""

import re

from wearwise.files.tables.cells import is_unknown
from wearwise.files.tables.table import Table
from wearwise.spec import tables
from wearwise.spec.labels import as_text, loose
from wearwise_api.codes import Coded

# In the form that `_key` gives them.
_FAILED = {
    *("f", "fail", "failed", "failure", "failures", "event", "exact", "broken", "broke"),
    *("breakdown", "dead", "interval", "intervalcensored"),
}
_RUNNING = {
    *("s", "susp", "suspended", "suspension", "c", "cens", "censored", "right", "rightcensored"),
    *("running", "inservice", "working", "survived", "surviving", "alive", "ok", "unfailed"),
    *("notfailed", "end"),
}
_LEFT = {"l", "left", "leftcensored"}
_YES, _NO = {"1", "true", "yes", "y"}, {"0", "false", "no", "n"}
_BEGINS = {"start", "begin", "entry"}
_REPAIRS = {"repair", "repaired"}


def life_statuses(table: Table, failure_events: list[str] | None) -> list[str]:
    """For each kept row: "failed", "running" (right-censored) or "left" (left-censored)."""
    return _meanings(table, "status", _status_words(table, failure_events), "failure_events")


def statuses_by_mode(table: Table, failure_events: list[str] | None) -> list[str]:
    """For each kept row of a table whose column of modes also marks suspensions: "failed" or
    "running".

    A single letter or digit may be the code of a mode, and an empty cell a failure of unknown mode.
    Neither is guessed at.
    """
    texts, found = table.texts("mode"), []
    modes = None if failure_events is None else set(map(_key, failure_events))
    unclear = {text for text in set(texts) if _key(text) in (*"sc0", "") and modes is None}
    for row in table.kept():
        key = _key(texts[row])
        if texts[row] in unclear:
            unclear.remove(texts[row])
            table.refuse(
                row,
                f"{table.quote('mode', row)} could be a failure or a suspension. Set "
                f"{table.setting_path}.columns.status, or list the modes in "
                f"{table.setting_path}.failure_events.",
            )
        running = key in (*_RUNNING, "none") if modes is None else key not in modes
        found.append("running" if running else "failed")
    table.check()
    return found


def history_events(table: Table, given: tables.HistoryTable) -> list[str]:
    """For each kept row: "failure", "planned", "overhaul", or the "start" or "end" of a unit's
    record."""
    words = {
        "failure": set(map(_key, given.failure_events or ())) or _FAILED | _YES | _REPAIRS,
        "planned": set(map(_key, given.preventive_events or ())),
        "overhaul": set(map(_key, given.overhaul_events or ["overhaul"])),
        "start": _BEGINS,
        "end": _RUNNING | _NO,
    }
    return _meanings(table, "event", words, "failure_events, preventive_events or overhaul_events")


def _key(word: str) -> str:
    """A word's `loose` form, but with a number's minus sign: the code -1 is not the code 1."""
    return ("-" if re.match(r"[-\u2212]\d", as_text(word)) else "") + loose(word)


def _meanings(table: Table, role: str, words: dict[str, set[str]], setting: str) -> list[str]:
    """For each kept row, the first meaning that lists its word. Refuses a word that none lists."""
    texts, found, refused = table.texts(role), [], set()
    known = {
        text: next((meaning for meaning, own in words.items() if _key(text) in own), "")
        for text in set(texts)
    }
    for row in table.kept():
        found.append(known[texts[row]])
        if found[-1]:
            continue
        if is_unknown(texts[row]):
            table.refuse(row, f"{table.quote(role, row)} does not say what happened. Fill it in.")
        elif texts[row] not in refused:
            refused.add(texts[row])
            table.refuse(
                row,
                f"{table.quote(role, row)} is no word that is known. Set "
                f"{table.setting_path}.{setting}.",
            )
    table.check()
    return found


def _status_words(table: Table, failure_events: list[str] | None) -> dict[str, set[str]]:
    """The words for each meaning. Records a fault where the usual words could mislead."""
    texts = set(table.texts("status"))
    found = set(map(_key, texts))
    if failure_events is not None:
        if missed := found & _FAILED - set(map(_key, failure_events)):
            table.warnings.append(
                Coded(
                    "UNKNOWN_LABEL",
                    f'The status "{min(missed)}" is not among '
                    f"{table.setting_path}.failure_events, so counts as still running.",
                )
            )
        return {
            "failed": set(map(_key, failure_events)),
            "left": _LEFT,
            # Among failure modes, "none" says that the unit has not failed.
            "running": {_key(t) for t in texts if not is_unknown(t) or _key(t) == "none"} - {""},
        }
    header = loose(table.headers["status"])
    if found & (_YES | _NO) and any(
        word in header for word in ("cens", "susp", "surviv", "running")
    ):
        table.refuse(
            None,
            f'has "{table.headers["status"]}" as yes or no, which tools read in opposite '
            f"ways. Set {table.setting_path}.failure_events.",
        )
    if found & {"interval", "intervalcensored"} and "after" not in table.columns:
        table.refuse(
            None, f"has failures known only to an interval. Set {table.setting_path}.columns.after."
        )
    return {"failed": _FAILED | _YES, "left": _LEFT, "running": _RUNNING | _NO}
