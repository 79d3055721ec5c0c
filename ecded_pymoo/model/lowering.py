"""From a case to its standard form."""

from ecded_pymoo.errors import InputError
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.form.draft import Draft
from ecded_pymoo.model.form.rows import Balance
from ecded_pymoo.model.form.standard import StandardForm


def lower(case: Case) -> StandardForm:
    """Let each feature in turn enter its limits, curves and rows."""
    if not isinstance(case, Case):
        raise InputError(f"case is {case!r}, not a Case. Read it with load_case first.")
    draft = Draft(case.n_periods, case.n_units)
    for feature in case.features:
        feature.lower(case, draft)
    return StandardForm(
        name=case.name,
        units=case.units,
        stated=draft.limits,
        curves={name: rate.scaled(case.period_hours) for name, rate in draft.rates.items()},
        balance=Balance(draft.demand, draft.loss_linear, draft.loss_matrix),
        rows=tuple(draft.rows),
    )
