"""Due work as an iCalendar file (RFC 5545), with an all-day event for each asset's next job."""

import datetime
import json
import uuid
from collections.abc import Iterator

from wearwise.report import advice, budget_year, sentences
from wearwise.report.safe_text import escape_controls
from wearwise.spec import Plan
from wearwise.spec.dates import DAY

_LONGEST_LINE = 75  # octets
_ESCAPES = str.maketrans({"\\": "\\\\", ";": "\\;", ",": "\\,"})
_NAMESPACE = uuid.UUID("5f0d6c1e-8a3b-4c57-9d42-7b1e6a90c3f8")  # fixed, as every UID rests on it


def render_ics(plan: Plan) -> bytes:
    """Render the calendar. Raise WearwiseError if the plan has no `as_of`."""
    budget_year.check_dated(plan.as_of)
    lines = [
        "BEGIN:VCALENDAR",
        "VERSION:2.0",
        "PRODID:-//Wearwise//Due work//EN",
        *_events(plan),
        "END:VCALENDAR",
    ]
    return b"".join(map(_folded, lines))


def _events(plan: Plan) -> Iterator[str]:
    due = budget_year.due_work(plan)
    for day, asset in due:
        assert asset.policy is not None
        title = f"{asset.id}: planned work {'overdue' if asset.policy.overdue else 'due'}"
        yield from _event(plan, asset.id, day, title, advice.in_full(asset), asset.area)
    if not due:  # a calendar must hold something
        day = datetime.date.fromisoformat(plan.as_of)
        yield from _event(plan, "", day, sentences.title(plan), "No planned work has a date.")


def _event(
    plan: Plan, asset: str, day: datetime.date, title: str, what: str, area: str = ""
) -> Iterator[str]:
    """One event. Its UID stays the same in later plans, whose SEQUENCE is higher."""
    as_of = datetime.date.fromisoformat(plan.as_of)
    yield "BEGIN:VEVENT"
    yield f"UID:{uuid.uuid5(_NAMESPACE, json.dumps([plan.name, asset]))}"
    yield f"SEQUENCE:{as_of.toordinal()}"
    yield f"DTSTAMP:{_date(as_of)}T000000Z"
    yield f"DTSTART;VALUE=DATE:{_date(day)}"
    if day < datetime.date.max:
        yield f"DTEND;VALUE=DATE:{_date(day + DAY)}"
    yield f"SUMMARY:{_text(title)}"
    yield f"DESCRIPTION:{_text(what)} Planned as of {as_of}."
    if area:
        yield f"LOCATION:{_text(area)}"
    yield "TRANSP:TRANSPARENT"
    yield "END:VEVENT"


def _date(day: datetime.date) -> str:
    return day.isoformat().replace("-", "")


def _text(text: str) -> str:
    return escape_controls(text).translate(_ESCAPES)


def _folded(line: str) -> bytes:
    """A line in UTF-8, broken between characters so that no part is too long."""
    parts = [b""]
    for octets in map(str.encode, line):
        if len(parts[-1]) + len(octets) > _LONGEST_LINE:
            parts.append(b" ")
        parts[-1] += octets
    return b"\r\n".join([*parts, b""])
