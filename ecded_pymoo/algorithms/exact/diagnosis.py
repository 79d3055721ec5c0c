"""Which period and which requirement make a case impossible, reserve and storage included.

A solver's word is not taken for it. The requirements are made elastic, and the least that they
must be missed by is bounded from below: by weak duality or, where a store could only meet them by
charging and discharging at once, by branch and bound.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ecded_pymoo.algorithms.exact import solvers
from ecded_pymoo.algorithms.exact.linear import LinearProgram, duality_gap
from ecded_pymoo.algorithms.exact.program import program_of
from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.feasibility import (
    PROOF,
    impossible,
    middle_of,
    relaxed_balance,
    unmet_in_words,
)
from ecded_pymoo.model.form.curves import COST
from ecded_pymoo.model.form.rows import Span
from ecded_pymoo.model.form.standard import StandardForm

_MIXED_SECONDS = 20.0
#: More MW or MWh than any row is missed by. Weak duality needs every variable to have limits.
_MOST_MISSED = 1e8


class _Missed(NamedTuple):
    """A lower bound on the total, and how far each requirement is below its limits."""

    at_least: float
    shortfall: Floats


def explain_impossible(case: Case, form: StandardForm) -> None:
    """Raise InfeasibleError if the balance and the form's rows are proved to contradict."""
    requirements, last = _Requirements(form), case.n_periods - 1
    if not requirements.fail_by(last):
        requirements.with_sides = requirements.can_choose_sides
        if not (requirements.with_sides and requirements.fail_by(last)):
            return
    met, unmet = -1, last
    while unmet - met > 1:
        period = (met + unmet) // 2
        met, unmet = (met, period) if requirements.fail_by(period) else (period, unmet)
    raise impossible(form, _reason(case, form, requirements, unmet))


class _Requirements:
    """The balance and the form's rows, one for each period, in a linear relaxation of the case."""

    def __init__(self, form: StandardForm) -> None:
        program = program_of(form, form.sum_of({COST: 0.0}), {})
        self._loose, self.with_sides = program.loose, False
        self.can_choose_sides = bool(len(program.loose.at))
        periods = form.shape[0]
        #: For each requirement: 0 for the balance, or 1 + its index among the form's rows.
        self.owner = np.concatenate([np.full(len(p), at) for at, p in enumerate(program.places)])
        self.period = np.concatenate([np.arange(periods - len(p), periods) for p in program.places])
        tangent, band = program.tangent(middle_of(form)), relaxed_balance(form)
        low, high = tangent.row_low.copy(), tangent.row_high.copy()
        shortfall = form.balance.shortfall(middle_of(form))
        low[:periods] += band.least - shortfall
        high[:periods] += band.most - shortfall
        self._program = tangent._replace(row_low=low, row_high=high)

    def fail_by(self, period: int) -> bool:
        """Whether those up to a period are proved not to hold together."""
        missed = self.missed(period, self.period <= period)
        return missed is not None and missed.at_least > PROOF

    def missed(self, last_period: int, elastic: Bools) -> _Missed | None:
        """With those after the last period dropped. None if the others alone cannot be met."""
        program, rows = self._elastic(last_period, elastic), np.flatnonzero(elastic)
        first = len(self._program.low)
        if self.with_sides:
            x, bound = solvers.branch_and_cut(*self._loose.with_binaries(program), _MIXED_SECONDS)
        else:
            no_hessian = sparse.csr_array((len(program.low), len(program.low)))
            if (answer := solvers.solve(solvers.highs, program, no_hessian)) is None:
                return None
            x, bound = answer.x, float(program.cost @ answer.x) - duality_gap(program, answer).gap
        if x is None:
            return None
        shortfall = np.zeros(len(elastic))
        shortfall[rows] = np.subtract(*x[first : first + 2 * len(rows)].reshape(2, -1))
        return _Missed(bound, shortfall)

    def _elastic(self, last_period: int, elastic: Bools) -> LinearProgram:
        program = self._program
        dropped = np.pad(self.period > last_period, (0, len(program.row_low) - len(elastic)))
        program = program._replace(
            row_low=np.where(dropped, -np.inf, program.row_low),
            row_high=np.where(dropped, np.inf, program.row_high),
        )
        slack = sparse.eye_array(len(dropped), format="csc")[:, np.flatnonzero(elastic)]
        columns = sparse.hstack([slack, -slack])
        return program.with_variables(np.ones(columns.shape[1]), 0.0, _MOST_MISSED, columns)


def _reason(case: Case, form: StandardForm, requirements: _Requirements, period: int) -> str:
    """Blame the first kind of requirement that, eased in this period alone, would be enough."""
    owner, now = requirements.owner, requirements.period == period
    in_period = np.array([False, *(row.span is Span.PERIOD for row in form.rows)])[owner]
    is_last = period == case.n_periods - 1
    suspects = [in_period, (owner > 0) & ~in_period & is_last, owner == 0, now]
    for suspect in (now & suspect for suspect in suspects):
        if suspect.any() and (missed := requirements.missed(period, suspect)):
            worst = int(np.abs(missed.shortfall).argmax())
            row = form.rows[owner[worst] - 1] if owner[worst] else None
            return unmet_in_words(case, period, row, missed.shortfall[worst])
    return f"its requirements cannot all be met in period {period + 1}. Ease one of them."
