"""The marginal cost of an emission cap."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ecded_pymoo.algorithms.memetic.climb import Climb
from ecded_pymoo.algorithms.memetic.pool import Pool
from ecded_pymoo.algorithms.memetic.search import TEMPERATURE
from ecded_pymoo.algorithms.memetic.starts import Starts
from ecded_pymoo.errors import InputError
from ecded_pymoo.kernels.search.neighbourhood import Neighbourhood
from ecded_pymoo.model.audit import audit
from ecded_pymoo.model.case import Case
from ecded_pymoo.problem import ECDEDProblem

#: The most prices at which the merit order is drawn up, and at which a climb is made.
_SKETCHES, _CLIMBS = 8, 20
#: The kicks in a climb, and the work after which no further climb begins.
_KICKS, _MOST_WORK = 200, 100_000_000
#: With more outputs than this, climbs would take long, and the merit order alone gives the price.
_MOST_OUTPUTS = 10_000
#: Emissions, and prices, that are closer than these shares are taken as equal.
_SAME_EMISSION, _SAME_PRICE = 1e-9, 1e-5


def cap_price(case: Case, schedule: ArrayLike, cap: float) -> float:
    """The marginal cost of a cap, in money per unit of emission.

    It is the tax on emission at which the cheapest schedule comes to meet the cap: the slope there
    of the front's convex hull. On a convex case that is the cap's Lagrange multiplier. It is 0 if
    the cheapest schedule meets the cap anyway, and infinite if no schedule emits less than the cap.

    A short search with a fixed seed finds it, from a feasible ``schedule`` (periods, units) in MW.
    """
    problem = ECDEDProblem(case, emission_cap=cap)
    if not audit(case, schedule).feasible:
        raise InputError("The schedule breaks a constraint. Price the cap from a feasible one.")
    origin = problem.anchor = np.array(schedule, dtype=float, order="C")
    neighbourhood, rng = Neighbourhood(case), np.random.default_rng(0)
    starts = Starts(problem, neighbourhood, origin)
    pool = Pool(neighbourhood, size=_SKETCHES + _CLIMBS + 1, breadth=_CLIMBS)
    below, work = cap - _SAME_EMISSION * abs(cap), 0

    def sketch_at(price: float) -> None:
        pool.add(starts.merit_order(pool.goal(price).weight))

    def climb_at(price: float) -> None:
        nonlocal work
        goal = pool.goal(price)
        climb = Climb(neighbourhood, goal, pool.best(goal), _KICKS, TEMPERATURE / 2)
        while not climb.done and work < _MOST_WORK:
            work += climb.step(_MOST_WORK // 100, rng)
        pool.add(climb.best)

    price = _hull_slope(pool, below, sketch_at, _SKETCHES)
    if origin.size > _MOST_OUTPUTS and price < math.inf:
        return price
    pool.add(origin)
    return _hull_slope(pool, below, climb_at, _CLIMBS)


def _hull_slope(pool: Pool, emission: float, solve_at: Callable[[float], None], most: int) -> float:
    """Solve at the slope of the pool's hull until that stays as it is.

    The best schedule at a chord's slope lies below the chord, unless that is part of the true hull.
    """
    solve_at(0.0)
    price = pool.price(emission)
    for _ in range(most - 1 if price else 0):
        solve_at(price)
        before, price = price, pool.price(emission)
        if math.isclose(price, before, rel_tol=_SAME_PRICE):
            break
    return price
