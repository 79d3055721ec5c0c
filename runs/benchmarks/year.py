"""A year of hours for 150 units and a store, beside hand-written models. About 4 minutes.

Each time is that of a whole process, from the case's CSV files to a schedule on disk. Ours is
`ecded solve`, with its audit, proof and report. The peers read the files with pandas, and give
sparse matrices to HiGHS or PIQP with its default settings. A ratio is against the faster peer.
"""

import json
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import piqp
from measuring import Sheet, in_fresh_process
from scipy import optimize, sparse

PERIODS, THERMAL, WIND, SOLAR = 8760, 120, 20, 10
TARGET_RATIO, TARGET_MB, TARGET_ERROR = 1.5, 3000, 1e-6
#: For each case, whether its costs are quadratic, and whether it has ramp limits.
CASES = {"linear": (False, False), "linear, ramps": (False, True), "quadratic, ramps": (True, True)}


class Model(NamedTuple):
    """Minimise cost.x + quadratic.x^2, with balance x = given, and ramps x between its limits."""

    cost: np.ndarray
    quadratic: np.ndarray
    balance: Any
    given: np.ndarray
    ramps: Any
    ramp_limits: np.ndarray
    low: np.ndarray
    high: np.ndarray


def measure(sheet: Sheet) -> None:
    sheet.table("Case", "Solver", "Seconds", "Peak MB", "Ratio", "Costs differ by", "Met")
    for name, (quadratic, ramps) in CASES.items():
        with TemporaryDirectory() as folder:
            write_case(Path(folder), quadratic, ramps)
            peers = {"PIQP": _piqp} | ({} if quadratic else {"HiGHS": _highs})
            fastest = np.inf
            for peer, solver in peers.items():
                peers_cost, seconds, peak = _timed(_peer, folder, solver)
                fastest = min(fastest, seconds)
                sheet.row(name, peer, f"{seconds:.1f}", f"{peak:,.0f}", "", "", "")
            cost, seconds, peak = _timed(_ours, folder)
        ratio, error = seconds / fastest, abs(cost / peers_cost - 1)
        met = ratio <= TARGET_RATIO and peak <= TARGET_MB and error <= TARGET_ERROR
        cells = f"{seconds:.1f}", f"{peak:,.0f}", f"{ratio:.2f}", f"{error:.0e}"
        sheet.row(name, "ecded solve", *cells, sheet.verdict(met))


def write_case(folder: Path, quadratic: bool, ramps: bool, periods: int = PERIODS) -> None:
    """Write a seeded case: daily and yearly cycles of load, gusty wind, and sun."""
    rng, hour = np.random.default_rng(1), np.arange(periods)
    units = pd.DataFrame({"p_max": rng.uniform(50, 500, THERMAL + WIND + SOLAR).round()})
    units.index = pd.Index([f"G{number + 1}" for number in units.index], name="unit")
    thermal = np.arange(len(units)) < THERMAL
    units["p_min"] = (thermal * units.p_max * rng.uniform(0, 0.3, len(units))).round()
    units["cost_linear"] = (thermal * rng.uniform(10, 90, len(units))).round(2)
    if quadratic:
        units["cost_quadratic"] = (thermal * rng.uniform(0.001, 0.02, len(units))).round(4)
    if ramps:
        share = np.where(thermal, rng.uniform(0.1, 0.6, len(units)), np.nan)
        units["ramp_up"] = units["ramp_down"] = (share * units.p_max).round()
    units.to_csv(folder / "units.csv")

    times = pd.date_range("2030-01-01", periods=periods, freq="h", name="time")
    day, year = np.sin(2 * np.pi * (hour - 9) / 24), np.cos(2 * np.pi * hour / 8760)
    loading = 0.65 + 0.15 * day + 0.08 * year + rng.normal(0, 0.01, periods)
    demand = pd.Series(loading * units.p_max[thermal].sum(), times, name="demand")
    demand.round(1).to_csv(folder / "demand.csv")
    gusts = pd.DataFrame(rng.normal(size=(periods, WIND))).ewm(span=24).mean()
    sun = np.sin(2 * np.pi * (hour - 6) / 24)[:, None] * rng.uniform(0.5, 1, (periods, SOLAR))
    available = np.hstack([0.35 + gusts, sun]).clip(0, 1) * units.p_max[~thermal].to_numpy()
    pd.DataFrame(available, times, units.index[~thermal]).round(1).to_csv(folder / "p_max.csv")
    (folder / "storage.csv").write_text(
        "unit,energy_max,energy_initial,charge_max,discharge_max,"
        "charge_efficiency,discharge_efficiency\nStore,8000,4000,2000,2000,0.9,0.9\n"
    )


def _timed(function: Any, *arguments: Any) -> tuple[float, float, float]:
    """Return the function's cost, its seconds and its peak MB, in a process of its own."""
    start = perf_counter()
    cost, peak = in_fresh_process(function, *arguments)
    return cost, perf_counter() - start, peak


def _ours(folder: str) -> float:
    from ecded_pymoo.cli import cli

    with redirect_stdout(StringIO()) as printed:
        cli(["solve", folder, "--json", "--out", f"{folder}/run"], standalone_mode=False)
    result = json.loads(printed.getvalue())
    if not (result["feasible"] and result["optimal"]):
        raise RuntimeError("The exact solver proved no optimum.")
    return result["cost"]


def _peer(folder: str, solver: Any) -> float:
    model = _model(Path(folder))
    x = solver(model)
    with TemporaryDirectory() as out:
        pd.DataFrame(x.reshape(PERIODS, -1)).to_csv(Path(out) / "schedule.csv")
    return float(model.cost @ x + model.quadratic @ x**2)


def _model(folder: Path) -> Model:
    """Each period's variables are the outputs, and the store's charge, discharge and energy."""
    units, demand, available, stores = (
        pd.read_csv(folder / f"{name}.csv", index_col=0)
        for name in ("units", "demand", "p_max", "storage")
    )
    store, periods, count = stores.iloc[0], len(demand), len(units)
    units = units.reindex(columns=["p_min", "p_max", "cost_linear", "cost_quadratic", "ramp_up"])

    def each_period(of_units: Any, of_store: list[float]) -> np.ndarray:
        return np.tile(np.append(of_units, of_store), (periods, 1))

    low = each_period(units.p_min, [0, 0, 0])
    high = each_period(units.p_max, [store.charge_max, store.discharge_max, store.energy_max])
    high[:, units.index.get_indexer(available.columns)] = available
    low[-1, -1] = high[-1, -1] = store.energy_initial
    now, before, none = sparse.eye(periods), sparse.eye(periods, k=-1), np.zeros(count)
    flows = [-store.charge_efficiency, 1 / store.discharge_efficiency, 1]
    supply = sparse.kron(now, [[*np.ones(count), -1, 1, 0]], format="csr")
    energy = sparse.kron(now, [[*none, *flows]], format="csr")
    energy -= sparse.kron(before, [[*none, 0, 0, 1]], format="csr")
    ramped = np.flatnonzero(units.ramp_up.notna())
    steps = sparse.csr_matrix(now - before)[1:]
    return Model(
        cost=each_period(units.cost_linear, [0, 0, 0]).ravel(),
        quadratic=each_period(units.cost_quadratic.fillna(0), [0, 0, 0]).ravel(),
        balance=sparse.vstack([supply, energy], format="csc"),
        given=np.concatenate([demand.demand, [store.energy_initial], np.zeros(periods - 1)]),
        ramps=sparse.kron(steps, sparse.eye(count + 3, format="csr")[ramped], format="csc"),
        ramp_limits=np.tile(units.ramp_up.iloc[ramped], periods - 1),
        low=low.ravel(),
        high=high.ravel(),
    )


def _highs(model: Model) -> np.ndarray:
    rows = [(model.balance, model.given, model.given)]
    rows += [(model.ramps, -model.ramp_limits, model.ramp_limits)]
    result = optimize.milp(model.cost, bounds=(model.low, model.high), constraints=rows)
    if not result.success:
        raise RuntimeError("HiGHS did not solve the hand-written model.")
    return result.x


def _piqp(model: Model) -> np.ndarray:
    solver = piqp.SparseSolver()
    solver.setup(
        P=sparse.diags(2 * model.quadratic, format="csc"),
        c=model.cost,
        A=model.balance,
        b=model.given,
        G=model.ramps,
        h_l=-model.ramp_limits,
        h_u=model.ramp_limits,
        x_l=model.low,
        x_u=model.high,
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        raise RuntimeError("PIQP did not solve the hand-written model.")
    return solver.result.x.copy()
