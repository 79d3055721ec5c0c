"""One schedule for one goal, and perhaps a bound beside it."""

from dataclasses import asdict, replace
from typing import Any

from ecded_pymoo.algorithms.choice import suits_memetic
from ecded_pymoo.algorithms.lookup import parse_variant
from ecded_pymoo.algorithms.memetic.shadow_price import shadow_price_of
from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.goal_options import GoalOptions
from ecded_pymoo.model.lowering import lower
from ecded_pymoo.problem import ECDEDProblem
from ecded_pymoo.studies.bounding import bound_for, check_bound
from ecded_pymoo.studies.folder import RunFolder
from ecded_pymoo.studies.job import Budget, Job, Run
from ecded_pymoo.studies.runner import Entry, Runner, RunSettings

#: The most of `bound`'s time that goes to finding the schedule which the bound is set against.
_SEARCH_SHARE = 0.12
_FELL_BACK = "The memetic solver was chosen, since the exact one could not prove an optimum."


def solve(job: Job, settings: RunSettings, bound_seconds: float | None = None) -> RunFolder:
    if bound_seconds:
        check_bound(job)
    runner, job, run, findings = _search("solve", asdict(job.budget), job, settings)
    if run.feasible and not run.proof and job.goal.caps and _suits_memetic(job):
        findings["marginal_costs"] = _marginal_costs(job, run.schedules[0])
    if run.feasible and bound_seconds:
        findings["bounds"] = [bound_for(runner, job, [run], bound_seconds, last=True)]
    return runner.finish(**findings)


def bound(
    case: Case, options: GoalOptions, seconds: float, seed: int, settings: RunSettings
) -> RunFolder:
    """A good schedule, then a lower bound in the rest of the time. The exact solver gives both."""
    job = Job(case, parse_variant("auto"), seed, Budget(seconds=seconds), options)
    if case.user_features:
        check_bound(job)
    if not job.resolved()[0].is_exact:
        job = replace(job, budget=Budget(seconds=_SEARCH_SHARE * seconds, may_stop=True))
    runner, job, run, findings = _search("bound", {"seconds": seconds}, job, settings)
    if not run.impossible:
        rest = max(seconds - run.seconds, seconds / 2)
        findings["bounds"] = [bound_for(runner, job, [run], rest, last=True)]
    return runner.finish(**findings)


def _search(
    command: str, options: dict[str, Any], asked: Job, settings: RunSettings
) -> tuple[Runner, Job, Run, dict[str, Any]]:
    """Run one job. The findings say which solver `auto` chose."""
    job, reason = asked.resolved()
    if job.is_exact and job.budget.seconds:
        # Cut short, a convex program gives nothing. So the time limits only branch and bound.
        variant = replace(
            job.variant, options={"seconds": job.budget.seconds, **job.variant.options}
        )
        job = replace(job, variant=variant, budget=Budget())
    runner = Runner(command, options, [Entry(job.variant.label, (job,))], settings)
    run = runner.run()[job.key]
    settled = run.impossible or (run.proof and run.proof["optimal"])
    if reason and job.is_exact and not settled and _suits_memetic(job):
        budget = replace(asked.budget, may_stop=command == "bound")
        job = replace(asked, variant=asked.variant.chosen("memetic"), budget=budget)
        runner, job, run, _ = _search(
            command, options, job, replace(settings, out=runner.folder.path)
        )
        reason = _FELL_BACK
    return runner, job, run, {"choice": reason} if reason else {}


def _marginal_costs(job: Job, schedule: Floats) -> dict[str, float]:
    """Of each cap, for a schedule that came without multipliers."""
    problem = ECDEDProblem(job.case, **asdict(job.options))
    return {name: shadow_price_of(problem, schedule, name) for name in job.goal.caps}


def _suits_memetic(job: Job) -> bool:
    return suits_memetic(lower(job.case), job.goal)
