"""Who did best in a stored comparison, on each case and over all of them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.goal_options import GoalOptions
from ecded_pymoo.studies import indicators
from ecded_pymoo.studies.records import best_known
from ecded_pymoo.studies.results import Outcome, Study

if TYPE_CHECKING:
    from ecded_pymoo.studies.statistics import PairTest


@dataclass(frozen=True)
class Comparison:
    """All the runs on one case at one weight, or for its front (``weight=None``), by method."""

    study: Study
    case: Case
    weight: float | None
    methods: dict[str, list[Outcome]]

    @property
    def name(self) -> str:
        several = len({outcome.weight for outcome in self.study.outcomes}) > 1
        return f"{self.case.name}, weight {self.weight:g}" if several else self.case.name

    @property
    def options(self) -> GoalOptions:
        return next(iter(self.methods.values()))[0].options

    @property
    def pollutant(self) -> str | None:
        return self.options.chosen(self.case)

    @property
    def against(self) -> str | None:
        return self.options.opposed(self.case)

    @property
    def first_key(self) -> str:
        """The name of a front's first quantity in files."""
        return f"emission_{self.against}" if self.against else "cost"

    @cached_property
    def best_front(self) -> Floats:
        return indicators.best_of(self._fronts())

    @cached_property
    def reference(self) -> Floats:
        if given := self.study.options.get("reference"):
            return np.array(given, dtype=float)
        return indicators.reference_point(self._fronts()) if len(self.best_front) else np.zeros(2)

    def hypervolume(self, outcome: Outcome) -> float:
        return indicators.hypervolume(outcome.points, self.reference)

    @cached_property
    def scores(self) -> dict[str, Floats]:
        """By method and seed: the objective or minus the hypervolume; infinite if infeasible."""

        def score(outcome: Outcome) -> float:
            if self.weight is None and outcome.run.feasible:
                return -self.hypervolume(outcome)
            return outcome.run.objective

        return {name: np.array([*map(score, runs)]) for name, runs in self.methods.items()}

    @cached_property
    def best_known(self) -> float | None:
        """The record for a bundled case and this goal, as a score."""
        if self.study.features:
            return None
        record = best_known(self.case, self.options, self.study.options.get("reference"))
        return -record if record and self.weight is None else record

    @cached_property
    def uncounted(self) -> list[str]:
        """The methods whose work is not in their evaluations."""
        return [
            name for name, runs in self.methods.items() if not all(o.run.black_box for o in runs)
        ]

    @property
    def on_time(self) -> bool:
        return bool(self.study.options["seconds"] and not self.study.options["evals"])

    def standing(self, method: str) -> tuple[float, float]:
        """A key to sort methods by, best first."""
        return float(np.median(self.scores[method])), float(self.scores[method].mean())

    def median_outcome(self, method: str) -> Outcome:
        return median_of(self.methods[method], self.scores[method])

    @cached_property
    def ranked(self) -> list[str]:
        """The methods that had equal budgets, best median first. Evaluations only equate some."""
        counted = [name for name in self.methods if name not in self.uncounted]
        equal = self.methods if self.on_time or not counted else counted
        untested = self.study.options.get("untested", ())
        return sorted((name for name in equal if name not in untested), key=self.standing)

    @cached_property
    def tests(self) -> list["PairTest"]:
        from ecded_pymoo.studies.statistics import rank_sum_tests  # slow to import

        return rank_sum_tests(self.scores, list(combinations(self.ranked, 2)))

    def _fronts(self) -> list[Floats]:
        return [outcome.points for runs in self.methods.values() for outcome in runs]


def median_of(outcomes: list[Outcome], scores: Floats | None = None) -> Outcome:
    """The middle run, by default in its objective. Of two in the middle, the worse."""
    order = np.argsort([o.run.objective for o in outcomes] if scores is None else scores)
    return outcomes[order[len(order) // 2]]


def comparisons(study: Study) -> list[Comparison]:
    found: dict[tuple[str, float | None], Comparison] = {}
    for outcome in study.outcomes:
        key = (outcome.case.name, outcome.weight)
        comparison = found.setdefault(key, Comparison(study, outcome.case, outcome.weight, {}))
        comparison.methods.setdefault(outcome.method, []).append(outcome)
    return list(found.values())
