"""Parses once the entries of a plant's assets that differ only in their id and area.

A register has thousands of such twins. They then share their parsed sections, which also saves
memory.
"""

import pickle
from collections import defaultdict
from typing import Any

from pydantic import ValidationError

from wearwise.spec.asset import Asset
from wearwise_api.errors import is_text

NAMES = frozenset({"id", "area"})
"""The keys in which twins may differ. No rule of an asset ties either to another key."""


def with_twins_parsed(entries: Any) -> Any:
    """Return a list of raw entries with an `Asset` in place of each valid twin.

    Every other entry stays as it is, so that its faults are found at its own place.
    """
    if type(entries) is not list:
        return entries
    twins: dict[bytes | None, list[int]] = defaultdict(list)
    for place, entry in enumerate(entries):
        twins[_content(entry)].append(place)
    parsed = list(entries)
    for content, places in twins.items():
        if content is None or len(places) == 1:
            continue
        try:
            original = Asset.model_validate(entries[places[0]])
        except ValidationError:
            continue
        for place in places:
            names = {key: entries[place][key] for key in NAMES if key in entries[place]}
            parsed[place] = original.model_copy(update=names)
    return parsed


def _content(entry: Any) -> bytes | None:
    """All of an entry but the values of its names; None unless those are plainly valid.

    A pickle tells types apart, where a comparison would take true for 1.
    """
    if type(entry) is not dict:
        return None
    content = dict(entry)
    for key in NAMES & content.keys():
        if not (type(name := content[key]) is str and name and is_text(name)):
            return None
        content[key] = None
    try:
        return pickle.dumps(content)
    except Exception:  # a caller's own object, such as a generator, may refuse in any way
        return None
