"""The polish: the best outputs within the valleys that a schedule lies in."""

import numpy as np

from ecded_pymoo.algorithms.memetic import newton
from ecded_pymoo.algorithms.memetic.convex import ConvexModel
from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.search.goal import Goal
from ecded_pymoo.kernels.search.neighbourhood import Neighbourhood

#: A team of units, its first period, and the period after its last.
Patch = tuple[Ints, int, int]

#: The most units in a polish, and the most entries in its banded system.
_TEAM = 40
_ENTRIES = 400_000


def polish_patches(neighbourhood: Neighbourhood, rng: np.random.Generator) -> list[Patch]:
    """Patches that cover a schedule. On most cases one does."""
    size = min(len(neighbourhood.units), _TEAM)
    cover = neighbourhood.cover(size, _ENTRIES // (3 * (size + 1) ** 2), rng)
    return list(zip(*cover, strict=True))


def polish(
    neighbourhood: Neighbourhood, goal: Goal, schedule: Floats, patch: Patch
) -> tuple[Floats, int]:
    """A copy of a feasible schedule (T, N) with the patch at its best, and the work.

    A schedule above the cap is brought down to it, if its valleys allow that.
    """
    team, first, last = patch
    model = ConvexModel(neighbourhood.system, goal, schedule, team, first, last)
    output, iterations = newton.solve(model)
    polished = schedule.copy()
    if output is not None:
        polished[first:last, team] = output
    return polished, (iterations + 2) * (8000 + model.present.size * (20 + len(team)))
