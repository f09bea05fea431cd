import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from scipy.special import expit

import admmlab
from admmlab import Block, Composite, InnerSolver, Prox, Quadratic, SeparableProblem, TwoBlockProblem
from support import clarabel

M, b, D = (np.random.default_rng(k).standard_normal(shape) for k, shape in enumerate([(15, 6), 15, (4, 6)]))
L1 = Prox(lambda v, t: v - np.clip(v, -t, t), lambda y: np.abs(y).sum())


def cost(x):
    return np.sum((M @ x - b) ** 2) / 2


def gradient_descent(subproblem):
    x, step = subproblem.start, 1 / (subproblem.largest_eigenvalue + np.linalg.norm(M, 2) ** 2)
    while True:
        slope = M.T @ (M @ x - b) + subproblem.hessian @ x - subproblem.linear
        yield x, slope
        x = x - step * slope


SPELLINGS = {
    "quadratic": Quadratic(M.T @ M, -M.T @ b, b @ b / 2),
    "operator": Quadratic(aslinearoperator(M.T @ M), -M.T @ b, b @ b / 2),
    "gradient": Composite(lambda x: M.T @ (M @ x - b), lipschitz=np.linalg.norm(M, 2) ** 2, value=cost, Sigma=M.T @ M),
    "solver": InnerSolver(gradient_descent, cost, Sigma=M.T @ M),
}


@pytest.mark.parametrize("method", ["auto", "ieidp1", "ieidp2"])
@pytest.mark.parametrize("operator", [np.array, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_way_to_give_a_function_and_an_operator(spelling, operator, method):
    x = cp.Variable(6)
    result = admmlab.solve(TwoBlockProblem(SPELLINGS[spelling], L1, operator(D), -1.0, np.zeros(4)), method)
    assert result.status == "solved"
    assert result.objective == pytest.approx(
        clarabel(cp.Minimize(cp.sum_squares(M @ x - b) / 2 + cp.norm1(D @ x))), rel=1e-5
    )


@pytest.mark.parametrize("f", [["x"], ["x", "y"], ["y", "u"], ["x", "y", "u"]])
def test_four_blocks_in_any_two_groups(f):
    logistic = Composite(expit, lipschitz=0.25, value=lambda u: np.logaddexp(0, u).sum())
    blocks = [
        Block("x", SPELLINGS["quadratic"], D),
        Block("y", L1, shape=4),
        Block("u", logistic, shape=4),
        Block("w", Quadratic(2.0), shape=4),
    ]
    result = admmlab.solve(SeparableProblem(blocks, np.ones(4)), "ieidp2", regrouping={"name": "custom", "f": f})
    x, y, u, w = cp.Variable(6), *(cp.Variable(4) for _ in range(3))
    total = cp.sum_squares(M @ x - b) / 2 + cp.norm1(y) + cp.sum(cp.logistic(u)) + cp.sum_squares(w)
    assert result.status == "solved"
    assert result.objective == pytest.approx(clarabel(cp.Minimize(total), [D @ x + y + u + w == 1]), rel=1e-5)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: TwoBlockProblem(L1, L1, D, -1.0, np.zeros(5)), "4 rows"),
        (lambda: TwoBlockProblem(Quadratic(-np.eye(6)), L1, D, -1.0, np.zeros(4)), "psd"),
        (lambda: TwoBlockProblem(L1, L1, D, -1.0, np.full(4, np.nan)), "NaN"),
        (lambda: Composite(expit), "lipschitz"),
    ],
)
def test_bad_input_is_named(build, words):
    with pytest.raises(admmlab.AdmmlabError, match=words):
        build()
