from dataclasses import replace

import numpy as np
import pandas as pd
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


FRAME = pd.DataFrame([[50, 50], [65, 55]], columns=["G1", "G2"])


@pytest.mark.parametrize(
    "frame",
    [
        FRAME[["G2", "G1"]],
        FRAME[["G2", "G1"]].rename(columns=str.lower),
        FRAME[["G2", "G1"]].set_axis(["P2", "P1"], axis=1),
        FRAME.assign(period=[1, 2], loss=0)[["period", "G2", "G1", "loss"]],
        pd.DataFrame(FRAME.to_numpy()),
        pd.DataFrame(FRAME.to_numpy())[[1, 0]],
    ],
)
def test_a_frames_columns_are_taken_by_their_labels(frame, caplog):
    assert audit(CASE, frame) == audit(CASE, FRAME.to_numpy())
    assert not caplog.records


@pytest.mark.parametrize("names", [("2", "1"), ("loss", "period"), ("a", "A")])
def test_any_names_serve_as_labels(names):
    case, frame = replace(CASE, units=names), FRAME.set_axis(names, axis=1)
    assert audit(case, frame.iloc[:, ::-1]).cost == 545
    assert audit(case, pd.DataFrame(FRAME.to_numpy())).cost == 545


@pytest.mark.parametrize(
    ("labels", "message"),
    [(["G2", "G9"], "no column for 'G1', and a column 'G9' too many"), (["G1", "G1"], "'G2'")],
)
def test_labels_that_name_only_some_units_are_refused(labels, message):
    with pytest.raises(InputError, match=message):
        audit(CASE, FRAME.set_axis(labels, axis=1))


def test_labels_that_name_no_unit_are_taken_in_order_with_a_note(caplog):
    assert audit(CASE, FRAME.set_axis(["x", "y"], axis=1)).cost == 545
    assert "in the order of its units" in caplog.text
