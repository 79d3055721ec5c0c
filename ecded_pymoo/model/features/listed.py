"""What the tables ``points`` and ``segments`` share: each gives some units their curves."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.model.checks import refuse_unit
from ecded_pymoo.model.columns import LABELS
from ecded_pymoo.model.features.pollutants import emission_terms
from ecded_pymoo.model.fields import FieldError
from ecded_pymoo.model.form.curves import COST

if TYPE_CHECKING:
    from ecded_pymoo.model.case import Case

#: A table may fall short of a unit's range by this many MW.
ROUNDING = 1e-9
_COST_FIELDS = ("cost_linear", "cost_quadratic", "cost_constant", "valve_amplitude")


def rows_by_unit(case: "Case", table: str, rising: str) -> dict[int, list[int]]:
    """Each unit's rows of a table, in the order of one of its columns."""
    columns, units = getattr(case, table), {name: unit for unit, name in enumerate(case.units)}
    rows: dict[int, list[int]] = {}
    for row in np.argsort(columns.get(rising, []), kind="stable").tolist():
        rows.setdefault(units[columns[LABELS][row]], []).append(row)
    return rows


def row_fault(case: "Case", table: str, row: int, problem: str) -> FieldError:
    place = f"{table[:-1].capitalize()} {row + 1} ({getattr(case, table)[LABELS][row]})"
    return FieldError(problem, table, row, place)


def check_owners(case: "Case", table: str) -> None:
    names = set(case.units)
    for row, name in enumerate(getattr(case, table)[LABELS]):
        if name not in names:
            raise row_fault(case, table, row, f"'{name}' is not one of the units. Use their names.")


def ranges_to_cover(case: "Case") -> tuple[Floats, Floats]:
    """The least and the most MW (N,) of each unit, in ``units`` and in any period that it runs."""
    (low, high), running = case.output_limits(), case.running()
    return (
        np.minimum(low.min(axis=0, where=running, initial=np.inf), case.p_min),
        np.maximum(high.max(axis=0, where=running, initial=-np.inf), case.p_max),
    )


def check_given_once(case: "Case", table: str, listed: Mapping[str, Bools]) -> None:
    """The units (N,) that take a quantity from the table may not have coefficients for it too."""
    remedy = f"Leave it blank, or remove the unit's {table}."
    for field in _COST_FIELDS:
        problem = f"{field} is {{{field}}}, but the cost comes from the table {table}. {remedy}"
        refuse_unit(case, listed[COST] & (getattr(case, field) != 0), field, problem)
    if case.cost_linear_profile is not None:
        has_tariff = ~np.isnan(case.cost_linear_profile).all(axis=0)
        problem = f"it is in the table cost_linear, but its cost comes from the {table}. {remedy}"
        refuse_unit(case, listed[COST] & has_tariff, "cost_linear", problem)
    for name, terms in emission_terms(case).items():
        if name in listed:
            problem = f"it has {name} coefficients, but the table {table} gives that too. {remedy}"
            refuse_unit(case, listed[name] & terms.emitting, "emission_linear", problem)
