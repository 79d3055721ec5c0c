"""What every Case must satisfy, however it was made. Whether it can be met is another matter."""

from typing import TYPE_CHECKING

import numpy as np

from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.errors import InputError

if TYPE_CHECKING:
    from ecded_pymoo.model.case import Case, Zones

MAX_UNITS = 2_000
MAX_PERIODS = 10_000
MAX_UNIT_PERIODS = 1_000_000

#: Beyond this, sums lose whole MW to rounding.
_LARGEST = 1e15
_LARGEST_EMISSION = 1e30
#: Real networks lose a few percent. A B matrix typed per unit loses a hundred times that.
_LARGEST_LOSS_SHARE = 0.5
_ROUNDING = 1e-9


class FieldError(InputError):
    """A bad value. A reader turns ``field`` and ``index`` (unit or period) into a file and row."""

    def __init__(self, problem: str, field: str = "", index: int | None = None, owner: str = ""):
        super().__init__(f"{owner}: {problem}" if owner else problem)
        self.problem, self.field, self.index = problem, field, index


def check_size(units: int, periods: int) -> None:
    for count, most, what, field in (
        (units, MAX_UNITS, "units", "p_min"),
        (periods, MAX_PERIODS, "periods", "demand"),
        (units * periods, MAX_UNIT_PERIODS, "unit-periods (units x periods)", "demand"),
    ):
        if count == 0:
            raise FieldError(f"there are no {what}. Give at least one.", field)
        if count > most:
            raise FieldError(
                f"{count:,} {what} are past the limit of {most:,}. Merge like units, or split the "
                "horizon.",
                field,
            )


def check_case(case: "Case", columns: dict[str, Floats]) -> None:
    """Raise FieldError at the first fault. ``columns`` holds the arrays with a value per unit."""
    _check_shapes(case, columns)
    _check_names(case.units)
    _check_numbers(case, columns)
    _check_limits(case)
    _check_zones(case)
    _check_emission(case)
    _check_losses(case)


def loss_shares(case: "Case") -> dict[str, float]:
    """Each loss term as a share of the output, with all units equally loaded at peak demand."""
    span = case.p_max - case.p_min
    loading = (case.demand.max() - case.p_min.sum()) / max(span.sum(), _ROUNDING)
    output = case.p_min + np.clip(loading, 0.1, 1) * span
    total = float(np.abs(output).sum()) or np.inf
    quadratic = 0.0 if case.loss_matrix is None else output @ case.loss_matrix @ output
    return {
        "loss_matrix": abs(float(quadratic)) / total,
        "loss_linear": abs(float(output @ case.loss_linear)) / total,
        "loss_constant": abs(case.loss_constant) / total,
    }


def allowed_pieces(zones: "Zones", least: float, most: float) -> tuple[int, float]:
    """How many separate pieces of a range lie outside the sorted zones, and their total MW."""
    pieces = []
    for low, high in (*zones, (most, np.inf)):
        if least <= min(low, most):
            pieces.append(min(low, most) - least)
        least = max(least, high)
    return len(pieces), sum(pieces)


def _refuse(case: "Case", bad: Bools, field: str, problem: str) -> None:
    """Raise for the first bad unit. ``problem`` may quote that unit's fields, as {p_min}."""
    for unit in np.flatnonzero(bad)[:1].tolist():
        values = {
            name: f"{column[unit]:.12g}"
            for name, column in vars(case).items()
            if isinstance(column, np.ndarray) and column.shape == bad.shape
        }
        raise FieldError(problem.format(**values), field, unit, f"Unit {case.units[unit]}")


def _check_shapes(case: "Case", columns: dict[str, Floats]) -> None:
    if case.demand.ndim != 1:
        raise FieldError(f"demand has shape {case.demand.shape}. Give one value per period.")
    count = case.n_units
    check_size(count, case.n_periods)
    shapes = {name: column.shape for name, column in columns.items()}
    shapes |= {"units": (len(case.units),), "prohibited_zones": (len(case.prohibited_zones),)}
    for name, shape in shapes.items():
        if shape != (count,):
            raise FieldError(f"{name} has shape {shape}. Give one value for each of {count} units.")
    if case.loss_matrix is not None and case.loss_matrix.shape != (count, count):
        raise FieldError(
            f"loss_matrix has shape {case.loss_matrix.shape}. Give {count} x {count} values, a "
            "row and a column per unit."
        )


def _check_names(names: tuple[str, ...]) -> None:
    seen: set[str] = set()
    for unit, name in enumerate(names):
        if not name.strip() or name in seen:
            fault = f"name '{name}' is a duplicate" if name in seen else "name is blank"
            problem = f"the {fault}. Give each unit a name of its own."
            raise FieldError(problem, "unit", unit, f"Unit number {unit + 1}")
        seen.add(name)


def _check_numbers(case: "Case", columns: dict[str, Floats]) -> None:
    remedy = f"Give a finite number, at most {_LARGEST:g} in size."
    for name, column in columns.items():
        if name.startswith("ramp_"):
            problem = "Give its size in MW per hour, without a sign, or no value for no limit."
            _refuse(case, ~(column >= 0), name, f"{name} is {{{name}}}. {problem}")
        else:
            bad = np.abs(column) > _LARGEST if name == "p_initial" else ~_usable(column)
            _refuse(case, bad, name, f"{name} is {{{name}}}. {remedy}")
    for period in np.flatnonzero(~_usable(case.demand) | (case.demand < 0))[:1].tolist():
        problem = f"demand is {case.demand[period]:.12g}. Give a finite number of MW, 0 or more."
        raise FieldError(problem, "demand", period, f"Period {period + 1}")
    for name in ("loss_matrix", "loss_constant"):
        values = np.ravel(0.0 if getattr(case, name) is None else getattr(case, name))
        for value in values[~_usable(values)][:1]:
            raise FieldError(f"{name} holds {value:g}. {remedy}", name)
    if not 1e-6 <= case.period_hours <= 1e6:
        raise FieldError(
            f"period_hours is {case.period_hours:g}. Give the length of a period in hours, such "
            "as 0.25.",
            "period_hours",
        )


def _usable(values: Floats) -> Bools:
    return np.abs(values) <= _LARGEST


def _check_limits(case: "Case") -> None:
    crossed = "p_min {p_min} is above p_max {p_max}. Are the columns swapped?"
    _refuse(case, case.p_min > case.p_max, "p_min", crossed)
    for gap, ramp, limit in (
        (case.p_min - case.p_initial, "ramp_up", "p_min"),
        (case.p_initial - case.p_max, "ramp_down", "p_max"),
    ):
        _refuse(
            case,
            (gap - _ROUNDING) / case.period_hours > getattr(case, ramp),
            "p_initial",
            f"from p_initial {{p_initial}}, {ramp} {{{ramp}}} cannot reach {limit} {{{limit}}} in "
            "one period. Correct p_initial, or leave it out for a free start.",
        )


def _check_zones(case: "Case") -> None:
    for unit, zones in enumerate(case.prohibited_zones):
        if not zones:
            continue
        least, most = case.p_min[unit], case.p_max[unit]
        wrong = [zone for zone in zones if not -_LARGEST <= zone[0] <= zone[1] <= _LARGEST]
        if wrong:
            fault = "is not a range. Give two finite numbers, the lower one first."
        elif allowed_pieces(zones, least, most)[0] == 0:
            fault = f"covers the whole range from p_min {least:g} to p_max {most:g}. Narrow it."
        else:
            continue
        shown = ";".join(f"{low:g}-{high:g}" for low, high in wrong[:1] or zones)
        owner = f"Unit {case.units[unit]}"
        raise FieldError(f"prohibited_zones {shown} {fault}", "prohibited_zones", unit, owner)


def _check_emission(case: "Case") -> None:
    rate, scale = case.emission_exp_rate, np.abs(case.emission_exp_scale)
    exponent = np.maximum(rate * case.p_min, rate * case.p_max)
    # The floor on the scale keeps the exponential itself finite.
    too_large = exponent + np.log(np.maximum(scale, 1e-100)) > np.log(_LARGEST_EMISSION)
    _refuse(
        case,
        too_large & (scale > 0),
        "emission_exp_rate",
        "emission_exp_rate {emission_exp_rate} makes the emission overflow between {p_min} and "
        "{p_max} MW. Give it in 1/MW: if it is per unit, divide it by the MVA base.",
    )


def _check_losses(case: "Case") -> None:
    if not case.has_losses:
        return
    remedies = {
        "loss_matrix": "B must be in 1/MW. If it is per unit, set loss_base_mva (often 100) in "
        "the case's settings; if it was printed with a factor such as 1e-4, multiply that in.",
        "loss_linear": "B0 is a fraction of the output. Was it printed with a factor such as 1e-3?",
        "loss_constant": "B00 must be in MW.",
    }
    for field, share in loss_shares(case).items():
        if share > _LARGEST_LOSS_SHARE:
            problem = f"with this {field}, losses would be {share:,.0%} of the output at peak."
            raise FieldError(f"{problem} {remedies[field]}", field)
