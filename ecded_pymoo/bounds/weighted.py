"""A lower bound on weight x cost + (1 - weight) x emission."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ecded_pymoo.bounds.clock import Clock
from ecded_pymoo.bounds.decomposition import Decomposition, load_kernels
from ecded_pymoo.bounds.lagrangian import Lagrangian, allowed_cells
from ecded_pymoo.bounds.prices import find_prices
from ecded_pymoo.bounds.relaxation import balance_about, slack_of, widened
from ecded_pymoo.errors import InfeasibleError, InputError
from ecded_pymoo.kernels.system import curves_of
from ecded_pymoo.model.audit import TOLERANCE, audit
from ecded_pymoo.model.case import Case
from ecded_pymoo.problem import check_goal

#: A gap of this fraction counts as closed. The audit's tolerance alone leaves about 1e-8.
CLOSED = 1e-6


@dataclass(frozen=True)
class Bound:
    """No schedule that passes the audit has an objective below ``value``.

    ``weight`` is that of the objective; under an emission cap, that of the weighted bound from
    which the one on cost follows. ``seconds`` leaves out the loading of kernels.
    ``interrupted`` says that Ctrl-C cut the work short.
    """

    value: float
    weight: float
    seconds: float
    interrupted: bool = False


def lower_bound(
    case: Case,
    weight: float = 1.0,
    *,
    seconds: float,
    schedule: ArrayLike | None = None,
    progress: Callable[[float], object] | None = None,
) -> Bound:
    """Prove how low ``weight`` x cost + (1 - ``weight``) x emission can be at best.

    Works on one core for about ``seconds``, until the gap is closed, or until Ctrl-C.
    ``schedule`` (periods, units), the best one known, helps but cannot make the bound wrong.
    ``progress`` is called with each better bound. Raises InfeasibleError if the proof shows that
    no schedule exists.
    """
    if weight is None:
        raise InputError("weight is None. Give a number from 0 to 1, or use front_bounds.")
    check_goal(case, weight, None)
    value = -math.inf
    with working(seconds) as clock:
        for value in rising_bounds(case, weight, schedule, clock):
            if progress is not None:
                progress(value)
    return Bound(value, float(weight), clock.elapsed, clock.interrupted)


@contextmanager
def working(seconds: float) -> Iterator[Clock]:
    """Time a block that runs on one core, and that Ctrl-C ends quietly."""
    if not (isinstance(seconds, Real) and 0 <= seconds < math.inf):
        raise InputError(f"seconds is {seconds!r}. Give the time that the bound may take.")
    # Infinities are ordinary values here, and a bound that overflows to NaN is never reported.
    with np.errstate(all="ignore"), threadpool_limits(1):
        clock = Clock(seconds)
        try:
            yield clock
        except KeyboardInterrupt:
            clock.interrupted = True


def rising_bounds(
    case: Case, weight: float, schedule: ArrayLike | None, clock: Clock
) -> Iterator[float]:
    """Ever better bounds, at least one, until the clock runs out or the gap is closed."""
    best = -math.inf
    for value, cutoff in _bounds(case, weight, schedule, clock):
        if value == math.inf:
            raise InfeasibleError(
                f"{case.name} has no feasible schedule: its limits, ramps and zones cannot meet "
                "its demand. Run `ecded check` on it."
            )
        if value > best:
            best = value
            yield best
        if clock.left <= 0 or cutoff - best <= CLOSED * abs(best) < math.inf:
            return


def _bounds(
    case: Case, weight: float, schedule: ArrayLike | None, clock: Clock
) -> Iterator[tuple[float, float]]:
    """Bounds from ever dearer methods, each with the best objective known to be reached."""
    cutoff = math.inf if schedule is None else _reached(case, weight, schedule)
    system, curves = widened(case, slack_of(case)), curves_of(case, weight, 1 - weight)
    cells = allowed_cells(system)
    no_ramp_price = np.zeros((case.n_periods - 1, case.n_units))

    balance = balance_about(case, system, system.low, None)
    unpriced = Lagrangian(system, curves, balance, np.zeros(case.n_periods), no_ramp_price)
    yield unpriced.minimum(cells, Clock(0)), cutoff

    # Half the tolerance gives every case an interior, and still leads to an audited schedule.
    prices = find_prices(case, widened(case, TOLERANCE / 2), curves, clock.part(0.5))
    centre = prices.schedule
    smooth = _reached(case, weight, centre)
    if cutoff < smooth:
        centre = np.asarray(schedule, dtype=float)
    cutoff = min(cutoff, smooth)
    balance = balance_about(case, system, prices.schedule, None)
    priced = Lagrangian(system, curves, balance, prices.balance, prices.ramp)
    yield priced.minimum(cells, clock), cutoff

    with clock.paused():
        load_kernels()
    balance = balance_about(case, system, centre, clock.part(0.1))
    priced = Lagrangian(system, curves, balance, prices.balance, no_ramp_price)
    for value in Decomposition(system, priced, balance, cutoff, clock).bounds():
        yield value, cutoff


def _reached(case: Case, weight: float, schedule: ArrayLike) -> float:
    result = audit(case, schedule)
    return result.objective(weight) if result.feasible else math.inf
