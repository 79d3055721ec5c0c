"""What a solver supports. It refuses all else by name, so no part of a model is ever ignored."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ecded_pymoo.errors import InputError
from ecded_pymoo.model.form.standard import StandardForm
from ecded_pymoo.model.goal import Goal


class Part(Enum):
    """What a standard form or a goal can hold beyond limits, quadratic curves and the demand.

    Whatever is added to the form gets a member here, which no solver supports until it says so.
    """

    RAMPS = "ramp limits"
    ZONES = "prohibited zones"
    LOSSES = "losses"
    VALVE_POINTS = "valve points"
    EXPONENTIALS = "exponential terms"
    ROWS = "constraints on sums"
    FRONT = "a front"
    CAP = "a cap"
    SEVERAL_CAPS = "several caps at once"
    CAPPED_FRONT = "a cap on a front"


#: The parts of the paper's model, with zones.
PAPERS_MODEL = frozenset(
    {Part.RAMPS, Part.ZONES, Part.LOSSES, Part.VALVE_POINTS, Part.EXPONENTIALS}
)


@dataclass(frozen=True)
class Support:
    """A solver's name as a message begins with it, the parts that it holds, and a remedy."""

    solver: str
    parts: frozenset[Part]
    remedy: str

    def check(self, form: StandardForm, goal: Goal) -> None:
        """Raise InputError if the goal does not fit the case, or either is beyond the solver."""
        goal.check(form)
        lacking = [name for part, name in parts_of(form, goal).items() if part not in self.parts]
        if lacking:
            raise InputError(
                f"{self.solver} does not support {' or '.join(lacking)}, which this run on "
                f"{form.name} has. {self.remedy}"
            )


def parts_of(form: StandardForm, goal: Goal) -> dict[Part, str]:
    """The parts that are in use, each with its name for a message."""
    stated, curves = form.stated, form.curves.values()
    in_use = {
        Part.RAMPS: np.isfinite(stated.ramp_up).any() or np.isfinite(stated.ramp_down).any(),
        Part.ZONES: any(stated.zones),
        Part.LOSSES: form.balance.loss_matrix.size or form.balance.loss_linear.any(),
        Part.VALVE_POINTS: any(each.amplitude.any() for each in curves),
        Part.EXPONENTIALS: any(each.exp_scale.any() for each in curves),
        Part.ROWS: form.rows,
        Part.FRONT: goal.is_front,
        Part.CAP: goal.caps,
        Part.SEVERAL_CAPS: len(goal.caps) > 1,
        Part.CAPPED_FRONT: goal.is_front and goal.caps,
    }
    names = {Part.ROWS: " or ".join(dict.fromkeys(row.name for row in form.rows))}
    return {part: names.get(part, part.value) for part in Part if in_use[part]}
