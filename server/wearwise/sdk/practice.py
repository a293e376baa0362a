"""How an asset is maintained today."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Practice:
    """Today's practice, as the plant gives it in `current_policy`, or as the records show it."""

    kind: str | None = None
    """A kind of policy. If None, it is the first kind that the models offer at `interval`."""
    interval: float | None = None
    """The time from one planned action to the next, or None if there is none."""
    basis: str | None = None
    """What in the records shows the practice, in a sentence. None if the plant gives it."""
