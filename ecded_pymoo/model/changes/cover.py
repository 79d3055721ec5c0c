"""Points and segments for a unit whose range has grown: the piece at that end goes on."""

from typing import Any, NamedTuple

import numpy as np

from ecded_pymoo.arrays import Bools
from ecded_pymoo.model.changes.editing import Editor
from ecded_pymoo.model.columns import LABELS
from ecded_pymoo.model.features.listed import ROUNDING, rows_by_unit
from ecded_pymoo.model.fields import FieldError
from ecded_pymoo.model.origins import Place


class Covered(NamedTuple):
    """The tables that had to grow, by name, and for each limit the units that needed it."""

    tables: dict[str, Any]
    extended: dict[str, Bools]


def cover_ranges(editor: Editor, fields: dict[str, Any]) -> Covered:
    """Extend the curves to the new limits. ``fields`` are those that the changes have given."""
    case, tables, extended = editor.values.case, dict[str, Any](), dict[str, Bools]()
    if not (case.points or case.segments):
        return Covered(tables, extended)
    for limit, edge, outward in (("p_min", "p_from", -1), ("p_max", "p_to", 1)):
        extended[limit] = np.zeros_like(editor.values.units)
        profile = editor.new(Place(f"{limit}_profile"))
        reach = np.fmax(outward * editor.new(Place(limit)), np.fmax.reduce(outward * profile))
        for name, along in (("points", "output"), ("segments", edge)):
            for unit, rows in rows_by_unit(case, name, along).items():
                inward = rows[::-outward]
                if reach[unit] <= outward * getattr(case, name)[along][inward[0]] + ROUNDING:
                    continue
                if name not in tables:
                    table = fields.get(name, getattr(case, name))
                    tables[name] = {heading: list(cells) for heading, cells in table.items()}
                if name == "points":
                    _move_point(tables[name], inward, outward * reach[unit])
                tables[name][along][inward[0]] = outward * reach[unit]
                extended[limit][unit] = True
    return Covered(tables, extended)


def _move_point(points: dict[str, list[Any]], inward: list[int], output: float) -> None:
    """Give a unit's outermost point the values that its piece has at another output."""
    unit, outputs = points[LABELS][inward[0]], points["output"]
    if len(inward) == 1:
        problem = "it has one point, which says nothing of other outputs. Add points in the files."
        raise FieldError(problem, owner=f"Unit {unit}")
    end, inner = inward[:2]
    stretch = (output - outputs[inner]) / (outputs[end] - outputs[inner])
    for heading in (heading for heading in points if heading not in (LABELS, "output")):
        values = points[heading]
        moved = values[inner] + stretch * (values[end] - values[inner])
        if moved < -ROUNDING and min(values[row] for row in inward) >= 0 and output >= 0:
            problem = (
                f"its points end at {outputs[end]:.12g} MW, and if they went on to {output:.12g}, "
                f"its {heading} would be below 0. Add a point in the files."
            )
            raise FieldError(problem, owner=f"Unit {unit}")
        values[end] = moved
