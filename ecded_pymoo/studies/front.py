"""Trade-off fronts from several methods, beside a weighted-sum sweep."""

from dataclasses import asdict

from ecded_pymoo.algorithms.lookup import Variant
from ecded_pymoo.model.case import Case
from ecded_pymoo.studies.bounding import bound_for
from ecded_pymoo.studies.compare import check_labels
from ecded_pymoo.studies.folder import RunFolder
from ecded_pymoo.studies.job import Budget, Job
from ecded_pymoo.studies.runner import Runner, RunSettings
from ecded_pymoo.studies.sweep import front_entry, sweep_entry, sweep_weights


def front(
    case: Case,
    variants: list[Variant],
    sweep: Variant | None,
    *,
    weights: int,
    seed: int,
    budget: Budget,
    settings: RunSettings,
    reference: tuple[float, float] | None = None,
    bound_seconds: float | None = None,
) -> RunFolder:
    swept = sweep_weights(case, weights)
    entries = [front_entry(case, variant, seed, budget, swept) for variant in variants]
    if sweep:
        entries.append(sweep_entry("sweep", case, sweep, seed, budget, swept))
    check_labels([entry.method for entry in entries])
    runner = Runner("front", asdict(budget) | {"reference": reference}, entries, settings)
    runs = runner.run()
    if not bound_seconds:
        return runner.finish()
    job = Job(case, variants[0], seed, budget, None)
    return runner.finish(bounds=[bound_for(runner, job, runs.values(), bound_seconds, last=True)])
