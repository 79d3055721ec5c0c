"""The model's formulas, written apart from the package, for the tests to hold it to.

Each takes outputs (..., N) of the ``period`` that is given, or else schedules (..., T, N).
"""

import numpy as np

ALL = slice(None)


def _in_force(case, name, period):
    own = np.tile(getattr(case, name), (case.n_periods, 1))
    profile = getattr(case, f"{name}_profile")
    return (own if profile is None else np.where(np.isnan(profile), own, profile))[period]


def on(case, period=ALL):
    return (np.ones((case.n_periods, case.n_units)) if case.status is None else case.status)[period]


def limits(case, period=ALL):
    return [_in_force(case, name, period) * on(case, period) for name in ("p_min", "p_max")]


def cost_rate(case, output, period=ALL):
    cost = case.cost_quadratic * output**2 + case.cost_constant
    cost = cost + _in_force(case, "cost_linear", period) * output
    cost += np.abs(case.valve_amplitude * np.sin(case.valve_frequency * (case.p_min - output)))
    cost += case.curtailment_cost * (_in_force(case, "p_max", period) - output)
    return cost * on(case, period)


def emission_rate(case, output, period=ALL):
    emission = case.emission_quadratic * output**2 + case.emission_linear * output
    emission += case.emission_constant
    emission += case.emission_exp_scale * np.exp(case.emission_exp_rate * output)
    return emission * on(case, period)


def total_cost(case, schedule):
    return cost_rate(case, schedule).sum(axis=(-2, -1)) * case.period_hours


def total_emission(case, schedule):
    return emission_rate(case, schedule).sum(axis=(-2, -1)) * case.period_hours


def loss(case, output):
    matrix = np.zeros((case.n_units,) * 2) if case.loss_matrix is None else case.loss_matrix
    return ((output @ matrix + case.loss_linear) * output).sum(axis=-1) + case.loss_constant


def surplus(case, schedule):
    return schedule.sum(axis=-1) - case.demand - loss(case, schedule)


def ramps(case):
    """The most rise and fall (T, N) in the step into each period."""
    applies = on(case) * np.vstack([np.ones(case.n_units), on(case)[:-1]]) == 1
    return [
        np.where(applies, r * case.period_hours, np.inf) for r in (case.ramp_up, case.ramp_down)
    ]


def blocked(case, period, rise):
    """Whether the ramps forbid these changes (..., N) in the step into a period."""
    up, down = ramps(case)
    return ((rise > up[period]) | (-rise > down[period])).any(axis=-1)


def ramp_room(case, schedule):
    """What must not be negative, for the steps between periods."""
    (up, down), rise = ramps(case), np.diff(schedule, axis=0)
    return np.minimum([up[1:] - rise, down[1:] + rise], 1e3).ravel()


def bounds(case):
    """The limits (T, N), with those of the first period narrowed by the initial output."""
    (low, high), (up, down) = limits(case), ramps(case)
    low[0] = np.fmax(low[0], case.p_initial - down[0])
    high[0] = np.fmin(high[0], case.p_initial + up[0])
    return low, high


def reserve(case, schedule, minutes):
    """The MW held in each period, within so many minutes or, for None, in any time."""
    held = np.minimum(limits(case)[1] - schedule, case.reserve_max)
    if minutes is not None:
        held = np.minimum(held, case.ramp_up * minutes / 60)
    return (held * (1 if case.status is None else case.status)).sum(axis=-1)
