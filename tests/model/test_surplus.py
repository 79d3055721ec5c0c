"""A demand below 0, and a store that cannot charge. The costs are by arithmetic."""

import pytest

from ecded_pymoo import Case, InputError, case_from_frames, solve

UNITS = {"p_min": [0, 0], "p_max": [200, 200], "cost_linear": [20, 60]}
STORE = {"energy_max": [100], "energy_initial": [0], "charge_max": [50], "discharge_max": [50]}
RESERVOIR = STORE | {"energy_initial": [30], "energy_final": [0], "charge_max": [0]}
CASES = {
    "stored": (Case(demand=[150, -40, 180], storage=STORE, **UNITS), 20 * 290),
    "exported": (
        Case(demand=[150, -40], p_min=[0, -50], p_max=[200, 0], cost_linear=[20, 5]),
        20 * 150 - 5 * 40,
    ),
    "reservoir": (
        Case(demand=[150, 240], storage=RESERVOIR | {"charge_efficiency": [0]}, **UNITS),
        20 * 350 + 60 * 10,
    ),
}


@pytest.mark.parametrize("algorithm", ["exact", "memetic", "osade"])
@pytest.mark.parametrize("name", CASES)
def test_each_kind_of_solver_finds_the_least_cost(name, algorithm):
    case, cost = CASES[name]
    assert solve(case, algorithm=algorithm, evals=3000).cost == pytest.approx(cost, rel=1e-3)


@pytest.mark.parametrize("storage", [None, RESERVOIR])
def test_a_surplus_that_nothing_can_take_is_refused(storage):
    with pytest.raises(InputError, match="Period 2: demand is -40, and nothing can take"):
        Case(demand=[150, -40], storage=storage, **UNITS)


def test_a_negative_demand_in_a_table_gets_one_note():
    (note,) = case_from_frames(UNITS, [150, -40, -5, 180], storage=STORE).notes
    assert "the demand is -40 MW in period 2, and below 0 in 1 more" in note


def test_a_store_that_can_charge_needs_an_efficiency():
    with pytest.raises(InputError, match="charge_efficiency is 0"):
        Case(demand=[150], storage=STORE | {"charge_efficiency": [0]}, **UNITS)
