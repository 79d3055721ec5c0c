"""Running one job: search under the meter, then audit."""

import logging
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_time import TimeBasedTermination
from threadpoolctl import threadpool_limits

from ecded_pymoo.algorithms.exact import Exact
from ecded_pymoo.algorithms.lookup import fault, finds_fronts, is_black_box
from ecded_pymoo.errors import EcdedError, InfeasibleError, InputError
from ecded_pymoo.model.audit import audit, weighted_total
from ecded_pymoo.problem import ECDEDProblem
from ecded_pymoo.studies.job import Job, Run
from ecded_pymoo.studies.meter import BudgetSpent, Meter
from ecded_pymoo.studies.verdict import feasible_schedule, proof_against

#: Copies of its population that a search holds at its peak: members, mutants, trials, opposites.
_COPIES = 10


def execute(job: Job, progress: Callable[[float], None] | None = None) -> Run:
    """Run a job on one core. A crash is recorded in the result, and not raised."""
    try:
        problem, algorithm = prepare(job)
        with threadpool_limits(1):
            meter = _search(job, problem, algorithm, progress)
        run = Run(job.weight, meter.evaluations, meter.seconds, is_black_box(algorithm))
        run.generations, run.trace = int(algorithm.n_gen or 0), meter.trace
        _add_audited(run, job, problem, meter)
        if isinstance(algorithm, Exact) and run.feasible:
            run.proof = _proof_of(algorithm)
        if not run.feasible and (proof := proof_against(job.case, (*job.goal.caps.items(),))):
            run.impossible = str(proof)
            run.least_emission = getattr(proof, "least", None) or run.least_emission
        return run
    except InfeasibleError as proof:
        least = getattr(proof, "least", None)
        return Run(job.weight, black_box=False, impossible=str(proof), least_emission=least)
    except EcdedError as error:
        return Run(job.weight, error=str(error))
    except (Exception, SystemExit) as error:
        return Run(job.weight, error=f"{job.variant.text} raised {type(error).__name__}: {error}")


def prepare(job: Job) -> tuple[ECDEDProblem, Algorithm]:
    """All that comes before the clock starts. Bad options and impossible cases are raised here."""
    problem = ECDEDProblem(job.case, **asdict(job.options), **job.variant.problem_options)
    algorithm = job.variant.build()
    first_row = problem.xl[None]
    if not isinstance(algorithm, Exact):  # which needs no repair, and makes its own diagnosis
        problem.reference_schedule = feasible_schedule(job.case)
        first_row = problem.repair(first_row)
    problem.evaluate(first_row)  # compiles or loads the kernels
    if job.goal.is_front and not finds_fronts(algorithm):
        raise InputError(f"{job.variant.text} takes one objective. For a front, sweep it.")
    for owner in (algorithm, algorithm.evaluator):
        if refinement := getattr(owner, "refinement", None):
            refinement(problem, problem.repair(problem.xl[None]), np.random.default_rng(0))
    budget = job.budget
    if budget.seconds and not budget.may_stop:
        algorithm.termination = TimeBasedTermination(float(budget.seconds))
    elif budget.evals and getattr(algorithm, "black_box", True):
        algorithm.termination = MaximumFunctionCallTermination(budget.evals)
    try:
        algorithm.setup(problem, seed=job.seed)
    except EcdedError:
        raise
    except Exception as error:
        raise fault(
            job.variant.text, f"refuses the problem: {type(error).__name__}: {error}"
        ) from error
    return problem, algorithm


def warn_of_memory(job: Job, algorithm: Algorithm, at_once: int) -> None:
    """Say so if ``at_once`` such searches will not fit in the memory that is free."""
    size = getattr(algorithm, "pop_size", None) or 0
    needed = 8 * _COPIES * size * job.case.n_units * job.case.n_periods * at_once
    if needed < 2**28:
        return
    import psutil

    free = psutil.virtual_memory().available
    if needed > free:
        logging.getLogger("ecded_pymoo").warning(
            f"{job.variant.label} on {job.case.name} needs about {needed / 1e9:,.1f} GB for a "
            f"population of {size:,}, and {free / 1e9:,.1f} GB are free. Lower pop_size or --jobs."
        )


def _search(
    job: Job, problem: ECDEDProblem, algorithm: Algorithm, progress: Callable[[float], None] | None
) -> Meter:
    # A plug-in that draws from the global generators then repeats too.
    random.seed(job.seed)
    np.random.seed(job.seed % 2**32)  # noqa: NPY002
    meter = problem.callback = Meter(job.budget, problem.goal, problem.n_var)
    with suppress(BudgetSpent):
        while algorithm.has_next() and meter.spent < 1:
            algorithm.next()
            if progress:
                progress(max(meter.spent, algorithm.termination.perc))
    return meter


def _add_audited(run: Run, job: Job, problem: ECDEDProblem, meter: Meter) -> None:
    case, caps, passed = job.case, job.goal.caps, []
    pollutant, charges = job.options.chosen(case), job.options.charges(case)
    for schedule in problem.decode(meter.X[meter.F[:, 0].argsort()]):
        verdict = audit(case, schedule)
        if verdict.feasible and all(verdict.emissions[name] <= caps[name] for name in caps):
            passed.append(schedule)
            run.cost.append(verdict.cost)
            run.emission.append(verdict.emissions[pollutant] if pollutant else None)
            run.max_violation.append(verdict.max_violation)
            if against := job.options.opposed(case):
                run.against.append(verdict.emissions[against])
            if charges:
                run.charges.append(weighted_total(case, schedule, charges))
    if passed:
        run.schedules = np.array(passed)
    elif meter.cleanest is not None and len(caps) == 1:
        verdict = audit(case, problem.decode(meter.cleanest)[0])
        run.least_emission = verdict.emissions[next(iter(caps))] if verdict.feasible else None


def _proof_of(solver: Exact) -> dict[str, Any]:
    return {
        "optimal": solver.optimal,
        "lower_bound": solver.lower_bound,
        "prices": {name: price.tolist() for name, price in solver.prices.items()},
        "marginal_costs": solver.marginal_costs,
    }
