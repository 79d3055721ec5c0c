"""The commands that read and write users' files, and search for nothing."""

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from ecded_pymoo.cli.common import (
    demand_option,
    json_option,
    print_error,
    print_json,
    print_table,
    print_text,
)
from ecded_pymoo.errors import InfeasibleError

if TYPE_CHECKING:
    from ecded_pymoo.model.case import Case

_SHOWN_ROWS = 50
_FIELD_GROUPS = {
    "Limits (MW; ramps in MW per hour)": ("p_", "ramp_", "prohibited_"),
    "Cost per hour": ("cost_", "valve_"),
    "Emission per hour": ("emission_",),
    "Losses (B0)": ("loss_",),
}
#: A column that holds only this, or else only 0, is not shown. The limits always are.
_UNSET = {
    "p_min": None,
    "p_max": None,
    "ramp_up": "no limit",
    "ramp_down": "no limit",
    "p_initial": "free",
    "prohibited_zones": "",
}


@click.command()
@click.argument("source", metavar="CASE")
@demand_option
@json_option
def check(source: str, demand: str | None, as_json: bool) -> None:
    """Show how a case was understood, and whether it can be met."""
    from ecded_pymoo.formats.loading import read_case

    case, notes = read_case(source, demand=demand)
    if not as_json:
        _show(case, notes)
    try:
        found = _any_schedule(case) is not None
        error = None if found else f"No schedule for {case.name} was found, though one may exist."
    except InfeasibleError as proof:
        error = str(proof)
    if as_json:
        verdict = {"feasible": error is None} | ({"error": error} if error else {})
        print_json(verdict | {"notes": notes} | _content(case))
    elif error is None:
        print_text("")
        print_text("Feasible: a schedule that meets every constraint was found.")
    if error:
        print_error(error)
        sys.exit(1)


@click.command()
@click.argument("source", metavar="CASE")
@click.argument("path")
@demand_option
@json_option
def export(source: str, path: str, demand: str | None, as_json: bool) -> None:
    """Write a case as a new folder or .xlsx workbook, to edit."""
    from ecded_pymoo.formats.export import export_case
    from ecded_pymoo.formats.loading import load_case

    case = load_case(source, demand=demand)
    export_case(case, path)
    if as_json:
        print_json({"case": case.name, "path": path})
    else:
        print_text(f"Wrote {case.name} to {path}")


@click.command()
@click.argument("source", metavar="CASE")
@click.argument("path", metavar="SCHEDULE")
@click.option(
    "--tolerance",
    type=float,
    default=0.001,
    show_default=True,
    metavar="MW",
    help="How far a constraint may be broken. Printed tables are rounded.",
)
@demand_option
@json_option
def verify(source: str, path: str, tolerance: float, demand: str | None, as_json: bool) -> None:
    """Audit a schedule from any source: its cost, its emission and what it breaks."""
    import numpy as np

    from ecded_pymoo.formats.loading import load_case
    from ecded_pymoo.formats.schedules import read_schedule
    from ecded_pymoo.model.audit import audit

    if not 0 <= tolerance < float("inf"):
        raise click.BadParameter("give a number of MW, 0 or more.", param_hint="--tolerance")
    case = load_case(source, demand=demand)
    with np.errstate(over="ignore", invalid="ignore"):  # emission, far beyond a unit's limits
        result = audit(case, read_schedule(path, case), tolerance=tolerance)
    if as_json:
        print_json({"feasible": result.feasible, "tolerance": tolerance} | asdict(result))
    else:
        print_text(f"Cost      {result.cost:,.2f} {case.currency}")
        if result.emission is not None:
            print_text(f"Emission  {result.emission:,.2f} {case.emission_unit}".rstrip())
        verdict = "Feasible" if result.feasible else "Not feasible"
        print_text(
            f"{verdict} to {tolerance:g} MW: the largest violation is "
            f"{result.max_violation:.3g} MW."
        )
        rows = [[str(v.period), v.kind, v.unit or "", f"{v.amount:.6g}"] for v in result.violations]
        if rows:
            _print_rows("Violations", ["period", "kind", "unit", "MW"], rows)
    if not result.feasible:
        sys.exit(1)


def _any_schedule(case: "Case") -> Any:
    """A small case is settled sooner by a linear program, and a large one by the kernels."""
    if case.n_units * case.n_periods <= 2000:
        from ecded_pymoo.model.feasibility import find_schedule

        return find_schedule(case)
    from ecded_pymoo.problem import ECDEDProblem

    return ECDEDProblem(case).anchor


def _columns(case: "Case") -> dict[str, list[Any]]:
    from ecded_pymoo.model.case import UNIT_FIELDS

    columns = {field: getattr(case, field).tolist() for field in UNIT_FIELDS}
    return columns | {"prohibited_zones": list(case.prohibited_zones)}


def _content(case: "Case") -> dict[str, Any]:
    columns = {"unit": list(case.units)} | _columns(case)
    names = "name title source currency emission_unit n_units n_periods period_hours"
    names += " has_emission has_losses loss_constant"
    return {name: getattr(case, name) for name in names.split()} | {
        "units": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
        "demand": case.demand.tolist(),
        "loss_matrix": None if case.loss_matrix is None else case.loss_matrix.tolist(),
    }


def _show(case: "Case", notes: tuple[str, ...]) -> None:
    from ecded_pymoo.model.checks import loss_shares

    losses = f"about {sum(loss_shares(case).values()):.1%} of the output at peak"
    facts = {
        "Case": f"{case.name}: {case.title}" if case.title else case.name,
        "Source": case.source,
        "Units": f"{case.n_units:,}, giving {_range(case.p_min.sum(), case.p_max.sum())}",
        "Periods": f"{case.n_periods:,} of {case.period_hours:g} h",
        "Demand": _range(case.demand.min(), case.demand.max()),
        "Losses": losses if case.has_losses else "none",
        "Cost": f"in {case.currency}",
        "Emission": f"in {case.emission_unit or 'no stated unit'}" if case.has_emission else "none",
    }
    for label, fact in facts.items():
        if fact:
            print_text(f"{label:<10}{fact}")
    columns = {field: [_cell(field, v) for v in values] for field, values in _columns(case).items()}
    for title, prefixes in _FIELD_GROUPS.items():
        shown = {
            field: cells
            for field, cells in columns.items()
            if field.startswith(prefixes) and set(cells) != {_UNSET.get(field, "0")}
        }
        if shown:
            rows = [list(row) for row in zip(case.units, *shown.values(), strict=True)]
            _print_rows(title, ["unit", *shown], rows)
    rows = [[str(period), f"{mw:.10g}"] for period, mw in enumerate(case.demand.tolist(), 1)]
    _print_rows("Demand", ["period", "MW"], rows)
    if notes:
        print_text("")
    for note in notes:
        print_text(f"Note: {note}")


def _range(least: float, most: float) -> str:
    return f"{least:,.10g} MW" if least == most else f"{least:,.10g} to {most:,.10g} MW"


def _cell(field: str, value: Any) -> str:
    if field == "prohibited_zones":
        return ";".join(f"{low:.10g}-{high:.10g}" for low, high in value)
    return {"inf": "no limit", "nan": "free"}.get(str(value), f"{value:.10g}")


def _print_rows(title: str, header: list[str], rows: list[list[str]]) -> None:
    print_table(title, header, rows[:_SHOWN_ROWS])
    if len(rows) > _SHOWN_ROWS:
        print_text(f"... and {len(rows) - _SHOWN_ROWS:,} more, which --json lists.")
