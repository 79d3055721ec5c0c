from dataclasses import replace

import numpy as np
import pytest

from ecded_pymoo.bounds import lower_bound
from ecded_pymoo.errors import InfeasibleError, InputError
from ecded_pymoo.formats.loading import load_case
from ecded_pymoo.model.audit import audit
from ecded_pymoo.model.case import Case
from tests.bounds.oracles import awkward_case, exhaustive, local_search
from tests.random_cases import random_case

# Case, weight, the objective of an audited schedule, and a gap that a few rounds close.
REACHED = [
    ("deed5", 1, 42_984.48, 3e-3),
    ("deed5", 0.8, 38_930.82, 3e-3),
    ("deed5", 0.5, 31_799.18, 3e-3),
    ("deed5", 0.2, 23_774.59, 3e-3),
    ("deed5", 0, 17_852.96, 1e-6),
    ("deed5 without losses", 1, 42_524.28, 3e-3),
    ("deed10", 1, 2_462_830.86, 2e-3),
    ("deed10", 0, 291_816.09, 1e-6),
    ("ded10", 1, 1_016_136.07, 2e-3),
    ("ded10-losses", 1, 1_037_199.14, 3e-3),
    ("ded10 three times", 1, 3_046_078, 3e-3),
    ("eld13", 1, 17_963.83, 1e-4),
    ("eld40", 1, 121_412.54, 1e-4),
    ("eed6", 1, 605.9984, 1e-6),
    ("eld6", 1, 15_449.90, 1e-6),
    ("eld15", 1, 32_704.45, 1e-6),
]


def bound_past(target, case, weight=1.0, **options):
    """The first bound above the target, so that no test depends on the machine's speed."""

    def stop(value):
        if value >= target:
            raise KeyboardInterrupt

    return lower_bound(case, weight, seconds=120, progress=stop, **options).value


def named(name):
    case = load_case(name.split()[0])
    if name.endswith("without losses"):
        return case.without_losses()
    return case.tiled(3) if name.endswith("three times") else case


@pytest.mark.parametrize(("name", "weight", "reached", "gap"), REACHED)
def test_bounds_lie_just_under_the_known_schedules(name, weight, reached, gap):
    printed_digits = 0.005
    value = bound_past(reached * (1 - gap), named(name), weight)
    assert reached * (1 - gap) <= value <= reached + printed_digits


@pytest.mark.parametrize("seed", range(40))
def test_never_above_exhaustive_search(seed):
    case, poor = awkward_case(seed, *[(2, 4), (3, 1), (2, 2), (1, 3)][seed % 4])
    weight = [1.0, 0.5, 0.0][seed % 3]
    best = exhaustive(case, weight, poor)
    # With the best schedule as its hint a bound could not exceed it, and nothing would be tested.
    hint = [None, poor, poor + 7][seed // 4 % 3]
    assert lower_bound(case, weight, seconds=0.12, schedule=hint).value <= best


@pytest.mark.parametrize("seed", range(8))
def test_comes_close_to_exhaustive_search(seed):
    case, poor = random_case(seed, 2, 3)
    best = exhaustive(case, 1.0, poor)
    assert 0.998 * best <= bound_past(0.998 * best, case) <= best


@pytest.mark.parametrize("seed", range(10))
def test_convex_cases_close_the_gap(seed):
    case, start = random_case(seed, valves=False, zones=False, losses=False)
    weight = [1.0, 0.3][seed % 2]
    if seed % 3 == 0:
        case = replace(case, cost_quadratic=np.zeros(case.n_units))
    best = local_search(case, weight, start)
    values = []
    bound = lower_bound(case, weight, seconds=120, progress=values.append)
    assert best - 1e-6 * best <= bound.value <= best
    assert len(values) <= 2


def test_holds_for_a_schedule_that_uses_the_whole_tolerance():
    case = Case(
        demand=[100, 150],
        p_min=[10, 0, 0],
        p_max=[200, 200, 30],
        cost_linear=[1, 9, -5],
        ramp_up=[20, np.inf, np.inf],
        p_initial=[40, np.nan, np.nan],
        prohibited_zones=[[(70, 80), (80 - 1e-6, 90)], [], []],
    )
    by = 0.99e-6
    cheat = audit(case, [[60 + by, 10 - 3 * by, 30 + by], [80 - by / 2, 40 - 1.5 * by, 30 + by]])
    assert cheat.feasible
    assert cheat.cost - 1e-3 < lower_bound(case, seconds=120).value <= cheat.cost


def test_progress_rises_to_the_result_and_ctrl_c_keeps_it():
    values = []

    def record(value):
        values.append(value)
        if len(values) == 6:
            raise KeyboardInterrupt

    bound = lower_bound(load_case("deed5"), 0.8, seconds=120, progress=record)
    assert (np.diff(values) > 0).all()
    assert (len(values), bound.value, bound.weight) == (6, values[-1], 0.8)


def test_no_time_still_gives_a_bound():
    assert 0 < lower_bound(load_case("deed5"), seconds=0).value < 42_984


def test_zones_that_leave_no_schedule_are_reported():
    zones = [[(10, 90)], [(10, 90)]]
    case = Case(
        demand=[50], p_min=[0, 0], p_max=[100, 100], cost_linear=[1, 2], prohibited_zones=zones
    )
    with pytest.raises(InfeasibleError, match="no feasible schedule"):
        lower_bound(case, seconds=120)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": 1.5}, "weight is 1.5"),
        ({"weight": None}, "weight is None"),
        ({"weight": 0.5}, "no emission data"),
        ({"seconds": -1}, "seconds is -1"),
        ({"seconds": np.nan}, "seconds is nan"),
        ({"schedule": np.zeros((2, 2))}, "shape"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        lower_bound(load_case("eld13"), **{"seconds": 1, **options})
