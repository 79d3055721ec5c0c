"""Lower bounds beside a study's results. They are stored like runs, so a resumed study has them."""

import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ecded_pymoo.algorithms.plugins import source_digest
from ecded_pymoo.studies.job import Job, Run, key_of
from ecded_pymoo.studies.runner import Runner


def bound_for(runner: Runner, goal: Job, runs: Iterable[Run], seconds: float) -> dict[str, Any]:
    """Bounds on what ``goal`` minimises, within ``seconds``; the runs' schedules guide them.

    ``bounds`` is a list of [weight, value]: one pair, or several for a front.
    """
    from ecded_pymoo import bounds  # most studies need none of its kernels

    case, weight, cap = goal.case, goal.weight, goal.emission_cap
    feasible = [run for run in runs if run.feasible]
    best = min(feasible, key=lambda run: run.objective).schedules[0] if feasible else None
    start = time.perf_counter()

    def show(*_: float) -> None:
        runner.venue.progress("Bounding", min(time.perf_counter() - start, seconds), seconds)

    def compute() -> dict[str, Any]:
        show()
        if weight is None:
            found = (
                bounds.front_bounds(case, _front_of(feasible), seconds=seconds) if feasible else []
            )
        elif cap is not None:
            found = [bounds.capped_bound(case, cap, seconds=seconds, schedule=best)]
        else:
            found = [
                bounds.lower_bound(case, weight, seconds=seconds, schedule=best, progress=show)
            ]
        return {
            "case": case.name,
            "weight": weight,
            "bounds": [[bound.weight, bound.value] for bound in found],
            "seconds": sum(bound.seconds for bound in found),
        }

    hints = sorted(run.cost[0] for run in feasible)
    code = source_digest(Path(bounds.__file__).parent)
    key = key_of("bound", code, case.digest(), case.name, weight, cap, seconds, hints)
    return dict(runner.folder.remember(key, compute))


def _front_of(runs: list[Run]) -> Any:
    import moocore

    points = np.array([point for run in runs for point in zip(run.cost, run.emission, strict=True)])
    return np.concatenate([run.schedules for run in runs])[moocore.is_nondominated(points)]
