"""A solver holds a part of the model, or refuses it by name."""

from dataclasses import dataclass

import numpy as np
import pytest
from pymoo.optimize import minimize

from ecded_pymoo import OSADE, Case, ECDEDProblem, Exact, InputError, Memetic, audit, lower_bound
from ecded_pymoo.model.features.base import Feature
from ecded_pymoo.model.form.curves import Curves
from ecded_pymoo.model.form.rows import Row, Span
from ecded_pymoo.model.goal import Goal

FLEET = {"demand": [100, 100], "p_min": [0, 0], "p_max": [100, 100], "cost_linear": [1, 3]}


def with_water_limit(span, most, power=1):
    class WaterLimit(Feature):
        """A limit on the sum of the first unit's outputs, or of their squares."""

        def check(self, case):
            pass

        def audit(self, case, schedules, ledger):
            used = schedules[..., 0] ** power
            used = used if span is Span.PERIOD else used.cumsum(axis=-1)
            ledger.fleet_excess["water"] = used - most

        def lower(self, case, draft):
            water = Curves.of(**{"linear" if power == 1 else "quadratic": [1, 0]})
            draft.rows.append(Row("a water limit", water, span, high=most))

    @dataclass(frozen=True, kw_only=True, eq=False, repr=False)
    class Hydro(Case):
        features = (*Case.features, WaterLimit())

    return Hydro(**FLEET)


@pytest.mark.parametrize(
    ("span", "most", "cost"),
    [(Span.PERIOD, 60, 360), (Span.HORIZON, 150, 300), (Span.RUNNING, np.array([20, 150]), 360)],
)
def test_every_solver_holds_a_straight_row(span, most, cost):
    problem = ECDEDProblem(with_water_limit(span, most))
    result = minimize(problem, OSADE(pop_size=20), ("n_gen", 60), seed=1)
    verdict = audit(problem.case, problem.schedule(result.X))
    assert verdict.feasible
    assert verdict.cost == pytest.approx(cost, rel=1e-3)
    assert {v.kind for v in audit(problem.case, [[100, 0]] * 2).violations} == {"water"}
    assert minimize(problem, Exact()).F[0] == pytest.approx(cost)
    assert minimize(problem, Memetic(patience=10), seed=1).F[0] == pytest.approx(cost)
    assert lower_bound(problem.case, seconds=1).value == pytest.approx(cost)


def test_a_curved_row_is_held_by_osade_and_refused_by_the_others():
    case = with_water_limit(Span.HORIZON, 2 * 60**2, power=2)
    result = minimize(ECDEDProblem(case), OSADE(pop_size=20), ("n_gen", 100), seed=1)
    assert result.F[0] == pytest.approx(360, rel=1e-3)
    for solver, attempt in {
        "The memetic solver": lambda: minimize(ECDEDProblem(case), Memetic()),
        "The exact solver": lambda: minimize(ECDEDProblem(case), Exact()),
        "Local search": lambda: minimize(ECDEDProblem(case), OSADE(refinement="local")),
        "The lower bound": lambda: lower_bound(case, seconds=1),
    }.items():
        with pytest.raises(InputError, match=f"{solver} does not support a curved constraint"):
            attempt()


def problem_with(goal):
    class Asked(ECDEDProblem):
        def _goal(self):
            return goal

    return Asked(Case(**FLEET, emission_linear=[5, 1]))


def test_a_goal_may_cap_any_quantity():
    problem = problem_with(Goal(({"emission": 1.0},), {"cost": 400}))
    for algorithm in (Memetic(patience=10), OSADE(pop_size=20)):
        assert minimize(problem, algorithm, ("n_gen", 60), seed=1).F[0] == pytest.approx(
            600, rel=1e-3
        )


def test_the_memetic_solver_holds_several_caps_and_a_cap_on_a_front():
    several = problem_with(Goal(({"cost": 1.0},), {"cost": 500, "emission": 600}))
    assert minimize(several, Memetic(patience=10), seed=1).F[0] == pytest.approx(400)
    capped = problem_with(Goal(({"cost": 1.0}, {"emission": 1.0}), {"emission": 600}))
    front = minimize(capped, Memetic(), ("n_gen", 30), seed=1).F
    assert front.min(axis=0) == pytest.approx([400, 200])
    assert front[:, 1].max() <= 600
