"""An asset's uncertain inputs, drawn once for each run."""

import hashlib
import unicodedata
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import stats
from wearwise.sdk.case import Case, as_intensity, as_life

_BATCH_CELLS = 1 << 20


class Draws:
    """One asset's futures. The same seed and id always give the same ones, for every policy."""

    def __init__(self, case: Case) -> None:
        budget = case.settings.budget
        self.case = case
        self.horizon = stats.Horizon(
            budget.runs, budget.years, case.usage_per_year, case.checkpoint
        )

    def rng(self, label: str = "events") -> Generator:
        """A stream of its own for each label. It starts afresh at each call."""
        key = f"{label}\0{unicodedata.normalize('NFC', self.case.asset.id)}".encode()
        digest = int.from_bytes(hashlib.blake2b(key, digest_size=16).digest())
        return np.random.default_rng([self.case.settings.budget.seed, digest])

    @property
    def lifetime(self) -> stats.Life:
        """A fitted life has parameters for each run; a known one has plain numbers."""
        return as_life(self._family)

    @property
    def intensity(self) -> stats.Intensity:
        """As `lifetime`."""
        return as_intensity(self._family)

    def cost(self, name: str) -> stats.Array:
        """The mean cost of one event in each run."""
        amount = self.case.amount(name)
        centre, spread = amount.normal
        if not spread:
            return np.full(self.horizon.runs, amount.mean)
        shares = 1 - self.rng(f"costs.{name}").random(self.horizon.runs)
        costs = centre - spread * special.ndtri(shares * special.ndtr(centre / spread))
        return stats.floats(np.maximum(costs, 0))

    def spend(self, name: str, events: stats.Counts) -> stats.Array:
        """The cost of so many events in each run and year."""
        samples = self.case.amount(name).samples
        if samples is None:
            return events * self.cost(name)[:, None]
        sums = self._sums(stats.floats(samples), events.ravel(), self.rng(f"costs.{name}"))
        return sums.reshape(events.shape)

    def provision(self, name: str, events_a_year: stats.Real) -> stats.Array:
        """Spending whose date is not known, levelled over the years."""
        yearly = self.cost(name) * events_a_year
        return np.repeat(yearly[:, None], self.horizon.years, axis=1)

    @cached_property
    def _family(self) -> stats.Life | stats.Intensity | None:
        if self.case.fit is None or not self.case.settings.budget.parameter_uncertainty:
            return self.case.family
        return self.case.fit.draw(self.rng("parameters"), self.horizon.runs)

    def _sums(self, samples: stats.Array, counts: stats.Counts, rng: Generator) -> stats.Array:
        """Draw each event's cost, or, where that is less work, how often each sample comes up."""
        sums = np.empty(counts.size)
        step = max(1, _BATCH_CELLS // samples.size)
        for start in range(0, counts.size, step):
            self.horizon.checkpoint()
            part = counts[start : start + step]
            if part.mean() <= samples.size:
                cells = np.repeat(np.arange(part.size), part)
                found = np.bincount(cells, rng.choice(samples, cells.size), part.size)
                sums[start : start + step] = found
            else:
                times = rng.multinomial(part, np.full(samples.size, 1 / samples.size))
                sums[start : start + step] = (times * samples).sum(axis=1)
        return sums
