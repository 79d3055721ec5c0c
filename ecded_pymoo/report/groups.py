"""A schedule's totals by group of units."""

from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.audit import ledger_of
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.features.profiles import curtailable, curtailed, members_of_groups
from ecded_pymoo.model.form.curves import COST, EMISSION
from ecded_pymoo.report.content import Column, Report, Table, amount, cost_label, emission_label


def add_groups(report: Report, case: Case, schedule: Floats, title: str) -> dict[str, Any]:
    """Add the table of totals, if the case has groups or curtailment. Returns them for JSON."""
    curtails = curtailable(case).any()
    if not (any(case.group) or curtails):
        return {}
    ledger = ledger_of(case, schedule)
    per_hour = {"energy": schedule, "cost": ledger.column_rates(COST)}
    several = len(case.pollutants) > 1
    keys = {name: f"{EMISSION}_{name}" if several else EMISSION for name in case.pollutants}
    per_hour |= {key: ledger.column_rates(name) for name, key in keys.items()}
    if curtails:
        per_hour["curtailment"] = np.pad(curtailed(case, schedule), [(0, 0), (0, len(case.stores))])
    per_unit = {key: rates.sum(axis=0) * case.period_hours for key, rates in per_hour.items()}
    groups = {
        name: {"units": len(units)} | {key: float(per_unit[key][units].sum()) for key in per_unit}
        for name, units in members_of_groups(case).items()
    }
    columns = [
        Column("group", "Group"),
        Column("units", "Units", str),
        Column("energy", "Energy (MWh)", _to_cents),
        Column("curtailment", "Curtailed (MWh)", _to_cents),
        Column("cost", cost_label(case), _to_cents),
        *(Column(key, emission_label(case, name), amount) for name, key in keys.items()),
    ]
    records = [{"group": name, **totals} for name, totals in groups.items()]
    note = "Costs include those of curtailment." if case.curtailment_cost.any() else ""
    table = Table.of_records("groups", title, columns, records, note=note, long=len(groups) > 16)
    report.tables.append(table)
    total = {"curtailment": float(per_unit["curtailment"].sum())} if curtails else {}
    return {"groups": groups, **total}


def _to_cents(value: float) -> str:
    """Adding 0 keeps what the audit's tolerance leaves over from being shown as -0.00."""
    return f"{round(value, 2) + 0.0:,.2f}"
