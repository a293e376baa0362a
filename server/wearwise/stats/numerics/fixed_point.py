"""Anderson's acceleration of an iteration x <- x + step(x), which is slow or swings to and fro.

The last few points and their steps give a linear model of the step. The next point is where that
model's step is least.
"""

import numpy as np

from wearwise.stats.numerics.arrays import Array, floats

_REMEMBERED = 6
"""The most points in the linear model."""
_PLAIN_STEPS = 3
"""The first steps are taken as they are, since far from the solution no linear model holds."""
_MOST_GROWTH = 2.0
"""A step that is so many times the one before shows that the model has failed."""
_LEAST_SINGULAR_VALUE = 0.01
"""Relative to the greatest. The model leaves out directions that the points hardly span."""


class AndersonSteps:
    """Improves the steps of one iteration, which must be passed to it in order."""

    def __init__(self) -> None:
        self._points: list[Array] = []
        self._steps: list[Array] = []
        self._count, self._last_size = 0, np.inf

    def improve(self, point: Array, step: Array, scales: Array) -> Array:
        """Return the step to take from `point`, in place of the plain `step`.

        All three arrays have one shape. `scales` are the units in which steps are compared.
        """
        size = float(np.linalg.norm(step / scales))
        kept = 1 if size > _MOST_GROWTH * self._last_size else _REMEMBERED - 1
        self._points = [*self._points[-kept:], point.ravel()]
        self._steps = [*self._steps[-kept:], step.ravel()]
        self._count, self._last_size = self._count + 1, size
        if self._count <= _PLAIN_STEPS:
            return step
        moves, changes = np.diff(self._points, axis=0), np.diff(self._steps, axis=0)
        scaled = changes / scales.ravel()
        lengths = np.maximum(np.linalg.norm(scaled, axis=1), np.finfo(float).tiny)
        weights = np.linalg.lstsq(
            scaled.T / lengths, (step / scales).ravel(), rcond=_LEAST_SINGULAR_VALUE
        )[0]
        correction = floats(weights / lengths @ (moves + changes)).reshape(step.shape)
        # Where the steps slow down without ending, the model points back to where they were least.
        turns_back = ((step - correction) * step / scales**2).sum() < 0
        return step + correction if turns_back else step - correction
