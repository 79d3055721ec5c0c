import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.ga import GA

from algorithms.best_one import mutate
from algorithms.hill_climber import HillClimber
from ecded_pymoo import PluginError
from ecded_pymoo.testing import check_algorithm, check_operator


def test_the_examples_conform():
    assert check_operator("mutation", mutate) is None
    assert check_algorithm(HillClimber) is None
    assert check_algorithm(lambda: GA(pop_size=10)) is None


def whole_population(X, fitness, targets, F, random_state):
    return X


def not_a_number(X, fitness, targets, F, random_state):
    return X[targets] * np.nan


def forgets_to_return(X, fitness, targets, F, random_state):
    pass


def too_few_arguments(X, random_state):
    return X


def overwrites(X, fitness, targets, F, random_state):
    X[targets] += 1
    return X[targets]


@pytest.mark.parametrize(
    ("operator", "cause"),
    [
        (whole_population, "returned shape"),
        (not_a_number, "NaN"),
        (forgets_to_return, "returned NoneType"),
        (too_few_arguments, "takes 2 positional"),
        (overwrites, "read-only"),
    ],
)
def test_a_broken_operator_is_named_with_the_signature(operator, cause):
    signature = r"mutation\(X, fitness, targets, F, random_state\)"
    with pytest.raises(PluginError, match=f"{operator.__name__} .*{cause}.*{signature}"):
        check_operator("mutation", operator)


def test_an_operator_with_its_own_randomness_is_caught():
    def unseeded(parents, mutants, CR, random_state):
        return np.where(np.random.default_rng().random(parents.shape) < 0.5, parents, mutants)

    with pytest.raises(PluginError, match="two different runs on one seed"):
        check_operator("crossover", unseeded)


def test_an_algorithm_that_refuses_constraints_is_caught():
    with pytest.raises(PluginError, match="constraints"):
        check_algorithm(lambda: MOEAD(np.array([[0, 1], [0.5, 0.5], [1, 0]])))
