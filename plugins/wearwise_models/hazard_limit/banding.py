"""Measurements in bands, and the bands of several measurements as one scale of condition."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from wearwise import sdk, spec, stats
from wearwise.sdk import words
from wearwise.stats import Array, Index, Mask

_MOST_GRADES = 5
"""A measurement with no more distinct values is a grade, and each value is a band."""
_QUANTILES, _QUANTILES_OF_SEVERAL = (0.5, 0.8, 0.95), (0.6, 0.9)
"""The default edges, counted from the healthy end. They are closest where the hazard is high."""
_MOST_BANDS, _MERGED_BANDS = 12, 6
"""More combinations would leave too few moves between each two, and are merged by their risk."""


@dataclass(frozen=True)
class Measurement:
    """One measurement's readings in bands."""

    name: str
    labels: list[str]
    bands: Index
    """The band of each reading."""
    scores: Array | None = None
    """For numbers: the covariate that stands for each band, which is its grade or its place."""
    edges: Sequence[float] = ()

    @classmethod
    def of(cls, condition: spec.Condition, name: str, fatal: Mask) -> Self:
        """Band a measurement. `fatal` marks the last reading before each failure."""
        assert condition.readings is not None
        column, given = condition.readings.values[name], (condition.bands or {}).get(name)
        if column.categories:
            names, bands = np.unique(np.array(column.categories, object), return_inverse=True)
            return cls(name, names.tolist(), bands)
        values = stats.floats(column.values)
        grades, bands = np.unique(values, return_inverse=True)
        if given is None and grades.size <= _MOST_GRADES:
            return cls(name, [f"{grade:g}" for grade in grades], bands, grades)
        several = len(condition.readings.values) > 1
        edges = (given and given.numbers) or _default_edges(values, fatal, several)
        inner = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
        labels = [f"under {edges[0]:g}", *inner, f"{edges[-1]:g} or more"]
        bands = np.searchsorted(edges, values, "right")
        return cls(name, labels, bands, np.arange(len(labels), dtype=float), edges)

    def column(self, readings: Index, separate: bool) -> tuple[str, spec.Column]:
        """Some readings as a named covariate: a score, or if `separate`, a category a band."""
        bands = self.bands[readings]
        if self.scores is None or separate:
            names = [self.labels[band] for band in bands]
            return self.name, spec.Column.model_construct(categories=names)
        name = f"{self.name} band" if self.edges else self.name
        return name, spec.Column.model_construct(numbers=self.scores[bands].tolist())


def _default_edges(values: Array, fatal: Mask, several: bool) -> list[float]:
    """Quantiles, rounded to the first digit of the readings' standard deviation or finer."""
    shares = stats.floats(_QUANTILES_OF_SEVERAL if several else _QUANTILES)
    if fatal.any() and values[fatal].mean() < values.mean():  # low readings are the bad ones
        shares = 1 - shares
    edges = np.quantile(values, shares)
    spread = min(values.std(), np.ptp(edges) or np.inf)
    edges = np.unique(edges.round(-int(np.floor(np.log10(spread / 3)))))
    inside = edges[(edges > values.min()) & (edges <= values.max())]
    return inside.tolist() or [float(values[values > values.min()].min())]


@dataclass(frozen=True)
class Scale:
    """The bands of condition: each combination of the measurements' bands, or a merger of some."""

    labels: list[str]
    bands: Index
    """The band of each reading."""
    offsets: Array
    """Each band's mean covariates less the fit's centre, shape (bands, terms)."""
    lifts: Array
    """In a merged band, the logarithm of the mean hazard over the hazard at the mean covariates."""
    merged: bool

    @classmethod
    def of(
        cls, parts: Sequence[Measurement], cells: Index, matrix: Array, fit: stats.HazardFit
    ) -> Self:
        """Order the combinations `cells` of all readings, whose covariates are `matrix`."""
        offsets, firsts = matrix - fit.centre, np.unique(cells, return_index=True)[1]
        risks = -fit.best[0] * (offsets @ fit.best[2:])
        if merged := firsts.size > _MOST_BANDS:
            low, high = np.quantile(risks, [0.02, 0.98])
            edges = np.linspace(low, high, _MERGED_BANDS + 1)[1:-1]
            bands = np.unique(edges.searchsorted(risks, "right"), return_inverse=True)[1]
            ratios = [np.exp(risks[bands == band] - risks.min()) for band in range(bands.max() + 1)]
            labels = [f"relative hazard {_range(each.min(), each.max())}" for each in ratios]
        else:
            natural = len(parts) == 1 and parts[0].scores is not None
            order = np.arange(firsts.size) if natural else risks[firsts].argsort(kind="stable")
            bands = order.argsort()[cells]
            labels = [
                " and ".join(f"{part.name} {part.labels[part.bands[at]]}" for part in parts)
                for at in firsts[order]
            ]
        sizes = np.bincount(bands)
        means = np.stack([np.bincount(bands, column) / sizes for column in offsets.T], axis=1)
        excess = risks + fit.best[0] * (means @ fit.best[2:])[bands]
        return cls(labels, bands, means, np.log(np.bincount(bands, np.exp(excess)) / sizes), merged)


def _range(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(map(words.number, (low, high))))


def covariates(
    parts: Sequence[Measurement], readings: Index, separate: bool
) -> dict[str, spec.Column]:
    """Some readings of all the measurements, as the covariates of a regression."""
    return dict(part.column(readings, separate) for part in parts)


def banding_sentences(condition: spec.Condition, parts: Sequence[Measurement]) -> sdk.Refinement:
    """Say which edges are defaults, and warn of bands that hold no reading."""
    reasons, warnings = [], []
    for part in parts:
        if part.edges and part.name not in (condition.bands or {}):
            edges = words.listed(f"{edge:g}" for edge in part.edges)
            reasons.append(
                f"The readings of {part.name} are cut into bands at {edges}. To choose other "
                "edges, give condition.bands."
            )
        seen = np.bincount(part.bands, minlength=len(part.labels))
        if empty := [label for label, count in zip(part.labels, seen, strict=True) if not count]:
            warnings.append(
                sdk.Coded(
                    "FEW_RECORDS",
                    f"The rule says nothing of {part.name} {words.listed(empty)}, as no reading "
                    "lies there.",
                )
            )
    return sdk.Refinement(reasons=reasons, warnings=warnings)
