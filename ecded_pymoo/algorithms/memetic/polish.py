"""The polish: the best outputs within the valleys that a schedule lies in."""

import numpy as np

from ecded_pymoo.algorithms.memetic import newton
from ecded_pymoo.algorithms.memetic.convex import ConvexModel
from ecded_pymoo.algorithms.memetic.goal import SearchGoal
from ecded_pymoo.algorithms.memetic.neighbourhood import Neighbourhood
from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.model.form.standard import StandardForm

#: A subset of the units, and a window of periods.
Subproblem = tuple[Ints, slice]

#: The most units in a polish, and the most entries in its banded system.
_SUBSET = 40
_ENTRIES = 400_000
#: The work of a Newton iteration, and of each output in it besides the band, in candidates.
_ITERATION_WORK, _OUTPUT_WORK = 8000, 20


def polish_subproblems(neighbourhood: Neighbourhood, rng: np.random.Generator) -> list[Subproblem]:
    """Subproblems that cover a schedule. On most cases one does."""
    size = min(len(neighbourhood.units), _SUBSET)
    entries_per_period = 3 * (size + 1) ** 2
    cover = neighbourhood.cover(size, _ENTRIES // entries_per_period, rng)
    return [(subset, slice(first, last)) for subset, first, last in zip(*cover, strict=True)]


def polish(
    form: StandardForm, goal: SearchGoal, schedule: Floats, subproblem: Subproblem
) -> tuple[Floats, int]:
    """A copy of a feasible schedule (T, N) with the subproblem at its best, and the work.

    A schedule above the cap is brought down to it, if its valleys allow that.
    """
    subset, window = subproblem
    model = ConvexModel(form, goal, schedule, subset, window)
    output, iterations = newton.solve(model)
    polished = schedule.copy()
    if output is not None:
        polished[window, subset] = output
    work_of_one = _ITERATION_WORK + model.present.size * (_OUTPUT_WORK + len(subset))
    return polished, (iterations + 2) * work_of_one
