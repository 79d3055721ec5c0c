"""A case as the named tuples of plain arrays that kernels take."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.model import formulas
from ecded_pymoo.model.case import Case


class System(NamedTuple):
    """The constraints on N units over T periods, all finite and in MW.

    Unit i's zones are ``zone_low[k]`` to ``zone_high[k]``, ascending and apart, for k in
    ``range(zone_start[i], zone_start[i + 1])``.
    """

    low: Floats  # (T, N): limits, narrowed by the ramps from the initial output
    high: Floats  # (T, N)
    ramp_up: Floats  # (N,): per period, not per hour
    ramp_down: Floats  # (N,)
    zone_start: Ints  # (N + 1,)
    zone_low: Floats
    zone_high: Floats
    demand: Floats  # (T,): with the constant loss B00
    loss_linear: Floats  # (N,)
    loss_matrix: Floats  # (N, N) and symmetric, or (0, 0) where there is none


class Curves(NamedTuple):
    """Each unit's share (N,) of an objective in one period, at output P:

    quadratic P^2 + linear P + constant + amplitude |sin(frequency (P - origin))|
    + exp_scale exp(exp_rate P). A term that is absent has both its coefficients at zero.
    """

    quadratic: Floats
    linear: Floats
    constant: Floats
    amplitude: Floats
    frequency: Floats
    origin: Floats
    exp_scale: Floats
    exp_rate: Floats


def system_of(case: Case) -> System:
    low, high = formulas.reach(case)
    span = case.p_max - case.p_min
    zones = [_merged(unit_zones) for unit_zones in case.prohibited_zones]
    edges = np.array([zone for unit_zones in zones for zone in unit_zones]).reshape(-1, 2)
    matrix = case.loss_matrix
    return System(
        low=low,
        high=high,
        ramp_up=np.minimum(case.ramp_up * case.period_hours, span),
        ramp_down=np.minimum(case.ramp_down * case.period_hours, span),
        zone_start=np.cumsum([0, *map(len, zones)], dtype=np.int64),
        zone_low=edges[:, 0].copy(),
        zone_high=edges[:, 1].copy(),
        demand=case.demand + case.loss_constant,
        loss_linear=case.loss_linear.copy(),
        loss_matrix=np.zeros((0, 0)) if matrix is None else (matrix + matrix.T) / 2,
    )


def curves_of(case: Case, cost_weight: float, emission_weight: float) -> Curves:
    """``cost_weight`` x cost + ``emission_weight`` x emission. Neither weight is negative."""
    cost = cost_weight * case.period_hours
    emission = emission_weight * case.period_hours
    amplitude = cost * np.abs(case.valve_amplitude) * (case.valve_frequency != 0)
    exp_scale = emission * case.emission_exp_scale
    return Curves(
        quadratic=cost * case.cost_quadratic + emission * case.emission_quadratic,
        linear=cost * case.cost_linear + emission * case.emission_linear,
        constant=cost * case.cost_constant + emission * case.emission_constant,
        amplitude=amplitude,
        frequency=np.abs(case.valve_frequency) * (amplitude != 0),
        origin=case.p_min.copy(),
        exp_scale=exp_scale,
        exp_rate=case.emission_exp_rate * (exp_scale != 0),
    )


def _merged(zones: tuple[tuple[float, float], ...]) -> list[tuple[float, float]]:
    """Join sorted zones that overlap. Zones that only touch leave their shared edge allowed."""
    merged: list[tuple[float, float]] = []
    for low, high in zones:
        if merged and low < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged
