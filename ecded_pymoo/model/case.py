"""A fleet of thermal units and the demand that it must meet."""

import hashlib
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.checks import FieldError, check_case

Zones = tuple[tuple[float, float], ...]

#: Each numeric field with a value per unit, and what an absent value means (None: required).
UNIT_FIELDS: dict[str, float | None] = {
    "p_min": None,
    "p_max": None,
    "cost_linear": None,
    "cost_quadratic": 0.0,
    "cost_constant": 0.0,
    "valve_amplitude": 0.0,
    "valve_frequency": 0.0,
    "emission_quadratic": 0.0,
    "emission_linear": 0.0,
    "emission_constant": 0.0,
    "emission_exp_scale": 0.0,
    "emission_exp_rate": 0.0,
    "ramp_up": np.inf,
    "ramp_down": np.inf,
    "p_initial": np.nan,
    "loss_linear": 0.0,
}

#: The default of an array field, which ``__post_init__`` then fills.
_LEFT_OUT: Any = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Case:
    """N units over T periods. Power is in MW, ramps in MW per hour, cost and emission per hour.

    ``demand`` has shape (T,), ``loss_matrix`` (N, N) in 1/MW, and every other array (N,).
    An infinite ramp is no limit, and a ``p_initial`` of NaN leaves the first period free.
    Arrays are copied and made read-only; ``dataclasses.replace`` gives a changed case.
    A value that makes no sense raises InputError.
    """

    demand: Floats
    p_min: Floats
    p_max: Floats
    cost_linear: Floats
    cost_quadratic: Floats = _LEFT_OUT
    cost_constant: Floats = _LEFT_OUT
    valve_amplitude: Floats = _LEFT_OUT
    valve_frequency: Floats = _LEFT_OUT
    emission_quadratic: Floats = _LEFT_OUT
    emission_linear: Floats = _LEFT_OUT
    emission_constant: Floats = _LEFT_OUT
    emission_exp_scale: Floats = _LEFT_OUT
    emission_exp_rate: Floats = _LEFT_OUT
    ramp_up: Floats = _LEFT_OUT
    ramp_down: Floats = _LEFT_OUT
    p_initial: Floats = _LEFT_OUT
    loss_linear: Floats = _LEFT_OUT
    loss_matrix: Floats | None = None
    loss_constant: float = 0.0
    prohibited_zones: tuple[Zones, ...] = ()
    units: tuple[str, ...] = ()
    period_hours: float = 1.0
    name: str = "case"
    title: str = ""
    source: str = ""
    currency: str = "$"
    emission_unit: str = ""

    def __post_init__(self) -> None:
        count = _frozen("p_min", self.p_min).size
        given = {name: getattr(self, name) for name in UNIT_FIELDS}
        columns = {
            name: _frozen(name, np.full(count, default) if given[name] is None else given[name])
            for name, default in UNIT_FIELDS.items()
        }
        matrix = _frozen("loss_matrix", 0 if self.loss_matrix is None else self.loss_matrix)
        values = columns | {
            "demand": _frozen("demand", self.demand),
            "loss_matrix": matrix if matrix.any() else None,
            "loss_constant": _number("loss_constant", self.loss_constant),
            "period_hours": _number("period_hours", self.period_hours),
            "units": tuple(map(str, self.units)) or tuple(f"G{i + 1}" for i in range(count)),
            "prohibited_zones": _sorted_zones(self.prohibited_zones) or ((),) * count,
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)
        check_case(self, columns)

    @property
    def n_units(self) -> int:
        return self.p_min.size

    @property
    def n_periods(self) -> int:
        return len(self.demand)

    @property
    def has_emission(self) -> bool:
        terms = (self.emission_quadratic, self.emission_linear, self.emission_constant)
        return bool(np.any(terms) or self.emission_exp_scale.any())

    @property
    def has_losses(self) -> bool:
        return self.loss_matrix is not None or bool(self.loss_linear.any() or self.loss_constant)

    def without_losses(self) -> "Case":
        return replace(
            self, loss_matrix=None, loss_linear=np.zeros(self.n_units), loss_constant=0.0
        )

    def tiled(self, copies: int) -> "Case":
        """Copies of the fleet serving as many times the demand, each copy with its own losses."""
        columns: dict[str, Any] = {
            name: np.tile(getattr(self, name), copies) for name in UNIT_FIELDS
        }
        matrix = self.loss_matrix
        return replace(
            self,
            **columns,
            demand=self.demand * copies,
            loss_matrix=None if matrix is None else np.kron(np.eye(copies), matrix).astype(float),
            loss_constant=self.loss_constant * copies,
            prohibited_zones=self.prohibited_zones * copies,
            units=(),
            name=f"{self.name}x{copies}",
            title=f"{copies} copies of {self.name}",
        )

    def digest(self) -> str:
        """A hash of all the content. ``name`` only says where it came from, and is left out."""
        digest = hashlib.sha256()
        for name in (entry.name for entry in fields(self) if entry.name != "name"):
            value = getattr(self, name)
            if isinstance(value, np.ndarray):
                # One bit pattern for every NaN, and one for both zeros.
                value = np.where(np.isnan(value), np.nan, value + 0.0).astype("<f8").tobytes()
            digest.update(
                name.encode() + (value if isinstance(value, bytes) else repr(value).encode())
            )
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self.digest() == other.digest()

    def __hash__(self) -> int:
        return hash(self.digest())

    def __repr__(self) -> str:
        return f"Case({self.name!r}, {self.n_units} units, {self.n_periods} periods)"


def _frozen(name: str, values: Any) -> Floats:
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise FieldError(f"{name} is not made of numbers ({error}). Give numbers.", name) from None
    array.flags.writeable = False
    return array


def _number(name: str, value: Any) -> float:
    array = _frozen(name, value)
    if array.size != 1:
        raise FieldError(f"{name} has {array.size} values. Give one number.", name)
    return array.item()


def _sorted_zones(fleet: Any) -> tuple[Zones, ...]:
    try:
        return tuple(tuple(sorted((float(a), float(b)) for a, b in zones)) for zones in fleet)
    except (TypeError, ValueError):
        raise FieldError(
            "prohibited_zones needs a list of (low, high) pairs for each unit, such as "
            "[[(210, 240)], []]."
        ) from None
