"""What a solver supports. It refuses all else by name, so no part of a model is ever ignored."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.model.form.curves import Curves
from ecded_pymoo.model.form.pieces import Pieces
from ecded_pymoo.model.form.standard import StandardForm
from ecded_pymoo.model.goal import Goal


class Part(Enum):
    """What a form or a goal can hold beyond limits, convex quadratic curves and the demand.

    Whatever is added to the form gets a member here, which no solver supports until it says so.
    """

    RAMPS = "ramp limits"
    ZONES = "prohibited zones"
    LOSSES = "losses"
    VALVE_POINTS = "valve points"
    EXPONENTIALS = "exponential terms"
    CONCAVE = "concave curves"
    INDEFINITE_LOSSES = "a loss matrix that is not positive semidefinite"
    KINKS = "piecewise-linear curves"
    SEGMENTS = "multiple fuels"
    ROWS = "constraints on sums"
    CURVED_ROWS = "a curved constraint on a sum"
    OPAQUE = "a feature without a method lower"
    FRONT = "a front"
    CAP = "a cap"
    SEVERAL_CAPS = "several caps at once"
    CAPPED_FRONT = "a cap on a front"


#: All that the features of this package and the flags can state.
WHOLE_MODEL = frozenset(Part) - {Part.CURVED_ROWS, Part.OPAQUE}
#: An eigenvalue of B below zero by this share of the largest is only rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Support:
    """A solver's name as a message begins with it, the parts that it holds, and a remedy."""

    solver: str
    parts: frozenset[Part]
    remedy: str

    def check(self, form: StandardForm, goal: Goal) -> None:
        """Raise InputError if the goal does not fit the case, or either is beyond the solver."""
        if lacking := self.lacking(form, goal):
            raise InputError(
                f"{self.solver} does not support {' or '.join(lacking)}, which this run on "
                f"{form.name} has. {self.remedy}"
            )

    def lacking(self, form: StandardForm, goal: Goal) -> list[str]:
        """The names of the parts that are in use, and that the solver does not hold."""
        goal.check(form)
        tests = _tests_of_use(form, goal)
        which = {Part.OPAQUE: f" ({', '.join(term.name for term in form.opaque)})"}
        lacking = (part for part in Part if part not in self.parts and tests[part]())
        return [part.value + which.get(part, "") for part in lacking]


def is_in_use(part: Part, form: StandardForm, goal: Goal) -> bool:
    return bool(_tests_of_use(form, goal)[part]())


def is_papers_model(form: StandardForm, goal: Goal) -> bool:
    """Whether each objective is one smooth or rippled curve for each output, with no row or cap."""
    plain = all(form.sum_of(weights).is_plain for weights in goal.objectives)
    return plain and not (form.rows or form.opaque or goal.caps)


def _tests_of_use(form: StandardForm, goal: Goal) -> dict[Part, Callable[[], object]]:
    """Whether each part is in use. A quantity that the goal does not ask about is not."""
    stated, balance = form.stated, form.balance
    weighed = (name for named in goal.objectives for name in named if np.any(named[name]))
    asked = {*weighed, *goal.caps}
    whole, segments = [form.curves[name] for name in asked], [form.segments[name] for name in asked]
    curves = whole + [each.curves for each in segments]
    return {
        Part.RAMPS: lambda: np.isfinite([stated.ramp_up, stated.ramp_down]).any(),
        Part.ZONES: lambda: any(stated.zones),
        Part.LOSSES: lambda: balance.loss_matrix.size or balance.loss_linear.any(),
        Part.VALVE_POINTS: lambda: any(each.amplitude.any() for each in curves),
        Part.EXPONENTIALS: lambda: any(each.exp_scale.any() for each in curves),
        Part.CONCAVE: lambda: (
            any(_is_concave_somewhere(each, stated.low, stated.high) for each in whole)
            or any(_has_concave_segment(each, form) for each in segments)
        ),
        Part.INDEFINITE_LOSSES: lambda: is_indefinite(balance.loss_matrix),
        Part.KINKS: lambda: any(form.kinks[name].present for name in asked),
        Part.SEGMENTS: lambda: any(each.present for each in segments),
        Part.ROWS: lambda: form.rows,
        Part.CURVED_ROWS: lambda: any(not row.curves.is_straight for row in form.rows),
        Part.OPAQUE: lambda: form.opaque,
        Part.FRONT: lambda: goal.is_front,
        Part.CAP: lambda: goal.caps,
        Part.SEVERAL_CAPS: lambda: len(goal.caps) > 1,
        Part.CAPPED_FRONT: lambda: goal.is_front and goal.caps,
    }


def _has_concave_segment(segments: Pieces, form: StandardForm) -> bool:
    low, high = (limit[:, segments.unit] for limit in (form.stated.low, form.stated.high))
    low, high = np.clip([low, high], segments.start, segments.end)
    return _is_concave_somewhere(segments.curves, low, high)


def _is_concave_somewhere(curves: Curves, low: Floats, high: Floats) -> bool:
    return bool(((curves.least_curvature(low, high) < 0) & (high > low)).any())


def is_indefinite(matrix: Floats) -> bool:
    """Whether a symmetric matrix has a negative eigenvalue."""
    eigenvalues = np.linalg.eigvalsh(matrix) if matrix.size else np.zeros(1)
    return bool(eigenvalues[0] < -_ROUNDING * abs(eigenvalues[-1]))
