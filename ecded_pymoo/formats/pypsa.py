"""A PyPSA network's CSV folder, as the fields of a Case with one bus.

The attributes, their defaults and their meanings are those of PyPSA 1.4's tables of components.
Limits and ramps are per unit of p_nom, and ramps are per snapshot, whatever its weighting.
"""

import re
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.formats.tables.cells import listed, text_of
from ecded_pymoo.formats.tables.delimited import read_delimited
from ecded_pymoo.formats.tables.findings import Findings
from ecded_pymoo.formats.tables.quantities import read_numbers, require
from ecded_pymoo.formats.tables.table import Column, Table
from ecded_pymoo.formats.text import read_text
from ecded_pymoo.model.fields import YES_OR_NO, Field

_WORDS = YES_OR_NO | {"inf": np.inf, "-inf": -np.inf, "nan": np.nan}
#: Attributes that the model does not have, and the defaults at which they do no harm.
_UNSUPPORTED = {
    "generators": "p_nom_extendable committable maintainable sign e_sum_min e_sum_max",
    "storage_units": "p_nom_extendable cyclic_state_of_charge sign inflow standing_loss p_set "
    "p_dispatch_set p_store_set marginal_cost_quadratic marginal_cost_storage",
    "links": "p_nom_extendable efficiency marginal_cost delay",
    "lines": "s_nom_extendable",
    "transformers": "s_nom_extendable",
}
_DEFAULTS = {"sign": 1, "efficiency": 1, "e_sum_min": -np.inf, "e_sum_max": np.inf}
#: Components that would change the result.
_REFUSED = ("stores", "processes", "investment_periods", "global_constraints")
_REMEDIES = {
    "p_nom_extendable": "Capacity to be built is no part of dispatch: give p_nom, and False.",
    "committable": "Commitment is not optimised: give False, and the unit runs throughout.",
    "cyclic_state_of_charge": "Give False, and a state_of_charge_initial.",
    "stores": "State each as a storage unit.",
    "global_constraints": "Remove the file, and give a limit on CO2 with --emission-cap.",
}


def is_pypsa(folder: Path) -> bool:
    marks = {folder / "network.csv": "pypsa_version", folder / "loads.csv": r"^\W?name\b.*\bbus\b"}
    return any(f.is_file() and re.search(mark, read_text(f, [])[:999]) for f, mark in marks.items())


class _Components:
    """The active components of one kind."""

    def __init__(self, files: dict[str, Path], kind: str, periods: int, findings: Findings) -> None:
        """``files`` are those that are still unread, by their names without the ending."""
        self.files, self.kind, self.periods = files, kind, periods
        self.table = table = _plain_table(files.pop(kind, None), findings)
        for column in table.columns:
            column.heading = column.heading.lower().replace(" ", "_")
        table.labels = next(iter(_take(table.columns, "", ["name"]) + table.columns), None)
        self.names = self.all = [*map(text_of, table.cells(table.labels))] if table.labels else []
        is_active = self.static("active", 1) == 1
        self.table.rows = [*compress(self.table.rows, is_active)]
        self.names = [*compress(self.all, is_active)]

    def texts(self, attribute: str) -> list[str]:
        columns = _take(self.table.columns, attribute, [attribute])
        return [*map(text_of, self.table.cells(columns[0]))] if columns else [""] * len(self.names)

    def series(self, attribute: str, default: float) -> Floats:
        """Shape (periods, components). A time series takes the place of the static value."""
        values = np.full((self.periods, len(self.names)), float(default))
        for given in read_numbers(self.table, _take(self.table.columns, attribute, [attribute])).T:
            values[:] = np.where(np.isnan(given), default, given)
        if file := self.files.pop(f"{self.kind}-{attribute}", None):
            table = _plain_table(file, self.table.grid.findings)
            if odd := listed([*{c.heading for c in table.columns[1:]} - {*self.all, ""}]):
                raise table.error(f"{odd}: not in {self.kind}.csv. Rename or remove them.")
            if len(table.rows) != self.periods:
                raise table.error(f"it has {len(table.rows):,} rows. Give one for each snapshot.")
            columns = _take(table.columns, attribute, self.names)
            varying = read_numbers(table, columns)
            if not np.isnan(default):
                require(table, columns, varying)
            values[:, [self.names.index(column.heading) for column in columns]] = varying
        return values

    def static(self, attribute: str, default: float) -> Floats:
        values = self.series(attribute, default)
        self.refuse(_differs(values, values[0]), f"{attribute} varies in time. Give one value.")
        return values[0]

    def refuse(self, bad: Any, problem: str) -> None:
        if names := [*compress(self.names, bad)]:
            self.table.fault(f"{listed(names)}: {problem}")


@np.errstate(all="ignore")  # a Case refuses what is not finite
def read_pypsa(folder: Path, findings: Findings) -> dict[str, Any]:
    files = {file.name.lower().removesuffix(".csv"): file for file in sorted(folder.iterdir())}
    snapshots = _Components(files, "snapshots", 1, findings)
    kinds = ("loads", "carriers", "buses", *_UNSUPPORTED, *_REFUSED)
    parts = {kind: _Components(files, kind, len(snapshots.names) or 1, findings) for kind in kinds}
    loads, carriers, buses, units, stores, *_ = parts.values()
    _refuse_the_rest(parts, buses)
    headings = [column.heading for column in snapshots.table.columns]
    uses = [u if u in headings else "weightings" for u in ("objective", "stores", "generators")]
    weights = np.array([snapshots.static(use, 1) if snapshots.names else [1.0] for use in uses])
    if np.ptp(weights, axis=1).max() > 1e-9 or weights.min() <= 0:
        raise snapshots.table.error("the weightings are uneven. Make them equal, and above 0.")
    # Only the stores need the true hours. Costs and emissions take up the rest of their weights.
    hours = weights[1 if stores.names else 0, 0]
    cost_scale, _, emission_scale = weights[:, 0] / hours
    p_nom, fixed = units.static("p_nom", 0).clip(max=1e99), units.series("p_set", np.nan)
    low = np.where(np.isnan(fixed), p_nom * units.series("p_min_pu", 0), fixed)
    high = np.where(np.isnan(fixed), p_nom * units.series("p_max_pu", 1), fixed)
    tariff = cost_scale * units.series("marginal_cost", 0)
    fields = {
        "units": units.names,
        "group": units.texts("carrier"),
        "period_hours": hours,
        "demand": 0 - loads.series("p_set", 0) @ loads.static("sign", -1),
        "p_min": low.min(axis=0),
        "p_max": high.max(axis=0),
        "cost_linear": tariff[0],
        "cost_quadratic": cost_scale * units.static("marginal_cost_quadratic", 0),
        "p_initial": units.static("p_init", np.nan),
        "storage": _storage(stores, cost_scale),
    }
    for name, values in (("p_min", low), ("p_max", high), ("cost_linear", tariff)):
        fields[f"{name}_profile"] = np.where(_differs(values, values[0]), values, np.nan)
    for way in ("up", "down"):
        ramp = p_nom * units.static(f"ramp_limit_{way}", np.nan) / hours
        fields[f"ramp_{way}"] = np.where(np.isnan(ramp), np.inf, ramp)
    co2 = dict(zip(carriers.names, carriers.static("co2_emissions", 0), strict=True))
    stores.refuse(map(co2.get, stores.texts("carrier")), "a store cannot emit. Change its carrier.")
    if any(per_fuel := [co2.get(carrier, 0.0) for carrier in fields["group"]]):
        emission = emission_scale * np.divide(per_fuel, units.static("efficiency", 1).clip(1e-99))
        fields |= {"emission_linear": emission, "emission_name": "CO2", "emission_unit": "t"}
    unread = ["the limits and losses between buses", *(file.name for file in files.values())]
    unread += [f"{c} (not in carriers.csv)" for c in sorted({*fields["group"]} - {*co2, ""})]
    for kind, part in parts.items():
        unread += [f"{name} (not active)" for name in part.all if name not in part.names]
        unread += [f"{kind}.{column.heading}" for column in part.table.spare()]
    findings.notes.append(f"{folder}: all buses are taken as one. Left out: {', '.join(unread)}.")
    return fields


def _storage(stores: _Components, cost_scale: float) -> dict[str, Any]:
    p_nom, levels = stores.static("p_nom", 0), stores.series("state_of_charge_set", np.nan)
    stores.refuse(_differs(levels[:-1], np.nan), "give state_of_charge_set in the last row alone.")
    return {
        "unit": stores.names,
        "energy_max": p_nom * stores.static("max_hours", 1),
        "energy_initial": stores.static("state_of_charge_initial", 0),
        "energy_final": np.where(np.isnan(levels[-1]), np.inf, levels[-1]),
        "charge_max": 0 - p_nom * stores.static("p_min_pu", -1),
        "discharge_max": p_nom * stores.static("p_max_pu", 1),
        "charge_efficiency": stores.static("efficiency_store", 1),
        "discharge_efficiency": stores.static("efficiency_dispatch", 1),
        "discharge_cost": cost_scale * stores.static("marginal_cost", 0),
    }


def _refuse_the_rest(parts: dict[str, _Components], buses: _Components) -> None:
    for kind, part in parts.items():
        found = {kind: part.names} if kind in _REFUSED else {}
        found |= {name: part.names for name in part.files if re.fullmatch(f"{kind}-.*-pw", name)}
        for name in _UNSUPPORTED.get(kind, "").split():
            default = np.nan if name.endswith("_set") else _DEFAULTS.get(name, 0)
            found[name] = _differs(part.series(name, default), default)
        for name, bad in found.items():
            part.refuse(bad, f"the model has no {name}. {_REMEDIES.get(name, 'Remove it.')}")
    is_other = ~np.isin(kinds := buses.texts("carrier"), ["", "AC", "DC", "electricity"])
    buses.refuse(is_other & (len({*kinds}) > 1), "its carrier is not electricity. Remove the bus.")
    for part in (parts[kind] for kind in ("generators", "loads", "storage_units")):
        part.refuse(~np.isin(part.texts("bus"), buses.names), "no such bus in buses.csv. Add it.")


def _plain_table(file: Path | None, findings: Findings) -> Table:
    """A header, and below it nothing but data. It is empty if there is no such file."""
    text = read_text(file, findings.notes) if file else ""
    separator = next((mark for mark in ";\t" if mark in text.partition("\n")[0]), ",")
    grid = read_delimited(text, str(file), findings, separator)
    top = next((at for at, cells in enumerate(grid.rows[:9]) if "name" in cells), 0)
    columns = [Column(at, text_of(cell)) for at, cell in enumerate([*grid.rows, ()][top])]
    return Table(grid, columns, [*range(top + 1, len(grid.rows))], labels=next(iter(columns), None))


def _take(columns: list[Column], attribute: str, headings: list[str]) -> list[Column]:
    """Those with one of the headings, which are marked as read."""
    for column in (taken := [column for column in columns if column.heading in headings]):
        column.field = Field("", "", words=_WORDS, heading=attribute)
    return taken


def _differs(values: Floats, usual: Any) -> Any:
    """Whether each component has another value in any period."""
    return ~np.isclose(values, usual, rtol=0, atol=0, equal_nan=True).all(axis=0)
