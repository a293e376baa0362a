"""Units of time and use."""

CALENDAR = {"hour": 8760.0, "day": 365.0, "week": 365 / 7, "month": 12.0, "year": 1.0}
"""The units that a year holds a known number of."""

DEFAULT_UNIT = "day"


def canonical_unit(name: str) -> str:
    """ "Days" is "day"; a unit that is not on the calendar stays as it was typed."""
    singular = name.strip().lower().removesuffix("s")
    return singular if singular in CALENDAR else name
