"""Violations that the rounding of a table explains, and those that it does not."""

from dataclasses import replace

import numpy as np
import pytest

from ecded_pymoo import Case, audit
from ecded_pymoo.model.rounding import tolerance_for_rounding

CASE = Case(demand=[100], p_min=[0] * 3, p_max=[40, 40, 33.337], cost_linear=[1] * 3)
STORE = {"energy_max": [50], "energy_initial": [20], "charge_max": [10], "discharge_max": [9]}


def suggested(case, schedule):
    schedule = np.array(schedule, float)
    result = audit(case, schedule, tolerance=0.001)
    assert not result.feasible
    tolerance = tolerance_for_rounding(case, schedule, result)
    assert tolerance is None or audit(case, schedule, tolerance=tolerance).feasible
    return tolerance


@pytest.mark.parametrize(
    ("case", "schedule", "tolerance"),
    [
        (CASE, [[33.33, 33.33, 33.33]], 0.02),
        (CASE, [[33, 33, 33]], 1),
        (CASE, [[33.33, 33.33, 33.34]], 0.004),
        (replace(CASE, demand=[42.37]), [[39.9, 1.23, 1.21]], 0.04),
        (replace(CASE, demand=[42.37]), [[39.91, 1.23, 1.21]], None),
        (CASE, [[33.33, 33.33, 33.31]], None),
        (CASE, [[40.01, 30, 29.99]], None),
        (CASE, [[40, 40, 19]], None),
        (CASE, [[33.3333333, 33.3333333, 33.32]], None),
        (replace(CASE, demand=[121], p_max=[40] * 3), [[40, 40, 40]], None),
        (replace(CASE, p_initial=[10.004] * 3, ramp_up=[23.323, 30, 30]), [[33.33] * 3], 0.02),
        (replace(CASE, p_initial=[10] * 3, ramp_up=[23.3, 30, 30]), [[33.33] * 3], None),
        (replace(CASE, reserve={"reserve": [13.5]}), [[33.33] * 3], None),
    ],
)
def test_one_period(case, schedule, tolerance):
    assert suggested(case, schedule) == tolerance


def test_the_rounding_of_a_store_adds_up_over_the_periods():
    case = replace(CASE, demand=[100] * 4, storage=STORE)
    rounded = [[33.33, 33.34, 30, 3.33]] * 3 + [[40, 40, 29.98, -9.98]]
    assert suggested(case, rounded) in (0.01, 0.02)
    assert suggested(case, [*rounded[:3], [40, 40, 29.9, -9.9]]) is None
