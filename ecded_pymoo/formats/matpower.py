"""The generators and the total load of a MATPOWER case, as the fields of a Case."""

import re
from itertools import compress
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.matlab import STRING, read_assignments
from ecded_pymoo.formats.tables.cells import listed, quoted
from ecded_pymoo.model.features.points import Polyline
from ecded_pymoo.model.form.curves import COST

# Columns of MATPOWER's case format, counted from 0.
_BUS_I, _BUS_TYPE, _PD = 0, 1, 2
_GEN_BUS, _STATUS, _PMAX, _PMIN = 0, 7, 8, 9
_MODEL, _STARTUP, _SHUTDOWN, _NCOST, _COST = range(5)
#: RAMP_30, RAMP_10 and RAMP_AGC, with the factor to MW per hour. Zero means not given.
_RAMPS = ((18, 2), (17, 6), (16, 60))
_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2
_USED = ("bus", "gen", "gencost")
#: Added constraints and costs.
_REFUSED = ("mpc.A", "mpc.N", "mpc.H", "mpc.Cw")
_NETWORK = ("version", "baseMVA", "branch", "areas", "bus_name", "gen_name", "kW", *_USED)


def read_matpower(text: str, name: str, notes: list[str]) -> dict[str, Any]:
    tables = read_assignments(text, name, _USED)
    others = [f"mpc.{part}" for part in tables if part not in _NETWORK]
    if refused := listed([part for part in others if part in _REFUSED]):
        raise InputError(f"{name}: {refused} is code that adds constraints or costs. Remove it.")
    bus, gen, cost = (_Matrix(name, part, tables) for part in _USED)
    count = len(gen.rows)
    if len(cost.rows) not in (count, 2 * count):  # the second half is reactive
        problem = f"it has {len(cost.rows)} rows for {count} generators. Give one row for each."
        raise InputError(f"{cost.place}: {problem}")
    connected = bus.column(_BUS_TYPE) != _ISOLATED
    running = gen.column(_STATUS) > 0
    if not connected.all():
        running &= ~np.isin(gen.column(_GEN_BUS), bus.column(_BUS_I)[~connected])
        notes.append(f"{name}: isolated buses (type 4) were left out, with their loads.")
    rows = np.flatnonzero(running).tolist()
    names = _names(tables.get("gen_name", ""), count)
    if not names:
        names = [f"G{row + 1}" for row in range(count)]
        if "gen_name" in tables:
            remark = "mpc.gen_name lacks a name of its own for each generator"
            notes.append(f"{name}: {remark}, so they are named by their rows, as G1.")
    p_min, p_max = gen.column(_PMIN), gen.column(_PMAX)
    ramps = [gen.column(at) * per_hour for at, per_hour in _RAMPS if at < len(gen.rows[0])]
    ramp = np.select([*(mw != 0 for mw in ramps), np.ones(count, bool)], [*ramps, np.inf])
    terms, points, extended = np.zeros((count, 3)), list[Any](), np.zeros(count, bool)
    for row in rows:
        place = f"{cost.place} row {row + 1} ({names[row]})"
        if cost.number(row, _MODEL) == _PIECEWISE:
            output, value = _points(cost, row, place, [p_min[row], p_max[row]])
            extended[row] = len(output) > cost.number(row, _NCOST)
            points += [(names[row], *point) for point in zip(output, value, strict=True)]
        else:
            terms[row] = _polynomial(cost, row, place)
    has_starts = ((cost.column(_STARTUP) != 0) | (cost.column(_SHUTDOWN) != 0))[:count]
    disagree = np.any([(mw != 0) & ~np.isclose(mw, ramp, rtol=0.02) for mw in ramps], axis=0)
    notes.append(f"{name}: {_network_remark(has_reactive_costs=len(cost.rows) > count)}")
    for remark, concerned in {
        "out of service, and left out": ~running,
        "dispatchable loads, kept as negative output": running & (p_min < 0) & (p_max == 0),
        "start-up and shut-down costs are ignored, since every unit runs": running & has_starts,
        "end pieces of the cost were extended to the unit's limits": extended,
        "RAMP_30, RAMP_10 and RAMP_AGC disagree, and the first given was taken": running & disagree,
    }.items():
        if concerned.any():
            notes.append(f"{name}: {remark}: {listed([*compress(names, concerned)])}.")
    if others:
        notes.append(f"{name}: ignored {', '.join(others)}.")
    if "kW" in tables:
        notes.append(f"{name}: the loads were converted from kW, as the file says.")
    load = sum(bus.column(_PD)[connected].tolist()) / (1000 if "kW" in tables else 1)
    fields = dict(zip(("cost_quadratic", "cost_linear", "cost_constant"), terms.T, strict=True))
    fields |= {"p_min": p_min, "p_max": p_max, "ramp_up": ramp, "ramp_down": ramp}
    return {field: values[rows] for field, values in fields.items()} | {
        "units": [names[row] for row in rows],
        "demand": [float(f"{load:.12g}")],
        "points": dict(zip(("unit", "output", "cost"), zip(*points, strict=True), strict=False)),
    }


def _network_remark(*, has_reactive_costs: bool) -> str:
    reactive = " So are the costs of reactive power." if has_reactive_costs else ""
    return (
        f"the network is ignored (line limits, losses, shunts and voltages).{reactive} All buses "
        "are taken as one, so the cost can be below that of an optimal power flow."
    )


def _names(given: str, count: int) -> list[str]:
    """Return the first column of mpc.gen_name if it names each row of mpc.gen, and else none."""
    labels = [label[1:-1].replace("''", "'").strip() for label in re.findall(STRING, given)]
    names = labels[:: max(len(labels) // count, 1)]
    usable = len({*names} - {""}) == len(names) == count
    return names if usable else []


class _Matrix:
    """Entries stay text until they are needed, since unused ones may be expressions."""

    def __init__(self, name: str, part: str, tables: dict[str, str]) -> None:
        self.place = f"{name}, mpc.{part}"
        lines = re.split(r"[;\n]", tables.get(part, "[]")[1:-1])
        self.rows = [entries for line in lines if (entries := line.replace(",", " ").split())]
        if not self.rows:
            raise InputError(f"{name} has no mpc.{part}. Give a MATPOWER case with that matrix.")
        for row, entries in enumerate(self.rows, 1):
            if len(entries) != len(self.rows[0]) and part != "gencost":
                problem = f"row {row} has {len(entries)} entries, and row 1 has {len(self.rows[0])}"
                raise InputError(f"{self.place} {problem}. Give every row the same number.")

    def number(self, row: int, column: int) -> float:
        entry = "".join(self.rows[row][column : column + 1])
        if not re.fullmatch(r"(?a)[-+]?((\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|[Ii]nf)", entry):
            place = f"{self.place} row {row + 1}, column {column + 1}"
            raise InputError(f"{place}: {quoted(entry)} is not a number. Give a plain number.")
        return float(entry.lower().replace("d", "e"))

    def column(self, column: int) -> Floats:
        return np.array([self.number(row, column) for row in range(len(self.rows))])


def _parameters(cost: _Matrix, row: int, place: str, kind: str, each: int) -> list[float]:
    """The numbers of a row's n terms or points. Zeros may pad it."""
    count, entries = cost.number(row, _NCOST), range(_COST, len(cost.rows[row]))
    numbers = [cost.number(row, column) for column in entries]
    if count not in range(len(numbers) // each + 1) or any(numbers[each * int(count) :]):
        raise InputError(f"{place}: n is {count:g}, which is not its count of {kind}. Correct it.")
    return numbers[: each * int(count)]


def _points(cost: _Matrix, row: int, place: str, limits: list[float]) -> tuple[Floats, Floats]:
    """Outputs and costs. As in MATPOWER, the end pieces go on to the unit's limits."""
    output, value = np.reshape(_parameters(cost, row, place, "points", 2), (-1, 2)).T
    if len(output) < 2 or not (np.isfinite([output, value]).all() and (np.diff(output) > 0).all()):
        raise InputError(f"{place}: its points make no curve. Give two or more, by rising output.")
    beyond = [mw for mw in limits if np.isfinite(mw) and not output[0] <= mw <= output[-1]]
    return (whole := np.union1d(output, beyond)), Polyline(0, COST, output, value).at(whole)


def _polynomial(cost: _Matrix, row: int, place: str) -> list[float]:
    if (model := cost.number(row, _MODEL)) != _POLYNOMIAL:
        raise InputError(f"{place}: there is no cost model {model:g}. Give 1 (points) or 2.")
    terms = [0.0, 0.0, 0.0, *_parameters(cost, row, place, "terms", 1)]
    if any(terms[:-3]):
        raise InputError(f"{place}: a cubic or higher cost is not in the model. Fit a quadratic.")
    return terms[-3:]
