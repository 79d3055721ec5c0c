"""The exact solver beside a hand-written PIQP model, on random convex fleets. About 3 minutes.

Our time runs from a Case to an audited schedule with its proof. The peer's runs from the same
arrays to PIQP's answer, with PIQP's default settings.
"""

import ctypes
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np
import piqp
from measuring import Sheet, in_fresh_process, memory_in_mb
from pymoo.optimize import minimize
from scipy import sparse

from ecded_pymoo import Case, ECDEDProblem, Exact, audit

#: Units and periods: the first, then ten times the periods, and ten times the units.
GROWTH = [(200, 48), (200, 480), (2000, 48)]
TARGET_SIZE, TARGET_RATIO, TARGET_ERROR = (600, 48), 2.0, 1e-7
SEEDS = range(1, 6)


def measure(sheet: Sheet) -> None:
    sheet.table(
        "Units x periods",
        "exact (s)",
        "PIQP (s)",
        "Ratio",
        "Costs differ by",
        "exact (MB)",
        "PIQP (MB)",
        "Met",
    )
    seconds, megabytes = {}, {}
    for size in (TARGET_SIZE, *GROWTH):
        (times, costs), _ = in_fresh_process(_in_turns, *size)
        seconds[size] = np.median(times, axis=0)
        megabytes[size] = [in_fresh_process(_memory, solver, *size)[0] for solver in (_ours, _peer)]
        ratio = np.median(times[:, 0] / times[:, 1])
        error = np.abs(costs[:, 0] / costs[:, 1] - 1).max()
        met = error <= TARGET_ERROR and (size != TARGET_SIZE or ratio <= TARGET_RATIO)
        cells = [*(f"{each:.2f}" for each in (*seconds[size], ratio)), f"{error:.0e}"]
        cells += [f"{each:.0f}" for each in megabytes[size]]
        sheet.row(f"{size[0]:,} x {size[1]}", *cells, sheet.verdict(met))
    sheet.table("Ten times the", "Of", "exact", "PIQP", "Met")
    for what, size in zip(("periods", "units"), GROWTH[1:], strict=True):
        for name, figures in {"time": seconds, "memory": megabytes}.items():
            ours, peers = np.divide(figures[size], figures[GROWTH[0]])
            sheet.row(what, name, f"x {ours:.1f}", f"x {peers:.1f}", sheet.verdict(ours <= peers))


def _fleet(units: int, periods: int, seed: int) -> Case:
    """Quadratic costs, and ramps that bind on a daily curve of load with some noise."""
    rng = np.random.default_rng(seed)
    p_max = rng.uniform(50, 500, units)
    loading = 0.65 + 0.2 * np.sin(np.arange(periods) * np.pi / 12) + rng.normal(0, 0.01, periods)
    ramp = p_max * rng.uniform(0.08, 0.3, units)
    return Case(
        demand=loading * p_max.sum(),
        p_min=p_max * rng.uniform(0.15, 0.4, units),
        p_max=p_max,
        cost_quadratic=rng.uniform(0.001, 0.02, units),
        cost_linear=rng.uniform(10, 40, units),
        ramp_up=ramp,
        ramp_down=ramp,
    )


def _ours(case: Case) -> float:
    problem = ECDEDProblem(case)
    result = minimize(problem, Exact())
    verdict = audit(case, problem.decode(result.X)[0])
    if not (verdict.feasible and result.algorithm.optimal):
        raise RuntimeError("The exact solver proved no optimum.")
    return verdict.cost


def _peer(case: Case) -> float:
    periods, units = case.n_periods, case.n_units
    steps = sparse.eye(periods - 1, periods, k=1) - sparse.eye(periods - 1, periods)
    solver = piqp.SparseSolver()
    solver.setup(
        P=sparse.diags(np.tile(2 * case.cost_quadratic, periods), format="csc"),
        c=np.tile(case.cost_linear, periods),
        A=sparse.kron(sparse.eye(periods), np.ones((1, units)), format="csc"),
        b=case.demand,
        G=sparse.kron(steps, sparse.eye(units), format="csc"),
        h_l=-np.tile(case.ramp_down, periods - 1),
        h_u=np.tile(case.ramp_up, periods - 1),
        x_l=np.tile(case.p_min, periods),
        x_u=np.tile(case.p_max, periods),
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        raise RuntimeError("PIQP did not solve the hand-written model.")
    return float(solver.result.info.primal_obj)


def _in_turns(units: int, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """The seconds and the costs (seeds, 2), ours and then the peer's."""
    times, costs = np.zeros((2, len(SEEDS), 2))
    for solver in (_ours, _peer):
        solver(_fleet(20, 24, 0))  # loads the libraries and the kernels
    for row, seed in enumerate(SEEDS):
        case = _fleet(units, periods, seed)
        for column, solver in enumerate((_ours, _peer)):
            start = perf_counter()
            costs[row, column] = solver(case)
            times[row, column] = perf_counter() - start
    return times, costs


def _memory(solver: Callable[[Case], float], units: int, periods: int) -> float:
    """The MB that one solve adds to the process at its peak."""
    solver(_fleet(20, 24, 0))
    case = _fleet(units, periods, 1)
    ctypes.CDLL(None).malloc_trim(0)  # or memory that was freed would be used again unseen
    before = memory_in_mb("VmRSS")
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    solver(case)
    return memory_in_mb("VmHWM") - before
