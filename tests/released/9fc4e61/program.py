"""A program written against release 9fc4e61. It prints what it finds, as JSON."""

import json
import tempfile

import numpy as np
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import ecded_pymoo as ecded
from ecded_pymoo.testing import check_algorithm, check_operator

found = {}


def guess(f, lower, upper, random_state, *, rows=50):
    f(random_state.uniform(lower, upper, (rows, len(lower))))


def halfway(parents, mutants, CR, random_state):
    return (parents + mutants) / 2


class Toll:
    def cost(self, case, schedules):
        return 2.0 * schedules[:, :, 0].sum(axis=1)


# Seeded searches. They go without the repair, whose choices depend on the processor's rounding.
for name, options in {
    "paper": {},
    "others": {"pop_size": 12, "mutation": "rand/1", "adaptation": "shade", "max_age": 1},
    "own": {"pop_size": 12, "crossover": halfway, "opposition": "quasi"},
}.items():
    result = minimize(get_problem("g9"), ecded.OSADE(**options), ("n_gen", 8), seed=1)
    found[f"osade, {name}"] = [result.X.tolist(), result.algorithm.evaluator.n_eval]
for text in ("osade,pop_size=20", "array-de", "array-pso"):
    found[text] = ecded.solve("eld13", f"{text},handling=penalty", evals=600).cost
for text in ("pareto-osade", "pareto-osade,pop_size=30,neighbours=8,max_age=1", "array-nsga2"):
    points = ecded.front("eed6", f"{text},handling=penalty", sweep="none", evals=3000).points
    found[text] = [len(points), points.cost.mean(), points.emission.mean()]

# Studies and their results.
with tempfile.TemporaryDirectory() as folder:
    best = ecded.solve("wind-storage4", emission_price=0.01, out=folder)
    found["solve"] = [round(best.cost), best.optimal, best.schedule.shape, list(best.prices)]
    found["load_run"] = ecded.load_run(folder).cost == best.cost
front = ecded.front("eed6", "exact,front_size=20", sweep="exact", weights=3)
found["front"] = [list(front.points), list(front.summary), front.tables["sweep"].weight.tolist()]
found["point"] = front.schedule(emission_cap=0.2).shape
study = ecded.compare("eld13", {"mine": guess, "de": "array-de"}, evals=500, seeds=5)
found["compare"] = [list(study.summary), list(study.runs), study.tests.winner.tolist()]

# Plug-ins.
case = ecded.load_case("eed6")
schedule = ecded.solve(case, ecded.Exact()).schedule
tolled = ecded.with_features(case, Toll())
found["toll"] = round(ecded.audit(tolled, schedule).cost - ecded.audit(case, schedule).cost, 1)
found["black box"] = bool(np.isfinite(ecded.solve(tolled, evals=500).cost))
check_algorithm(guess)
check_operator("crossover", halfway)

print(json.dumps(found, sort_keys=True))
