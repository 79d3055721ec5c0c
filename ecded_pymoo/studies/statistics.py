"""Tests on scores where lower is better. An infeasible run scores infinity, and so ranks last."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ecded_pymoo.arrays import Floats

LEVEL = 0.05
#: Below this many seeds or cases, a p-value is given but no conclusion is drawn from it.
LEAST_SAMPLE = 5


@dataclass(frozen=True)
class PairTest:
    """``effect`` is Vargha and Delaney's A: the chance that a run of ``first`` beats one of
    ``second``, with ties as a half. ``winner`` is None where no difference is shown."""

    first: str
    second: str
    p_value: float
    p_holm: float
    effect: float
    winner: str | None


def rank_sum_tests(
    scores: Mapping[str, Floats], pairs: Sequence[tuple[str, str]]
) -> list[PairTest]:
    """Two-sided Wilcoxon rank-sum tests, corrected together by Holm's method."""
    results = [_rank_sum(scores[first], scores[second]) for first, second in pairs]
    adjusted = holm(np.array([p_value for p_value, _ in results]))
    conclusive = enough_seeds(min(map(len, scores.values())), len(pairs))
    tests = []
    for (first, second), (p_value, effect), p_holm in zip(pairs, results, adjusted, strict=True):
        winner = (first if effect > 0.5 else second) if conclusive and p_holm < LEVEL else None
        tests.append(PairTest(first, second, p_value, float(p_holm), effect, winner))
    return tests


def enough_seeds(seeds: int, tests: int) -> bool:
    """Whether even the cleanest separation of two samples could pass the corrected test."""
    return seeds >= LEAST_SAMPLE and tests * 2 / math.comb(2 * seeds, seeds) < LEVEL


def holm(p_values: Floats) -> Floats:
    order = p_values.argsort()
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def friedman(scores: Floats) -> tuple[Floats, float | None]:
    """Each algorithm's mean rank over cases, from scores (cases, algorithms), and Friedman's p.

    The test needs three algorithms, and some case on which they are not all tied.
    """
    ranks = stats.rankdata(_rounded(scores), axis=1)
    testable = scores.shape[1] > 2 and np.ptp(ranks, axis=1).any()
    return ranks.mean(axis=0), float(stats.friedmanchisquare(*ranks.T).pvalue) if testable else None


def _rank_sum(first: Floats, second: Floats) -> tuple[float, float]:
    ranks = stats.rankdata(_rounded(np.concatenate([first, second])))
    if not np.ptp(ranks):
        return 1.0, 0.5
    result = stats.mannwhitneyu(ranks[: len(first)], ranks[len(first) :])
    return float(result.pvalue), 1 - float(result.statistic) / (len(first) * len(second))


def _rounded(scores: Floats) -> Floats:
    """Nine digits: beyond them, a difference is the audit's tolerance and not a better schedule."""
    return np.vectorize(lambda score: float(f"{score:.9g}"))(scores)
