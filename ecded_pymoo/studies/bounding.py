"""Lower bounds beside a study's results. They are stored like runs, so a resumed study has them."""

import math
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ecded_pymoo.algorithms.plugins import source_digest
from ecded_pymoo.studies.job import Job, Run, key_of
from ecded_pymoo.studies.runner import Progress, Runner


def bound_for(
    runner: Runner, job: Job, runs: Iterable[Run], seconds: float, *, last: bool = False
) -> dict[str, Any]:
    """Bounds on what ``job`` minimises, within ``seconds``; the runs' schedules guide them.

    ``bounds`` is a list of [weight, value]: one pair, or several for a front. Ctrl-C stops the
    study, unless this is its ``last`` step: then the bound so far is reported, but not stored.
    """
    from ecded_pymoo import bounds  # most studies need none of its kernels

    case, weight, cap = job.case, job.weight, job.emission_cap
    feasible = [run for run in runs if run.feasible]
    hints = sorted(run.cost[0] for run in feasible)
    code = source_digest(Path(bounds.__file__).parent)
    key = key_of("bound", code, case.digest(), case.name, weight, cap, seconds, hints)
    record: dict[str, Any] = {"case": case.name, "weight": weight, "bounds": [], "seconds": 0.0}
    if (stored := runner.folder.load_bound(key)) or (weight is None and not feasible):
        return stored or record
    best = min(feasible, key=lambda run: run.objective).schedules[0] if feasible else None
    with _ticking(runner.settings.progress, seconds):
        if weight is None:
            found = bounds.front_bounds(case, _front_of(feasible), seconds=seconds)
        elif cap is not None:
            found = [bounds.capped_bound(case, cap, seconds=seconds, schedule=best)]
        else:
            found = [bounds.lower_bound(case, weight, seconds=seconds, schedule=best)]
    if not found or (found[0].interrupted and not (last and math.isfinite(found[0].value))):
        raise KeyboardInterrupt
    record["bounds"] = [[bound.weight, bound.value] for bound in found]
    record["seconds"] = sum(bound.seconds for bound in found)
    if not found[0].interrupted:
        runner.folder.save_bound(key, record)
    return record


@contextmanager
def _ticking(progress: Progress, seconds: float) -> Iterator[None]:
    """Show the passing of time, since a bound can work for long between improvements."""
    start, done = time.perf_counter(), threading.Event()

    def tick() -> None:
        while not done.wait(0.25):
            progress("Bounding", min(time.perf_counter() - start, seconds), seconds)

    (thread := threading.Thread(target=tick, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _front_of(runs: list[Run]) -> Any:
    import moocore

    points = np.array([point for run in runs for point in zip(run.cost, run.emission, strict=True)])
    return np.concatenate([run.schedules for run in runs])[moocore.is_nondominated(points)]
