"""A program on all that 1ca1c5e offered. It prints what it finds; program.json is what it printed.

Searches are held only to what does not depend on the processor: optima, shapes and counts.
"""

import json
import pickle
import tempfile
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import ecded_pymoo as ecded
from ecded_pymoo.algorithms.memetic import Memetic, cap_price
from ecded_pymoo.bounds import Bound, capped_bound, front_bounds, lower_bound
from ecded_pymoo.testing import check_algorithm, check_operator

HERE = Path(__file__).parent
found = {}


def mutate(X, fitness, targets, F, random_state):
    first, second = random_state.integers(len(X), size=(2, len(targets)))
    return X[fitness.argmin()] + F[:, None] * (X[first] - X[second])


class Taxed(ecded.ECDEDProblem):
    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out, *args, **kwargs)
        out["F"] = out["F"] + 1000


# Cases, from files, frames and keywords.
case, deed5 = ecded.load_case(HERE / "folder"), ecded.load_case("deed5")
units = pd.DataFrame({"Pmin": [150, 100], "Pmax": [600, 400], "Cost ($/MWh)": [7.9, 8.6]})
cases = {
    "folder": case,
    "workbook": ecded.load_case(HERE / "workbook.xlsx"),
    "frames": ecded.case_from_frames(units, [700, 850], np.eye(2) * 1e-5, title="Two", name="two"),
    "keywords": ecded.Case(demand=[90], p_min=[0, 0], p_max=[50, 60], cost_linear=[1, 2]),
    "changed": replace(deed5, demand=deed5.demand[:6], period_hours=0.5),
    "tiled": case.tiled(2),
    "lossless": case.without_losses(),
    "pickled": pickle.loads(pickle.dumps(case)),
}
with tempfile.TemporaryDirectory() as folder:
    ecded.export_case(case, Path(folder, "copy"))
    found["exported"] = {path.name: path.read_text() for path in Path(folder, "copy").iterdir()}
for name, each in cases.items():
    sizes = [each.n_units, each.n_periods, each.has_emission, each.has_losses]
    found[name] = [repr(each), each.digest(), *sizes, each.units, each.p_max.tolist()]

# The problem in each of its forms, on rows that break every kind of constraint.
for name, problem in {
    "weighted": ecded.ECDEDProblem(case, 0.5),
    "both": ecded.ECDEDProblem(case, weight=None),
    "capped": ecded.ECDEDProblem(case, emission_cap=8000),
    "penalty": ecded.ECDEDProblem(case, handling="penalty", penalty=7, dependent_unit=1),
    "subclass": Taxed(case),
}.items():
    X = np.random.default_rng(0).uniform(problem.xl, problem.xu, (3, problem.n_var))
    F, G = problem.evaluate(X)
    schedule = problem.schedule(X[0])
    found[name] = {
        "settings": [problem.weight, problem.emission_cap, problem.handling, problem.penalty],
        "dependent_unit": problem.dependent_unit,
        "arrays": [each.tolist() for each in (problem.xl, problem.xu, F, G, schedule.to_numpy())],
        "encoded": problem.encode(problem.decode(X)).tolist(),
        "audit": asdict(ecded.audit(case, schedule, tolerance=0.01)),
        "repaired": (problem.repair_and_evaluate(problem.repair(X))[1]["G"][:, 0] == 0).tolist(),
        "anchor": ecded.audit(case, problem.anchor).feasible,
    }

# Searches and bounds.
problem = ecded.ECDEDProblem(case, emission_cap=9000)
best = problem.schedule(minimize(problem, Memetic(patience=10, pop_size=20), seed=1).X)
verdict = ecded.audit(case, best)
found["memetic"] = [verdict.feasible, round(verdict.cost), round(verdict.objective(0.5))]
found["unlabelled"] = ecded.audit(case, pd.DataFrame(best.to_numpy())).feasible
found["numbered"] = ecded.audit(case, best.set_axis(["P1", "P2", "P3"], axis=1)).feasible
found["cap_price"] = round(cap_price(case, best, 9000), 1)
bounds = [
    lower_bound(case, 1.0, seconds=0.3, schedule=best, progress=lambda value: None),
    capped_bound(case, 9000, seconds=0.3, schedule=best),
    front_bounds(case, [best.to_numpy()], seconds=0.3)[-1],
]
found["bounds"] = [[type(b) is Bound, b.value <= verdict.cost, b.interrupted] for b in bounds]

osade = ecded.OSADE(pop_size=10, trials=1, jumping_rate=1, mutation=mutate, refinement="local")
result = minimize(ecded.ECDEDProblem(deed5), osade, ("n_gen", 5), seed=1)
found["osade"] = [result.algorithm.evaluator.n_eval, result.X.shape, result.CV.tolist()]
nsga2 = NSGA2(pop_size=8, repair=ecded.ECDEDRepair())
found["nsga2"] = minimize(ecded.ECDEDProblem(deed5, None), nsga2, ("n_gen", 2), seed=1).F.shape[1]
check_operator("mutation", mutate)
check_algorithm(nsga2)

# Errors.
found["errors"] = []
for fault in (
    lambda: ecded.load_case("no such case"),
    lambda: replace(case, p_min=case.p_max + 1),
    lambda: check_operator("mutation", lambda *arguments: None),
    lambda: minimize(ecded.ECDEDProblem(replace(case, demand=case.demand * 9)), Memetic()),
):
    try:
        fault()
    except ecded.EcdedError as error:
        kinds = (ecded.InputError, ecded.PluginError, ecded.InfeasibleError)
        found["errors"].append([isinstance(error, kind) for kind in kinds])

print(json.dumps(found, sort_keys=True))
