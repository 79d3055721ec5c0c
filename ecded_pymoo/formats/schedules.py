"""A schedule from a file."""

from pathlib import Path

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.case import Case


def read_schedule(path: str | Path, case: Case) -> Floats:
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)[:, 1 : 1 + case.n_units]
