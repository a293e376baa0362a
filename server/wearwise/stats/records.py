"""Failure records: lives in no order, and histories in order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wearwise.stats.arrays import Array, Mask, floats, stack_rows


@dataclass(frozen=True)
class Lives:
    """Lives that ended in failure or were suspended. The last axis runs over the records."""

    times: Array
    failed: Mask
    counts: Array

    @classmethod
    def of(
        cls, times: ArrayLike, failed: ArrayLike | None = None, counts: ArrayLike | None = None
    ) -> Self:
        times = floats(times)
        return cls(
            times,
            np.ones(times.shape, bool) if failed is None else np.asarray(failed, bool),
            np.ones(times.shape) if counts is None else floats(counts),
        )

    @classmethod
    def stack(cls, samples: Sequence["Lives"]) -> Self:
        """A row for each sample, each padded with lives of count zero."""
        times = stack_rows([sample.times for sample in samples], np.nan)
        return cls(
            np.where(np.isnan(times), times[:, :1], times),
            stack_rows([floats(sample.failed) for sample in samples], 0) > 0,
            stack_rows([sample.counts for sample in samples], 0),
        )

    @cached_property
    def failures(self) -> int:
        return int(self.counts[self.failed].sum())

    @property
    def suspensions(self) -> int:
        return int(self.counts.sum()) - self.failures

    @property
    def exposure(self) -> float:
        """The time in service of all units together."""
        return float((self.times * self.counts).sum())


@dataclass(frozen=True)
class History:
    """Each unit's times between failures, and the time that it has run since its last one."""

    gaps: Sequence[Array]
    tails: Array

    @cached_property
    def failure_ages(self) -> list[Array]:
        """For each unit, its age at each failure."""
        return [np.cumsum(gaps) for gaps in self.gaps]

    @cached_property
    def ends(self) -> Array:
        """Each unit's age where its record ends."""
        return floats([ages[-1] if ages.size else 0 for ages in self.failure_ages]) + self.tails

    @property
    def failures(self) -> int:
        return sum(map(len, self.gaps))

    def free_failures(self) -> tuple[Array, Array]:
        """The age at each failure that does not itself end a record, and that record's end."""
        ages = [
            ages if tail else ages[:-1]
            for ages, tail in zip(self.failure_ages, self.tails, strict=True)
        ]
        return np.concatenate(ages), np.repeat(self.ends, [len(unit) for unit in ages])

    def as_lives(self) -> Lives:
        """Every gap as a life, and every tail as a suspension."""
        times = np.concatenate([*self.gaps, self.tails[self.tails > 0]])
        return Lives.of(times, np.arange(times.size) < self.failures)
