"""`-a auto`: the exact solver where it applies, else the memetic one, and else L-OSADE."""

from typing import NamedTuple

from pymoo.core.algorithm import Algorithm

from ecded_pymoo.algorithms.exact.algorithm import SUPPORT as EXACT
from ecded_pymoo.algorithms.memetic import Memetic
from ecded_pymoo.model.form.standard import StandardForm
from ecded_pymoo.model.goal import Goal
from ecded_pymoo.model.support import WHOLE_MODEL, Support

_MEMETIC = Support("The memetic solver", WHOLE_MODEL, "")


class Choice(NamedTuple):
    """A built-in algorithm's name, and a sentence that says why."""

    name: str
    reason: str


def choose(form: StandardForm, goal: Goal) -> Choice:
    not_convex = " or ".join(EXACT.lacking(form, goal))
    if not not_convex:
        reason = "the run has no valve points, prohibited zones, multiple fuels or concave curves"
        return Choice("exact", f"The exact solver was chosen, since {reason}.")
    if lacking := " or ".join(_MEMETIC.lacking(form, goal)):
        reason = f"the other solvers do not support {lacking}"
        return Choice("l-osade", f"l-osade was chosen, since {reason}.")
    reason = f"the exact one does not support {not_convex}"
    return Choice("memetic", f"The memetic solver was chosen, since {reason}.")


def suits_memetic(form: StandardForm, goal: Goal) -> bool:
    return not _MEMETIC.lacking(form, goal)


def auto() -> Algorithm:
    """It stands for the choice until there is a case: like both, it reads the case's structure."""
    return Memetic()
