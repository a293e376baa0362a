"""Streams of random numbers, each fixed by the plant's seed and by names."""

import hashlib
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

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
        key = f"{self.purpose}\0{self.label}\0{unicodedata.normalize('NFC', self.owner)}".encode()
        entropy = self.seed.to_bytes(4, "little")
        entropy += hashlib.blake2b(key, digest_size=16).digest()[::-1]
        entropy += self.first_run.to_bytes(4, "little") if self.first_run else b""
        return BulkGenerator(np.random.SFC64(np.frombuffer(entropy, "<u4").astype(np.uint32)))

    def shared_normals(self, runs: int, columns: int) -> Array:
        """Return the stream's first standard normal numbers, shape (runs, columns), read-only.

        Every member of a class asks for the same numbers, so the latest arrays are kept.
        """
        return (_kept_normals if runs * columns <= _MOST_KEPT else _normals)(self, runs, columns)


def _normals(stream: Stream, runs: int, columns: int) -> Array:
    normals = np.asfortranarray(stream.generator().standard_normal((runs, columns)))
    normals.flags.writeable = False
    return normals


_kept_normals = lru_cache(maxsize=64)(_normals)
