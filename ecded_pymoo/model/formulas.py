"""The model's formulas. Equation numbers are those of Balamurugan and Subramanian.

``output`` is in MW with units on the last axis; a schedule has shape (periods, units).
"""

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.case import Case


def cost_rate(case: Case, output: Floats) -> Floats:
    """Each unit's fuel cost per hour, with the valve-point ripple (Eq. 2)."""
    ripple = np.abs(case.valve_amplitude * np.sin(case.valve_frequency * (case.p_min - output)))
    return (case.cost_quadratic * output + case.cost_linear) * output + case.cost_constant + ripple


def emission_rate(case: Case, output: Floats) -> Floats:
    """Each unit's emission per hour (Eq. 3)."""
    rate = np.where(case.emission_exp_scale == 0, 0.0, case.emission_exp_rate)
    polynomial = (case.emission_quadratic * output + case.emission_linear) * output
    return polynomial + case.emission_constant + case.emission_exp_scale * np.exp(rate * output)


def total_cost(case: Case, schedule: Floats) -> Floats:
    """Cost over the horizon, for schedules of shape (..., periods, units)."""
    return cost_rate(case, schedule).sum(axis=(-2, -1)) * case.period_hours


def total_emission(case: Case, schedule: Floats) -> Floats:
    """Emission over the horizon, for schedules of shape (..., periods, units)."""
    return emission_rate(case, schedule).sum(axis=(-2, -1)) * case.period_hours


def loss(case: Case, output: Floats) -> Floats:
    """Transmission loss in MW: P'BP (Eq. 5) + B0.P + B00."""
    total = output @ case.loss_linear + case.loss_constant
    if case.loss_matrix is not None:
        total = total + ((output @ case.loss_matrix) * output).sum(axis=-1)
    return total


def surplus(case: Case, schedule: Floats) -> Floats:
    """MW generated beyond demand and loss in each period (Eq. 4); zero in a feasible schedule."""
    return schedule.sum(axis=-1) - case.demand - loss(case, schedule)


def reach(case: Case) -> tuple[Floats, Floats]:
    """The least and most MW (periods, units) that limits and ramps from ``p_initial`` allow."""
    hours = case.period_hours * np.arange(1, case.n_periods + 1)[:, None]
    # fmax and fmin pass over the NaN of a free start.
    low = np.fmax(case.p_min, case.p_initial - hours * case.ramp_down)
    high = np.fmin(case.p_max, case.p_initial + hours * case.ramp_up)
    return low, high
