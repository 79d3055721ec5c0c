"""Prices for the balance and the ramps, from an interior-point method on the smooth problem.

Ripple and zones are left out here. Nothing in this file is part of the proof: any prices give a
valid bound, and good ones a tight bound.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded

from ecded_pymoo.arrays import Floats
from ecded_pymoo.bounds.clock import Clock
from ecded_pymoo.bounds.lagrangian import smooth_part
from ecded_pymoo.bounds.relaxation import gain_at
from ecded_pymoo.kernels.system import Curves, System
from ecded_pymoo.model import formulas
from ecded_pymoo.model.case import Case

_MOST_STEPS = 300
_MOST_BAND_ENTRIES = 10_000_000


class Prices(NamedTuple):
    schedule: Floats  # (T, N): where the prices hold
    balance: Floats  # (T,)
    ramp: Floats  # (T - 1, N): positive on the way up, negative on the way down


def find_prices(case: Case, system: System, curves: Curves, clock: Clock) -> Prices:
    """Step toward the optimum of the smooth problem, until it is reached or time runs out."""
    curves = _convexified(curves, system)
    periods, units = system.low.shape
    span = np.abs(system.high - system.low)
    loading = (system.demand - system.low.sum(axis=1)) / span.sum(axis=1)
    output = system.low + np.clip(loading, 0.05, 0.95)[:, None] * span
    _, slope, _ = smooth_part(curves, output)
    price = (slope * span).sum(axis=1) / span.sum(axis=1)
    ramps = np.tile([[system.ramp_up], [system.ramp_down]], (1, periods - 1, 1))
    limits = np.concatenate([system.high, -system.low, *ramps])
    room = np.maximum(limits - _sides(output), 0.1 * span.mean())
    scale = (np.abs(slope).mean() or 1.0) * span.mean()
    dual = 0.1 * scale / room
    prices = Prices(output, price, np.zeros((periods - 1, units)))
    # A diagonal above the losses' curvature keeps the units apart, at the price of more steps.
    loss_curvature = 2 * np.abs(system.loss_matrix).sum(axis=1) if system.loss_matrix.size else 0
    # Without some curvature, ties between linear costs make the last steps too inexact to balance.
    least_curvature = 1e-6 * scale / span.mean() ** 2
    unrest = 0.0

    for _ in range(_MOST_STEPS):
        gap = (room * dual).mean()
        if clock.left <= 0 or max(gap, unrest) < 1e-12 * scale:
            break
        _, slope, curvature = smooth_part(curves, np.clip(output, system.low, system.high))
        curvature = np.maximum(curvature, least_curvature) + np.abs(price)[:, None] * loss_curvature
        gain = gain_at(system, output)
        excess = _sides(output) + room - limits
        target = max(0.2 * gap, min(gap, 0.1 * unrest), 1e-13 * scale)
        stiffness = dual / room
        upper, lower, up, down = _parts(stiffness, periods)
        chains = _Chains(curvature + upper + lower, up + down)
        force = price[:, None] * gain - slope - _pull(target / room + stiffness * excess, periods)
        shortfall = -formulas.surplus(case, output) - (gain * chains.solve(force)).sum(axis=1)
        try:
            price_step = chains.prices_for(gain, shortfall)
        except (LinAlgError, ValueError):
            break
        step = chains.solve(force + price_step[:, None] * gain)
        room_step = -excess - _sides(step)
        dual_step = target / room - dual - stiffness * room_step
        length = 1 / max(1, 1.01 * (-room_step / room).max(), 1.01 * (-dual_step / dual).max())
        if not (length > 1e-9 and np.isfinite(step).all()):
            break
        output, price = output + length * step, price + length * price_step
        room, dual = room + length * room_step, dual + length * dual_step
        unrest = (curvature * step**2).mean()
        _, _, up, down = _parts(dual, periods)
        prices = Prices(output, price, up - down)
    return prices


def _convexified(curves: Curves, system: System) -> Curves:
    """Replace each concave term by its chord across the unit's range."""
    low, high = system.low.min(axis=0), system.high.max(axis=0)
    concave = curves._replace(
        quadratic=np.minimum(curves.quadratic, 0), exp_scale=np.minimum(curves.exp_scale, 0)
    )
    ends = np.array([low, high])
    convex = (smooth_part(curves, ends)[2] >= 0).all(axis=0)
    chord = np.diff(smooth_part(concave, ends)[0], axis=0)[0] / (high - low)
    return curves._replace(
        quadratic=curves.quadratic - concave.quadratic * ~convex,
        exp_scale=curves.exp_scale - concave.exp_scale * ~convex,
        linear=np.where(convex, curves.linear, chord),
    )


def _sides(output: Floats) -> Floats:
    """The left sides of the inequalities, stacked: upper and lower limits, ramps up and down."""
    rise = np.diff(output, axis=0)
    return np.concatenate([output, -output, rise, -rise])


def _parts(stacked: Floats, periods: int) -> list[Floats]:
    return np.split(stacked, [periods, 2 * periods, 3 * periods - 1])


def _pull(stacked: Floats, periods: int) -> Floats:
    """The transpose of :func:`_sides`."""
    upper, lower, up, down = _parts(stacked, periods)
    return upper - lower - np.diff(up - down, axis=0, prepend=0, append=0)


class _Chains:
    """Each unit's tridiagonal Newton matrix, factorised without a subtraction.

    ``own`` (T, N) is the stiffness of each output, and ``link`` (T - 1, N) that of each ramp.
    """

    def __init__(self, own: Floats, link: Floats) -> None:
        self._pivot = own.copy()
        self._ratio = np.empty_like(link)
        for period in range(len(link)):
            self._ratio[period] = link[period] / (self._pivot[period] + link[period])
            self._pivot[period + 1] += self._ratio[period] * self._pivot[period]
        self._pivot[:-1] += link

    def solve(self, force: Floats) -> Floats:
        step = force.copy()
        for period, ratio in enumerate(self._ratio):
            step[period + 1] += ratio * step[period]
        step /= self._pivot
        for period in reversed(range(len(self._ratio))):
            step[period] += self._ratio[period] * step[period + 1]
        return step

    def prices_for(self, gain: Floats, shortfall: Floats) -> Floats:
        """The change of prices (T,) at which the units together make up the shortfall."""
        periods = len(gain)
        inverse = 1 / self._pivot
        for period in reversed(range(periods - 1)):
            inverse[period] += self._ratio[period] ** 2 * inverse[period + 1]
        # Far periods hardly affect each other, so the matrix of responses is banded.
        response = inverse * gain
        bands = [(gain * response).sum(axis=1) * (1 + 1e-12)]
        for lag in range(1, min(periods, _MOST_BAND_ENTRIES // periods)):
            response = response[1:] * self._ratio[: periods - lag]
            band = (gain[:-lag] * response).sum(axis=1)
            if (band**2 < 1e-28 * bands[0][lag:] * bands[0][:-lag]).all():
                break
            bands.append(np.append(band, np.zeros(lag)))
        return cho_solve_banded((cholesky_banded(np.array(bands), lower=True), True), shortfall)
