"""The six relaxations against models written afresh in CVXPY, closed forms and published values."""

from itertools import permutations

import cvxpy as cp
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import admmlab
from admmlab._catalogue import published, suites
from admmlab._solving.recipes import config_names
from support import clarabel, psd_part, symmetric

generator = np.random.default_rng(0)
Q, POINTS = symmetric(generator, 7), generator.standard_normal((9, 2))
A, B = generator.integers(0, 9, (2, 3, 3))
GRAPH, WEIGHTS = nx.gnp_random_graph(11, 0.4, seed=1), np.abs(symmetric(generator, 7)) * (1 - np.eye(7))
WEIGHTS[0, 1] = WEIGHTS[1, 0] = 1000


def biq(extended):
    X = cp.Variable((8, 8), PSD=True)
    Y, x = X[:7, :7], X[:7, 7]
    cuts = [
        cut
        for i in range(7)
        for j in range(i)
        for cut in (Y[i, j] <= x[i], Y[i, j] <= x[j], Y[i, j] >= x[i] + x[j] - 1)
    ]
    return clarabel(cp.Minimize(cp.trace(Q @ Y)), [X >= 0, cp.diag(Y) == x, X[7, 7] == 1, *cuts * extended])


def theta_plus():
    X = cp.Variable((11, 11), PSD=True)
    return clarabel(cp.Maximize(cp.sum(X)), [X >= 0, cp.trace(X) == 1, *(X[edge] == 0 for edge in GRAPH.edges)])


def qap():
    """The relaxation is exact for n = 3."""
    return min(np.sum(A * B[np.ix_(p, p)]) for p in permutations(range(3)))


def rcp():
    X, W = cp.Variable((9, 9), PSD=True), POINTS @ POINTS.T
    return clarabel(cp.Minimize(np.trace(W) - cp.trace(W @ X)), [X >= 0, cp.sum(X, axis=1) == 1, cp.trace(X) == 3])


def fap():
    X, W = cp.Variable((7, 7), PSD=True), np.where(WEIGHTS == 1000, 0, WEIGHTS)
    cost = cp.trace((np.diag(W.sum(axis=1)) + 3 * W) @ X) / 8
    return clarabel(cp.Minimize(cost), [cp.diag(X) == 1, X >= -1 / 3, X[0, 1] == -1 / 3])


MODELS = {
    "biq": (Q, lambda: biq(False)),
    "ebiq": (Q, lambda: biq(True)),
    "theta_plus": (GRAPH, theta_plus),
    "qap": ((A, B), qap),
    "rcp": (POINTS, rcp),
    "fap": (WEIGHTS, fap),
}


@pytest.mark.parametrize("method", config_names("method"))
@pytest.mark.parametrize("family", MODELS)
def test_every_method_reaches_the_optimum(family, method):
    given, optimum = MODELS[family]
    # Exact subproblems with inequalities take hundreds of sweeps each.
    budget = {"max_inner": 10} if family == "ebiq" else {}
    result = admmlab.solve(admmlab.load(family, given), method, **budget)
    assert result.status == "solved"
    assert result.objective == pytest.approx(optimum(), rel=2e-5, abs=2e-5)


def test_closed_forms():
    for graph, value in ((nx.cycle_graph(5), np.sqrt(5)), (nx.petersen_graph(), 4.0)):
        assert admmlab.solve(admmlab.load("theta_plus", graph)).objective == pytest.approx(value, rel=1e-5)
    assert admmlab.solve(admmlab.load("theta_plus", nx.petersen_graph(), complement=True)).objective == pytest.approx(
        2.5, rel=1e-5
    )


@given(st.integers(0, 10**6), st.integers(2, 6), st.sampled_from(["auto", "ieidp1", "ieidp1_slack"]))
def test_random_problems_meet_the_kkt_conditions_by_an_independent_check(seed, n, method):
    generator = np.random.default_rng(seed)
    inside = np.eye(n) + 0.2
    A_E = np.array([np.eye(n), *(symmetric(generator, n) for _ in range(n // 2))])
    A_E, A_I, C = (
        np.concatenate([A_E, A_E[:1] - A_E[1:2]]),
        np.array([symmetric(generator, n)] * 2),
        symmetric(generator, n),
    )
    b_E, b_I, upper = np.tensordot(A_E, inside), np.tensordot(A_I, inside) - [0.1, 0.5], inside + 0.5
    result = admmlab.solve(admmlab.DNNSDP(C, A_E, b_E, A_I, b_I, lower=-0.1, upper=upper), method)
    X, S, Z, y_I = result.X, result.S, result.Z, result.y_I
    errors = [
        np.tensordot(A_E, X) - b_E,
        np.tensordot(result.y_E, A_E, 1) + np.tensordot(y_I, A_I, 1) + S + Z - C,
        X - psd_part(X - S),
        X - np.clip(X - Z, -0.1, upper),
        np.minimum(y_I, np.tensordot(A_I, X) - b_I),
    ]
    assert result.status == "solved"
    assert max(map(np.linalg.norm, errors)) < 1e-4
    assert result.bound == pytest.approx(result.objective, abs=1e-3)


def test_problems_from_what_python_users_hold():
    frame = pd.DataFrame(POINTS, columns=["a", "b"]).assign(label="x")
    assert admmlab.solve(admmlab.load("rcp", frame)).objective == pytest.approx(rcp(), rel=1e-5)
    frame.loc[0, "a"] = None
    assert admmlab.load("rcp", frame, columns=["a", "b"], missing="drop").order == 8
    with pytest.raises(admmlab.AdmmlabError, match="missing"):
        admmlab.load("rcp", frame)
    assert admmlab.solve(admmlab.load("biq", sparse.csr_array(Q))).objective == pytest.approx(biq(False), rel=1e-5)
    named = nx.relabel_nodes(GRAPH, str)
    assert admmlab.solve(admmlab.load("theta_plus", named)).objective == pytest.approx(theta_plus(), rel=1e-5)


@pytest.mark.parametrize("method", ["auto", "ieidp1", "ieidp2", "admm3d"])
@pytest.mark.parametrize(
    "name", ["biq/bqp50-2", "ebiq/gka1c", "theta_plus/1zc.128", "rcp/soybean-small.3", "fap/fap08", "qap/scr12"]
)
def test_published_values(data, name, method):
    entry = suites.find(name, data)
    if entry.problem == "qap" and method == "ieidp2":
        pytest.skip("it takes too long for a test")
    result = admmlab.solve(admmlab.load(entry.problem, **entry.options), method)
    assert result.status == "solved"
    assert result.objective == pytest.approx(published.lookup(entry.problem, entry.name).objective, rel=5e-5)
