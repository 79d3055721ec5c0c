import numpy as np

from ecded_pymoo.studies import indicators

FRONT = np.array([[0.0, 10], [2, 3], [6, 2.5], [10, 0]])


def test_hypervolume_by_hand():
    assert indicators.hypervolume(FRONT, np.array([11.0, 11])) == 2 + 4 * 8 + 4 * 8.5 + 11


def test_an_empty_front_is_worst_and_not_perfect():
    assert indicators.hypervolume(FRONT[:0], np.array([11.0, 11])) == 0
    assert indicators.igd_plus(FRONT[:0], FRONT) == np.inf
    assert indicators.igd_plus(FRONT, FRONT) == 0


def test_supported_points_are_those_that_some_weight_picks():
    rng = np.random.default_rng(0)
    front = indicators.best_of([rng.dirichlet([5, 5, 1], 300)[:, :2]])
    weights = np.linspace(0, 1, 20_001)
    picked = np.unique((front @ [weights, 1 - weights]).argmin(axis=0))
    assert np.flatnonzero(indicators.supported(front)).tolist() == picked.tolist()
    assert len(picked) < len(front)


def test_the_best_compromise_ignores_scale():
    assert indicators.best_compromise(FRONT) == indicators.best_compromise(FRONT * [1e6, 1]) == 1


def test_fronts_of_one_point_that_differ_by_rounding_score_alike():
    fronts = [np.array([[20.0, 0.0]]), np.array([[20 - 7e-15, -9e-14]])]
    reference = indicators.reference_point(fronts)
    one, other = (indicators.hypervolume(front, reference) for front in fronts)
    assert 0.9999 < one / other <= 1
