"""Groups sentences that differ only in their figures, so that a report says each once."""

import re
from collections.abc import Iterable, Iterator

from wearwise.sdk import words

_MOST_NAMED = 5  # with more owners, the rest are counted
_PARTICULARS = re.compile(r'".*"|\d[\d.,]*(?: (?:hour|day|week|month|year|failure|unit)s?\b)?')


def template(sentence: str) -> str:
    """Return a sentence without its figures and quotations."""
    return _PARTICULARS.sub("", sentence)


def once(said: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """Yield the first of each group of like sentences, and add to it whom else it concerns.

    Args:
        said: Pairs of an owner, such as an asset's id, and a sentence. The result has this form.
    """
    groups: dict[str, list[tuple[str, str]]] = {}
    for owner, sentence in said:
        groups.setdefault(template(sentence), []).append((owner, sentence))
    for (owner, sentence), *rest in groups.values():
        others = dict.fromkeys(name for name, _ in rest if name != owner)
        own = sum(name == owner and text != sentence for name, text in rest)
        notes = [f"It has {own:,} more like this."] * bool(own)
        if others:
            figures = ", with other figures" * any(text != sentence for _, text in rest)
            notes.append(f"The same goes for {words.listed(others, _MOST_NAMED)}{figures}.")
        yield owner, f"{sentence} ({' '.join(notes)})" if notes else sentence
