"""One seed for every source of chance that a plug-in or a library is likely to use."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed ``random``, ``np.random`` and ``np.random.default_rng()``, and restore them after."""
    # NumPy has no setting for the entropy of unseeded generators. This is where it draws it.
    generators: Any = np.random.bit_generator
    before = random.getstate(), np.random.get_state(), generators.randbits  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    generators.randbits = random.Random(f"entropy {seed}").getrandbits
    try:
        yield
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])  # noqa: NPY002
        generators.randbits = before[2]
