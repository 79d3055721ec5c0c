import subprocess
import sys
from contextlib import ExitStack

import pytest
from distributed import Client, LocalCluster

from ecded_pymoo import export_case, load_case
from tests.commands import ecded, ecded_process, rows_of

OPERATOR = """
from neighbour import SCALE

def mutate(X, fitness, targets, F, random_state):
    print("a plug-in's chatter")
    return X[targets] + SCALE * random_state.normal(size=X[targets].shape)

def guess(f, lower, upper, random_state):
    while True:
        f(random_state.uniform(lower, upper, (10 * SCALE, len(lower))))

class Fee:
    def cost(self, case, schedules):
        return SCALE * schedules[:, 0, 0]
"""


@pytest.fixture
def scheduler(tmp_path_factory):
    """A scheduler and two worker processes on loopback, in a folder without the user's files."""
    elsewhere = tmp_path_factory.mktemp("workers")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": True}
    with LocalCluster(n_workers=0, **local) as cluster, ExitStack() as stack:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--nthreads=1", "--host=127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address=127.0.0.1:0"]
        for _ in range(2):
            worker = stack.enter_context(subprocess.Popen(command, cwd=elsewhere))
            stack.callback(worker.kill)
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield cluster


def test_results_are_the_same_here_on_cores_and_on_a_cluster(here, scheduler):
    export_case(load_case("deed5"), "mine")
    (here / "operator_file.py").write_text(OPERATOR)
    (here / "neighbour.py").write_text("SCALE = 5")
    study = ["compare", "mine", "--front", "--weights", 2, "--seeds", 2, "--evals", 1200, "--json"]
    study += ["-a", "osade,pop_size=10,mutation=operator_file.py:mutate", "-a", "gde3"]
    study += ["-a", "operator_file.py:guess", "--feature", "operator_file.py:Fee"]
    venues = {
        "here": [],
        "cores": ["--jobs"],
        "cluster": ["--scheduler", scheduler.scheduler_address],
    }
    for name, flags in venues.items():
        result = ecded_process(*study, "--out", name, *flags)
        assert result.returncode == 0, result.stderr
        assert result.stdout.startswith("{")
    first, *others = (rows_of(f"{name}/runs.csv", without=["seconds"]) for name in venues)
    assert others == [first, first]
    assert [(row["evaluations"], row["error"]) for row in first] == [("1200", "")] * 6
    assert scheduler.scheduler.n_tasks == 10
    what_if = ["scenarios", "mine", "--over", "demand=90%,900%", "-a", "osade", "--evals", 600]
    for name, flags in venues.items():
        ecded(*what_if, "--out", name, *flags)
    first, *others = (rows_of(f"{name}/scenarios.csv", without=["seconds"]) for name in venues)
    assert others == [first, first]
    assert [row["feasible"] for row in first] == ["True", "False"]
    assert scheduler.scheduler.n_tasks == 13


def test_a_bad_address_is_explained(here):
    result = ecded("compare", "eld6", "-a", "de", "--scheduler", "nonsense://", status=2)
    assert "No Dask scheduler answers at nonsense://" in result.stderr
