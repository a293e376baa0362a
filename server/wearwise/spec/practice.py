"""How an asset is maintained today."""

from collections.abc import Iterator, Mapping
from typing import Any

from wearwise.spec.base import Breach, Positive, Section, Text
from wearwise_api.codes import Coded


class CurrentPolicy(Section):
    """Today's practice, which is priced as an alternative. A bare number is its interval."""

    kind: Text | None = None
    """A kind of policy, such as age, block or run_to_failure. Default: the first with an
    interval."""
    interval: Positive | None = None
    """The time from one planned action to the next."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        if not given:
            yield (), Coded("MISSING_FIELD", "is empty. Give its interval, its kind or both.")
        if given.get("kind") in ("run_to_failure", "repair_only") and "interval" in given:
            yield (
                ("interval",),
                Coded(
                    "CONFLICTING_FIELDS",
                    f"cannot go with {given['kind']}, which has none. Remove one.",
                ),
            )
