"""Whether a case can be met, before any search."""

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.case import Case


def find_schedule(case: Case) -> Floats | None:
    """A feasible schedule, or None if none is found. Raises InfeasibleError where none exists."""
    raise NotImplementedError
