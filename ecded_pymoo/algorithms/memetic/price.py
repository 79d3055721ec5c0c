"""The marginal cost of an emission cap."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ecded_pymoo.algorithms.memetic.climb import Climb
from ecded_pymoo.algorithms.memetic.pool import Pool
from ecded_pymoo.errors import InputError
from ecded_pymoo.model.audit import audit
from ecded_pymoo.model.case import Case
from ecded_pymoo.operators.refinement import Neighbourhood
from ecded_pymoo.problem import check_goal

_MOST_PRICES = 20
#: Sweeps of kicks for the cheapest schedule and for the others, and the most kicks in a sweep.
_CHEAPEST_SWEEPS, _SWEEPS, _LONGEST_SWEEP = 30, 6, 60
#: Emissions closer than this share are taken as equal.
_SAME = 1e-9


def cap_price(case: Case, schedule: ArrayLike, cap: float) -> float:
    """The marginal cost of a cap, in money per unit of emission.

    It is the tax on emission at which the cheapest schedule comes to meet the cap: the slope there
    of the front's convex hull. On a convex case that is the cap's Lagrange multiplier. It is 0 if
    the cheapest schedule meets the cap anyway, and infinite if no schedule emits less than the cap.

    A short search with a fixed seed finds it, from a feasible ``schedule`` (periods, units) in MW.
    """
    check_goal(case, 1.0, cap)
    if not audit(case, schedule).feasible:
        raise InputError("The schedule breaks a constraint. Price the cap from a feasible one.")
    neighbourhood, rng = Neighbourhood(case), np.random.default_rng(0)
    pool = Pool(neighbourhood, size=_MOST_PRICES + 3, breadth=_MOST_PRICES)
    pool.add(np.array(schedule, dtype=float, order="C"))

    def solve_at(price: float, sweeps: int) -> None:
        goal, kicks = pool.goal(price), sweeps * min(neighbourhood.sweep, _LONGEST_SWEEP)
        climb = Climb(neighbourhood, goal, pool.best(goal), kicks, temperature=0.1)
        while not climb.done:
            climb.step(1_000_000, rng)
        pool.add(climb.best)

    solve_at(0.0, _CHEAPEST_SWEEPS)
    if pool.price(cap - _SAME * abs(cap)) == 0:
        return 0.0
    solve_at(math.inf, _SWEEPS)
    price = pool.price(cap - _SAME * abs(cap))
    # The best schedule at a chord's slope lies below the chord, unless that is part of the hull.
    for _ in range(_MOST_PRICES):
        if not 0 < price < math.inf:
            break
        solve_at(price, _SWEEPS)
        before, price = price, pool.price(cap - _SAME * abs(cap))
        if price == before:
            break
    return price
