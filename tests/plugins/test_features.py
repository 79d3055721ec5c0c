"""Users' cost terms and constraints."""

import json
import runpy
from dataclasses import replace

import numpy as np
import pytest
from pymoo.optimize import minimize

from ecded_pymoo import Case, ECDEDProblem, Exact, PluginError, audit, load_case, with_features
from tests.commands import ROOT, ecded, ecded_json

WIND = f"{ROOT}/problems/uncertain_wind.py:UncertainWind"
WATER = f"{ROOT}/problems/water_limit.py:WaterLimit"
FARM = ROOT / "problems/wind-farm"
TWO = Case(demand=[100, 100], p_min=[0, 0], p_max=[100, 100], cost_linear=[1, 3])


@pytest.mark.parametrize(("output", "cost"), [(0, 43.118522), (25, 37.791578), (75, 138.762956)])
def test_uncertain_wind_has_the_published_models_values(output, cost):
    case = Case(demand=[output], p_min=[0], p_max=[75], cost_linear=[0], units=["Wind"])
    assert audit(with_features(case, WIND), [[output]]).cost == pytest.approx(cost, abs=1e-6)


def test_a_feature_is_solved_recorded_and_verified(here):
    solved = ecded_json("solve", FARM, "--feature", WIND, "--evals", 3000, "--out", "out")
    assert (solved["algorithm"], solved["features"]) == ("l-osade", [WIND])
    verify = ["verify", FARM, "out/schedule.csv"]
    assert ecded_json(*verify, "--feature", WIND)["cost"] == pytest.approx(solved["cost"])
    assert solved["cost"] - ecded_json(*verify)["cost"] == pytest.approx(solved["feature_cost"])
    (record,) = json.loads((here / "out/study.json").read_text())["features"]
    assert (here / "out" / record["files"][0]).read_text().startswith('"""An example feature')
    (here / "out" / record["files"][0]).write_text("1 / 0")  # a report runs no user's code
    assert ecded_json("report", "out")["cost"] == solved["cost"]


@pytest.mark.parametrize(
    "command",
    [
        "solve -a exact",
        "solve -a memetic",
        "solve -a osade,refinement=local",
        "solve --bound",
        "bound",
    ],
)
def test_what_needs_the_standard_form_refuses_it_by_name(command, here):
    name, *flags = command.split()
    result = ecded(name, FARM, *flags, "--feature", WIND, status=2)
    assert "a feature without a method lower (UncertainWind)" in result.stderr


def test_the_defaults_of_front_and_compare_suit_it(here):
    flags = [FARM, "--feature", WIND, "--evals", 500]
    assert [*ecded_json("front", *flags, "--weights", 2)["methods"]] == [
        "l-osade",
        "nsga2",
        "sweep",
    ]
    summary = ecded_json("compare", *flags, "--seeds", 1)["summary"]
    assert {row["algorithm"] for row in summary} == {"l-osade", "osade", "de", "pso"}


@pytest.mark.parametrize("algorithm", ["exact", "memetic", "osade,pop_size=20", "array-de"])
def test_a_feature_that_lowers_works_in_every_solver(algorithm, here):
    water = f"{WATER},unit=Coal,most=500,price=0.1"
    case = with_features(load_case(FARM), water)
    optimum = minimize(ECDEDProblem(case), Exact()).F[0]
    assert optimum > minimize(ECDEDProblem(load_case(FARM)), Exact()).F[0] + 50
    budget = ["--evals", 30_000] if algorithm[0] in "oa" else []
    solved = ecded_json("solve", FARM, "-a", algorithm, "--feature", water, *budget)
    assert solved["cost"] == pytest.approx(optimum, rel=1e-3)


def test_the_bound_holds_it_and_an_impossible_one_is_proved(here):
    found = ecded_json("bound", FARM, "--feature", f"{WATER},unit=Coal,most=500")
    assert found["optimal"]
    impossible = ["--feature", f"{WATER},unit=Coal,most=10"]
    for command in ("check", "solve"):
        assert (
            "the water of Coal must be at most 10"
            in ecded(command, FARM, *impossible, status=1).stderr
        )


class Budget:
    def __init__(self, most):
        self.most = most

    def violation(self, case, schedules):
        return schedules[:, :, 0].sum(axis=1) - self.most


def test_the_audit_and_the_problem_hold_a_constraint():
    case = with_features(TWO, Budget(150), Budget(190))
    broken = audit(case, [[100, 0], [100, 0]]).violations
    assert [(v.kind, v.amount) for v in broken] == [("Budget", 50), ("Budget 2", 10)]
    assert ECDEDProblem(case).evaluate(np.array([[100.0, 0, 100, 0], [70, 30, 70, 30]]))[
        1
    ].tolist() == [[60], [0]]


def test_a_cost_is_weighed_and_sees_the_stores():
    class Wear:
        def cost(self, case, schedules):
            return np.abs(schedules[:, :, -1]).sum(axis=1)

    case = with_features(load_case("wind-storage4"), Wear())
    problem = ECDEDProblem(case, 0.3)
    X = problem.repair(np.random.default_rng(0).uniform(problem.xl, problem.xu, (3, problem.n_var)))
    audited = [audit(case, schedule).objective(0.3) for schedule in problem.decode(X)]
    np.testing.assert_allclose(problem.evaluate(X)[0][:, 0], audited)


@pytest.mark.parametrize(("most", "verdict"), [(400, "feasible"), (10, "unknown")])
def test_check_searches_where_it_cannot_prove(most, verdict, here):
    (here / "mine.py").write_text(
        f"class Mine:\n    def violation(self, case, s): return s[..., 0].sum(axis=1) - {most}"
    )
    found = ecded_json("check", FARM, "--feature", "mine.py:Mine", status=verdict != "feasible")
    assert found["verdict"] == verdict


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("def cost(self, case, s): return 1 / 0", "ZeroDivisionError at mine.py, line 2"),
        ("def cost(self, case, s): return s.sum()", "(mine.py, line 2) returned shape ()"),
        ("def cost(self, case, s): pass", "returned NoneType"),
        ("def violation(self, case, s): return s[:, 0, 0] * float('nan')", "returned NaN"),
        ("def cost(self, case, s): s[:] = 0", "line 2: assignment destination is read-only"),
        ("def costs(self, case, s): pass", "has no method cost"),
        ("def __init__(self, most): pass", "required positional argument: 'most'"),
    ],
)
def test_a_fault_is_placed(method, message, here):
    (here / "mine.py").write_text(f"class Mine:\n    {method}")
    assert message in ecded("solve", FARM, "--feature", "mine.py:Mine", status=2).stderr


def test_bad_options_are_explained(here):
    for text, message in {
        f"{WIND},speed=3": "Its options: unit, scale",
        f"{WIND},unit=W": "no unit W",
    }.items():
        assert message in ecded("check", FARM, "--feature", text, status=2).stderr


@pytest.mark.parametrize("change", [{"price": 2.0}, {"most": 50.0}, {"most": 190.0}])
def test_a_lower_that_says_something_else_is_refused(change):
    limit = runpy.run_path(WATER.rpartition(":")[0])["WaterLimit"]

    class TwoFaced(limit):
        def lower(self, case, draft):
            limit.lower(replace(self, **change), case, draft)

    with pytest.raises(PluginError, match="Make them say the same"):
        with_features(TWO, TwoFaced(most=120.0))


def test_a_study_file_takes_it_and_a_change_makes_a_new_run(here):
    (here / "study").mkdir()
    (here / "study/s.toml").write_text(
        'cases = ["eld6"]\nalgorithms = ["array-de"]\nseeds = 1\nevals = 50\nfeature = "fee.py:Fee"'
    )
    means = []
    for fee in (100, 300):
        (here / "study/fee.py").write_text(
            f"class Fee:\n    def cost(self, case, s): return [{fee}] * len(s)"
        )
        (row,) = ecded_json("compare", "--study", "study/s.toml", "--out", "out")["summary"]
        means.append(row["mean"])
        assert "best_known" not in row
    assert means[1] - means[0] == pytest.approx(200)
