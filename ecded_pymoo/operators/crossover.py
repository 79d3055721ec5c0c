"""Trials from parents and their mutants, each row with its own crossover rate CR."""

from numpy.random import Generator

from ecded_pymoo.arrays import Floats
from ecded_pymoo.operators.variation import cross_binomial


def binomial(parents: Floats, mutants: Floats, CR: Floats, random_state: Generator) -> Floats:
    """Each variable from the mutant with probability CR (Eq. 16), and at least one."""
    return cross_binomial(parents, mutants, CR, random_state.random((len(parents), 2)))


def arithmetic(parents: Floats, mutants: Floats, CR: Floats, random_state: Generator) -> Floats:
    """A blend of parent and mutant (Eq. 26)."""
    return parents + CR[:, None] * (mutants - parents)
