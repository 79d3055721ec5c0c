"""Plug-ins run in a new interpreter, which is kept. Nothing of one run may reach the next."""

import ast
import io
import logging
import os
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

import ecded_pymoo as ecded
from ecded_pymoo.plugins import workers
from ecded_pymoo.plugins.lookout import place_in_dump
from ecded_pymoo.plugins.plugin import Plugin
from ecded_pymoo.plugins.watching import watched
from tests.commands import ROOT

pytestmark = pytest.mark.usefixtures("here")

#: It has no `__main__` guard. HiGHS runs before the plug-in, whose process must not be a fork.
SCRIPT = """
import multiprocessing, os, sys
import ecded_pymoo as ecded

multiprocessing.set_start_method("spawn")
del os.fork
print("script", end=" ")
SHARE = 0.5

class Budget:
    def violation(self, case, schedules):
        return schedules[:, :, 0].sum(axis=1) - 450
    def lower(self, case, draft):
        draft.add_limit("budget", [name == case.columns[0] for name in case.columns], high=450)

def between(ends):
    return ends[0] + SHARE * (ends[1] - ends[0])

CALLS = []

def counting(f, lower, upper):
    CALLS.append(lower)
    f(CALLS)

def pooled(f, lower, upper):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        f(pool.map(between, [(lower, upper)]))

for feature in (None, Budget()):
    print(round(ecded.solve(sys.argv[1], feature=feature).cost, 2), end=" ")
print(ecded.solve("eld6", pooled).data["feasible"], end=" ")
print(*ecded.compare("eld6", counting, seeds=3).runs.evaluations)
"""
#: Its task starts a process, and then holds the interpreter in compiled code.
STUCK = """
import subprocess, sys
from ecded_pymoo.plugins.watching import watched

def task(watch):
    subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(300)"])
    watch.show(0)
    sum(range(10**15))

watched(task, "task", show=lambda _: print(flush=True))
"""


def in_worker(function, *arguments, **options):
    return watched(lambda watch: function(*arguments), "it", **options)


def run_file(text):
    Path("mine.py").write_text(text)
    return in_worker(lambda: Plugin("mine:seen").load())


def test_no_module_forks():
    forks = {"fork", "forkpty", "get_context", "Pool", "ProcessPoolExecutor", "getppid"}
    for file in (ROOT / "ecded_pymoo").rglob("*.py"):
        nodes = ast.walk(ast.parse(file.read_text("utf-8")))
        assert not forks & {node.attr for node in nodes if isinstance(node, ast.Attribute)}, file


def test_a_script_without_a_guard_solves_twice_and_has_independent_seeds_under_spawn(here):
    (here / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py", ROOT / "tests/inputs/second-solve"]
    printed = subprocess.check_output(command, text=True)
    assert printed == "script -74388.83 -74388.83 True 1 1 1\n"


def test_a_worker_is_kept_and_is_no_copy_of_this_process(monkeypatch):
    monkeypatch.setattr(os, "set_in_the_parent", True, raising=False)
    first, second = (in_worker(os.getpid) for _ in range(2))
    assert first == second != os.getpid()
    assert not in_worker(hasattr, os, "set_in_the_parent")


@pytest.mark.parametrize(
    "text",
    [
        "import helper; helper.runs.append(1); seen = len(helper.runs)",
        "import os; seen = os.environ.get('RUNS', ''); os.environ['RUNS'] = seen + '.'",
        "import os; seen = os.getcwd(); os.chdir('..')",
        "import numpy as np; seen = np.seterr(all='raise')",
        "import sys; seen = sys.runs = getattr(sys, 'runs', 0) + 1",
        "import random; R = random.Random; seen = R.gauss.__name__; R.gauss = lambda *_: 0",
        "import threading as t; seen = t.active_count(); t.Timer(99, print).start()",
    ],
)
def test_no_run_meets_what_an_earlier_one_left(text, here):
    (here / "helper.py").write_text("runs = []")
    assert run_file(text) == run_file(text)


def test_an_installed_plug_in_starts_anew_too(here, monkeypatch):
    (folder := here / "site-packages").mkdir()
    (folder / "theirs.py").write_text("runs = []")
    monkeypatch.syspath_prepend(folder)

    def count():
        (runs := Plugin("theirs:runs").load()).append(1)
        return len(runs)

    places = Plugin("theirs:runs").places()
    assert [in_worker(count, installed=places) for _ in range(2)] == [1, 1]


def test_a_module_goes_as_the_script_left_it(here, monkeypatch):
    (here / "settings.py").write_text(
        "rate = 1\ndef double():\n    global rate\n    rate *= 2\n    return rate"
    )
    monkeypatch.syspath_prepend(here)
    settings = __import__("settings")
    monkeypatch.setitem(sys.modules, "settings", sys.modules.pop("settings"))
    settings.rate = 5
    assert in_worker(settings.double) == 10
    assert in_worker(lambda: (settings.double(), settings.rate)) == (10, 10)


class Unloadable:
    def __reduce__(self):
        return int, ("no number",)


@pytest.mark.parametrize(("held", "jobs"), [(threading.Lock(), 2), (Unloadable(), 1)])
def test_what_cannot_be_sent_runs_here_with_a_note(held, jobs, caplog):
    places = []

    def holding(f, lower, upper):
        places.append((held, threading.current_thread()))
        f(lower)

    assert ecded.compare("eld6", holding, seeds=2, jobs=jobs).runs.feasible.all()
    assert places == [(held, threading.current_thread())] * 2
    assert caplog.text.count("holding runs unwatched in this process") == 1


def test_so_does_everything_where_no_process_can_be_started(monkeypatch, caplog):
    monkeypatch.setattr(workers, "_take_idle", lambda: None)
    monkeypatch.setattr(sys, "executable", "no such program")
    assert ecded.solve("eld6", lambda f, lower, upper: f(lower)).data["feasible"]
    assert "no process can be started" in caplog.text


def test_a_task_prints_logs_and_reads_through_this_process(capsys, caplog, monkeypatch):
    def talk():
        print("λ", end=" ", flush=True)
        os.write(1, b"compiled")
        logging.getLogger("mine").warning("logged")
        return input()

    monkeypatch.setattr(sys, "stdin", io.StringIO("typed\n"))
    assert in_worker(talk) == "typed"
    assert capsys.readouterr() == ("", "λ compiled")
    assert caplog.messages == ["logged"]


def test_a_slow_import_is_not_held_against_a_plug_in(here, monkeypatch):
    (folder := here / "site-packages").mkdir()
    (folder / "heavy.py").write_text("import time; time.sleep(1.1)")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("ECDED_PATIENCE", "1")
    assert run_file("import heavy, time; time.sleep(0.1); seen = True")


def test_a_killed_parent_leaves_no_process_behind(here):
    with subprocess.Popen([sys.executable, "-c", STUCK], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        family = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert len(family) >= 3
    for _ in range(600):
        if not (family := [*filter(is_working, psutil.wait_procs(family, 0.1)[1])]):
            break
    assert not family


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_stack_from_windows_is_read():
    dump = '(most recent call first):\r\n  File "C:\\Users\\Jos\\xe9\\new.py", line 7 in f\r\n'
    assert place_in_dump(dump, ()) == "C:\\Users\\José\\new.py, line 7"
