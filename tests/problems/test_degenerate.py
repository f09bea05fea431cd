import numpy as np
import pytest

import admmlab
from admmlab import DNNSDP, load
from support import symmetric

POINTS = np.random.default_rng(0).standard_normal((8, 2))
C, EYE = symmetric(np.random.default_rng(0), 4), np.eye(4)
LOWEST = np.linalg.eigvalsh(C)[0]
OFF = np.zeros((4, 4))
OFF[0, 1] = 1

METHODS = pytest.mark.parametrize("method", ["auto", "ieidp1", "ieidp2", "admm3d"])
OPTIMA = {
    "n = 1": (lambda: DNNSDP([[2.0]], [[[1.0]]], [3.0]), 6.0),
    "biq of one": (lambda: load("biq", [[-2.0]]), -2.0),
    "ebiq of one": (lambda: load("ebiq", [[2.0]]), 0.0),
    "qap of one": (lambda: load("qap", ([[2.0]], [[3.0]])), 6.0),
    "qap of two": (lambda: load("qap", ([[0, 1], [2, 0]], [[0, 5], [3, 0]])), 11.0),
    "one vertex": (lambda: load("theta_plus", [[0]]), 1.0),
    "one point": (lambda: load("rcp", [[1.0, 2.0]], clusters=1), 0.0),
    "one transmitter": (lambda: load("fap", [[0.0]]), 0.0),
    "C = 0": (lambda: load("biq", np.zeros((5, 5))), 0.0),
    "qap with C = 0": (lambda: load("qap", np.zeros((2, 4, 4))), 0.0),
    "no constraints": (lambda: DNNSDP(EYE), 0.0),
    "no edges": (lambda: load("theta_plus", np.zeros((7, 7))), 7.0),
    "no interference": (lambda: load("fap", np.zeros((5, 5))), 0.0),
    "complete graph": (lambda: load("theta_plus", np.ones((7, 7))), 1.0),
    "K = 1": (lambda: load("rcp", POINTS, clusters=1), 8 * POINTS.var(axis=0).sum()),
    "K = n": (lambda: load("rcp", POINTS, clusters=8), 0.0),
    "duplicate points": (lambda: load("rcp", np.tile(POINTS[:3], (3, 1))), 0.0),
    "one point repeated": (lambda: load("rcp", np.ones((6, 2))), 0.0),
    "repeated rows": (lambda: DNNSDP(C, [EYE, EYE, 2 * EYE], [1, 1, 2], lower=None), LOWEST),
    "an empty row": (lambda: DNNSDP(C, [EYE, 0 * EYE], [1, 0], [0 * EYE, EYE], [-1, 0], lower=None), LOWEST),
    "only zero is feasible": (lambda: DNNSDP(C, [EYE], [0]), 0.0),
}
INFEASIBLE = {
    "two traces": (lambda: DNNSDP(C, [EYE, EYE], [1, 2]), "primal_infeasible"),
    "two values": (lambda: DNNSDP(EYE, [OFF, OFF], [1, 2]), "primal_infeasible"),
    "negative trace": (lambda: DNNSDP(C, [EYE], [-1]), "primal_infeasible"),
    "negative entry": (lambda: DNNSDP(EYE, [OFF], [-1]), "primal_infeasible"),
    "beyond the cone": (lambda: DNNSDP(C, [EYE, OFF], [1, 0.6]), "primal_infeasible"),
    "by an inequality": (lambda: DNNSDP(C, [EYE], [1], [EYE], [1.5]), "primal_infeasible"),
    "0 = 1": (lambda: DNNSDP(EYE, [0 * EYE], [1]), "primal_infeasible"),
    "too few frequencies": (lambda: load("fap", np.full((4, 4), 1000), frequencies=3), "primal_infeasible"),
    "unbounded": (lambda: DNNSDP(-EYE, [OFF], [1]), "dual_infeasible"),
    "unconstrained": (lambda: DNNSDP(C, lower=None), "dual_infeasible"),
}


@METHODS
@pytest.mark.parametrize("case", OPTIMA)
def test_the_answer(case, method):
    build, optimum = OPTIMA[case]
    result = admmlab.solve(build(), method)
    assert result.status == "solved"
    assert result.objective == pytest.approx(optimum, rel=1e-4, abs=1e-4)


@METHODS
@pytest.mark.parametrize("case", INFEASIBLE)
def test_the_status(case, method):
    build, status = INFEASIBLE[case]
    result = admmlab.solve(build(), method)
    assert (result.status, result.objective) == (status, None)


@METHODS
@pytest.mark.parametrize("scale", [1e-8, 1e8])
@pytest.mark.parametrize("scaled", ["C", "b", "rows", "biq", "rcp", "qap"])
def test_scaled_data(scaled, scale, method):
    build = {
        "C": lambda s: DNNSDP(s * C, [EYE], [1]),
        "b": lambda s: DNNSDP(C, [EYE], [s]),
        "rows": lambda s: DNNSDP(s * C, [s * EYE], [s]),
        "biq": lambda s: load("biq", s * C),
        "rcp": lambda s: load("rcp", np.sqrt(s) * POINTS),
        "qap": lambda s: load("qap", (s * np.abs(C), C**2)),
    }[scaled]
    result = admmlab.solve(build(scale), method)
    assert result.status == "solved"
    assert result.objective / scale == pytest.approx(admmlab.solve(build(1.0)).objective, rel=1e-3)


@METHODS
def test_a_remote_solution_is_not_infeasibility(method):
    corner = np.diag([1.0, 0, 0, 0])
    result = admmlab.solve(DNNSDP(EYE, [corner, OFF], [1e-8, 1.0]), method, max_iter=3000)
    assert result.status in ("solved", "max_iter")


def test_the_certificates_hold():
    ray = admmlab.solve(INFEASIBLE["beyond the cone"][0]())
    slack = -ray.y_E[0] * EYE - ray.y_E[1] * (OFF + OFF.T) / 2 - ray.Z
    assert ray.Z.min() >= 0
    assert ray.y_E @ [1, 0.6] + min(0, np.linalg.eigvalsh(slack)[0]) > 0
    X = admmlab.solve(INFEASIBLE["unbounded"][0]()).X
    assert np.trace(X) == pytest.approx(1)
    assert min(np.linalg.eigvalsh(X)[0], X.min(), -abs(X[0, 1])) > -1e-10
