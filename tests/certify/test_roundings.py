"""The tabu searches find the optimum of small instances, even from a relaxation that says nothing."""

import itertools

import numpy as np
import pytest

from admmlab_plugins.roundings.frequency_plan import FrequencyPlan
from admmlab_plugins.roundings.stable_set import StableSet


def found_from_nothing(rounding, n):
    return rounding.value(rounding.round(np.eye(n), np.random.default_rng(0), lambda: False))


@pytest.mark.parametrize("seed", range(8))
def test_the_stable_set_is_the_largest(seed):
    n = 16
    i, j = np.nonzero(np.triu(np.random.default_rng(seed).random((n, n)) < 0.3, 1))
    subsets = np.arange(2**n)[:, None] >> np.arange(n) & 1
    stable = subsets[~(subsets[:, i] & subsets[:, j]).any(axis=1)]
    assert found_from_nothing(StableSet(n, i, j), n) == stable.sum(axis=1).max()


@pytest.mark.parametrize("seed", range(8))
def test_the_frequency_plan_is_the_best_that_keeps_the_hard_edges(seed):
    n, k, hard = 9, 3, np.array([[0, 1], [1, 2], [4, 7]])
    W = np.triu(np.random.default_rng(seed).random((n, n)), 1)
    plans = np.array(list(itertools.product(range(k), repeat=n)))
    plans = plans[(plans[:, hard[:, 0]] != plans[:, hard[:, 1]]).all(axis=1)]
    least = ((plans[:, :, None] == plans[:, None]) * W).sum(axis=(1, 2)).min()
    assert found_from_nothing(FrequencyPlan(W + W.T, hard, k), n) == pytest.approx(least)
