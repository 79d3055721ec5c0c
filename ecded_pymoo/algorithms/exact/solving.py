"""One objective, solved to the end: an optimum, or the reason why there is none."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ecded_pymoo.algorithms.exact.diagnosis import explain_impossible
from ecded_pymoo.algorithms.exact.search import Optimum, Search
from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InfeasibleError
from ecded_pymoo.model.audit import audit
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.feasibility import check_plain_faults, find_schedule
from ecded_pymoo.model.form.curves import COST
from ecded_pymoo.model.form.standard import StandardForm, Weights
from ecded_pymoo.model.lowering import lower


class CapTooLowError(InfeasibleError):
    """A cap is proved out of reach. ``least`` is the least of its pollutant that was found."""

    least: float | None = None


def minimise(
    case: Case, form: StandardForm, weights: Weights, caps: Mapping[str, float], seconds: float
) -> Optimum | None:
    """None if no schedule is found. Raises InfeasibleError only where none can exist.

    The solvers see the form alone. The case is there for the words of a message.
    """
    search, diagnosed = Search(form, form.sum_of(weights), caps, seconds), False
    for attempt in search.attempts():
        search.make(attempt)
        if search.is_settled:
            break
        if not diagnosed and search.result() is None:
            _diagnose(case, form, caps, seconds)
            diagnosed = True
    return search.result()


def any_schedule(case: Case, seconds: float = 20.0) -> Floats | None:
    """One that passes the audit, for a case with rows, convex or not. Otherwise as ``minimise``."""
    form = lower(case)
    check_plain_faults(case, form)
    found = minimise(case, form, {COST: 0.0}, {}, seconds)
    if found is not None and any(form.stated.zones):
        # The programs leave zones out, so each unit is now kept on its nearer side of them.
        units = np.arange(len(form.units))
        low, high = form.limits.between_zones(found.schedule, slice(None), units)
        form = replace(form, stated=replace(form.stated, low=np.minimum(low, high), high=high))
        search = Search(form, form.sum_of({COST: 0.0}), {}, seconds)
        search.make(search.attempts()[0])
        found = search.result()
    return found.schedule if found and audit(case, found.schedule).feasible else None


def _diagnose(case: Case, form: StandardForm, caps: Mapping[str, float], seconds: float) -> None:
    """Each cap in turn is set against the least of its pollutant within the caps before it."""
    if not caps:
        if not form.rows:
            find_schedule(case)
        explain_impossible(case, form)
        return
    *earlier, last = caps
    within = {name: caps[name] for name in earlier}
    least = minimise(case, form, {last: 1.0}, within, seconds)
    if least is not None and least.lower_bound > caps[last]:
        others = f" within the cap on {' and '.join(earlier)}" if earlier else ""
        amount = least.objective if least.optimal else least.lower_bound
        error = CapTooLowError(
            f"{form.name} is infeasible: its {last} is at least {amount:,.10g}{others}, but the "
            f"cap is {caps[last]:,.10g}. Raise the cap."
        )
        error.least = least.objective
        raise error
