"""OSADE on many subproblems at once, so that one run gives a front.

Member i minimises the Tchebycheff distance max(w_i f1, (1 - w_i) f2), with the weights spread
evenly and each objective scaled from 0 at the population's best to 1 at its worst (Zhang and Li
2007, MOEA/D). Unlike a weighted sum, it reaches the concave parts of a front.

Members with near weights have much to teach each other, and others little. So each generation
cuts the population into neighbourhoods, at places that shift, and OSADE's operators see one
neighbourhood at a time as their whole population. Users' operators thus work unchanged.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ecded_pymoo.algorithms.arraywise import Batch, Evaluated, Step
from ecded_pymoo.algorithms.options import whole
from ecded_pymoo.algorithms.osade import OSADE
from ecded_pymoo.algorithms.roles import Operator
from ecded_pymoo.algorithms.selection import INFEASIBLE
from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.errors import InputError

#: The least weight, so that the end of a front is not a point that another one dominates.
_LEAST_WEIGHT = 1e-3
#: Distances count from this share of the range beyond the best, so that the ends push outward.
_BEYOND_BEST = 0.1
_LEAST_NEIGHBOURS, _TINY = 4, 1e-12


class ParetoOSADE(OSADE):
    """``pop_size`` is the number of subproblems. The other options are OSADE's."""

    finds_fronts = fronts_only = True

    def __init__(
        self,
        *,
        pop_size: int = 400,
        neighbours: int = 50,
        trials: int = 3,
        jumping_rate: float = 0.1,
        mutation: str | Operator = "rand/1",
        **options: Any,
    ) -> None:
        super().__init__(
            pop_size=pop_size,
            trials=trials,
            jumping_rate=jumping_rate,
            mutation=mutation,
            **options,
        )
        self.neighbours = whole("neighbours", neighbours, _LEAST_NEIGHBOURS)
        first = np.linspace(1 - _LEAST_WEIGHT, _LEAST_WEIGHT, self.pop_size)
        self._weights = np.column_stack([first, 1 - first])

    def _check_objectives(self, count: int) -> None:
        if count != 2:
            raise InputError(f"ParetoOSADE needs two objectives, not {count}. For one, use OSADE.")

    def _keep_better_half(self, points: Evaluated) -> None:
        """Each subproblem takes the point that suits it best, of those that are left."""
        self._set_scales(points)
        distances = self._distances(points.values[:, None], points.fitness[:, None], slice(None))
        chosen = np.empty(self.pop_size, dtype=int)
        for place in self.random_state.permutation(self.pop_size):
            chosen[place] = distances[:, place].argmin()
            distances[chosen[place]] = np.inf
        self._settle(self._for(np.arange(self.pop_size), points.take(chosen)))

    def _generation(self) -> list[Step]:
        self._set_scales(self.members)
        self.members = self._for(np.arange(self.pop_size), self.members)
        size, least = self.pop_size, _LEAST_NEIGHBOURS
        cuts = np.arange(self.random_state.integers(self.neighbours), size, self.neighbours)
        self._edges = [0, *cuts[(cuts >= least) & (cuts <= size - least)].tolist(), size]
        return super()._generation()

    def _trials(self, targets: Ints, F: Floats, CR: Floats) -> Floats:
        X, random_state = self.members.X, self.random_state
        mutants = [
            self.mutation(
                X[near], self._fitness_in(near), targets[own] - near.start, F[own], random_state
            )
            for near, own in self._neighbourhoods_of(targets)
        ]
        return np.asarray(self.crossover(X[targets], np.concatenate(mutants), CR, random_state))

    def _select(self, F: Floats, CR: Floats, trials: Evaluated) -> None:
        super()._select(F, CR, self._for(self._unbeaten, trials))
        self._offer_elsewhere(trials, F, CR)

    def _offer_elsewhere(self, trials: Evaluated, F: Floats, CR: Floats) -> None:
        """Each trial also meets the member whose weights point its way (Wang, Zhang, Zhou, Gong
        and Jiao 2016, global replacement). At such weights its two terms are equal."""
        scaled = np.maximum((trials.values[:, :2] - self._ideal) / self._range, _TINY)
        shares = np.nan_to_num(scaled[:, 0] / scaled.sum(axis=1))
        places = np.rint(shares * (self.pop_size - 1)).astype(int)
        rivals = self._for(places, trials)
        better = np.flatnonzero(rivals.fitness < self.members.fitness[places])
        # Of several for one place, the best comes last.
        better = better[np.argsort(-rivals.fitness[better])]
        wins = np.ones(len(better), bool)
        self._replace(places[better], rivals.take(better), (F[better], CR[better]), wins)

    def _successors(self, expired: Ints) -> Ints:
        """A member stays if the copy would suit its subproblem less: it is all that holds its
        part of the front."""
        drawn = [
            near.start
            + self.aging(self._fitness_in(near), expired[own] - near.start, self.random_state)
            for near, own in self._neighbourhoods_of(expired)
        ]
        sources = np.concatenate(drawn)
        fitness = self._for(expired, self.members.take(sources)).fitness
        return np.where(fitness < self.members.fitness[expired], sources, expired)

    def _age(self) -> None:
        super()._age()
        self.members = self._for(np.arange(self.pop_size), self.members)

    def _opposites(self) -> Batch:
        """Each member competes with its own opposite, within the range of its neighbourhood."""
        groups = (self.members.X[start:stop] for start, stop in pairwise(self._edges))
        opposites = [
            self.jumping(X, X.min(axis=0), X.max(axis=0), self.random_state) for X in groups
        ]
        return Batch(
            np.concatenate(opposites), partial(self._keep_if_better, np.arange(self.pop_size))
        )

    def _to_refine(self) -> Ints:
        return self.random_state.integers(self.pop_size, size=1)

    def _keep_if_better(self, places: Ints, rivals: Evaluated) -> None:
        super()._keep_if_better(places, self._for(places, rivals))

    def _neighbourhoods_of(self, members: Ints) -> Iterator[tuple[slice, slice]]:
        """Each neighbourhood that holds some of these rising places, and which of them it holds."""
        shares = pairwise(members.searchsorted(self._edges).tolist())
        for edges, (first, last) in zip(pairwise(self._edges), shares, strict=True):
            if last > first:
                yield slice(*edges), slice(first, last)

    def _fitness_in(self, near: slice) -> Floats:
        """That of a neighbourhood's members for its middle subproblem, so that they compare."""
        middle = (near.start + near.stop) // 2
        return self._distances(self.members.values[near], self.members.fitness[near], middle)

    def _for(self, places: Ints, solutions: Evaluated) -> Evaluated:
        """With their fitness for the subproblems in these places."""
        return solutions._replace(
            fitness=self._distances(solutions.values, solutions.fitness, places)
        )

    def _distances(self, values: Floats, fitness: Floats, places: Any) -> Floats:
        """An infeasible solution keeps its fitness, which is above every distance."""
        weighted = self._weights[places] * (values[..., :2] - self._ideal) / self._range
        return np.where(
            fitness < INFEASIBLE, np.maximum(weighted[..., 0], weighted[..., 1]), fitness
        )

    def _set_scales(self, solutions: Evaluated) -> None:
        feasible = solutions.fitness < INFEASIBLE
        F = solutions.values[feasible if feasible.any() else slice(None), :2]
        self._range = np.maximum(np.ptp(F, axis=0), _TINY)
        self._ideal = F.min(axis=0) - _BEYOND_BEST * self._range
