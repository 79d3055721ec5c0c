import numpy as np
import pytest

from ecded_pymoo.bounds.clock import Clock
from ecded_pymoo.bounds.relaxation import balance_about, diagonal_below, slack_of, widened
from ecded_pymoo.model import formulas
from tests.bounds.oracles import awkward_case


@pytest.mark.parametrize("seed", range(30))
def test_deliveries_enclose_the_true_surplus(seed):
    case, _ = awkward_case(seed)
    rng, system = np.random.default_rng(seed), widened(case, slack_of(case))
    centre = rng.uniform(system.low, system.high)
    balance = balance_about(case, system, centre, Clock(1) if seed % 2 else None)
    for width in np.repeat([0, 1, 300], 20):
        output = rng.uniform(system.low, system.high)
        below, above = width * rng.random((2, output.size))
        ends = balance.delivery(
            np.arange(output.size), output.ravel() - below, output.ravel() + above
        )
        least, most = np.reshape(ends, (2, *output.shape)).sum(axis=2) - balance.need
        surplus = formulas.surplus(case, output)
        assert (least - 1e-9 <= surplus).all()
        assert (surplus <= most + 1e-9).all()


@pytest.mark.parametrize("seed", range(10))
def test_time_buys_a_larger_diagonal_that_is_still_below(seed):
    matrix = np.random.default_rng(seed).normal(size=(6, 6))
    matrix += matrix.T
    quick, stopped, careful = (diagonal_below(matrix, c) for c in (None, Clock(0.004), Clock(1)))
    for diagonal in quick, stopped, careful:
        assert np.linalg.eigvalsh(matrix - np.diag(diagonal))[0] >= 0
    assert careful.sum() > quick.sum()
