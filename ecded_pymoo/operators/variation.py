"""The kernels of the operators: the steps of differential evolution that make a trial."""

import numpy as np
from numpy.typing import NDArray

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.jit import inlined, kernel


@kernel
def redraw(
    F: Floats, CR: Floats, draws: Floats, chance: float, least: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Each value or, with probability ``chance``, a new one between its ``least`` and 1.

    ``draws`` (2, count) are uniform in [0, 1). One below the chance is uniform there too, so it
    serves twice.
    """
    (least_F, least_CR), new_F, new_CR = least, np.empty(len(F)), np.empty(len(F))
    stretch_F, stretch_CR = (1 - least_F) / chance, (1 - least_CR) / chance
    for row in range(len(F)):
        new_F[row] = least_F + stretch_F * draws[0, row] if draws[0, row] < chance else F[row]
        new_CR[row] = least_CR + stretch_CR * draws[1, row] if draws[1, row] < chance else CR[row]
    return new_F, new_CR


@kernel
def add_difference(X: Floats, base: Ints, targets: Ints, F: Floats, draws: Floats) -> Floats:
    """X[base] + F (X[r1] - X[r2]) for each target, with r1, r2 and the target all different.

    ``draws`` (targets, 2) are uniform in [0, 1), and choose r1 and r2.
    """
    size, variables = X.shape
    mutants = np.empty((len(targets), variables))
    for row in range(len(targets)):
        plus, minus = _two_others(size, targets[row], draws[row])
        start, scale = base[row], F[row]
        for column in range(variables):
            mutants[row, column] = X[start, column] + scale * (X[plus, column] - X[minus, column])
    return mutants


@kernel
def add_difference_or_copy(
    X: Floats, targets: Ints, F: Floats, draws: Floats, from_target: bool, copy_chance: float
) -> Floats:
    """X[base] + F (X[r1] - X[r2]) for each target or, with ``copy_chance``, X[r3] alone.

    The base is the target if ``from_target``, and else r3. The target, r1, r2 and r3 all differ.
    ``draws`` (targets, 4) are uniform in [0, 1): they choose r1, r2 and r3, and whether to copy.
    """
    size, variables = X.shape
    mutants = np.empty((len(targets), variables))
    for row in range(len(targets)):
        target = targets[row]
        plus, minus = _two_others(size, target, draws[row])
        base, scale = _third_other(size, (target, plus, minus), draws[row, 2]), F[row]
        if draws[row, 3] < copy_chance:
            scale = 0.0
        elif from_target:
            base = target
        for column in range(variables):
            mutants[row, column] = X[base, column] + scale * (X[plus, column] - X[minus, column])
    return mutants


@kernel
def cross_binomial(parents: Floats, mutants: Floats, CR: Floats, draws: Floats) -> Floats:
    """Each variable from the mutant with probability CR, and one of them always.

    ``draws`` (rows, 2) are uniform in [0, 1): one seeds the row's coin tosses, the other chooses
    the sure variable.
    """
    rows, variables = parents.shape
    trials, crossed = np.empty((rows, variables)), np.empty(variables, np.int32)
    for row in range(rows):
        _toss(CR[row], draws[row], crossed)
        for column in range(variables):
            parent, mutant = parents[row, column], mutants[row, column]
            trials[row, column] = mutant if crossed[column] else parent
    return trials


@kernel
def cross_multiscale(
    parents: Floats, mutants: Floats, CR: Floats, draws: Floats, run_chance: float
) -> Floats:
    """About D^CR of the D variables from the mutant: a run with ``run_chance``, or else any.

    ``draws`` (rows, 3) are uniform in [0, 1): they round the count, choose between a run and
    scattered variables, and place them. A run goes on from the last variable to the first.
    """
    rows, variables = parents.shape
    trials = np.empty((rows, variables))
    for row in range(rows):
        for column in range(variables):
            trials[row, column] = parents[row, column]
        count = int(variables ** min(max(CR[row], 0.0), 1.0) + draws[row, 0])
        is_run = draws[row, 1] < run_chance
        column, seed = int(draws[row, 2] * variables), np.uint32(draws[row, 2] * 2.0**32)
        for taken in range(count):
            trials[row, column] = mutants[row, column]
            if is_run:
                column = column + 1 if column + 1 < variables else 0
            else:
                column = int(_mix(np.uint32(seed + np.uint32(taken))) * 2.0**-32 * variables)
    return trials


@kernel
def mutate_and_cross(X: Floats, targets: Ints, F: Floats, CR: Floats, draws: Floats) -> Floats:
    """``add_difference`` from the targets, then ``cross_binomial``, in one pass over memory.

    ``draws`` (2, targets, 2) holds the draws of each in turn.
    """
    size, variables = X.shape
    trials, crossed = np.empty((len(targets), variables)), np.empty(variables, np.int32)
    for row in range(len(targets)):
        target, scale = targets[row], F[row]
        plus, minus = _two_others(size, target, draws[0, row])
        _toss(CR[row], draws[1, row], crossed)
        for column in range(variables):
            parent = X[target, column]
            mutant = parent + scale * (X[plus, column] - X[minus, column])
            trials[row, column] = mutant if crossed[column] else parent
    return trials


@inlined
def _two_others(size: int, target: int, draws: Floats) -> tuple[int, int]:
    ahead, other = 1 + int(draws[0] * (size - 1)), 1 + int(draws[1] * (size - 2))
    other += other >= ahead
    return (target + ahead) % size, (target + other) % size


@inlined
def _third_other(size: int, taken: tuple[int, int, int], draw: float) -> int:
    """Return a member at random that is none of the three taken."""
    first, second, third = taken
    lowest, highest = min(first, min(second, third)), max(first, max(second, third))
    member = int(draw * (size - 3))
    member += member >= lowest
    member += member >= first + second + third - lowest - highest
    member += member >= highest
    return member


@inlined
def _toss(rate: float, draws: Floats, crossed: NDArray[np.int32]) -> None:
    """A toss is a hash of a counter, which vectorises as a generator would not."""
    seed, limit = np.uint32(draws[0] * 2.0**32), np.uint32(min(rate, 1.0) * 2.0**31)
    for column in range(len(crossed)):
        toss = np.uint32(_mix(np.uint32(seed + np.uint32(column))) >> np.uint32(1))
        crossed[column] = toss < limit
    crossed[int(draws[1] * len(crossed))] = True


@inlined
def _mix(bits: np.uint32) -> np.uint32:
    """The 32-bit finaliser of Appleby's MurmurHash3."""
    bits = np.uint32((bits ^ (bits >> np.uint32(16))) * np.uint32(0x85EBCA6B))
    bits = np.uint32((bits ^ (bits >> np.uint32(13))) * np.uint32(0xC2B2AE35))
    return np.uint32(bits ^ (bits >> np.uint32(16)))
