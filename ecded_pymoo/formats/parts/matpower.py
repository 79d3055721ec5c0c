"""The generators and the total load of a MATPOWER case. The file is parsed, and never run."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.tables.cells import quoted
from ecded_pymoo.model.checks import MAX_UNITS

# Columns of MATPOWER's case format, counted from 0.
_BUS_I, _BUS_TYPE, _PD = 0, 1, 2
_GEN_BUS, _STATUS, _PMAX, _PMIN = 0, 7, 8, 9
_MODEL, _STARTUP, _SHUTDOWN, _NCOST, _COST = range(5)
#: RAMP_30, RAMP_10 and RAMP_AGC, with the factor to MW per hour. Zero means not given.
_RAMPS = ((18, 2), (17, 6), (16, 60))
_ISOLATED, _POLYNOMIAL = 4, 2

_USED = ("bus", "gen", "gencost")
_CHANGES_PROBLEM = ("A", "N", "H", "Cw")
_NETWORK = ("version", "baseMVA", "branch", "areas", "bus_name", "gen_name", *_USED)
_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_COMMENT = re.compile(rf"({_STRING})|^[ \t]*%\{{[ \t]*$(?s:.*?)(?:^[ \t]*%\}}|\Z)|[%#].*", re.M)
_LITERAL = re.compile(
    r"(?<![\w.])(?:\w+\.)?(\w+)\s*=\s*(\[[^\[\]]*\]|\{[^{}]*\})[ \t]*(?=[;,\n]|\Z)"
)
_ASSIGNMENT = re.compile(r"(?<![\w.])(\w+(?:\.\w+)*)[ \t]*(\([^=;\n]*\))?[ \t]*[-+*/]?=(?!=)")


@dataclass
class Network:
    """Keyword arguments for Case, and each unit's row of mpc.gen, counted from 1."""

    fields: dict[str, Any]
    rows: list[int]
    load: float


def read_matpower(text: str, name: str, notes: list[str]) -> Network:
    tables = _tables(text, name, notes)
    bus, gen, cost = (_Matrix(name, part, tables) for part in _USED)
    connected = bus.column(_BUS_TYPE) != _ISOLATED
    running = gen.column(_STATUS) > 0
    running &= ~np.isin(gen.column(_GEN_BUS), bus.column(_BUS_I)[~connected])
    rows = np.flatnonzero(running).tolist()
    if len(cost.rows) not in (len(gen.rows), 2 * len(gen.rows)):  # the second half is reactive
        raise InputError(
            f"{name}: mpc.gencost has {len(cost.rows)} rows for {len(gen.rows)} generators. Give "
            "one row for each."
        )
    names = re.findall(_STRING, tables.get("gen_name", ""))
    names = [label[1:-1].replace("''", "'").strip() for label in names]
    if len(set(filter(None, names))) != len(gen.rows):
        names = [f"G{row + 1}" for row in range(len(gen.rows))]
    p_min, p_max = gen.column(_PMIN)[rows], gen.column(_PMAX)[rows]
    for at in np.flatnonzero((p_min < 0) & (p_max == 0))[:1]:
        raise InputError(
            f"{name}, mpc.gen row {rows[at] + 1} ({names[rows[at]]}): a dispatchable load (Pmin "
            "below 0, Pmax 0) cannot be represented. Add it to its bus's Pd, or set its status 0."
        )
    ramp = np.full(len(gen.rows), np.inf)
    for column, per_hour in reversed(_RAMPS):
        if column < len(gen.rows[0]):
            ramp = np.where(gen.column(column) != 0, gen.column(column) * per_hour, ramp)
    terms = np.reshape(
        [_polynomial(cost, row, names[row]) for row in rows[: MAX_UNITS + 1]], (-1, 3)
    )
    notes.append(f"{name}: the network is ignored (line limits, losses, shunts and voltages).")
    if len(rows) < len(gen.rows):
        off = [names[row] for row in np.flatnonzero(~running)]
        more = f" and {len(off) - 10} more" if off[10:] else ""
        notes.append(f"{name}: out of service, and left out: {', '.join(off[:10])}{more}.")
    if any(cost.number(row, _STARTUP) or cost.number(row, _SHUTDOWN) for row in rows):
        notes.append(f"{name}: start-up and shut-down costs are ignored, since every unit runs.")
    fields = {
        "units": tuple(names[row] for row in rows),
        "p_min": p_min,
        "p_max": p_max,
        "ramp_up": ramp[rows],
        "ramp_down": ramp[rows],
        **dict(zip(("cost_quadratic", "cost_linear", "cost_constant"), terms.T, strict=True)),
    }
    return Network(fields, [row + 1 for row in rows], float(bus.column(_PD)[connected].sum()))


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


def _polynomial(cost: _Matrix, row: int, unit: str) -> list[float]:
    place = f"{cost.place} row {row + 1} ({unit})"
    if cost.number(row, _MODEL) != _POLYNOMIAL:
        raise InputError(
            f"{place}: cost model {cost.rows[row][_MODEL]} cannot be represented (1 is piecewise "
            "linear). Fit a polynomial, and give it as model 2."
        )
    count, entries = cost.number(row, _NCOST), range(_COST, len(cost.rows[row]))
    numbers = [cost.number(row, column) for column in entries]
    if count not in range(len(numbers) + 1) or any(numbers[int(count) :]):
        raise InputError(f"{place}: n is {count:g}, which is not its count of terms. Correct it.")
    terms = [0.0, 0.0, 0.0, *numbers[: int(count)]]
    if any(terms[:-3]):
        raise InputError(
            f"{place}: a cubic or higher cost polynomial cannot be represented. Fit a quadratic."
        )
    return terms[-3:]


def _tables(text: str, name: str, notes: list[str]) -> dict[str, str]:
    """The matrices that are written out. Code that would change them is refused."""
    text = text.replace("\xa0", " ").replace("\u2212", "-")
    text = _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    # A continued line keeps its end as \v, so that lines can still be counted.
    text = re.sub(rf"({_STRING})|\.\.\..*\n", lambda match: match[1] or " \v", text)
    literals = {match.start(): match for match in _LITERAL.finditer(text)}
    code = re.sub(_STRING, lambda match: " " * len(match[0]), text)
    code = re.sub(r"(?m)^[ \t]*function\b.*", lambda match: " " * len(match[0]), code)
    struct = next((m[0].split(".")[0] for m in literals.values() if m[1] == "gen"), "mpc")
    tables: dict[str, str] = {}
    others = []
    for match in _ASSIGNMENT.finditer(code):
        owner, _, rest = match[1].partition(".")
        part = (rest.split(".")[0] if owner == struct else "") if rest else owner
        literal = literals.get(match.start())
        if part in (*_USED, "gen_name") and literal and part not in tables:
            tables[part] = literal[2]
        elif part in _USED or (part == struct and tables) or (rest and part in _CHANGES_PROBLEM):
            line = len(re.findall("[\n\v]", text[: match.start()])) + 1
            statement = text[match.start() : match.start() + 200].splitlines()[0]
            raise InputError(
                f"{name}, line {line}: {quoted(statement)} changes the case in a way that cannot "
                "be followed. Write the final numbers into the matrices, as MATPOWER's savecase "
                "does, and remove added constraints and costs."
            )
        elif rest and part and part not in _NETWORK:
            others.append(f"mpc.{part}")
    if others:
        notes.append(f"{name}: ignored {', '.join(dict.fromkeys(others))}.")
    return tables
