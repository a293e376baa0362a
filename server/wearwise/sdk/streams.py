"""Streams of random numbers, each fixed by the plant's seed and by names."""

import hashlib
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.random.bit_generator import ISpawnableSeedSequence

from wearwise.stats import Array, BulkGenerator

_MOST_KEPT = 40_000  # numbers in an array that is kept for the next member of its class


class Stream(NamedTuple):
    """The key of a stream. Streams whose keys differ in any field are independent."""

    seed: int
    first_run: int
    """The number of the first run, where the runs are one block of many."""
    purpose: str
    label: str
    owner: str

    def generator(self) -> Generator:
        """Return a generator at the start of the stream."""
        owner = unicodedata.normalize("NFC", self.owner)
        key = f"{self.seed}\0{self.first_run}\0{self.purpose}\0{self.label}\0{owner}"
        return BulkGenerator(np.random.SFC64(_HashedKey(key.encode())))  # type: ignore[arg-type]

    def shared_normals(self, runs: int, columns: int) -> Array:
        """Return the stream's first standard normal numbers, shape (runs, columns), read-only.

        Every member of a class asks for the same numbers, so the latest arrays are kept.
        """
        return (_kept_normals if runs * columns <= _MOST_KEPT else _normals)(self, runs, columns)


class _HashedKey(ISpawnableSeedSequence):
    """Seeds a generator with a key's SHAKE hash, which is quicker than NumPy's `SeedSequence`."""

    def __init__(self, key: bytes) -> None:
        self._key, self._children = key, 0

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        """Return the first words of the hash."""
        word = np.dtype(dtype)
        digest = hashlib.shake_128(self._key).digest(n_words * word.itemsize)
        return np.frombuffer(digest, word.newbyteorder("<")).astype(word)

    def spawn(self, n_children: int) -> list[Self]:
        """Return the seeds of further independent streams, for `Generator.spawn`."""
        first, self._children = self._children, self._children + n_children
        return [type(self)(b"%s\xff%d" % (self._key, n)) for n in range(first, self._children)]


def _normals(stream: Stream, runs: int, columns: int) -> Array:
    normals = np.asfortranarray(stream.generator().standard_normal((runs, columns)))
    normals.flags.writeable = False
    return normals


_kept_normals = lru_cache(maxsize=64)(_normals)
