"""The audit of a run: when its search ends, and again whenever it is read back from a folder."""

import math
from pathlib import Path

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.audit import audit, weighted_total
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.goal_options import GoalOptions
from ecded_pymoo.studies.damage import DamageError
from ecded_pymoo.studies.job import Run

#: A stored figure may differ by this share, as it does when another processor works it out.
_ROUNDING = 1e-9


class Auditor:
    """Audits schedules for one goal on one case."""

    def __init__(self, case: Case, options: GoalOptions) -> None:
        self._case, self._caps, self._charges = case, options.caps(case), options.charges(case)
        self._pollutant, self._against = options.chosen(case), options.opposed(case)

    def add(self, run: Run, schedule: Floats) -> str | None:
        """Add a schedule's figures to the run if it passes. If not, return what is wrong."""
        if not np.isfinite(schedule).all():
            return "it holds NaN or infinity"
        verdict = audit(self._case, schedule)
        if verdict.violations:
            first = verdict.violations[0]
            what = f"{first.kind} of {first.unit}" if first.unit else first.kind
            return f"{what} is off by {first.amount:,.6g} in period {first.period}"
        if not math.isfinite(verdict.cost):
            return "its cost is no number"
        for name, cap in self._caps.items():
            if not verdict.emissions[name] <= cap:
                return f"it exceeds the cap on {name}"
        run.cost.append(verdict.cost)
        run.emission.append(verdict.emissions[self._pollutant] if self._pollutant else None)
        run.emissions = run.emissions or verdict.emissions
        run.max_violation.append(verdict.max_violation)
        if self._against:
            run.against.append(verdict.emissions[self._against])
        if self._charges:
            run.charges.append(weighted_total(self._case, schedule, self._charges))
        return None

    def repeated(self, schedules: Floats, file: Path) -> Run:
        """Return the figures of the schedules that ``file`` holds. Raises DamageError."""
        shape = (self._case.n_periods, len(self._case.columns))
        if schedules.dtype.kind != "f" or (schedules.size and schedules.shape[1:] != shape):
            raise DamageError(file, f"holds no schedules of {self._case.name}")
        run = Run(None)
        for number, schedule in enumerate(schedules, 1):
            if fault := self.add(run, schedule):
                problem = f"fails its audit: in schedule {number}, {fault}"
                raise DamageError(file, problem, fails_audit=True)
        return run


def disagreement(stored: Run, audited: Run) -> str | None:
    """Return, in words, the first figure of a stored run that is not what the audit finds."""
    figures = {
        "cost": (stored.cost, audited.cost),
        "emission": (stored.emission, audited.emission),
        "total of the other pollutant": (stored.against, audited.against),
        "charge on emission": (stored.charges, audited.charges),
    }
    for name, total in stored.emissions.items():
        figures[f"total of {name}"] = ([total], [audited.emissions.get(name)])
    for name, (stated, found) in figures.items():
        if len(stated) != len(found):
            return f"states the {name} of {len(stated)} schedules, and there are {len(found)}"
        for one, other in zip(stated, found, strict=True):
            if not _is_same(one, other):
                return f"states the {name} as {one}, and the audit finds {other}"
    return None


def _is_same(stated: object, found: object) -> bool:
    if isinstance(stated, int | float) and isinstance(found, float):
        return math.isclose(stated, found, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
    return stated == found
