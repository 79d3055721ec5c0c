"""Cases with points, reserve, storage and several pollutants, through the commands."""

import json

import pytest

from ecded_pymoo import export_case
from tests.commands import ROOT, ecded, ecded_json, rows_of
from tests.random_grids import random_grid

pytestmark = pytest.mark.usefixtures("here")
INPUTS, GRID = ROOT / "tests/inputs", ROOT / "problems/small-grid"
TWO = INPUTS / "two-pollutants"


@pytest.mark.parametrize(
    ("case", "cost"),
    [
        ("wind-storage4", 223_360.065),
        (INPUTS / "piecewise/c.m", 3500),
        (INPUTS / "reserve-binds", 7100),
        (INPUTS / "negative-price", -495),
    ],
)
def test_known_optima_are_found_proved_and_verified(case, cost):
    result = ecded_json("solve", case, "--out", "out")
    assert (result["algorithm"], result["optimal"]) == ("exact", True)
    assert result["cost"] == pytest.approx(cost, abs=1e-3)
    assert ecded_json("verify", case, "out/schedule.csv")["cost"] == pytest.approx(result["cost"])


def test_two_caps_at_once_with_their_marginal_costs():
    result = ecded_json("solve", TWO, "--emission-cap", "nox=200", "--emission-cap", "SO2=150")
    assert result["cost"] == pytest.approx(6666.96, abs=0.005)
    assert result["marginal_costs"] == pytest.approx({"NOx": 20.4745, "SO2": 10.9842}, abs=1e-4)
    assert result["emissions"] == pytest.approx({"NOx": 200, "SO2": 150})
    assert result["emission"] is None


def test_the_price_penalty_factor():
    result = ecded_json("solve", "ceed6", "--penalty-factor", "max/max")
    assert result["penalty_factors"] == pytest.approx([44.7880], abs=5e-5)
    assert result["objective"] == pytest.approx(57_190.05, abs=0.005)
    assert result["cost"] + 44.787992 * result["emission"] == pytest.approx(result["objective"])
    priced = ecded_json("solve", "ceed6", "--emission-price", 44.787992, "-a", "memetic")
    assert priced["objective"] == pytest.approx(result["objective"])
    assert priced["optimal"] is False


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--weight 0.5", "For a weight, choose one, as in --pollutant NOx"),
        ("--emission-cap 200", "For a cap without a name"),
        ("--emission-cap CO2=1", "no pollutant 'CO2'. Use one of: NOx, SO2"),
        ("--emission-cap NOx=1 --emission-cap nox=2", "two caps"),
        ("--emission-price NOx=-1", "0 or more"),
        ("--emission-price NOx=1 --pollutant NOx --penalty-factor max/max", "Give one of them"),
    ],
)
def test_a_goal_that_does_not_fit_is_explained(flags, message):
    assert message in " ".join(ecded("solve", TWO, *flags.split(), status=2).stderr.split())


def test_the_report_has_prices_energy_reserve_and_each_pollutant(here):
    result = ecded_json("solve", GRID, "--out", "out")
    prices, energy, reserve = (rows_of(f"out/{n}.csv") for n in ("prices", "energy", "reserve"))
    assert list(prices[0]) == ["period", "energy", "reserve_10min"]
    assert float(prices[0]["energy"]) == 0 < float(prices[18]["reserve_10min"])
    assert float(reserve[18]["reserve_10min held"]) == pytest.approx(42)
    assert float(reserve[18]["reserve_10min needed"]) == pytest.approx(42)
    assert max(float(row["Battery"]) for row in energy) == pytest.approx(240)
    assert float(energy[-1]["Battery"]) == pytest.approx(60)
    figures = {file.stem for file in (here / "out/figures").iterdir()}
    assert figures >= {"dispatch", "prices", "energy", "reserve", "emission"}
    assert ecded_json("report", "out")["emissions"] == result["emissions"]


def test_front_and_bound_are_exact():
    least = ecded_json("bound", GRID, "--pollutant", "CO2", "--weight", 0)
    assert least["optimal"]
    assert least["lower_bound"] == pytest.approx(least["emission"], rel=1e-7)
    front = ecded_json("front", GRID, "--pollutant", "CO2", "--weights", 3, "--out", "out")
    assert front["methods"]["exact"]["optimal"]
    points = [row for row in rows_of("out/front.csv") if row["method"] == "exact"]
    assert min(float(row["emission"]) for row in points) == pytest.approx(least["emission"])
    assert len(points) == 200


@pytest.mark.parametrize(
    ("case", "solver", "reason"),
    [("eed6", "exact", "has no valve points"), ("eld13", "memetic", "not support valve points")],
)
def test_auto_says_which_solver_it_chose_and_why(case, solver, reason):
    result = ecded_json("solve", case, "--seconds", 0.2)
    assert result["algorithm"] == solver
    assert reason in result["choice"]
    assert any(result["choice"] in finding for finding in result["findings"])


def test_a_study_file_takes_the_same_goals(here):
    goal = "emission_cap = { NOx = 200, SO2 = 150 }"
    study = f"cases = [{json.dumps(str(TWO))}]\nalgorithms = ['exact', 'de']\nseeds = 1\n{goal}"
    (here / "study.toml").write_text(study)
    ecded("compare", "--study", "study.toml", "--evals", 3000, "--out", "out")
    exact, de = (float(row["cost"]) for row in rows_of("out/runs.csv"))
    assert exact == pytest.approx(6666.96, abs=0.005)
    assert exact <= de < 1.01 * exact


@pytest.mark.parametrize("algorithm", ["exact", "memetic"])
def test_a_front_between_two_pollutants(algorithm):
    flags = ["--pollutant", "SO2", "--against", "NOx", "-a", algorithm, "--sweep", "none"]
    case, _ = random_grid(4, units=4, periods=2, curves="quadratic")
    export_case(case, "case")
    ecded("front", "case", "--seconds", 2, *flags, "--out", "out")
    points = [row for row in rows_of("out/front.csv") if row["method"] == algorithm]
    for name, column in (("SO2", "emission"), ("NOx", "emission_NOx")):
        least = ecded_json("solve", "case", "--pollutant", name, "--weight", 0)["emission"]
        assert min(float(row[column]) for row in points) == pytest.approx(least, rel=1e-5)
