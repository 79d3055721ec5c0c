"""Opposition-based self-adaptive differential evolution (Balamurugan and Subramanian)."""

import inspect
from typing import Any

import numpy as np
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.util.display.single import SingleObjectiveOutput

from ecded_pymoo.algorithms.arraywise import ArraywiseAlgorithm, Rows
from ecded_pymoo.algorithms.options import PYMOO_OPTIONS, number, whole
from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.kernels.selection import adopt, rank
from ecded_pymoo.kernels.variation import mutate_and_cross
from ecded_pymoo.operators import adaptation, crossover, mutation
from ecded_pymoo.operators.roles import Operator, resolve

_GENERATIONS = 1000


class OSADE(ArraywiseAlgorithm):
    """The paper's algorithm, with its settings as defaults. It minimises one objective in a box.

    In a generation each of ``pop_size`` members gets up to ``trials`` tries to beat itself. One
    that has not changed for ``max_age`` generations is replaced. Then, with probability
    ``jumping_rate``, the population competes with its opposite. Without a termination it runs
    1,000 generations, which is up to 2.1 million evaluations.

    Each operator is a built-in name or a callable (see ``ecded list``); "off" or None switches
    off ``opposition``, ``aging``, ``jumping`` or ``refinement``. An ECDEDProblem's repair is
    applied unasked. ``pymoo_options`` are those of pymoo's Algorithm, such as ``callback``.
    """

    def __init__(
        self,
        *,
        pop_size: int = 200,
        trials: int = 10,
        max_age: int = 5,
        jumping_rate: float = 0.6,
        opposition: str | Operator | None = "opposite",
        adaptation: str | Operator = "paper",
        mutation: str | Operator = "current/1",
        crossover: str | Operator = "binomial",
        selection: str | Operator = "greedy",
        aging: str | Operator | None = "random",
        jumping: str | Operator | None = "opposite",
        refinement: str | Operator | None = "off",
        **pymoo_options: Any,
    ) -> None:
        for name in pymoo_options.keys() - PYMOO_OPTIONS:
            valid = ", ".join(list(inspect.signature(OSADE).parameters)[:-1])
            raise InputError(f"OSADE has no option {name!r}. Its options are: {valid}.")
        termination = MaximumGenerationTermination(_GENERATIONS)
        defaults = {"output": SingleObjectiveOutput(), "termination": termination}
        super().__init__(**defaults | pymoo_options)
        self.pop_size = whole("pop_size", pop_size, 4)
        self.trials = whole("trials", trials, 1)
        self.max_age = whole("max_age", max_age, 1)
        self.jumping_rate = number("jumping_rate", jumping_rate, 0, 1)
        self.opposition = resolve("opposition", opposition)
        self.adaptation = resolve("adaptation", adaptation)
        self.mutation = resolve("mutation", mutation)
        self.crossover = resolve("crossover", crossover)
        self.selection = resolve("selection", selection)
        self.aging = resolve("aging", aging)
        self.jumping = resolve("jumping", jumping)
        self.refinement = resolve("refinement", refinement)

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        if problem.n_obj != 1:
            raise InputError(
                f"OSADE minimises one objective, and this problem has {problem.n_obj}. "
                "Give a weight, or sweep over weights."
            )
        if not (problem.has_bounds() and np.isfinite(problem.bounds()).all()):
            raise InputError("OSADE needs finite bounds. Set xl and xu on the problem.")
        _load_kernels()
        self._step, self._round = "start", 0

    def _propose(self) -> Floats:
        if self._step == "trial":
            return self._trials()
        if self._step == "start":
            return self._first_population()
        X = self.members.X
        if self._step == "jump":  # section 4.6
            return self.jumping(X, X.min(axis=0), X.max(axis=0), self.random_state)
        self._targets = self.members.fitness.argmin(axis=0, keepdims=True)
        return self.refinement(self.problem, X[self._targets], self.random_state)

    def _absorb(self, rows: Rows) -> bool:
        """A generation: trials until each member has won or run out; age; jump; refine."""
        step = self._step
        if step == "start":
            self._settle(rows)
        elif step == "trial":
            self._select(rows)
            if self._targets.size and self._round < self.trials:
                return False
            self._age()
            if self.jumping and self.random_state.random() < self.jumping_rate:
                self._step = "jump"
                return False
        elif step == "jump":
            self._keep_fittest(rows)
        else:
            best = self._targets
            self._adopt(
                rows, self._F[best], self._CR[best], rows.fitness < self.members.fitness[best]
            )
        if self.refinement and step in ("trial", "jump"):
            self._step = "refine"
            return False
        self._step, self._targets, self._round = "trial", np.arange(self.pop_size), 0
        return True

    def _first_population(self) -> Floats:
        """Random points and their opposites (Eq. 18 to 21)."""
        lower, upper = self.problem.bounds()
        X = self.random_state.uniform(lower, upper, (self.pop_size, self.problem.n_var))
        if self.opposition:
            X = np.vstack([X, self.opposition(X, lower, upper, self.random_state)])
        return X

    def _settle(self, rows: Rows) -> None:
        """The fittest become the population (Eq. 22), each with its own F and CR (Eq. 24)."""
        self.members = rows.take(rows.fitness.argsort(kind="stable")[: self.pop_size])
        self._F = self.random_state.uniform(0.1, 1.0, self.pop_size)
        self._CR = self.random_state.random(self.pop_size)
        self._ages = np.zeros(self.pop_size, dtype=np.int64)

    def _trials(self) -> Floats:
        """Adapt, mutate and cross, for the members that no trial has beaten yet."""
        members, targets, random_state = self.members, self._targets, self.random_state
        F, CR = self._tried = self.adaptation(self._F[targets], self._CR[targets], random_state)
        if self.mutation is mutation.current_one and self.crossover is crossover.binomial:
            draws = random_state.random((2, len(targets), 2))
            return mutate_and_cross(members.X, targets, F, CR, draws)  # the same, but sooner
        mutants = self.mutation(members.X, members.fitness, targets, F, random_state)
        return self.crossover(members.X.take(targets, axis=0), mutants, CR, random_state)

    def _select(self, trials: Rows) -> None:
        """Winners replace their parents, and bring their F and CR with them."""
        parents = self.members.fitness[self._targets]
        wins = self.selection(parents, trials.fitness, self.random_state)
        self._round += 1
        F, CR = self._tried
        if hasattr(self.adaptation, "learn") and wins.any():
            gain = np.maximum(parents - trials.fitness, 0)
            self.adaptation.learn(F[wins], CR[wins], gain[wins])
        self._adopt(trials, F, CR, wins)

    def _adopt(self, rows: Rows, F: Floats, CR: Floats, wins: Bools) -> None:
        """Winning rows take their targets' places. The unbeaten stay targets."""
        members = (*self.members, self._F, self._CR)
        self._targets = adopt(members, self._ages, (*rows, F, CR), self._targets, wins)

    def _age(self) -> None:
        self._ages[self._targets] += 1
        expired = (self._ages >= self.max_age).nonzero()[0]
        if self.aging and expired.size:
            sources = self.aging(self.members.fitness, expired, self.random_state)
            for array in (*self.members, self._F, self._CR):
                array[expired] = array[sources]
            self._ages[expired] = 0

    def _keep_fittest(self, opposites: Rows) -> None:
        """The best of members and opposites. A newcomer takes its original's F and CR."""
        order = np.concatenate([self.members.fitness, opposites.fitness]).argsort(kind="stable")
        kept, dropped = order[: self.pop_size], order[self.pop_size :]
        wins = np.zeros(self.pop_size, dtype=bool)
        wins[kept[kept >= self.pop_size] - self.pop_size] = True
        self._targets = np.arange(self.pop_size)
        self._targets[wins] = dropped[dropped < self.pop_size]
        self._adopt(opposites, self._F.copy(), self._CR.copy(), wins)


def _load_kernels() -> None:
    """Compile or load them now, before any clock starts."""
    X, rates, targets = np.zeros((4, 2)), np.zeros(4), np.arange(4)
    random_state = np.random.default_rng(0)
    adaptation.self_adaptive(rates, rates, random_state)
    mutants = mutation.current_one(X, rates, targets, rates, random_state)
    trials = crossover.binomial(X, mutants, rates, random_state)
    mutate_and_cross(X, targets, rates, rates, random_state.random((2, 4, 2)))
    others = (X, rank(X, 1)[0], rates, rates)
    adopt((X, *others), targets.copy(), (trials, *others), targets, rates > 0)
