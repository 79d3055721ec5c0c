import pytest

from ecded_pymoo import PluginError
from ecded_pymoo.plugins.plugin import Plugin
from ecded_pymoo.plugins.watching import watched
from tests.commands import ecded, rows_of

HEAD = "import os, random, time\ndef mine(f, lower, upper):\n"
SWALLOWS = "    while True:\n        try: f(lower)\n        except BaseException: time.sleep(0.01)"


@pytest.fixture(autouse=True)
def impatient(here, monkeypatch):
    monkeypatch.setenv("ECDED_PATIENCE", "1")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("    sum(range(10**15))", "hung at mine.py, line 3"),  # holds the GIL
        ("    os._exit(3)", "killed its process"),
        ("    import ctypes; ctypes.string_at(0)", "process at mine.py, line 3"),
    ],
)
def test_what_python_cannot_catch_is_noticed(body, message, here):
    """Without a search, so that each new worker need not load the solvers."""
    (here / "mine.py").write_text(HEAD + body)
    with pytest.raises(PluginError, match=message):
        watched(lambda watch: Plugin("mine:mine").load()(None, None, None), "mine")


@pytest.mark.parametrize(
    ("body", "budget", "message"),
    [
        ("    while True: pass", "--seconds=0.1", "hung at mine.py, line 3"),
        ("    f(lower)\n    time.sleep(999)", "--evals=9", "hung at mine.py, line 4"),
        (SWALLOWS, "--evals=9", "a bare `except:`"),
        ("    pass\nwhile True: pass", "--seconds=0.1", "hung at mine.py, line 4"),
    ],
)
def test_it_is_ended(body, budget, message, here):
    (here / "mine.py").write_text(HEAD + body)
    assert message in ecded("solve", "eld6", "-a", "mine.py:mine", budget, status=2).stderr


def test_so_is_a_feature_or_an_operator(here):
    (here / "mine.py").write_text(
        "def wait(*_):\n    while True: pass\nclass Slow:\n    cost = wait"
    )
    for flags in (["--feature", "mine.py:Slow"], ["-a", "osade,mutation=mine.py:wait"]):
        result = ecded("solve", "eld6", *flags, "--seconds", 0.1, status=2)
        assert "hung at mine.py, line 2" in result.stderr


def test_finished_runs_are_kept_and_a_method_hangs_only_twice(here):
    (here / "mine.py").write_text(
        HEAD + "    f(lower)\n    while random.random() > 0.2: time.sleep(99)"
    )
    study = ["compare", "eld6", "-a", "mine.py:mine", "-a", "array-de", "--seeds", 4]
    ecded(*study, "--seconds", 0.05, "--out", "out", status=2)
    runs = rows_of("out/runs.csv")
    assert [row["error"][:17] for row in runs[:4]] == [
        "",
        *["mine.py:mine hung"] * 2,
        "not run, after 2 ",
    ]
    assert [row["feasible"].lower() for row in runs[4:]] == ["true"] * 4


def test_a_slow_function_that_goes_on_evaluating_is_left_alone(here):
    (here / "mine.py").write_text(HEAD + "    while True: f(lower); time.sleep(0.15)")
    ecded("solve", "eld6", "-a", "mine.py:mine", "--evals", 10)
