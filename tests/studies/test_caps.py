from dataclasses import replace

import pytest

import ecded_pymoo as ecded_api
from ecded_pymoo import InfeasibleError, export_case
from tests.commands import ROOT, ecded, ecded_json
from tests.studies.test_scenarios import TWO, searches  # noqa: F401

GRID = ROOT / "problems/small-grid"


@pytest.mark.parametrize("command", ["solve", "bound"])
def test_a_percentage_is_of_the_least_cost_emission(here, command):
    export_case(TWO, "two")
    found = ecded_json(command, "two", "--emission-cap", "90%", "--out", "out")
    assert (found["emission_cap"], found["cost"]) == pytest.approx((162, 1400 + 18 * 20))
    sentence = "The cap on emission is 162: 90% of the least-cost schedule's 180."
    assert sentence in found["findings"]
    assert sentence in ecded("report", "out").stdout


def test_it_is_of_the_changed_case_whatever_else_the_goal_holds():
    least_cost = ecded_api.solve(GRID, set={"demand": "95%"}).emissions
    caps = {"co2": "97.5%", "NOx": 1e6}
    capped = ecded_api.solve(
        GRID, set={"demand": "95%"}, emission_cap=caps, emission_price={"NOx": 9}
    )
    assert capped.data["emission_caps"] == {"CO2": least_cost["CO2"] * 0.975, "NOx": 1e6}


def test_all_of_it_costs_nothing():
    for case in ("eed6", "wind-storage4", replace(TWO, emission_linear=[1, 2])):
        capped = ecded_api.solve(case, emission_cap="100%")
        assert capped.cost == pytest.approx(ecded_api.solve(case).cost, rel=1e-6)


def test_the_least_cost_run_is_stored(here, searches):  # noqa: F811
    for cap in ("90%", "90%", "80%"):
        ecded_api.solve(TWO, emission_cap=cap, out="out")
    assert len(searches) == 3


def test_a_front_takes_one_on_another_pollutant():
    cap = 0.99 * ecded_api.solve(GRID).emissions["NOx"]
    flags = {"pollutant": "CO2", "sweep": "none", "algorithm": "exact,front_size=3"}
    by_share = ecded_api.front(GRID, emission_cap={"NOx": "99%"}, **flags)
    by_mass = ecded_api.front(GRID, emission_cap={"NOx": cap}, **flags)
    assert by_share.points.cost.tolist() == pytest.approx(by_mass.points.cost.tolist())


def test_a_point_is_picked_within_a_share_of_the_cheapest_points_emission(here):
    found = ecded_api.front("eed6", "exact,front_size=9", sweep="none", out="out")
    cap = 0.95 * found.points.emission.max()
    assert found.schedule(emission_cap="95%").equals(found.schedule(emission_cap=cap))
    picked = ecded_json("pick", "out", "--emission-cap", "95%", "--out", "s.csv")
    assert picked["cost"] == found.points.cost[found.points.emission <= cap].min()


def test_what_cannot_be_met_says_why():
    with pytest.raises(InfeasibleError, match="least emission is 100, but the cap is 90"):
        ecded_api.solve(TWO, emission_cap="50%")
    with pytest.raises(InfeasibleError, match="MW short"):
        ecded_api.solve(replace(TWO, demand=[500]), emission_cap="90%")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["eed6", "--emission-cap", "-5%"], "0 or more"),
        (["eed6", "--emission-cap", "x%"], "as in 90%"),
        (["eed6", "--emission-cap", "nan%"], "as in 90%"),
        (["eed6", "--emission-price", "5%"], "not a valid"),
        (["eed6", "--emission-cap", "90%", "--weight", "0.5"], "not both"),
        (["eld6", "--emission-cap", "90%"], "no emission data"),
        ([GRID, "--emission-cap", "90%"], "several pollutants"),
        (["deed5", "--emission-cap", "90%", "-a", "exact"], "valve points"),
    ],
)
def test_bad_input_is_refused_before_the_least_cost_search(here, flags, message):
    assert message in ecded("solve", *flags, "--out", "out", status=2).stderr
    assert not (here / "out").exists()


def test_each_case_of_a_comparison_has_its_own_cap_for_all_algorithms(here):
    export_case(TWO, "two")
    (here / "study.toml").write_text(
        'cases = ["two", "eed6"]\nemission_cap = "95%"\n[set]\ndemand = "110%"\nG1.cost = "200%"'
    )
    flags = ["-a", "exact", "-a", "l-osade", "--seeds", 1, "--evals", 3000, "--out", "out"]
    assert (
        "no unit, group or store 'G1'" in ecded("compare", "--study", "study.toml", status=2).stderr
    )
    (here / "study.toml").write_text((here / "study.toml").read_text().replace("G1.", ""))
    found = ecded_json("compare", "--study", "study.toml", "--set", "cost=300%", *flags)
    changes = {"demand": "110%", "cost": "300%"}
    runs = ecded_api.load_run("out").runs
    for case, stated in zip(["two", "eed6"], found["cap_percentages"], strict=True):
        solved = ecded_api.solve(case, set=changes, emission_cap="95%")
        assert stated["cap"] == solved.data["emission_cap"]
        own = runs[runs.case == case]
        assert own.cost.tolist() == pytest.approx([solved.cost] * 2, rel=1e-3)
        assert (own.emission <= stated["cap"]).all()
