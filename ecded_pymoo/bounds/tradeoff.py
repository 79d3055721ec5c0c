"""Bounds between cost and emission, each drawn from a weighted one."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ecded_pymoo.bounds.clock import Clock
from ecded_pymoo.bounds.lagrangian import sum_down
from ecded_pymoo.bounds.weighted import CLOSED, Bound, rising_bounds, working
from ecded_pymoo.errors import InputError
from ecded_pymoo.model import formulas
from ecded_pymoo.model.audit import audit
from ecded_pymoo.model.case import Case
from ecded_pymoo.problem import check_goal

_FRONT_WEIGHTS = 11
_GOLDEN = (math.sqrt(5) - 1) / 2


def capped_bound(
    case: Case, cap: float, *, seconds: float, schedule: ArrayLike | None = None
) -> Bound:
    """Prove how low the cost can be with a total emission of at most ``cap``.

    A bound L at weight w gives cost >= (L - (1 - w) cap) / w. Half the time goes to a search for
    the best w, and the rest to the bound there. Otherwise as :func:`lower_bound`.
    """
    check_goal(case, 1.0, cap)
    known = None if schedule is None else audit(case, schedule)
    within = known is not None and known.feasible and (known.emission or 0.0) <= cap
    enough = known.cost - CLOSED * abs(known.cost) if known and within else math.inf
    middle = np.tile((case.p_min + case.p_max) / 2, (case.n_periods, 1))
    sizes = (
        np.abs(formulas.cost_rate(case, middle)).sum(),
        np.abs(formulas.emission_rate(case, middle)).sum(),
    )
    best = (-math.inf, 1.0)

    def cost_bound(weight: float, clock: Clock) -> float:
        nonlocal best
        cost = -math.inf
        for value in rising_bounds(case, weight, schedule, clock):
            cost = sum_down(np.array([value, -(1 - weight) * cap]) / weight)
            best = max(best, (cost, weight))
        return cost

    with working(seconds) as clock:

        def probe(share: float) -> float:
            return cost_bound(_weight(share, *sizes), Clock(0.04 * seconds, clock))

        probe(1.0)
        # Golden-section search: the best possible bound has a single peak in the weight.
        outer, inner, far = 0.0, _GOLDEN, 1.0
        height = probe(inner)
        while clock.left > 0.5 * seconds and abs(far - outer) > 1e-7 and best[0] < enough:
            trial = outer + _GOLDEN * (inner - outer)
            if (found := probe(trial)) > height:
                inner, far, height = trial, inner, found
            else:
                outer, far = far, trial
        if best[0] < enough and clock.left > 0:
            cost_bound(best[1], clock)
    return Bound(*best, clock.elapsed, clock.interrupted)


def front_bounds(case: Case, schedules: ArrayLike, *, seconds: float) -> list[Bound]:
    """Bounds at weights from 0 to 1, spread over a front's ``schedules`` (count, periods, units).

    Each rules out the points with weight x cost + (1 - weight) x emission below its value.
    ``seconds`` is for all of them; if it is very short, or after Ctrl-C, some are left out.
    """
    check_goal(case, None, None)
    front = np.asarray(schedules, dtype=float)
    if front.shape[1:] != (case.n_periods, case.n_units) or not front.size:
        raise InputError(
            f"The schedules have shape {front.shape}, but a front of {case.name} has shape "
            f"(count, {case.n_periods}, {case.n_units}). Give at least one schedule."
        )
    cost, emission = formulas.total_cost(case, front), formulas.total_emission(case, front)
    sizes = [np.ptp(total) or abs(total[0]) for total in (cost, emission)]
    weights = [_weight(share, *sizes) for share in np.linspace(0, 1, _FRONT_WEIGHTS)]
    bounds: dict[float, Bound] = {}
    with working(seconds) as clock:
        # The two ends come first, as they matter most if the work is cut short.
        for done, weight in enumerate([weights[-1], *weights[:-1]]):
            if done >= 2 and clock.left <= 0:
                break
            part = clock.part(1 / (len(weights) - done))
            hint = front[np.argmin(weight * cost + (1 - weight) * emission)]
            for value in rising_bounds(case, weight, hint, part):
                bounds[weight] = Bound(value, weight, part.elapsed)
    return [replace(bounds[weight], interrupted=clock.interrupted) for weight in sorted(bounds)]


def _weight(share: float, cost_size: float, emission_size: float) -> float:
    """The weight that gives cost this ``share`` of the say, once each objective is scaled."""
    on_cost, on_emission = share / (cost_size or 1.0), (1 - share) / (emission_size or 1.0)
    return float(on_cost / (on_cost + on_emission))
