import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import gmean

from admmlab._reports.measures import geometric_mean, performance_ratios, profile

COSTS = arrays(float, (7, 3), elements=st.sampled_from([1.0, 2.0, 3.0, 7.0, np.inf]))


@given(st.lists(st.floats(1e-3, 1e6), min_size=1), st.sampled_from([0, 1, 100]))
def test_the_shifted_mean_agrees_with_scipy(values, shift):
    assert geometric_mean(values, shift) == pytest.approx(gmean(np.add(values, shift)) - shift)


@given(COSTS)
def test_a_profile_follows_the_definition_of_dolan_and_more(costs):
    factors, shares = profile(performance_ratios(costs)[:, 0], right=8.0)
    for factor, share in zip(factors, shares, strict=True):
        within = [row[0] < np.inf and row[0] / min(row) <= factor for row in costs]
        assert share == pytest.approx(np.mean(within))
    assert (factors[0], factors[-1]) == (1, 8)
    assert shares[-1] == pytest.approx(np.isfinite(costs[:, 0]).mean())
