"""Constraints that every audited schedule meets, in a form that separates by unit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.bounds.clock import Clock
from ecded_pymoo.kernels.system import System, system_of
from ecded_pymoo.model import formulas
from ecded_pymoo.model.audit import TOLERANCE
from ecded_pymoo.model.case import Case

#: Rounding is allowed for by this fraction of the terms' sizes: 90,000 times that of one operation.
ROUNDING = 1e-11


def slack_of(case: Case) -> float:
    """The MW by which an audited schedule may break a constraint, with rounding on top."""
    size = np.maximum(np.abs(case.p_min), np.abs(case.p_max))
    terms = size @ (1 + np.abs(case.loss_linear)) + abs(case.loss_constant)
    if case.loss_matrix is not None:
        terms += size @ np.abs(case.loss_matrix) @ size
    return float(TOLERANCE + ROUNDING * terms)


def widened(case: Case, slack: float) -> System:
    """The limits, ramps and zones of a case, each relaxed by ``slack`` MW."""
    zones = tuple(
        tuple((low + slack, high - slack) for low, high in unit_zones if high - low > 2 * slack)
        for unit_zones in case.prohibited_zones
    )
    return system_of(
        replace(
            case,
            p_min=case.p_min - slack,
            p_max=case.p_max + slack,
            ramp_up=case.ramp_up + slack / case.period_hours,
            ramp_down=case.ramp_down + slack / case.period_hours,
            prohibited_zones=zones,
        )
    )


class Balance(NamedTuple):
    """The power balance about any schedule. With d = output - ``centre``, in each period

    sum of (gain d - least_bend d^2) >= need - slack, and
    sum of (gain d - most_bend d^2) <= need + slack.
    """

    centre: Floats  # (T, N)
    gain: Floats  # (T, N): MW delivered for one more MW generated
    least_bend: Floats  # (N,)
    most_bend: Floats  # (N,)
    need: Floats  # (T,)
    slack: float

    def delivery(self, slot: Ints, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The least of the second summand and the most of the first, on intervals of output.

        ``slot`` is period x N + unit.
        """
        ends = np.array([low, high]) - self.centre.ravel()[slot]
        linear = self.gain.ravel()[slot] * ends
        sag = (high - low) ** 2 / 4
        unit = slot % len(self.least_bend)
        least, most = self.least_bend[unit], self.most_bend[unit]
        return (
            (linear - most * ends**2).min(axis=0) + np.minimum(most, 0) * sag,
            (linear - least * ends**2).max(axis=0) + np.maximum(least, 0) * sag,
        )


def gain_at(system: System, schedule: Floats) -> Floats:
    """One less the incremental loss, (periods, units)."""
    gain = np.ones_like(schedule) - system.loss_linear
    return gain - 2 * schedule @ system.loss_matrix if system.loss_matrix.size else gain


def balance_about(case: Case, system: System, centre: Floats, clock: Clock | None) -> Balance:
    """The balance, exact at ``centre``. With a clock, time is spent on closer bends."""
    centre = np.clip(centre, system.low, system.high)
    least = most = np.zeros(case.n_units)
    if system.loss_matrix.size:
        span = system.high.max(axis=0) - system.low.min(axis=0)
        span = np.maximum(np.abs(span), 0.01 * np.abs(span).max())
        scaled = system.loss_matrix * np.outer(span, span)
        least = diagonal_below(scaled, clock) / span**2
        most = -diagonal_below(-scaled, clock) / span**2
    need = -formulas.surplus(case, centre)
    return Balance(centre, gain_at(system, centre), least, most, need, slack_of(case))


def diagonal_below(matrix: Floats, clock: Clock | None) -> Floats:
    """A vector v that leaves the symmetric ``matrix`` - diag(v) positive semidefinite."""
    guess = np.zeros(len(matrix)) if clock is None else _largest_diagonal(matrix, clock)
    eigenvalues = np.linalg.eigvalsh(matrix - np.diag(guess))
    size = np.abs(eigenvalues).max() + np.abs(guess).max()
    return guess + eigenvalues[0] - ROUNDING * size


def _largest_diagonal(matrix: Floats, clock: Clock) -> Floats:
    """Nearly the v of largest sum, by damped Newton steps on a log-determinant barrier."""
    size = np.abs(matrix).sum(axis=1).max()
    diagonal = np.full(len(matrix), -2 * size)
    barrier = size
    while barrier > 1e-4 * size and clock.left > 0:
        inverse = np.linalg.inv(matrix - np.diag(diagonal))
        gradient = 1 / barrier - inverse.diagonal()
        step = np.linalg.solve(inverse**2, gradient)
        decrement = np.sqrt(abs(gradient @ step))
        diagonal += step / (1 + decrement)
        if decrement < 0.5:
            barrier /= 4
    return diagonal
