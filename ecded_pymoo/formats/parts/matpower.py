"""The generators and the total load of a MATPOWER case. The file is parsed, and never run.

matpowercaseframes reads the matrices too, but silently passes over code that changes them.
"""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.tables.cells import listed, quoted
from ecded_pymoo.model.features.points import Polyline
from ecded_pymoo.model.form.curves import COST

# Columns of MATPOWER's case format, counted from 0.
_BUS_I, _BUS_TYPE, _PD = 0, 1, 2
_GEN_BUS, _STATUS, _PMAX, _PMIN = 0, 7, 8, 9
_MODEL, _STARTUP, _SHUTDOWN, _NCOST, _COST = range(5)
#: RAMP_30, RAMP_10 and RAMP_AGC, with the factor to MW per hour. Zero means not given.
_RAMPS = ((18, 2), (17, 6), (16, 60))
_ISOLATED = 4
_PIECEWISE, _POLYNOMIAL = 1, 2

_USED = ("bus", "gen", "gencost")
_CHANGES_PROBLEM = ("A", "N", "H", "Cw")
_NETWORK = ("version", "baseMVA", "branch", "areas", "bus_name", "gen_name", *_USED)
# Each pattern begins with a plain character, which lets the search skip over megabytes of digits.
_STRING = r"""'(?<![\w)\]}.']')(?:[^'\n]|'')*'|"[^"\n]*\""""
_NAME = r"[A-Za-z](?<![\w.].)\w*"
_BLOCK_COMMENT = re.compile(r"\n[ \t]*%\{[ \t]*(?=\n).*?(?:\n[ \t]*%\}|\Z)", re.DOTALL)
_STRING_OR_REMARK = re.compile(rf"{_STRING}|%.*|#.*|\.\.\..*\n")
_ASSIGNMENT = re.compile(rf"({_NAME}(?:\.\w+)*)[ \t]*(\([^=;\n]*\))?[ \t]*[-+*/]?=(?!=)\s*")
_LITERAL = re.compile(r"(\[[^\[\]]*\]|\{[^{}]*\})[ \t]*(?=[;,\n]|\Z)")
#: How MATPOWER's own distribution cases state their loads.
_LOADS_IN_KW = re.compile(r"(mpc\.bus\(:, ?\[PD, ?QD\]\)) ?= ?\1 ?/ ?(1e3|1000);")


@dataclass
class Network:
    """Keyword arguments for Case, and each unit's row of mpc.gen, counted from 1."""

    fields: dict[str, Any]
    rows: list[int]
    load: float


def read_matpower(text: str, name: str, notes: list[str]) -> Network:
    tables, divisor = _tables(text, name, notes)
    bus, gen, cost = (_Matrix(name, part, tables) for part in _USED)
    if len(cost.rows) not in (len(gen.rows), 2 * len(gen.rows)):  # the second half is reactive
        raise InputError(
            f"{name}: mpc.gencost has {len(cost.rows)} rows for {len(gen.rows)} generators. Give "
            "one row for each."
        )
    connected = bus.column(_BUS_TYPE) != _ISOLATED
    running = gen.column(_STATUS) > 0
    if not connected.all():
        running &= ~np.isin(gen.column(_GEN_BUS), bus.column(_BUS_I)[~connected])
        notes.append(f"{name}: isolated buses (type 4) were left out, with their loads.")
    rows = np.flatnonzero(running).tolist()
    names = _names(tables, len(gen.rows))
    p_min, p_max, ramp = gen.column(_PMIN), gen.column(_PMAX), _ramps(gen)
    terms = np.reshape([_polynomial(cost, row, names[row]) for row in rows], (-1, 3))
    points = [
        (names[row], *point)
        for row in rows
        if cost.number(row, _MODEL) == _PIECEWISE
        for point in _points(cost, row, names[row], (p_min[row], p_max[row]), notes)
    ]
    notes.append(f"{name}: the network is ignored (line limits, losses, shunts and voltages).")
    for remark, concerned in {
        "out of service, and left out": ~running,
        "dispatchable loads, kept as units of negative output": running
        & (p_min < 0)
        & (p_max == 0),
        "start-up and shut-down costs are ignored, since every unit runs": running
        & ((cost.column(_STARTUP) != 0) | (cost.column(_SHUTDOWN) != 0))[: len(running)],
    }.items():
        if concerned.any():
            notes.append(f"{name}: {remark}: {listed([names[r] for r in concerned.nonzero()[0]])}.")
    fields = {
        "units": tuple(names[row] for row in rows),
        "p_min": p_min[rows],
        "p_max": p_max[rows],
        "ramp_up": ramp[rows],
        "ramp_down": ramp[rows],
        **dict(zip(("cost_quadratic", "cost_linear", "cost_constant"), terms.T, strict=True)),
        "points": dict(zip(("unit", "output", "cost"), zip(*points, strict=True), strict=False)),
    }
    load = sum(bus.column(_PD)[connected].tolist()) / divisor
    return Network(fields, [row + 1 for row in rows], float(f"{load:.12g}"))


def _names(tables: dict[str, str], count: int) -> list[str]:
    """Names from mpc.gen_name if it has one for each, and else from the rows of mpc.gen."""
    given = re.findall(_STRING, tables.get("gen_name", ""))
    names = [label[1:-1].replace("''", "'").strip() for label in given]
    usable = len(set(filter(None, names))) == len(names) == count
    return names if usable else [f"G{row + 1}" for row in range(count)]


def _ramps(gen: "_Matrix") -> Floats:
    ramp = np.full(len(gen.rows), np.inf)
    for column, per_hour in reversed(_RAMPS):
        if column < len(gen.rows[0]):
            given = gen.column(column)
            ramp = np.where(given != 0, [mw * per_hour for mw in given.tolist()], ramp)
    return ramp


class _Matrix:
    """Entries stay text until they are needed, since unused ones may be expressions."""

    def __init__(self, name: str, part: str, tables: dict[str, str]) -> None:
        self.place = f"{name}, mpc.{part}"
        lines = re.split(r"[;\n]", tables.get(part, "[]")[1:-1])
        self.rows = [entries for line in lines if (entries := line.replace(",", " ").split())]
        if not self.rows:
            raise InputError(f"{name} has no mpc.{part}. Give a MATPOWER case with that matrix.")
        for row, entries in enumerate(self.rows):
            if len(entries) != len(self.rows[0]) and part != "gencost":
                raise InputError(
                    f"{self.place} row {row + 1} has {len(entries)} entries, and row 1 has "
                    f"{len(self.rows[0])}. Give every row the same number."
                )

    def number(self, row: int, column: int) -> float:
        entry = "".join(self.rows[row][column : column + 1])
        if not re.fullmatch(r"(?a)[-+]?((\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|[Ii]nf)", entry):
            raise InputError(
                f"{self.place} row {row + 1}, column {column + 1}: "
                f"{quoted(entry) if entry else 'the entry is missing, and'} is not a number. Give "
                "a plain number."
            )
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


def _points(
    cost: _Matrix, row: int, unit: str, limits: tuple[float, float], notes: list[str]
) -> list[tuple[float, float]]:
    """Pairs of output and cost. As in MATPOWER, the end pieces go on to the unit's limits."""
    place = f"{cost.place} row {row + 1} ({unit})"
    output, value = np.reshape(_parameters(cost, row, place, "points", 2), (-1, 2)).T
    if len(output) < 2 or not (np.isfinite([output, value]).all() and (np.diff(output) > 0).all()):
        raise InputError(f"{place}: its points make no curve. Give two or more, by rising output.")
    line = Polyline(0, COST, output, value)
    beyond = [mw for mw in limits if math.isfinite(mw) and not output[0] <= mw <= output[-1]]
    if beyond:
        notes.append(f"{place}: its end pieces were extended to the unit's limits.")
    output = np.union1d(output, beyond)
    return list(zip(output.tolist(), line.at(output).tolist(), strict=True))


def _polynomial(cost: _Matrix, row: int, unit: str) -> list[float]:
    place = f"{cost.place} row {row + 1} ({unit})"
    if cost.number(row, _MODEL) == _PIECEWISE:
        return [0.0, 0.0, 0.0]
    if cost.number(row, _MODEL) != _POLYNOMIAL:
        raise InputError(
            f"{place}: there is no cost model {cost.rows[row][_MODEL]}. Give 1 for points, or 2 "
            "for a polynomial."
        )
    terms = [0.0, 0.0, 0.0, *_parameters(cost, row, place, "terms", 1)]
    if any(terms[:-3]):
        raise InputError(
            f"{place}: a cubic or higher cost polynomial cannot be represented. Fit a quadratic."
        )
    return terms[-3:]


def _tables(text: str, name: str, notes: list[str]) -> tuple[dict[str, str], int]:
    """The matrices that are written out, and what the loads must be divided by to give MW.

    Other code that would change the matrices is refused.
    """
    text = "\n" + text.replace("\xa0", " ").replace("\u2212", "-")
    text = _BLOCK_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)
    # A continued line keeps its end as \v, so that lines can still be counted.
    kept = {"%": "", "#": "", ".": " \v"}
    text = _STRING_OR_REMARK.sub(lambda match: kept.get(match[0][0], match[0]), text)
    returned = re.search(r"function\s+(\w+)\s*=", text)
    struct = returned[1] if returned else "mpc"
    code = re.sub(rf"{_STRING}|function\b.*", lambda match: " " * len(match[0]), text)
    tables: dict[str, str] = {}
    others, divisor = [], 1
    for match in _ASSIGNMENT.finditer(code):
        owner, _, rest = match[1].partition(".")
        part = (rest.split(".")[0] if owner == struct else "") if rest else owner
        literal = None if match[2] else _LITERAL.match(code, match.end())
        if part in (*_USED, "gen_name") and literal and part not in tables:
            tables[part] = text[literal.start() : literal.end(1)]
        elif _LOADS_IN_KW.match(code, match.start()) and not re.search(r"\bif\b", code):
            divisor *= 1000
            notes.append(f"{name}: the loads were converted from kW, as the file says.")
        elif part in _USED or (part == struct and tables) or (rest and part in _CHANGES_PROBLEM):
            line = len(re.findall("[\n\v]", text[: match.start()]))
            statement = text[match.start() : match.start() + 200].splitlines()[0]
            raise InputError(
                f"{name}, line {line}: {quoted(statement)} is code that changes the case, or a "
                "matrix that is not closed. Write the final numbers into the matrices, as "
                "MATPOWER's savecase does, and remove added constraints and costs."
            )
        elif rest and part and part not in _NETWORK:
            others.append(f"mpc.{part}")
    if others:
        notes.append(f"{name}: ignored {', '.join(dict.fromkeys(others))}.")
    return tables, divisor
