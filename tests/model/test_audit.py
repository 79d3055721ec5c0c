from dataclasses import replace

import numpy as np
import pytest

from ecded_pymoo import Case, InputError, audit

CASE = Case(
    demand=[100, 120],
    p_min=[10, 10],
    p_max=[80, 80],
    cost_linear=[2, 3],
    ramp_up=[20, np.inf],
    ramp_down=[10, np.inf],
    p_initial=[50, np.nan],
    prohibited_zones=[[], [(30, 40)]],
)


def test_totals_and_ramps_scale_with_the_period():
    schedule = [[50, 50], [65, 55]]
    hourly, halved = audit(CASE, schedule), audit(replace(CASE, period_hours=0.5), schedule)
    assert (hourly.cost, hourly.emission, hourly.feasible) == (545, None, True)
    assert halved.cost == 272.5
    assert [(v.kind, v.period, v.unit, v.amount) for v in halved.violations] == [
        ("ramp_up", 2, "G1", 5)
    ]


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ([[50, 51], [60, 60]], ("balance", 1, None, 1)),
        ([[38, 62], [50, 70]], ("ramp_down", 1, "G1", 2)),
        ([[63, 37], [70, 50]], ("zone", 1, "G2", 3)),
        ([[45, 55], [39, 81]], ("p_max", 2, "G2", 1)),
    ],
)
def test_each_fault_is_named(schedule, expected):
    (violation,) = audit(CASE, schedule).violations
    assert (violation.kind, violation.period, violation.unit, violation.amount) == expected


def test_the_edge_of_a_zone_is_allowed():
    assert audit(CASE, [[60, 40], [80, 40]]).feasible


@pytest.mark.parametrize("schedule", [[[50, 50]], [[50, np.nan], [60, 60]]])
def test_what_is_not_a_schedule_is_refused(schedule):
    with pytest.raises(InputError, match=r"[Ss]chedule"):
        audit(CASE, schedule)
