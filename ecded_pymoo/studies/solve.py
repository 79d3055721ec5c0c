"""One schedule for one goal, and perhaps a bound beside it."""

from dataclasses import asdict, replace
from typing import Any, NamedTuple

from ecded_pymoo.algorithms.choice import suits_memetic
from ecded_pymoo.algorithms.exact.algorithm import CONVEX
from ecded_pymoo.algorithms.lookup import parse_variant
from ecded_pymoo.algorithms.memetic.shadow_price import shadow_price_of
from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.goal_options import GoalOptions
from ecded_pymoo.model.lowering import lower
from ecded_pymoo.problem import ECDEDProblem
from ecded_pymoo.studies.bounding import bound_for, bound_record, check_bound
from ecded_pymoo.studies.folder import RunFolder
from ecded_pymoo.studies.job import Budget, Job, Run
from ecded_pymoo.studies.runner import Entry, Runner, RunSettings

#: The most of `bound`'s time that goes to finding the schedule which the bound is set against.
_SEARCH_SHARE = 0.12
#: The seconds that `auto` gives to branch and bound over zones and segments, without a budget.
_BRANCHING_SECONDS = 10.0
_FELL_BACK = "The memetic solver was chosen, since the exact one could not prove an optimum."
_TRIED_BOTH = "The exact solver proved no optimum, and the memetic one found no better schedule."


class _Searched(NamedTuple):
    """The job whose run is reported, and the findings so far, such as which solver `auto` chose."""

    runner: Runner
    job: Job
    run: Run
    findings: dict[str, Any]


def solve(job: Job, settings: RunSettings, bound_seconds: float | None = None) -> RunFolder:
    if bound_seconds:
        check_bound(job)
    runner, job, run, findings = _search("solve", asdict(job.budget), job, settings)
    if run.feasible and not run.proof and job.goal.caps and _suits_memetic(job):
        findings["marginal_costs"] = _marginal_costs(job, run.schedules[0])
    if run.feasible and bound_seconds:
        found = bound_for(runner, job, [run], bound_seconds, last=True)
        findings.setdefault("bounds", []).append(found)
    return runner.finish(**findings)


def bound(
    case: Case, options: GoalOptions, seconds: float, seed: int, settings: RunSettings
) -> RunFolder:
    """A good schedule, then a lower bound in the rest of the time. The exact solver gives both."""
    job = Job(case, parse_variant("auto"), seed, Budget(seconds=seconds), options)
    if case.user_features:
        check_bound(job)
    if not job.resolved()[0].is_exact:
        job = replace(job, budget=_before_bound(seconds))
    runner, job, run, findings = _search("bound", {"seconds": seconds}, job, settings)
    if not run.impossible:
        rest = max(seconds - run.seconds, seconds / 2)
        findings.setdefault("bounds", []).append(bound_for(runner, job, [run], rest, last=True))
    return runner.finish(**findings)


def _before_bound(seconds: float) -> Budget:
    """Return the budget of the search for a schedule, out of the seconds of `bound`."""
    return Budget(seconds=_SEARCH_SHARE * seconds, may_stop=True)


def _search(command: str, options: dict[str, Any], asked: Job, settings: RunSettings) -> _Searched:
    """Run one job. Where `auto` chose the exact solver and it proves nothing, run a second."""
    job, reason = asked.resolved()
    budget, may_fall_back, must_branch = asked.budget, False, False
    if reason and job.is_exact:
        form = lower(job.case)
        may_fall_back = suits_memetic(form, job.goal)
        must_branch = bool(CONVEX.lacking(form, job.goal))
    if may_fall_back and must_branch:
        # Branch and bound may well run out of time, so it gets only half of any that is given.
        budget = replace(budget, seconds=budget.seconds and budget.seconds / 2)
        job = _branching_for(job, budget.seconds or _BRANCHING_SECONDS)
    elif job.is_exact and budget.seconds:
        job = _branching_for(job, budget.seconds)
    runner = Runner(command, options, _plan(job), settings)
    run = runner.run()[job.key]
    first = _Searched(runner, job, run, {"choice": reason} if reason else {})
    if not may_fall_back or run.impossible or run.is_optimal:
        return first
    if command == "bound":
        budget = _before_bound(options["seconds"])
    return _better_of(first, replace(asked, variant=asked.variant.chosen("memetic"), budget=budget))


def _branching_for(job: Job, seconds: float) -> Job:
    """Limit only branch and bound, since a convex program that is cut short gives nothing."""
    variant = replace(job.variant, options={"seconds": seconds, **job.variant.options})
    return replace(job, variant=variant, budget=Budget())


def _better_of(exact: _Searched, memetic: Job) -> _Searched:
    """Run the memetic solver too. Keep the better schedule, and the exact solver's bound."""
    runner = exact.runner
    runner.replan(_plan(memetic))
    run = runner.run()[memetic.key]
    if exact.run.feasible and exact.run.objective <= run.objective:
        runner.replan(_plan(exact.job))
        return exact._replace(findings={"choice": _TRIED_BOTH})
    findings: dict[str, Any] = {"choice": _FELL_BACK}
    if exact.run.proof:
        findings["bounds"] = [bound_record(memetic, exact.run.proof["lower_bound"])]
    return _Searched(runner, memetic, run, findings)


def _plan(job: Job) -> list[Entry]:
    return [Entry(job.variant.label, (job,))]


def _marginal_costs(job: Job, schedule: Floats) -> dict[str, float]:
    """Of each cap, for a schedule that came without multipliers."""
    problem = ECDEDProblem(job.case, **asdict(job.options))
    return {name: shadow_price_of(problem, schedule, name) for name in job.goal.caps}


def _suits_memetic(job: Job) -> bool:
    return suits_memetic(lower(job.case), job.goal)
