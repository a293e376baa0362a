import pytest

from wearwise.sdk import words


@pytest.mark.parametrize(
    ("time", "unit", "text"),
    [
        (39.47, "day", "39 days"),
        (1.0, "year", "1 year"),
        (0.2465, "year", "0.25 years"),
        (9.97, "week", "10 weeks"),
        (21284.4, "km", "21,300 km"),
    ],
)
def test_spans(time, unit, text):
    assert words.span(time, unit) == text


@pytest.mark.parametrize(
    ("share", "text"),
    [(0.555, "56%"), (0.0123, "1.2%"), (1e-7, "under 0.1%"), (0.9999, "over 99%"), (0, "0%")],
)
def test_a_share_is_never_rounded_to_nothing_or_to_all(share, text):
    assert words.percent(share) == text
