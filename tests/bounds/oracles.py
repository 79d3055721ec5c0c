"""Good schedules for small cases, found without any code of the bounds."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from ecded_pymoo.model.audit import audit
from tests import formulas
from tests.random_cases import random_case


def awkward_case(seed, units=None, periods=None):
    """A random case with concave and linear terms and heavy losses, and a schedule for it."""
    case, schedule = random_case(seed, units, periods)
    rng = np.random.default_rng(seed)
    signs = rng.choice([1, 1, 0, -1], (4, case.n_units))
    case = replace(
        case,
        cost_quadratic=case.cost_quadratic * signs[0],
        emission_exp_scale=case.emission_exp_scale * signs[1],
        emission_exp_rate=case.emission_exp_rate * signs[2],
        cost_linear=case.cost_linear * signs[3],
        valve_frequency=case.valve_frequency * rng.choice([1, -1, 5]),
        loss_matrix=None if case.loss_matrix is None else case.loss_matrix * rng.choice([1, 8, -8]),
    )
    return replace(case, demand=case.demand + formulas.surplus(case, schedule)), schedule


def rate(case, weight, output, period=formulas.ALL):
    cost = formulas.cost_rate(case, output, period)
    emission = formulas.emission_rate(case, output, period)
    return (weight * cost + (1 - weight) * emission) * case.period_hours


def dispatches(case, period, points):
    """Every balanced dispatch with all units but one on a grid, valve points and edges included."""
    axes, (least, most) = [], formulas.limits(case, period)
    for unit in range(case.n_units):
        low, high = least[unit], most[unit]
        valves = np.arange(case.p_min[unit], high, np.pi / abs(case.valve_frequency[unit]))
        edges = np.ravel(case.prohibited_zones[unit])
        axes.append(np.concatenate([np.linspace(low, high, points), valves, edges]))
    found = []
    for free in range(case.n_units):
        grid = np.meshgrid(*axes[:free], [0.0], *axes[free + 1 :])
        output = np.stack(grid, axis=-1).reshape(-1, case.n_units)
        for _ in range(60):
            output[:, free] -= (
                output.sum(axis=1) - case.demand[period] - formulas.loss(case, output)
            )
            output = output.clip(least, most)
        found.append(output)
    output = np.concatenate(found)
    good = np.abs(output.sum(axis=1) - case.demand[period] - formulas.loss(case, output)) < 1e-7
    for unit, zones in enumerate(case.prohibited_zones):
        for low, high in zones if formulas.on(case, period)[unit] else ():
            good &= (output[:, unit] <= low) | (output[:, unit] >= high)
    return output[good]


def exhaustive(case, weight, known):
    """The least objective over all paths through those dispatches and the known schedule's."""
    before, totals = case.p_initial[None], np.zeros(1)
    for period in range(case.n_periods):
        output = np.vstack(
            [dispatches(case, period, 300 if case.n_units < 3 else 60), known[period]]
        )
        blocked = formulas.blocked(case, period, output[:, None] - before)
        totals = np.where(blocked, np.inf, totals).min(axis=1)
        totals += rate(case, weight, output, period).sum(axis=1)
        before = output
    return totals.min()


def local_search(case, weight, start):
    """The objective that SciPy's SLSQP reaches, audited. The case has no zones."""
    low, high = formulas.bounds(case)
    result = minimize(
        lambda x: rate(case, weight, x.reshape(start.shape)).sum(),
        start.ravel(),
        method="SLSQP",
        bounds=list(zip(low.ravel(), high.ravel(), strict=True)),
        constraints=[
            {"type": "eq", "fun": lambda x: formulas.surplus(case, x.reshape(start.shape))},
            {"type": "ineq", "fun": lambda x: formulas.ramp_room(case, x.reshape(start.shape))},
        ],
        options={"ftol": 1e-10, "maxiter": 500},
    )
    found = audit(case, result.x.reshape(start.shape))
    assert found.feasible
    return found.objective(weight)
