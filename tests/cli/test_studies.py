import json
import os
import subprocess
import sys

import moocore
import numpy as np
import pytest

from ecded_pymoo import audit, load_case
from tests.commands import ROOT, ecded, ecded_json, ecded_process, rows_of

pytestmark = pytest.mark.usefixtures("here")
QUICK = "memetic,patience=5"


def test_solve_reports_the_audits_figures_and_verify_agrees(here):
    result = ecded_json("solve", "deed5", "-a", QUICK, "--weight", 0.5, "--seed", 2)
    (folder,) = (here / "runs").iterdir()
    verdict = ecded_json("verify", "deed5", folder / "schedule.csv", "--tolerance", 1e-6)
    for key in ("cost", "emission", "max_violation", "feasible"):
        assert result[key] == verdict[key]
    assert result["objective"] == (result["cost"] + result["emission"]) / 2
    assert (result["seed"], result["algorithm"]) == (2, QUICK)
    assert list(rows_of(folder / "schedule.csv")[0]) == [
        "period",
        "G1",
        "G2",
        "G3",
        "G4",
        "G5",
        "loss",
    ]
    assert json.loads((folder / "result.json").read_text()).items() < result.items()


def test_a_case_without_emission_data_has_none():
    result = ecded_json("solve", "eld6")
    assert (result["algorithm"], result["emission"]) == ("exact", None)
    assert result["cost"] == pytest.approx(15_449.90, abs=0.01)


def test_a_cap_is_met_priced_and_bounded():
    capped, looser = (
        ecded_json("solve", "eed6", "--emission-cap", cap, "--bound-seconds", 1)
        for cap in (0.2, 0.2001)
    )
    assert capped["emission"] <= 0.2
    assert capped["marginal_cost"] == pytest.approx(
        (capped["cost"] - looser["cost"]) / 1e-4, rel=0.05
    )
    assert capped["gap"] == pytest.approx(1 - capped["lower_bound"] / capped["cost"])
    assert capped["gap"] >= 0


@pytest.mark.parametrize("flags", [["-a", "memetic"], ["-a", "de", "--evals", 3000]])
def test_a_cap_below_the_least_emission_is_proved_impossible(flags):
    result = ecded_json("solve", "eed6", "--emission-cap", 0.1, *flags, status=1)
    assert result["feasible"] is False
    assert result["least_emission"] == pytest.approx(0.1942, abs=2e-4)
    assert "infeasible: the least emission is 0.194" in result["error"]


def test_with_nothing_feasible_there_is_no_schedule(here):
    flags = ["-a", "osade,handling=penalty", "--evals", 10, "--out", "out"]
    assert "No feasible schedule was found" in ecded("solve", "deed10", *flags, status=1).stderr
    assert not (here / "out/schedule.csv").exists()


@pytest.mark.parametrize("command", ["solve", "compare", "bound"])
def test_an_impossible_case_is_said_before_any_search(command, here):
    result = ecded(command, ROOT / "tests/inputs/over-capacity", status=1)
    assert "1,250" in result.stderr
    assert not (here / "runs").exists()


def test_bound():
    result = ecded_json("bound", "eld6", "--seconds", 3)
    assert 0.9 * result["objective"] < result["lower_bound"] <= min(result["objective"], 15_449.90)
    assert result["gap"] == pytest.approx(1 - result["lower_bound"] / result["objective"])


def test_every_point_of_a_front_has_its_feasible_schedule():
    case = load_case("deed5")
    flags = ["-a", "memetic,patience=1,pop_size=2,front_size=20", "-a", "nsga2", "--weights", 3]
    flags += ["--evals", 1500, "--reference", 53_000, 24_000, "--bound-seconds", 0.5]
    result = ecded_json("front", "deed5", *flags, "--out", "out")
    points, outputs = rows_of("out/front.csv"), rows_of("out/schedules.csv")
    schedules = np.array([[row[unit] for unit in case.units] for row in outputs], dtype=float)
    assert len(result["methods"]) == 3
    for point, row, schedule in zip(
        points, outputs[::24], schedules.reshape(-1, 24, 5), strict=True
    ):
        verdict = audit(case, schedule)
        assert verdict.feasible
        assert (row["method"], row["point"]) == (point["method"], point["point"])
        assert (verdict.cost, verdict.emission) == (float(point["cost"]), float(point["emission"]))
    for method, summary in result["methods"].items():
        front = np.array(
            [(p["cost"], p["emission"]) for p in points if p["method"] == method], float
        )
        assert moocore.is_nondominated(front).all()
        assert summary["points"] == len(front)
        assert summary["hypervolume"] == moocore.hypervolume(front, ref=[53_000, 24_000])
        assert summary["gap"] >= 0
    assert result["methods"]["sweep"]["evaluations"] == 1500
    assert len(rows_of("out/sweep.csv")) == 3
    (published,) = (
        row for row in rows_of("out/summary.csv") if row["method"] == "OSADE (published)"
    )
    assert float(published["hypervolume"]) / 55_352_381 == pytest.approx(0.736, abs=0.001)


def test_compare_gives_equal_budgets_and_a_conclusion():
    flags = ["-a", "osade,pop_size=10", "-a", "osade,label=large", "--evals", 2003, "--seeds", 6]
    result = ecded_json("compare", "deed5", "ded10", *flags, "--bound-seconds", 0.2, "--out", "out")
    runs = rows_of("out/runs.csv")
    header = "case,algorithm,seed,objective,cost,emission,hypervolume,feasible,evaluations,seconds"
    assert list(runs[0])[:10] == header.split(",")
    assert [row["evaluations"] for row in runs] == ["2003"] * 24
    for row in result["summary"]:
        own = [r for r in runs if (r["case"], r["algorithm"]) == (row["case"], row["algorithm"])]
        assert row["median"] == np.median([float(run["objective"]) for run in own])
        assert row["gap_to_bound"] > 0
    assert [test["winner"] for test in result["tests"]] == ["osade,pop_size=10"] * 2
    assert result["friedman"]["mean_ranks"] == {"osade,pop_size=10": 1, "large": 2}
    assert any("large had only" in warning for warning in result["warnings"])


def test_memetic_is_not_ranked_by_evaluations_and_few_seeds_prove_nothing():
    flags = ["-a", "memetic", "-a", "de", "-a", "osade", "--seeds", 2, "--evals", 60]
    result = ecded_json("compare", "eld6", *flags)
    assert [{test["first"], test["second"]} for test in result["tests"]] == [{"de", "osade"}]
    warnings = " ".join(result["warnings"])
    assert "Compare it on time" in warnings
    assert "no conclusion follows" in warnings


def test_memetic_makes_time_the_default_budget():
    result = ecded_json("compare", "eld6", "-a", "memetic", "--seeds", 1)
    assert result["budget"] == {"evals": None, "seconds": 2}


def test_infeasible_runs_stay_in_the_summary():
    flags = ["-a", "osade,handling=penalty", "-a", "osade", "--evals", 400]
    result = ecded_json("compare", "deed10", *flags)
    assert [(row["feasible_rate"], row["median"] is None) for row in result["summary"]] == [
        (1, False),
        (0, True),
    ]
    assert result["tests"][0]["winner"] == "osade"


def test_a_front_algorithm_makes_a_comparison_of_fronts():
    flags = ["-a", "nsga2,pop_size=20", "-a", "de,pop_size=10", "--weights", 3, "--evals", 300]
    result = ecded_json("compare", "eed6", *flags, "--seeds", 2, "--out", "out")
    assert len(result["reference_points"]["eed6"]) == 2
    for row in rows_of("out/runs.csv"):
        assert float(row["hypervolume"]) > 0
        assert float(row["igd_plus"]) >= 0
        assert (row["evaluations"], row["objective"]) == ("300", "")


def test_paper_sets_our_figures_beside_the_printed_ones(here):
    result = ecded_json("paper", "--seeds", 1, "--evals", 60, "--out", "out")
    at_one = {row["method"]: row["cost"] for row in result["table5"] if row["weight"] == 1}
    assert list(at_one) == ["PSO (published)", "OSADE (published)", "osade", "memetic"]
    assert (at_one["PSO (published)"], at_one["OSADE (published)"]) == (47_852, 43_849)
    assert [row["weight"] for row in result["steps"]][:3] == [1, 0.98, 0.96]
    assert all(row["emission"] > 20_175 for row in result["steps"][:-1])
    assert ecded_json("verify", "deed5", "out/table2.csv")["cost"] == at_one["osade"]
    assert {"figure1.pdf", "figure2.png"} <= {
        path.name for path in (here / "out/figures").iterdir()
    }


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve deed6", "deed6"),
        ("solve deed5 --weight 2", "--weight"),
        ("solve deed5 --weight nan", "--weight"),
        ("solve deed5 --seconds 0", "--seconds"),
        ("solve deed5 --seed -1", "--seed"),
        ("solve deed5 --weight 0.5 --emission-cap 20000", "not both"),
        ("solve deed5 -a osade,size=3", "pop_size"),
        ("solve deed5 -a de -a pso", "one algorithm"),
        ("solve ded10 --weight 0", "no emission data"),
        ("front ded10", "no emission data"),
        ("front deed5 --evals 5", "cannot be shared"),
        ("compare", "nothing to compare"),
        ("compare deed5 -a de -a de", "label=NAME"),
        ("compare deed5 --jobs 0", "--jobs"),
        ("compare deed5 --study none.toml", "none.toml"),
        ("report nowhere", "not a run folder"),
        ("solve deed5 --sed 1", "--seed"),
    ],
)
def test_bad_usage_is_one_line_and_exit_2(arguments, cause, here):
    (line,) = ecded(*arguments.split(), status=2).stderr.splitlines()
    assert cause in line
    assert cause in ecded_json(*arguments.split(), status=2)["error"]
    assert not list(here.iterdir())


def test_a_population_that_will_not_fit_is_warned_of(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Memory", (), {"available": 10**8}))
    result = ecded("solve", "ded10", "-a", "osade,pop_size=15000,opposition=off", "--evals", 1)
    assert "GB for a population of 15,000" in result.stderr


def test_the_real_command_reports_as_the_one_in_this_process(here):
    flags = ["solve", "eed6", "--emission-cap", 0.1, "--out", "out", "--json"]
    real = ecded_process(*flags)
    assert real.returncode == 1
    assert (here / "out/report.html").exists()
    assert real.stdout == ecded(*flags, status=1).stdout


def test_help_imports_nothing_heavy():
    code = "import sys; from ecded_pymoo.cli import cli\n"
    code += "cli(['--help'], standalone_mode=False); print(*sys.modules)"
    output = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "Usage" in output.stdout
    assert not {"numpy", "pymoo", "pandas", "matplotlib", "numba", "scipy", "rich"} & set(
        output.stdout.split()
    )


def test_no_library_writes_to_the_terminal(here):
    shown = os.environ | {"PYTHONWARNINGS": "default"}
    result = ecded_process("solve", "deed5-wind-sun", "--evals", 5, env=shown)
    assert result.returncode == 0
    assert all(line.startswith(("Searching", "Compiling")) for line in result.stderr.splitlines())


def test_a_plug_ins_own_warning_shows_and_a_librarys_does_not(here):
    (here / "noisy.py").write_text(
        "import warnings, numpy as np\n"
        "def mutate(X, fitness, targets, F, random_state):\n"
        "    warnings.warn('mine')\n"
        "    warnings.warn_explicit('theirs', UserWarning, 'x.py', 1, module='pymoo.core')\n"
        "    return X[targets]\n"
    )
    usual = {name: value for name, value in os.environ.items() if name != "PYTHONWARNINGS"}
    study = ["eld6", "-a", "osade,pop_size=9,mutation=noisy.py:mutate", "--evals", 50, "--seeds", 2]
    for jobs in (1, 2):
        printed = ecded_process("compare", *study, "--jobs", jobs, env=usual).stderr
        assert "UserWarning: mine" in printed
        assert "theirs" not in printed
