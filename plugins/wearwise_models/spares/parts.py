"""The plant's spare parts: which assets and components use each, and on what terms of supply.

Assets may have different units of use, so times are converted to years, and rates to yearly ones.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from wearwise import spec
from wearwise.sdk import Coded, Facts, Objection
from wearwise_api.errors import Path

# The power of `usage_per_year` that converts each term to years: times divide, and rates multiply.
_USAGE_POWERS = {"lead_time": -1, "repair_time": -1, "holding_cost": 1, "shortage_cost": 1}
_TERM_TOLERANCE = 1e-3  # the same term, given in two units, may be rounded differently


@dataclass(frozen=True)
class Use:
    """One `spares` section, `given`, which lies at `path` within the asset `facts`."""

    facts: Facts
    component: str
    """The id of the component that uses the part; empty for the asset itself."""
    path: Path
    given: spec.Spares

    def objection(self, key: str | None, complaint: str) -> Objection:
        """An objection to one key of this section, or to the whole section if `key` is None."""
        return Objection(self.facts.asset.id, (*self.path, *filter(None, [key])), complaint)


@dataclass
class Part:
    """A spare part, with every use of it in the plant."""

    name: str
    uses: list[Use] = field(default_factory=list)

    @property
    def terms(self) -> dict[str, float]:
        """The `spares` values of all uses, merged and in years. The first use of a key wins."""
        return {key: value for use in reversed(self.uses) for key, value in _in_years(use).items()}

    def objections(self) -> Iterator[Objection]:
        """Object to terms that conflict or are missing, and to uses with no failure evidence."""
        terms, first = self.terms, self.uses[0]
        for use in self.uses:
            for key, value in _in_years(use).items():
                if not math.isclose(value, terms[key], rel_tol=_TERM_TOLERANCE):
                    yield use.objection(
                        key,
                        Coded(
                            "CONFLICTING_FIELDS",
                            f'differs from an earlier use of the part "{self.name}". Give it once.',
                        ),
                    )
            if not use.component and use.facts.route is None and not use.facts.asset.retired:
                way_out = (
                    "Give spares to its components."
                    if use.facts.has("components")
                    else "Remove it."
                )
                yield use.objection(
                    None,
                    Coded(
                        "MISSING_FIELD", f"needs evidence of the asset's own failures. {way_out}"
                    ),
                )
        needs = {
            "shortage_cost": "holding_cost",
            "order_cost": "holding_cost",
            "scrap": "repair_time",
            **({"in_budget": "holding_cost"} if terms.get("in_budget") else {}),
        }
        for key, other in needs.items():
            if key in terms and other not in terms:
                yield first.objection(other, Coded("MISSING_FIELD", f"is missing. {key} needs it."))
        if "lead_time" not in terms and ("repair_time" not in terms or terms.get("scrap")):
            yield first.objection(
                "lead_time",
                Coded("MISSING_FIELD", "is missing. Give the time from an order to its delivery."),
            )


def parts_of(assets: Sequence[Facts]) -> list[Part]:
    """Group the assets' uses by `spares.part`, leaving out parts that only retired assets use.

    A use that names no part has one of its own.
    """
    parts: dict[object, Part] = {}
    for facts in assets:
        for use in uses_of(facts):
            own = "/".join(filter(None, [facts.asset.id, use.component]))
            key = use.given.part or (facts.asset.id, use.component)
            parts.setdefault(key, Part(use.given.part or own)).uses.append(use)
    return [part for part in parts.values() if not all(u.facts.asset.retired for u in part.uses)]


def uses_of(facts: Facts) -> list[Use]:
    """The `spares` sections of an asset and of its components."""
    own = [Use(facts, "", ("spares",), facts.asset.spares)] if facts.asset.spares else []
    return own + [
        Use(facts, part.id, ("components", place, "spares"), part.spares)
        for place, part in enumerate(facts.asset.components or ())
        if part.spares
    ]


def _in_years(use: Use) -> dict[str, float]:
    """A use's terms, with times in years and cost rates per year."""
    return {
        key: value * use.facts.usage_per_year ** _USAGE_POWERS.get(key, 0)
        for key, value in use.given
        if value is not None and key != "part"
    }
