"""Escapes text from users, so that it cannot inject markup or terminal control codes."""

from rich.text import Text

from wearwise._escaping import escape_controls

__all__ = ["escape_controls", "plain"]


def plain(text: str, style: str = "") -> Text:
    """Wrap text so that Rich reads no markup in it, with its control characters escaped."""
    return Text(escape_controls(text), style=style)
