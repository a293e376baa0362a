"""Named columns of numbers and categories as the design matrix of a regression."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwise import stats
from wearwise.sdk import words
from wearwise.spec import Column
from wearwise_api.codes import Coded

_MOST_CATEGORIES = 50
"""A column with more is a list of names, such as serial numbers, and no covariate."""
_COLLINEAR = 1e-6
"""A column follows from the others if they leave less than this share of its spread unexplained."""
_INVOLVED = 1e-3
"""The least standardised coefficient of a column that is named as a cause of collinearity."""


@dataclass(frozen=True)
class Term:
    """One column of a design matrix: a number, or 1 for a category and 0 for the others."""

    covariate: str
    """The name of the covariate."""
    category: str | None = None
    """The category, or None for a number."""
    compared_with: str = ""
    """The covariate's reference category, which has no term."""

    @property
    def label(self) -> str:
        """The term in words, such as `load` or `supplier "Acme"`."""
        return self.covariate if self.category is None else f'{self.covariate} "{self.category}"'


@dataclass(frozen=True)
class Design:
    """The terms by which covariates enter a regression."""

    terms: Sequence[Term]
    """A term for each number, and for each category but the reference."""

    @classmethod
    def of(cls, columns: Mapping[str, Column], failures: stats.Array) -> Self:
        """Choose the terms for some records. The reference is the category with most failures.

        Args:
            columns: The covariates, by name. The terms follow the names' alphabetical order, as a
                mapping keeps no order over gRPC.
            failures: The number of failures in each record, shape (records,).
        """
        terms = []
        for name, column in sorted(columns.items()):
            if column.categories is None:
                terms.append(Term(name))
                continue
            names, codes = np.unique(np.array(column.categories, object), return_inverse=True)
            reference = names[np.bincount(codes, failures).argmax()]
            terms += [Term(name, each, reference) for each in names if each != reference]
        return cls(terms)

    def matrix(self, columns: Mapping[str, Column], rows: int) -> stats.Array:
        """Return the terms' values, shape (rows, terms). A single value holds for every row."""
        found = np.empty((rows, len(self.terms)))
        for place, term in enumerate(self.terms):
            column = columns[term.covariate]
            found[:, place] = (
                column.values
                if term.category is None
                else [each == term.category for each in category_names(column)]
            )
        return found


def category_names(column: Column) -> Sequence[str]:
    """Return a column's categories. Numbers are taken as their names, such as "2"."""
    return column.categories or [f"{number:.15g}" for number in column.numbers or ()]


def covariate_faults(columns: Mapping[str, Column]) -> Iterator[tuple[str, str]]:
    """Yield the name of each covariate whose effect no records could show, with a complaint.

    Those are the constant ones, those that follow from others, and lists of names.
    """
    usable = {}
    for name, column in columns.items():
        values = Counter(column.values)
        if len(values) == 1:
            (value,) = values
            shown = f'"{value}"' if isinstance(value, str) else f"{value:g}"
            yield (
                name,
                Coded(
                    "INSUFFICIENT_RECORDS",
                    f"is constant, at {shown}, so its effect cannot be fitted. Remove it.",
                ),
            )
        elif column.categories and len(values) > _MOST_CATEGORIES:
            rule = f"may have at most {_MOST_CATEGORIES} categories, got {len(values):,}"
            yield name, Coded("INSUFFICIENT_RECORDS", f"{rule}. Merge the rare ones, or remove it.")
        else:
            usable[name] = column
    if len(usable) > 1:
        yield from _collinear(usable)


def _collinear(columns: Mapping[str, Column]) -> Iterator[tuple[str, str]]:
    """Orthogonalise the terms in turn, and name those of which nothing is left."""
    rows = len(next(iter(columns.values())).values)
    design = Design.of(columns, np.ones(rows))
    matrix = design.matrix(columns, rows)
    matrix = (matrix - matrix.mean(axis=0)) / np.ptp(matrix, axis=0)
    matrix /= np.linalg.norm(matrix, axis=0)
    products, kept, named = matrix.T @ matrix, list[int](), set[str]()
    for place, term in enumerate(design.terms):
        weights = np.linalg.solve(products[np.ix_(kept, kept)], products[kept, place])
        if np.linalg.norm(matrix[:, place] - matrix[:, kept] @ weights) > _COLLINEAR:
            kept.append(place)
        elif term.covariate not in named:
            named.add(term.covariate)
            causes = {design.terms[at].covariate for at in np.array(kept)[abs(weights) > _INVOLVED]}
            others = words.listed(sorted(causes - {term.covariate}))
            yield (
                term.covariate,
                Coded(
                    "INSUFFICIENT_RECORDS",
                    f"is collinear with {others}, so their effects cannot be told apart. Remove "
                    "one.",
                ),
            )
