"""Evaluations per second on deed5, taken in turns so that a slow spell hits all alike. 1 minute."""

from time import perf_counter

import numpy as np
from contenders import search_with_peer
from measuring import SEEDS, Sheet, case_named
from pymoo.optimize import minimize

from ecded_pymoo import OSADE, ECDEDProblem

#: Each peer, on the NumPy objective, and how many times faster OSADE must be.
TARGETS = {"SciPy DE": 15, "pymoo DE": 50}


def measure(sheet: Sheet) -> None:
    _osade(0)
    rates = np.array([[_osade(seed), *(_peer(peer, seed) for peer in TARGETS)] for seed in SEEDS])
    sheet.table("Algorithm", "Evaluations a second", "OSADE is faster by", "Range", "Target", "Met")
    sheet.row("OSADE", f"{np.median(rates[:, 0]):,.0f}", "", "", "", "")
    for (peer, target), theirs in zip(TARGETS.items(), rates.T[1:], strict=True):
        ratios = rates[:, 0] / theirs
        ratio, spread = np.median(ratios), f"{ratios.min():.1f} to {ratios.max():.1f}"
        met = sheet.verdict(ratio >= target)
        sheet.row(peer, f"{np.median(theirs):,.0f}", f"{ratio:.1f}", spread, target, met)


def _osade(seed: int) -> float:
    """The paper's settings, through plain pymoo."""
    problem, start = ECDEDProblem(case_named("deed5")), perf_counter()
    result = minimize(problem, OSADE(), ("n_gen", 1000), seed=seed)
    return result.algorithm.evaluator.n_eval / (perf_counter() - start)


def _peer(peer: str, seed: int) -> float:
    run = search_with_peer("deed5", peer, "NumPy", seed, 2.0)
    return run.evaluations / run.seconds
