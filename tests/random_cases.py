"""Seeded random cases that are feasible by construction."""

from dataclasses import replace

import numpy as np

from ecded_pymoo.model import formulas
from ecded_pymoo.model.case import Case


def random_case(seed, units=None, periods=None, *, valves=True, zones=True, losses=True):
    """A case, and a schedule that meets it. Features that are switched on appear at random."""
    rng = np.random.default_rng(seed)
    units = units or int(rng.integers(1, 7))
    periods = periods or int(rng.integers(1, 9))
    hours = rng.choice([0.25, 1.0, 2.0])
    p_min = rng.uniform(5, 60, units)
    p_max = p_min + rng.uniform(20, 150, units) * (rng.random(units) > 0.1)
    up, down = np.where(rng.random((2, units)) < 0.2, np.inf, rng.uniform(5, 50, (2, units)))

    path = [rng.uniform(p_min, p_max)]
    for _ in range(periods):
        low = np.maximum(p_min, path[-1] - down * hours)
        path.append(rng.uniform(low, np.minimum(p_max, path[-1] + up * hours)))
    schedule = np.array(path[1:])

    prohibited = []
    for unit in range(units):
        starts = rng.uniform(p_min[unit], p_max[unit], 2 * zones)
        drawn = [(start, min(start + rng.uniform(3, 15), p_max[unit])) for start in starts]
        visited = np.array(path)[:, unit]
        prohibited.append(
            [(a, b) for a, b in drawn if a < b and not ((a < visited) & (visited < b)).any()]
        )

    lossy = losses and rng.random() < 0.7
    case = Case(
        demand=schedule.sum(axis=1),
        p_min=p_min,
        p_max=p_max,
        cost_quadratic=rng.uniform(0.001, 0.02, units),
        cost_linear=rng.uniform(1.5, 4, units),
        cost_constant=rng.uniform(10, 100, units),
        valve_amplitude=rng.uniform(20, 150, units) * (rng.random(units) < 0.8) * valves,
        valve_frequency=rng.uniform(0.03, 0.1, units),
        emission_quadratic=rng.uniform(0.005, 0.02, units),
        emission_linear=rng.uniform(-0.6, 0, units),
        emission_constant=rng.uniform(30, 80, units),
        emission_exp_scale=rng.uniform(0.3, 0.7, units),
        emission_exp_rate=rng.uniform(0.01, 0.025, units),
        ramp_up=up,
        ramp_down=down,
        p_initial=np.where(rng.random(units) < 0.5, path[0], np.nan),
        prohibited_zones=prohibited,
        # Neither symmetric nor definite.
        loss_matrix=rng.uniform(-4e-5, 6e-5, (units, units)) + 4e-5 * np.eye(units)
        if lossy
        else None,
        loss_linear=rng.uniform(-0.005, 0.005, units) * lossy,
        loss_constant=0.3 * lossy,
        period_hours=hours,
        name=f"random{seed}",
    )
    return replace(case, demand=case.demand - formulas.loss(case, schedule)), schedule
