"""Seeded random cases that are feasible by construction."""

from dataclasses import replace

import numpy as np

from ecded_pymoo.model.case import Case
from tests import formulas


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


def with_profiles(case, schedule, seed, tables=("p_max", "p_min", "cost_linear", "status")):
    """The case with random profiles and curtailment costs, and a schedule that meets it."""
    rng, shape = np.random.default_rng([seed, 1]), schedule.shape

    def sometimes(values):
        return np.where(rng.random(shape) < rng.choice([0, 0.5, 1], shape[1]), values, np.nan)

    # Some limits touch the schedule, and some lie beyond the unit's own.
    above, below = rng.exponential(25, (2, *shape)) * (rng.random((2, *shape)) > 0.2)
    changes = {
        "p_max": {
            "p_max_profile": sometimes(schedule + above),
            "curtailment_cost": rng.uniform(0, 3, shape[1]) * (rng.random(shape[1]) < 0.5),
        },
        "p_min": {"p_min_profile": sometimes(schedule - below)},
        "cost_linear": {"cost_linear_profile": sometimes(rng.uniform(-3, 8, shape))},
        "status": {"status": rng.random(shape) > rng.choice([0, 0.3, 0.6], shape[1])},
    }
    if "status" in tables:
        status = changes["status"]["status"]
        status[:, 0] |= ~status.any(axis=1)
        schedule = schedule * status
        # A zone may hold the 0 MW of a unit that is off.
        zones = [
            (*zones, (-3.0, 4.0)) if rng.random() < 0.5 else zones
            for zones in case.prohibited_zones
        ]
        if any(case.prohibited_zones):
            changes["status"]["prohibited_zones"] = zones
    case = replace(case, **{name: v for table in tables for name, v in changes[table].items()})
    return replace(case, demand=case.demand + formulas.surplus(case, schedule)), schedule


def profiled_case(seed, units=None, periods=None, **features):
    return with_profiles(*random_case(seed, units, periods, **features), seed)


def wide_zones_case(seed, quadratic=False):
    """Round numbers, and zones that leave most units little more than the ends of their range.

    The demand is that of a random schedule, which it also returns.
    """
    rng = np.random.default_rng([seed, 9])
    units, periods = int(rng.integers(3, 7)), int(rng.choice([1, 1, 2, 3, 4]))
    p_min, p_max = 10.0 * rng.integers(0, 3, units), 10.0 * rng.integers(10, 21, units)
    below, above = p_min + rng.integers(0, 15, units), p_max - rng.integers(0, 15, units)
    has_zone = rng.random(units) < 0.75
    schedule = np.rint(rng.uniform(p_min, p_max, (periods, units)))
    inside = has_zone & (below < schedule) & (schedule < above)
    schedule = np.where(inside, np.where(rng.random(inside.shape) < 0.5, below, above), schedule)
    steepest = np.abs(np.diff(schedule, axis=0)).max(axis=0, initial=0)
    ramp = np.maximum(steepest, 10.0 * rng.integers(3, 15, units))
    ramp[rng.random(units) < 0.5] = np.inf
    case = Case(
        demand=schedule.sum(axis=1),
        p_min=p_min,
        p_max=p_max,
        cost_linear=rng.integers(5, 60, units),
        cost_quadratic=rng.uniform(0, 0.05, units) * quadratic,
        ramp_up=ramp,
        ramp_down=ramp,
        prohibited_zones=[
            [zone] * has for *zone, has in zip(below, above, has_zone.tolist(), strict=True)
        ],
        name=f"wide{seed}",
    )
    return case, schedule
