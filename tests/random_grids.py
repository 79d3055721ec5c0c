"""Seeded random grids with points, reserve, storage and two pollutants, all of them feasible."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from tests import formulas
from tests.random_cases import random_case, with_profiles

TERMS = ("quadratic", "linear", "constant", "exp_scale", "exp_rate")


def with_pollutants(case, schedule, seed):
    """NOx is the emission that it had, and SO2 a second one."""
    rng, units = np.random.default_rng([seed, 2]), case.n_units
    plain = {f"emission_{term}": np.zeros(units) for term in TERMS}
    named = {f"emission_NOx_{term}": getattr(case, f"emission_{term}") for term in TERMS}
    for term in TERMS:
        named[f"emission_SO2_{term}"] = rng.permutation(named[f"emission_NOx_{term}"])
    named["emission_SO2_linear"] = rng.uniform(0.1, 2, units)
    return replace(case, named_emission=named, **plain), schedule


def with_points(case, schedule, seed, convex=True):
    """Some units take their cost and their pollutants from points."""
    rng = np.random.default_rng([seed, 3])
    chosen = rng.random(case.n_units) < 0.6
    chosen[0] = True
    headings = ["cost", *(f"emission_{p}".replace("_emission", "") for p in case.pollutants)]
    points = {heading: [] for heading in ("unit", "output", *headings)}
    for unit in np.flatnonzero(chosen):
        output = _cuts(case, unit, rng.integers(0, 4), rng)
        points["unit"] += [case.units[unit]] * len(output)
        points["output"] += output.tolist()
        for heading in headings:
            slopes = rng.uniform(0.5, 6, len(output) - 1)
            rises = (np.sort(slopes) if convex else slopes) * np.diff(output)
            points[heading] += np.cumsum([rng.uniform(20, 200), *rises]).tolist()
    return replace(case, points=points, **_without_curves(case, chosen)), schedule


def with_segments(case, schedule, seed):
    """Some units without points burn two or three fuels. Their costs and emissions jump."""
    rng = np.random.default_rng([seed, 7])
    chosen = (rng.random(case.n_units) < 0.6) & ~np.isin(case.units, case.points.get("unit", ()))
    fields = ["cost_linear", "cost_quadratic", "cost_constant", "valve_amplitude"]
    own = {field: getattr(case, field) for field in [*fields, "valve_frequency"]}
    own |= case.named_emission or {f"emission_{t}": getattr(case, f"emission_{t}") for t in TERMS}
    segments = {heading: [] for heading in ("unit", "p_from", "p_to", "fuel", *own)}
    for unit in np.flatnonzero(chosen):
        edges = _cuts(case, unit, rng.integers(1, 3), rng)
        for fuel, (start, end) in enumerate(list(pairwise(edges)) or [edges[[0, 0]]]):
            row = {"unit": case.units[unit], "p_from": start, "p_to": end, "fuel": "abc"[fuel]}
            row |= {h: values[unit] * rng.uniform(0.7, 1.3) for h, values in own.items()}
            for heading, value in row.items():
                segments[heading].append(value)
    return replace(case, segments=segments, **_without_curves(case, chosen)), schedule


def _cuts(case, unit, count, rng):
    """The ends of all that a unit can give, and so many outputs between them."""
    low, high = (each[:, unit] for each in formulas.limits(case))
    ends = min(low.min(), case.p_min[unit]), max(high.max(), case.p_max[unit])
    return np.unique([*ends, *rng.uniform(*ends, count)])


def _without_curves(case, chosen):
    fields = ["cost_linear", "cost_quadratic", "cost_constant", "valve_amplitude"]
    fields += [f"emission_{term}" for term in TERMS]
    blanked = {field: getattr(case, field) * ~chosen for field in fields}
    blanked["named_emission"] = {h: v * ~chosen for h, v in case.named_emission.items()}
    if case.cost_linear_profile is not None:
        blanked["cost_linear_profile"] = np.where(chosen, np.nan, case.cost_linear_profile)
    return blanked


def with_reserve(case, schedule, seed):
    """Each requirement is all that the schedule holds, or a share of it."""
    rng = np.random.default_rng([seed, 4])
    most = np.where(rng.random(case.n_units) < 0.5, np.inf, rng.uniform(0, 30, case.n_units))
    case = replace(case, reserve_max=most)
    kinds = {"reserve": None, "reserve_10min": 10, "reserve_45min": 45}
    reserve = {
        heading: formulas.reserve(case, schedule, minutes).clip(0) * rng.choice([0.5, 0.9, 1])
        for heading, minutes in kinds.items()
        if minutes == 10 or rng.random() < 0.5
    }
    return replace(case, reserve=reserve), schedule


def with_storage(case, schedule, seed):
    """The schedule gets a column for each store, so this comes last."""
    rng = np.random.default_rng([seed, 5])
    count = int(rng.integers(1, 3))
    most = np.minimum(rng.uniform(2, 30, (2, count)), case.demand.min() / 3)
    net = rng.uniform(-most[0], most[1], (case.n_periods, count))
    efficiency = np.where(rng.random((2, count)) < 0.2, 1, rng.uniform(0.6, 1, (2, count)))
    gains = np.where(net < 0, -net * efficiency[0], -net / efficiency[1]) * case.period_hours
    path = np.vstack([np.zeros(count), gains.cumsum(axis=0)])
    path += rng.uniform(0, 10, count) - path.min(axis=0)
    storage = {
        "energy_max": path.max(axis=0) + rng.choice([0, 5, 50], count),
        "energy_min": path.min(axis=0) * rng.choice([0, 1], count),
        "energy_initial": path[0],
        "energy_final": path[-1],
        "charge_max": most[0],
        "discharge_max": most[1],
        "charge_efficiency": efficiency[0],
        "discharge_efficiency": efficiency[1],
        "discharge_cost": rng.choice([0, 0.3], count),
    }
    case = replace(case, storage=storage, demand=case.demand + net.sum(axis=1))
    return case, np.hstack([schedule, net])


def random_grid(seed, units=None, periods=None, *, curves="straight", convex=True, losses=False):
    """A case without valve points or zones, and a schedule that meets it.

    Its ``curves`` are straight, quadratic or exponential. Tariffs may be negative.
    """
    rng = np.random.default_rng([seed, 6])
    units, periods = units or int(rng.integers(2, 5)), periods or int(rng.integers(1, 6))
    case, schedule = random_case(seed, units, periods, valves=False, zones=False, losses=False)
    case = _with_curves(case, curves)
    if losses:
        root = rng.uniform(-0.002, 0.008, (units, units))
        case = replace(case, loss_matrix=root @ root.T, loss_linear=rng.uniform(0, 0.01, units))
        case = replace(case, demand=case.demand + formulas.surplus(case, schedule))
    if rng.random() < 0.7:
        case, schedule = with_profiles(case, schedule, seed)
    case, schedule = with_pollutants(case, schedule, seed)
    if rng.random() < 0.6:
        case, schedule = with_points(case, schedule, seed, convex)
    for add in (with_reserve, with_storage):
        if rng.random() < 0.7:
            case, schedule = add(case, schedule, seed)
    return case, schedule


def whole_case(seed, units=None, periods=None):
    """A case in which any feature may appear, and a schedule that meets it."""
    rng = np.random.default_rng([seed, 8])
    units, periods = units or int(rng.integers(2, 6)), periods or int(rng.integers(1, 7))
    case, schedule = random_case(seed, units, periods)
    chances = {with_profiles: 0.5, with_pollutants: 1, partial(with_points, convex=False): 0.4}
    chances |= {with_segments: 0.7, with_reserve: 0.6, with_storage: 0.6}
    for add, chance in chances.items():
        if rng.random() < chance:
            case, schedule = add(case, schedule, seed)
    return case, schedule


def discrete_grid(seed, curves="straight"):
    """A small case with zones and convex segments beside the other features, and a schedule."""
    rng = np.random.default_rng([seed, 10])
    units, periods = int(rng.integers(2, 4)), int(rng.integers(1, 4))
    case, schedule = random_case(seed, units, periods, valves=False, losses=False)
    case = _with_curves(case, curves)
    chances = {with_profiles: 0.5, with_pollutants: 1, partial(with_points, convex=False): 0.3}
    chances |= {with_segments: 0.7, with_reserve: 0.4, with_storage: 0.4}
    for add, chance in chances.items():
        if rng.random() < chance:
            case, schedule = add(case, schedule, seed)
    return case, schedule


def _with_curves(case, curves):
    dropped = {"straight": ("cost_quadratic", "emission_quadratic", "emission_exp_scale")}
    dropped |= {"quadratic": ("emission_exp_scale",), "exponential": ()}
    return replace(case, **dict.fromkeys(dropped[curves], np.zeros(case.n_units)))
