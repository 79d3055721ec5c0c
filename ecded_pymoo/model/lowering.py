"""From a case to its standard form."""

import numpy as np

from ecded_pymoo.errors import InputError
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.form.draft import Draft
from ecded_pymoo.model.form.kinks import NO_KINKS
from ecded_pymoo.model.form.pieces import NO_PIECES
from ecded_pymoo.model.form.rows import Balance
from ecded_pymoo.model.form.standard import StandardForm
from ecded_pymoo.model.tightening import tightened


def lower(case: Case) -> StandardForm:
    """Return the form that every solver and bound sees, in which huge limits are cut."""
    return tightened(lower_as_stated(case))


def lower_as_stated(case: Case) -> StandardForm:
    """Let each feature in turn enter its limits, curves and rows."""
    if not isinstance(case, Case):
        raise InputError(f"case is {case!r}, not a Case. Read it with load_case first.")
    draft = Draft(case.n_periods, case.n_units)
    for feature in case.all_features:
        feature.lower(case, draft)
    columns, for_stores = (*case.units, *draft.stores), (0, len(draft.stores))
    loss_matrix = np.pad(draft.loss_matrix, for_stores if draft.loss_matrix.size else 0)
    hours = case.period_hours
    return StandardForm(
        name=case.name,
        units=columns,
        period_hours=hours,
        stated=draft.limits.joined(draft.store_limits),
        curves={name: r.scaled(hours).widened(len(columns)) for name, r in draft.rates.items()},
        kinks={name: draft.kinks.get(name, NO_KINKS).scaled(hours) for name in draft.rates},
        segments={name: draft.segments.get(name, NO_PIECES).scaled(hours) for name in draft.rates},
        balance=Balance(draft.demand, np.pad(draft.loss_linear, for_stores), loss_matrix),
        rows=tuple(row._replace(curves=row.curves.widened(len(columns))) for row in draft.rows),
        opaque=tuple(draft.opaque),
    )
