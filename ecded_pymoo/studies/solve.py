"""One schedule: at a weight or under an emission cap, and perhaps with a bound."""

from dataclasses import asdict
from typing import Any

from ecded_pymoo.algorithms.lookup import parse_variant
from ecded_pymoo.model.case import Case
from ecded_pymoo.studies.bounding import bound_for
from ecded_pymoo.studies.folder import RunFolder
from ecded_pymoo.studies.job import Budget, Job
from ecded_pymoo.studies.runner import Entry, Runner, RunSettings

#: The most of `bound`'s time that goes to finding the schedule which the bound is set against.
_SEARCH_SHARE = 0.12


def solve(job: Job, settings: RunSettings, bound_seconds: float | None = None) -> RunFolder:
    runner = Runner("solve", asdict(job.budget), [Entry(job.variant.label, (job,))], settings)
    run = runner.run()[job.key]
    findings: dict[str, Any] = {}
    if run.feasible and job.emission_cap is not None:
        from ecded_pymoo.algorithms.memetic import cap_price

        findings["marginal_cost"] = cap_price(job.case, run.schedules[0], job.emission_cap)
    if run.feasible and bound_seconds:
        findings["bounds"] = [bound_for(runner, job, [run], bound_seconds, last=True)]
    return runner.finish(**findings)


def bound(
    case: Case, weight: float, cap: float | None, seconds: float, seed: int, settings: RunSettings
) -> RunFolder:
    """A good schedule, then a lower bound in the rest of the time."""
    budget = Budget(seconds=_SEARCH_SHARE * seconds, may_stop=True)
    job = Job(case, parse_variant("memetic"), seed, budget, weight, cap)
    runner = Runner("bound", {"seconds": seconds}, [Entry(job.variant.label, (job,))], settings)
    run = runner.run()[job.key]
    rest = max(seconds - run.seconds, seconds / 2)
    return runner.finish(bounds=[bound_for(runner, job, [run], rest, last=True)])
