"""The bridge from a Case to pymoo: the Problem and its Repair."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.kernels.evaluate import evaluate
from ecded_pymoo.kernels.repair import NO_ANCHOR, close_balance, walk
from ecded_pymoo.kernels.system import Curves, curves_of, system_of
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.feasibility import find_schedule

if TYPE_CHECKING:
    import pandas as pd

HANDLINGS = ("repair", "penalty")
#: The cap is tightened by this fraction, so that the kernel's rounding cannot fail the audit.
CAP_MARGIN = 1e-11
#: MW between the bounds of a fixed unit, since some algorithms divide by that range.
_LEAST_RANGE = 1e-9
#: Where a user has replaced one of these, no short cut may pass it by.
_OVERRIDABLE = ("repair", "evaluate", "_evaluate")


class ECDEDProblem(Problem):
    """Schedule a case for least ``weight`` x cost + (1 - ``weight``) x emission (Eq. 1).

    ``weight=None`` gives two objectives, cost and emission. ``G[:, 0]`` is the sum of the MW by
    which balance, limits, ramps and zones are broken. With ``emission_cap``, ``G[:, 1]`` is the
    emission beyond it (Eq. 13).

    With ``handling="repair"`` a row of X is every output in MW, period by period, and algorithms
    need an :class:`ECDEDRepair`. With ``handling="penalty"``, the paper's way, X leaves out the
    ``dependent_unit`` (an index; by default the widest unit), which closes the balance, and F
    includes ``penalty`` for each MW or unit of emission in G (Eq. 28). By default that is
    about ten times the objective's steepest slope.
    """

    def __init__(
        self,
        case: Case,
        weight: float | None = 1.0,
        *,
        emission_cap: float | None = None,
        handling: str = "repair",
        penalty: float | None = None,
        dependent_unit: int | None = None,
    ) -> None:
        check_goal(case, weight, emission_cap)
        if dependent_unit is None:
            dependent_unit = int(np.argmax(case.p_max - case.p_min))
        cost_weight = 1.0 if weight is None else weight
        self._objective = curves_of(case, cost_weight, 1 - cost_weight)
        if penalty is None:
            penalty = _default_penalty(self._objective, case.p_max)
        _check_handling(case, handling, penalty, dependent_unit)
        self.case, self.weight, self.emission_cap = case, weight, emission_cap
        self.handling, self.penalty, self.dependent_unit = handling, penalty, dependent_unit
        self._system = system_of(case)
        self._emission = curves_of(case, 0.0, 1.0)
        lower, upper = self.encode(np.array([self._system.low, self._system.high]))
        super().__init__(
            n_var=lower.size,
            n_obj=2 if weight is None else 1,
            n_ieq_constr=1 if emission_cap is None else 2,
            xl=lower,
            xu=np.maximum(upper, lower + _LEAST_RANGE),
            vtype=float,
        )

    def decode(self, X: ArrayLike) -> Floats:
        """Rows of X as schedules (count, periods, units) in MW."""
        if self.handling != "penalty":
            return np.asarray(X, float, order="C").reshape(-1, *self._system.low.shape)
        outputs = np.asarray(X, float).reshape(-1, self.case.n_periods, self.case.n_units - 1)
        outputs = np.ascontiguousarray(np.insert(outputs, self.dependent_unit, 0.0, axis=2))
        close_balance(self._system, outputs, self.dependent_unit)
        return outputs

    def encode(self, schedules: Floats) -> Floats:
        """Schedules (count, periods, units) as rows of X."""
        if self.handling == "penalty":
            schedules = np.delete(schedules, self.dependent_unit, axis=2)
        return schedules.reshape(len(schedules), schedules.shape[1] * schedules.shape[2])

    def schedule(self, x: ArrayLike | None) -> "pd.DataFrame":
        """One solution in MW: a row per period, counted from 1, and a column per unit."""
        import pandas as pd  # slow to import, and the search does not need it

        if x is None:
            raise InputError("X is None: the search found no feasible schedule. Search longer.")
        if np.size(x) != self.n_var:
            raise InputError(
                f"X has shape {np.shape(x)}, but one solution has {self.n_var} values. "
                "From a front, pass one row."
            )
        periods = pd.RangeIndex(1, self.case.n_periods + 1, name="period")
        return pd.DataFrame(self.decode(x)[0], index=periods, columns=list(self.case.units))

    def repair(self, X: Floats) -> Floats:
        """Feasible rows near those of X; a row that cannot be mended is left for G to mark.

        Under the penalty handling, rows are only clipped to their bounds.
        """
        return self._repaired(np.array(X, float, order="C"))[0]

    def repair_and_evaluate(self, X: Floats) -> tuple[Floats, dict[str, Floats]]:
        """The repaired rows and their F and G: as ``repair`` then ``evaluate``, but sooner.

        It may overwrite X.
        """
        if type(self) is not ECDEDProblem or not vars(self).keys().isdisjoint(_OVERRIDABLE):
            X, objective = self.repair(X), None
        else:
            X, objective = self._repaired(X)
        if objective is None or self.n_obj + self.n_ieq_constr > 2:
            return X, self.evaluate(X, return_as_dictionary=True)
        out = {"F": objective[:, None], "G": np.zeros((len(X), 1))}
        if self.callback is not None:
            self.callback(X, out)
        return X, out

    def _repaired(self, X: Floats) -> tuple[Floats, Floats | None]:
        """The rows, repaired in place, and their objectives if they are all feasible."""
        if self.handling == "penalty":
            return np.clip(X, self.xl, self.xu), None
        schedules = self.decode(X)
        objective, stuck = walk(self._system, self._objective, schedules, False, NO_ANCHOR)
        # From a dead end, walk back, so that earlier periods make room for it; then use the anchor.
        for backward in (True, False):
            if not stuck.size or (anchor := NO_ANCHOR if backward else self.anchor) is None:
                break
            again = schedules[stuck]
            objective[stuck], still = walk(self._system, self._objective, again, backward, anchor)
            schedules[stuck], stuck = again, stuck[still]
        return self.encode(schedules), None if stuck.size else objective

    @cached_property
    def anchor(self) -> Floats | None:
        """Any feasible schedule (periods, units) for the repair to fall back toward.

        None if none is found. Raises InfeasibleError where the case is proved impossible.
        """
        low, high = self._system.low, self._system.high
        span = np.maximum((high - low).sum(axis=1), 1e-9)
        loading = (self._system.demand - low.sum(axis=1)) / span
        even = (low + loading[:, None] * (high - low))[None]
        for backward in (False, True):
            if not walk(self._system, self._objective, even, backward, NO_ANCHOR)[1].size:
                return even[0]
        return find_schedule(self.case)

    def _evaluate(self, X: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        schedules = self.decode(X)
        F, G = evaluate(self._system, self._objective, schedules)
        F, G = F[:, None], G[:, None]
        if self.weight is None or self.emission_cap is not None:
            emission, _ = evaluate(self._system, self._emission, schedules)
            if self.weight is None:
                F = np.column_stack([F, emission])
            if self.emission_cap is not None:
                cap = self.emission_cap - CAP_MARGIN * abs(self.emission_cap)
                G = np.column_stack([G, emission - cap])
        if self.handling == "penalty":
            F = F + self.penalty * np.maximum(G, 0).sum(axis=1, keepdims=True)
        out["F"], out["G"] = F, G


class ECDEDRepair(Repair):
    """:meth:`ECDEDProblem.repair` as the ``repair=`` of any pymoo algorithm."""

    def _do(self, problem: ECDEDProblem, X: Floats, **kwargs: Any) -> Floats:
        return problem.repair(X)


def check_goal(case: Case, weight: float | None, emission_cap: float | None) -> None:
    """Refuse a weight or a cap that means nothing for this case."""
    if not isinstance(case, Case):
        raise InputError(f"case is {case!r}, not a Case. Read it with load_case first.")
    if weight is not None and not 0 <= weight <= 1:
        raise InputError(f"weight is {weight}. Give a number from 0 (emission) to 1 (cost).")
    if emission_cap is not None and not math.isfinite(emission_cap):
        raise InputError(f"The emission cap is {emission_cap}. Give a finite number.")
    if emission_cap is not None and weight != 1:
        raise InputError("An emission cap minimises cost alone. Give a weight or a cap, not both.")
    if (weight != 1 or emission_cap is not None) and not case.has_emission:
        raise InputError(
            f"{case.name} has no emission data, so only its cost can be minimised. "
            "Use weight 1, or add emission columns to its units."
        )


def _default_penalty(curves: Curves, output: Floats) -> float:
    """A power of ten. Below the steepest slope, breaking a constraint would pay."""
    smooth = np.abs(2 * curves.quadratic * output + curves.linear)
    smooth += np.abs(curves.exp_scale * curves.exp_rate) * np.exp(curves.exp_rate * output)
    steepest = float((smooth + curves.amplitude * curves.frequency).max())
    return 10.0 ** round(math.log10(10 * steepest or 1.0))


def _check_handling(case: Case, handling: str, penalty: float, dependent_unit: int) -> None:
    if handling not in HANDLINGS:
        raise InputError(f"handling is {handling!r}. Choose one of: {', '.join(HANDLINGS)}.")
    if not (isinstance(penalty, int | float) and 0 < penalty < math.inf):
        raise InputError(f"penalty is {penalty!r}. Give a positive number.")
    if not (isinstance(dependent_unit, int) and 0 <= dependent_unit < case.n_units):
        raise InputError(
            f"dependent_unit is {dependent_unit!r}. Give an index from 0 to {case.n_units - 1}."
        )
    if handling == "penalty" and case.n_units == 1:
        raise InputError("With one unit the penalty handling has nothing to vary. Use the repair.")
