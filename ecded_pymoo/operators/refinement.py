"""The memetic solver's local search, as an operator for other algorithms."""

import math
from functools import lru_cache

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.kernels.search.goal import Goal
from ecded_pymoo.kernels.search.neighbourhood import Neighbourhood
from ecded_pymoo.problem import CAP_MARGIN, ECDEDProblem

#: The work in one descent of one row: about the number of candidates tried.
_ROW_WORK = 200_000


def local_search(problem: ECDEDProblem, X: Floats, random_state: np.random.Generator) -> Floats:
    """Rows (k, n_var) after a descent by pair moves, each no worse than it was.

    A row that breaks a constraint on power comes back unchanged. A row above a cap first lowers
    its emission. With two objectives, each row is no worse at a weight drawn for it.
    """
    check_problem(problem, "Local search")
    neighbourhood, goal, cleanest = _prepared(problem)
    schedules = problem.decode(X).copy()

    def descend(goal: Goal, schedule: Floats) -> None:
        patches = neighbourhood.descents(random_state)
        # A large case is not covered within the work, so no part of it may always come first.
        shuffled = patches.select(random_state.permutation(len(patches.team)))
        neighbourhood.improve(goal, schedule, shuffled, _ROW_WORK)

    for row in np.flatnonzero(neighbourhood.feasible(schedules)):
        if goal.room(schedules[row]) < 0:
            descend(cleanest, schedules[row])
        if problem.weight is None:
            # Shares of each objective's own scale, so that the draws spread along the front.
            share = random_state.random()
            cost, emission = share / goal.slope, (1 - share) / cleanest.slope
            descend(Goal(problem.case, cost / (cost + emission)), schedules[row])
        else:
            descend(goal, schedules[row])
    return problem.encode(schedules)


def goal_of(problem: ECDEDProblem) -> Goal:
    """The problem's objective, or the first of two. What meets its cap meets the problem's G."""
    cap = problem.emission_cap
    limit = math.inf if cap is None else cap - 2 * CAP_MARGIN * abs(cap)
    return Goal(problem.case, 1.0 if problem.weight is None else problem.weight, limit)


def check_problem(problem: object, method: str) -> None:
    """Refuse a problem whose rows are not whole schedules."""
    if not isinstance(problem, ECDEDProblem):
        raise InputError(
            f"{method} uses the structure of a dispatch case, and cannot solve "
            f"{type(problem).__name__}. Give it an ECDEDProblem."
        )
    if problem.handling != "repair":
        raise InputError(f"{method} moves among feasible schedules only. Use handling=repair.")


@lru_cache(maxsize=1)
def _prepared(problem: ECDEDProblem) -> tuple[Neighbourhood, Goal, Goal]:
    return Neighbourhood(problem.case), goal_of(problem), Goal(problem.case, 0.0)
