"""A status is right however the data are scaled."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import admmlab
from admmlab import DNNSDP, load, solve
from admmlab._catalogue import suites
from admmlab.cvxpy import ADMMLab
from support import symmetric

C, EYE, LEAST = np.array([[1.0, -2, 3], [-2, 2, -1], [3, -1, 0]]), np.eye(3), (3 - 17**0.5) / 2
DIAGONAL = [np.diag(unit) for unit in EYE]
METHODS = pytest.mark.parametrize("method", ["auto", "ieidp1"])


@METHODS
def test_a_large_variable_hides_no_small_one(method):
    result = solve(DNNSDP(np.outer(EYE[1], EYE[2]), DIAGONAL, [1e7, 1, 1], lower=None), method)
    assert (result.status, result.objective) == ("solved", pytest.approx(-1, rel=1e-4))
    assert solve(DNNSDP(0 * C, DIAGONAL[:2], [3e5, -0.2], lower=None), method).status == "primal_infeasible"


@METHODS
def test_tiny_data_do_not_accept_an_old_answer(method):
    first = solve(DNNSDP(1e-7 * C, [EYE], [1e-7]), method)
    second = solve(DNNSDP(1e-7 * C, [EYE], [3e-7]), method, warm_start=first)
    assert (second.status, second.objective / 3e-14) == ("solved", pytest.approx(LEAST, rel=1e-4))


@METHODS
@pytest.mark.parametrize("cap", [{"upper": 1e9}, {"A_I": [-np.ones((3, 3))], "b_I": [-1e9]}], ids=["bound", "row"])
def test_an_idle_cap_costs_nothing(cap, method):
    plain, capped = (solve(DNNSDP(C, [EYE], [1], **extra), method) for extra in ({}, cap))
    assert (capped.status, capped.objective) == ("solved", pytest.approx(LEAST, rel=1e-4))
    assert capped.iterations <= 2 * plain.iterations


def test_a_cap_that_looked_idle_is_still_met():
    result = solve(DNNSDP(-EYE, [DIAGONAL[0]], [1], upper=1e5))
    assert (result.status, result.objective) == ("solved", pytest.approx(-200001, rel=1e-4))


def test_points_far_from_the_origin():
    points = np.array([(0, 0), (0, 1), (1, 0), (5, 5), (5, 6), (6, 5)]) + 1e8
    result = solve(load("rcp", points, clusters=2))
    assert (result.status, result.objective) == ("solved", pytest.approx(8 / 3, rel=1e-4))
    assert 8 / 3 - 1e-3 < result.bound <= 8 / 3


def test_a_lifted_dual_does_not_make_a_permutation_optimal(data):
    problem = load("qap", **suites.find("qap/nug12", data).options)
    x, face = np.eye(12).ravel(), problem.structure.face.vectors
    data, zeros = problem.data, np.zeros((144, 144))
    S = 1e12 * face @ face.T + problem.C
    y_E = data.nearest_multipliers(data.C - data.cone.pack(S))
    start = {"X": np.outer(x, x), "S": S, "Z": zeros, "y_E": y_E, "y_I": np.zeros(0)}
    result = solve(problem, warm_start=start, max_iter=3000, rounding=False)
    assert (result.status, result.objective) == ("solved", pytest.approx(567.99, rel=1e-4))


@pytest.mark.parametrize("A", [[[1, 2], [0, -3]], [[0, 1, 0], [0, 0, 1], [1, -2, -3]]], ids=["two", "three"])
def test_an_unstable_system_has_no_lyapunov_function(A):
    A, eye = np.array(A), np.eye(len(A))
    P = cp.Variable(A.shape, symmetric=True)
    model = cp.Problem(cp.Minimize(cp.trace(P)), [P >> eye, A.T @ P + P @ A << -eye])
    model.solve(solver=ADMMLab())
    assert model.status == cp.INFEASIBLE


def planted(generator):
    """A DNNSDP around a primal and a dual solution, in random units; and its optimum."""
    n, rank = generator.integers(4, 9), generator.integers(1, 3)
    factor = generator.random((n, rank)) * (generator.random((n, rank)) < 0.7) + np.eye(n, rank)
    X, null = factor @ factor.T, np.linalg.svd(factor)[0][:, rank:]
    A = np.array([np.eye(n), *(symmetric(generator, n) for _ in range(n - 1))])
    cost = np.tensordot(generator.standard_normal(n), A, 1) + null @ null.T + (X == 0) * np.abs(symmetric(generator, n))
    of_C, of_b = 10.0 ** generator.uniform(-8, 8, 2) ** generator.integers(0, 2, 2)
    rows, d = (10.0 ** (generator.integers(2) * generator.uniform(-most, most, n)) for most in (6, 3))
    units, b = np.outer(d, d), of_b * rows * np.tensordot(A, X)
    upper = {"upper": 1e7 * of_b * units} if generator.integers(2) else {}
    return DNNSDP(of_C * cost / units, rows[:, None, None] * A / units, b, **upper), of_C * of_b * np.vdot(cost, X)


def test_no_status_is_false_in_any_units():
    solved = 0
    for seed in range(100):
        problem, optimum = planted(np.random.default_rng(seed))
        result = solve(problem, max_iter=5000)
        assert result.status in ("solved", "max_iter"), seed
        assert result.status != "solved" or abs(result.objective / optimum - 1) < 1e-4, seed
        assert result.bound is None or result.bound <= optimum + 1e-9 * abs(optimum), seed
        solved += result.status == "solved"
    assert solved >= 97


def scaled_application(name, seed, s):
    """The problem with data times s, a variable of it, and what that variable is times."""
    generator = np.random.default_rng(seed)
    table = generator.standard_normal((40, 5)) @ (np.eye(5) + 0.6)
    if name == "covariance_selection":
        return load(name, s * table, weight=0.1 * s * s), "X", s**-2
    if name == "fused_lasso":
        return load(name, table * [1, 1, 1, 1, s], weight=5 * s, sparsity=s), "x", s
    if name == "robust_pca":
        return load(name, s * table[:8]), "L", s
    if name == "low_rank_sparse":
        return load(name, s * table[:4], weight=0.5 / s), "E", s
    return load(name, (symmetric(generator, 5) / 2, s * (1 + np.abs(symmetric(generator, 5))))), "X", 1.0


@pytest.mark.parametrize("s", [1e-8, 1e-4, 0.05, 20.0, 1e8])
@pytest.mark.parametrize(
    "name", ["covariance_selection", "fused_lasso", "robust_pca", "low_rank_sparse", "nearest_correlation"]
)
def test_an_application_gives_the_same_answer_rescaled(name, s):
    for seed in range(2):
        problem, variable, factor = scaled_application(name, seed, s)
        expected, result = solve(scaled_application(name, seed, 1.0)[0], tol=1e-9).solution[variable], solve(problem)
        assert result.status == "solved"
        assert_allclose(result.solution[variable] / factor, expected, atol=1e-3 * max(np.abs(expected).max(), 0.1))


@pytest.mark.parametrize("s", [1e-8, 1e6])
def test_a_users_own_problem_is_never_called_solved_falsely(s):
    b = np.array([3.0, -0.5, 2.0])
    l1 = admmlab.Prox(lambda v, t: v - np.clip(v, -s * t, s * t), lambda y: s * np.abs(y).sum())
    result = solve(admmlab.TwoBlockProblem(admmlab.Quadratic(1.0, -s * b), l1, 1.0, -1.0, np.zeros(3)))
    assert result.status == "solved"
    assert_allclose(result.x / s, [2, 0, 1], atol=1e-3)


def test_the_papers_test_is_eta_alone():
    result = solve(DNNSDP(1e-7 * C, [EYE], [3e-7]), stopping="paper", warm_start=solve(DNNSDP(1e-7 * C, [EYE], [1e-7])))
    assert (result.status, result.iterations, result.stopping) == ("solved", 0, "paper")
