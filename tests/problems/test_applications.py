"""Each application against CVXPY's optimum, under each of the paper's criteria."""

import cvxpy as cp
import numpy as np
import pytest
from PIL import Image

import admmlab
from support import clarabel, symmetric

generator = np.random.default_rng(1)
SMALL_IMAGE, TABLE = generator.random((3, 4)), generator.standard_normal((12, 5))
G, H = symmetric(generator, 6) / 2, np.abs(symmetric(generator, 6)) + 0.1
GAPS = np.where(generator.random((12, 5)) < 0.2, np.nan, TABLE)


def super_resolution():
    x = cp.Variable((6, 8))
    averaged = (x[::2, ::2] + x[1::2, ::2] + x[::2, 1::2] + x[1::2, 1::2]) / 4
    down, right = cp.vstack([cp.diff(x, axis=0), np.zeros((1, 8))]), cp.hstack([cp.diff(x, axis=1), np.zeros((6, 1))])
    variation = cp.sum(cp.norm(cp.vstack([cp.vec(down, "C"), cp.vec(right, "C")]), axis=0))
    return clarabel(cp.Minimize(cp.sum_squares(averaged - SMALL_IMAGE) / 2 + 0.005 * variation), [x >= 0, x <= 1])


def nearest_correlation():
    X = cp.Variable((6, 6), PSD=True)
    return clarabel(cp.Minimize(cp.sum_squares(cp.multiply(H, X - G)) / 2), [cp.diag(X) == 1])


def covariance_selection():
    X, S = cp.Variable((5, 5), PSD=True), np.cov(TABLE.T, bias=True)
    return clarabel(cp.Minimize(cp.trace(S @ X) - cp.log_det(X) + 0.1 * cp.sum(cp.abs(cp.multiply(1 - np.eye(5), X)))))


def robust_pca():
    L, S, seen = cp.Variable((12, 5)), cp.Variable((12, 5)), ~np.isnan(GAPS)
    misfit = cp.sum_squares((L + S - TABLE)[seen]) / (0.2 * np.abs(TABLE[seen]).mean())
    return clarabel(cp.Minimize(cp.normNuc(L) + cp.sum(cp.abs(S)) / np.sqrt(12) + misfit))


def low_rank_sparse():
    Z, D = cp.Variable((12, 12)), TABLE.T
    return clarabel(cp.Minimize(cp.normNuc(Z) + 0.1 * cp.sum(cp.abs(Z)) + 0.5 * cp.sum(cp.abs(D - D @ Z))))


def fused_lasso():
    x = cp.Variable(4)
    return clarabel(cp.Minimize(cp.sum_squares(TABLE[:, :4] @ x - TABLE[:, 4]) / 2 + cp.norm1(x) + 5 * cp.tv(x)))


MODELS = {
    super_resolution: SMALL_IMAGE,
    nearest_correlation: (G, H),
    covariance_selection: TABLE,
    robust_pca: GAPS,
    low_rank_sparse: TABLE.T,
    fused_lasso: TABLE,
}


@pytest.mark.parametrize(
    "settings",
    [
        {"criterion": "c1"},
        {"criterion": "c2"},
        {"criterion": "c2_prime", "tau": 1.6},
        {"proximal": "indefinite"},
        {"method": "auto"},
    ],
    ids=str,
)
@pytest.mark.parametrize("model", MODELS)
def test_the_optimum(model, settings):
    result = admmlab.solve(admmlab.load(model.__name__, MODELS[model]), **{"method": "ieidp1"} | settings)
    assert result.status == "solved"
    assert result.objective == pytest.approx(model(), rel=1e-5)


@pytest.mark.parametrize(("mode", "colour"), [("L", 200), ("RGB", (10, 120, 250))])
def test_an_image_goes_in_and_a_larger_one_comes_out(mode, colour, tmp_path):
    Image.new(mode, (5, 4), colour).save(tmp_path / "small.png")
    problem = admmlab.load("super_resolution", tmp_path / "small.png", factor=3)
    (file,) = problem.save_outputs(admmlab.solve(problem).solution, tmp_path)
    with Image.open(file) as image:
        assert (image.size, image.getcolors()) == ((15, 12), [(180, colour)])


def test_a_table_with_gaps_goes_in_and_a_full_one_comes_out(tmp_path):
    (tmp_path / "d.csv").write_text("a,b,c\n1,2,3\n2,,6\n3,6,9\n4,8,12\n")
    problem = admmlab.load("robust_pca", tmp_path / "d.csv", weight=10.0, noise=1e-4)
    problem.save_outputs(admmlab.solve(problem).solution, tmp_path)
    assert np.loadtxt(tmp_path / "low_rank.csv", delimiter=",", skiprows=1)[1, 1] == pytest.approx(4, abs=1e-2)
