"""A convex model solved by Mehrotra's predictor-corrector interior-point method.

Pair moves creep towards a smooth optimum, and stop short where ramps or a cap tie three units
together. Newton steps move all units at once. Periods are tied only to their neighbours, so the
system is banded, and its cost grows in step with the horizon.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from ecded_pymoo.algorithms.memetic.convex import ConvexModel, rises
from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.search.goal import smooth_derivatives

_MOST_ITERATIONS = 40
#: MW by which the result may miss a constraint.
_RESIDUAL = 5e-9
#: The mean product of a slack and its multiplier at which the optimum counts as reached.
_GAP = 1e-9
#: Keeps the system regular where costs are linear, or every output in a period is forced.
_REGULARISATION = 1e-11


class _Point(NamedTuple):
    """The unknowns, or a step in them."""

    output: Floats  # (W, n)
    ripple: Floats  # (W, n)
    price: Floats  # (W,): the multipliers of the balance
    slack: Floats  # as ConvexModel.margins
    multiplier: Floats


def solve(model: ConvexModel) -> tuple[Floats | None, int]:
    """The model's best outputs (W, n), or None if none were reached; and the iterations taken."""
    width = 0.03 * float((model.ceiling - model.floor).mean()) + 1e-3
    ripple = np.abs(model.kink * (model.present - model.valve)) + width
    slack = np.maximum(model.margins(model.present, ripple), width)
    point = _Point(model.present, ripple, np.ones(len(ripple)), slack, 0.5 * width / slack)
    found = None
    with np.errstate(all="ignore"):  # a step that diverges is caught by its residual
        for iteration in range(_MOST_ITERATIONS):
            system = _NewtonSystem(model, point)
            gap = point.slack @ point.multiplier / len(slack)
            if system.violation <= _RESIDUAL:
                found = np.clip(point.output, model.floor, model.ceiling)
            if not gap > _GAP * (1 if system.violation <= _RESIDUAL else 1e-4):
                return found, iteration
            step = system.step(np.zeros(len(slack)))
            length = _longest(point, step)
            hoped = (point.slack + length * step.slack) @ (
                point.multiplier + length * step.multiplier
            )
            centre = gap * np.maximum((hoped / len(slack) / gap) ** 3, 1e-3)
            step = system.step(centre - length * step.slack * step.multiplier)
            length = _longest(point, step)
            point = _Point(
                *(now + length * change for now, change in zip(point, step, strict=True))
            )
    return found, _MOST_ITERATIONS


def _longest(point: _Point, step: _Point) -> float:
    """The share of a step that keeps slacks and multipliers positive."""
    fall = -min((step.slack / point.slack).min(), (step.multiplier / point.multiplier).min())
    return 0.995 / max(fall, 0.995)


class _NewtonSystem:
    """The optimality conditions, linearised at a point, with all but outputs and prices eliminated.

    The cap ties all periods together. It is left out of the band, and restored by the
    Sherman-Morrison formula.
    """

    def __init__(self, model: ConvexModel, point: _Point) -> None:
        self.model, self.point = model, point
        margins = model.margins(point.output, point.ripple)
        self.shortfall, delivery = model.balance(point.output)
        self.violation = np.maximum(np.abs(self.shortfall).max(), -margins.min())
        self.residual, self.stiffness = margins - point.slack, point.multiplier / point.slack
        self.slope, curvature = smooth_derivatives(model.curves, point.output)
        self.emission_slope, emission_curvature = smooth_derivatives(model.emission, point.output)

        low, high, up, down, right, left = self._blocks(self.stiffness)
        self.kink_stiffness, self.kink_tilt = right + left, model.kink * (left - right)
        diagonal = np.maximum(curvature + point.multiplier[-1] * emission_curvature, 0) + low + high
        diagonal += 4 * model.kink**2 * right * left / self.kink_stiffness + _REGULARISATION
        self._factorise(diagonal, (up + down)[1:], delivery)
        self.cap_response = self._solve(self.emission_slope, np.zeros(len(delivery)))

    def _blocks(self, vector: Floats) -> Floats:
        return vector[:-1].reshape(6, *self.point.output.shape)

    def _factorise(self, diagonal: Floats, links: Floats, delivery: Floats) -> None:
        """Unknowns are ordered by period: n outputs, then the price. ``links`` tie periods."""
        periods, units = diagonal.shape
        size, own = units + 1, np.arange(units + 1)
        blocks = np.empty((periods, size, size))
        bends = np.maximum(self.point.price, 0)[:, None, None] * self.model.loss_curvature
        blocks[:, :-1, :-1] = bends
        blocks[:, -1, :-1] = blocks[:, :-1, -1] = -delivery
        blocks[:, -1, -1] = -_REGULARISATION
        diagonal[1:] += links
        diagonal[:-1] += links
        # LAPACK's band storage, by columns: entry (i, j) lies at row 2 size + i - j of column j.
        band = np.zeros((periods, size, 3 * size + 1))
        band[:, own[:, None], 2 * size + own - own[:, None]] = blocks
        band[:, :-1, 2 * size] += diagonal
        band[1:, :-1, size] = band[:-1, :-1, 3 * size] = -links
        columns = band.reshape(periods * size, -1).T
        self.factors, self.pivots, _ = dgbtrf(columns, size, size, overwrite_ab=True)

    def _solve(self, force: Floats, shortfall: Floats) -> Floats:
        """Changes of output, with the prices in a last column: (W, n + 1)."""
        right = np.concatenate([force, -shortfall[:, None]], axis=1)
        size = right.shape[1]
        return dgbtrs(self.factors, size, size, right.ravel(), self.pivots)[0].reshape(right.shape)

    def step(self, target: Floats) -> _Point:
        """The step after which each slack times its multiplier should equal ``target``."""
        point, kink = self.point, self.model.kink
        pull = target / point.slack - self.stiffness * self.residual
        low, high, up, down, right, left = self._blocks(pull)
        lift = (right + left - 1) / self.kink_stiffness
        force = low - high + kink * (left - right) - self.kink_tilt * lift - self.slope
        ramp = (down - up)[1:]
        force[1:] += ramp
        force[:-1] -= ramp
        force -= pull[-1] * self.emission_slope
        solution = self._solve(force, self.shortfall)
        emitted, response = (
            np.vdot(self.emission_slope, part[:, :-1]) for part in (solution, self.cap_response)
        )
        reaction = emitted / (1 / self.stiffness[-1] + response)
        solution -= reaction * self.cap_response

        output = solution[:, :-1]
        ripple = lift - self.kink_tilt * output / self.kink_stiffness
        rise, side = rises(output), kink * output
        blocks = [output, -output, -rise, rise, ripple - side, ripple + side]
        change = np.append(blocks, -reaction / self.stiffness[-1])
        multiplier = pull - self.stiffness * change - point.multiplier
        price = solution[:, -1] - point.price
        return _Point(output, ripple, price, change + self.residual, multiplier)
