"""Feasible schedules to start a climb from."""

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.search.neighbourhood import Neighbourhood
from ecded_pymoo.model import formulas
from ecded_pymoo.problem import ECDEDProblem

#: Each unit's range is cut into so many blocks for the merit order.
_BLOCKS = 32
#: The most variants of a schedule, and the most outputs in them all.
_VARIANTS, _VARIED_OUTPUTS = 48, 2000


class Starts:
    """Starts (T, N) for a problem. Where the repair fails, the feasible ``origin`` stands in."""

    def __init__(self, problem: ECDEDProblem, neighbourhood: Neighbourhood, origin: Floats) -> None:
        self.problem, self.neighbourhood, self.origin = problem, neighbourhood, origin

    def random(self, rng: np.random.Generator) -> Floats:
        system = self.neighbourhood.system
        return self._repaired(rng.uniform(system.low, system.high))

    def around(self, schedule: Floats, rng: np.random.Generator) -> list[Floats]:
        """Variants of a schedule, with a unit sent to a random mark or output in some periods.

        They hold dispatches that are best at no price of emission, which a splice may yet use.
        """
        count, marks = min(_VARIANTS, _VARIED_OUTPUTS // schedule.size), self.neighbourhood.marks
        if not count:
            return []
        variants = np.tile(schedule, (count, 1, 1))
        row, period = np.nonzero(rng.random(variants.shape[:2]) < 0.3 + 0.7 / len(schedule))
        unit = rng.choice(self.neighbourhood.units, len(row))
        first, end = marks.start[unit], marks.start[unit + 1]
        anywhere = rng.uniform(marks.output[first], marks.output[end - 1])
        marked = marks.output[rng.integers(first, end)]
        variants[row, period, unit] = np.where(rng.random(len(row)) < 0.5, marked, anywhere)
        return self._mended(variants)

    def merit_order(self, weight: float) -> Floats:
        """Load blocks of output in the order of their incremental value, each period by itself.

        It is a sketch that is blind to ramps and zones, but takes no longer than a repair.
        """
        case, system = self.problem.case, self.neighbourhood.system
        edges = self._edges()
        values = weight * formulas.cost_rate(case, edges)
        values += (1 - weight) * formulas.emission_rate(case, edges)
        delivery = 1 - system.loss_linear
        if system.loss_matrix.size:
            delivery = np.maximum(delivery - 2 * self.origin.mean(axis=0) @ system.loss_matrix, 0.1)
        order = (_hull_slopes(edges, values) / delivery).ravel().argsort(kind="stable")
        widths = np.diff(edges, axis=0) * delivery
        # The fleet's load above its minimum at which each block begins, and at which it is full.
        loads = np.append(0.0, widths.ravel()[order].cumsum())
        rank = order.argsort().reshape(widths.shape)
        knots = np.stack([loads[rank], loads[rank + 1]], axis=1).reshape(-1, case.n_units)
        outputs = edges.repeat(2, axis=0)[1:-1]
        load = (self.origin - edges[0]) @ delivery
        columns = [np.interp(load, *unit) for unit in zip(knots.T, outputs.T, strict=True)]
        return self._repaired(np.column_stack(columns))

    def _edges(self) -> Floats:
        """Even steps (blocks + 1, N) through each range, moved onto valve points that are near."""
        system, curves = self.neighbourhood.system, self.neighbourhood.cost
        edges = np.linspace(system.low.min(axis=0), system.high.max(axis=0), _BLOCKS + 1)
        spacing = np.pi / np.where(curves.frequency > 0, curves.frequency, 1e-9)
        valves = curves.origin + spacing * np.rint((edges - curves.origin) / spacing)
        near = np.abs(valves - edges) < (edges[1] - edges[0]) / 2
        edges[1:-1] = np.where(near, valves, edges)[1:-1]
        return edges

    def _repaired(self, schedule: Floats) -> Floats:
        return next(iter(self._mended(schedule[None])), self.origin)

    def _mended(self, schedules: Floats) -> list[Floats]:
        """Those of the schedules (count, T, N) that the repair makes feasible."""
        schedules = self.problem.decode(self.problem.repair(self.problem.encode(schedules)))
        return list(schedules[self.neighbourhood.feasible(schedules)])


def _hull_slopes(edges: Floats, values: Floats) -> Floats:
    """The slope (blocks, N) of each curve's lower convex hull between one edge and the next.

    It is the most, over the edges on the left, of the least chord to an edge on the right.
    """
    runs = edges - edges[:, None]
    chords = np.divide(values - values[:, None], runs, np.full(runs.shape, np.inf), where=runs > 0)
    least = np.minimum.accumulate(chords[:, ::-1], axis=1)[:, ::-1]
    return np.maximum.accumulate(least, axis=0).diagonal(1).T
