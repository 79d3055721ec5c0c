"""Measures of fronts, given as (count, 2) arrays of cost and emission."""

import math
from collections.abc import Iterable, Sequence

import moocore
import numpy as np

from ecded_pymoo.arrays import Bools, Floats

#: How far past the worst point the reference lies, as a share of each objective's range.
_MARGIN = 0.1
#: A range below this share of the values is only rounding.
_ROUNDING = 1e-9


def best_of(fronts: Iterable[Floats]) -> Floats:
    """The points that no point of any front dominates."""
    points = np.vstack(list(fronts))
    return moocore.filter_dominated(points) if len(points) else points


def reference_point(fronts: Iterable[Floats]) -> Floats:
    """A point beyond all the fronts, so that each of their points counts."""
    points = np.vstack(list(fronts))
    return points.max(axis=0) + _MARGIN * _ranges(points)


def hypervolume(front: Floats, reference: Floats) -> float:
    return float(moocore.hypervolume(front, ref=reference)) if len(front) else 0.0


def igd_plus(front: Floats, best: Floats) -> float:
    """IGD+ to the best front, each objective scaled by its range there. No points is infinite."""
    if not len(front):
        return math.inf
    return float(moocore.igd_plus(front / _ranges(best), ref=best / _ranges(best)))


def supported(front: Floats) -> Bools:
    """Which points of a non-dominated front are best for some weight: its lower convex hull."""
    scaled = front / _ranges(front) if len(front) else front
    hull: list[int] = []
    for point in np.argsort(front[:, 0]):
        while len(hull) > 1:
            first, second = scaled[hull[-1]] - scaled[hull[-2]], scaled[point] - scaled[hull[-2]]
            if first[0] * second[1] - first[1] * second[0] >= -1e-12:
                break
            hull.pop()
        hull.append(int(point))
    return np.isin(np.arange(len(front)), hull)


def marginal_costs(front: Floats) -> Floats:
    """At each point, the first objective that is paid for the next unit less of the second.

    It is the slope of the convex hull, so on a convex case the multiplier of a cap there. The
    cleanest point has none: NaN.
    """
    hull = front[supported(front)]
    first, second = hull[hull[:, 1].argsort()].T
    slopes = np.append(np.nan, -np.diff(first) / np.maximum(np.diff(second), 1e-300))
    return slopes[second.searchsorted(front[:, 1]).clip(max=len(hull) - 1)]


def least_second(first: Floats, bounds: Sequence[Sequence[float]]) -> Floats:
    """The least second objective at these values of the first, by pairs of a weight and a bound."""
    least = np.full_like(first, -np.inf)
    for weight, value in bounds:
        if weight < 1:
            least = np.maximum(least, (value - weight * first) / (1 - weight))
        else:
            least[first < value] = np.inf
    return least


def best_compromise(front: Floats) -> int:
    """The point of greatest summed fuzzy membership: 1 at an objective's best, 0 at its worst."""
    return int(((front.max(axis=0) - front) / _ranges(front)).sum(axis=1).argmax())


def _ranges(points: Floats) -> Floats:
    spread, size = np.ptp(points, axis=0), np.abs(points[0])
    is_real = spread > _ROUNDING * np.maximum(size, 1e-3)
    return np.where(is_real, spread, 1e-3 * np.maximum(size, 1e-3))
