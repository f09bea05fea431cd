"""The tabu searches find the optimum of small instances, even from a relaxation that says nothing."""

import itertools

import numpy as np
import pytest
from scipy.linalg import block_diag

from admmlab_plugins.roundings.frequency_plan import FrequencyPlan
from admmlab_plugins.roundings.stable_set import StableSet


def found_from_nothing(rounding, n):
    return rounding.value(rounding.round(np.eye(n), np.random.default_rng(0), lambda: False))


@pytest.mark.parametrize("seed", range(8))
def test_the_stable_set_is_the_largest(seed):
    """Side by side, there are too many small graphs for a greedy choice to get each right."""
    n, generator = 10, np.random.default_rng(seed)
    graphs = np.triu(generator.random((6, n, n)) < 0.4, 1)
    subsets = np.arange(2**n)[:, None] >> np.arange(n) & 1
    largest = sum(subsets[((subsets @ graph) * subsets).sum(axis=1) == 0].sum(axis=1).max() for graph in graphs)
    union = block_diag(*graphs)
    assert found_from_nothing(StableSet(len(union), *np.nonzero(union)), len(union)) == largest


@pytest.mark.parametrize("seed", range(8))
def test_the_frequency_plan_is_the_best_that_keeps_the_hard_edges(seed):
    n, k, hard = 9, 3, np.array([[0, 1], [1, 2], [4, 7]])
    W = np.triu(np.random.default_rng(seed).random((n, n)), 1)
    plans = np.array(list(itertools.product(range(k), repeat=n)))
    plans = plans[(plans[:, hard[:, 0]] != plans[:, hard[:, 1]]).all(axis=1)]
    least = ((plans[:, :, None] == plans[:, None]) * W).sum(axis=(1, 2)).min()
    assert found_from_nothing(FrequencyPlan(W + W.T, hard, k), n) == pytest.approx(least)
