"""Each recipe's first steps against its formulas, written out with dense matrices and none of the engine's code."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import admmlab
from admmlab._solving import registry
from admmlab._solving.recipes import recipe
from admmlab.plugin import BlockView, Term
from support import psd_part, symmetric

N, SIGMA, STEPS, EPSILON = 4, 0.8, 6, 1e-5
generator = np.random.default_rng(5)


def unit(matrix):
    return matrix / np.linalg.norm(matrix)


# Rows, b and C have unit length, so that the method's scaling is the identity.
C = unit(symmetric(generator, N)).ravel()
A_E, A_I = (np.array([unit(symmetric(generator, N) + 3 * np.eye(N)).ravel() for _ in range(2)]) for _ in range(2))
RIGHT = np.array([0.5, 0.4, 0.5, 0.45])
RHO = 1.01 * np.linalg.norm(A_I, 2) ** 2


class Dual:
    """min -b_E'y_E - b_I'y_I  s.t.  A_I* y_I + Z + A_E* y_E + S = C,  with y_I, Z >= 0 and S psd."""

    def __init__(self, inequalities):
        self.maps = {"y_I": A_I.T} if inequalities else {}
        self.maps |= {"Z": np.eye(N * N), "y_E": A_E.T, "S": np.eye(N * N)}
        self.x = {name: np.zeros(A.shape[1]) for name, A in self.maps.items()}
        self.X, self.anchor = np.zeros(N * N), dict(self.x)

    def residual(self):
        return sum(A @ self.x[name] for name, A in self.maps.items()) - C

    def gradient(self, name):
        linear = {"y_E": RIGHT[:2], "y_I": RIGHT[2:]}.get(name, 0.0)
        return self.maps[name].T @ (self.X + SIGMA * self.residual()) - linear

    def proximal(self, name, shift):
        return SIGMA * (RHO * np.eye(2) - A_I @ A_I.T) if name == "y_I" else shift * np.eye(len(self.x[name]))

    def minimise(self, name, shift=0.0):
        A, P = self.maps[name], self.proximal(name, shift)
        slope = self.gradient(name) + P @ (self.x[name] - self.anchor[name])
        free = self.x[name] - np.linalg.solve(SIGMA * A.T @ A + P, slope)
        self.x[name] = (
            psd_part(free.reshape(N, N)).ravel() if name == "S" else free if name == "y_E" else np.maximum(free, 0)
        )

    def end_step(self, tau):
        self.X, self.anchor = self.X + tau * SIGMA * self.residual(), dict(self.x)


def tolerance(criterion, k, move, T, last):
    absolute, relative = min(0.02, k**-1.5), np.sqrt(np.linalg.eigvalsh(T)[0] * (move @ T @ move))
    nwy, floor = absolute * 0.1 * np.linalg.norm(move), max(absolute * relative, last)
    return {
        "c1": absolute,
        "c2": absolute * relative,
        "c2_prime": absolute * relative,
        "c2_floor": floor,
        "nwy": nwy,
        "exact": 1e-10,
    }[criterion]


def ieidp_step(dual, k, criterion, shifts, tau):
    """Returns the number of sweeps. A sweep's last block is optimal; the first is off by what the last moved."""
    names, sweeps = list(dual.x), 0
    for group in (names[:2], names[2:]):
        A = np.hstack([dual.maps[name] for name in group])
        T, first = SIGMA * A.T @ A, len(dual.x[group[0]])
        T[:first, :first] += dual.proximal(group[0], shifts.get(group[0], 0.0))
        T[first:, first:] += dual.proximal(group[-1], shifts.get(group[-1], 0.0)) if len(group) > 1 else 0
        while True:
            dual.minimise(group[0], shifts.get(group[0], 0.0))
            if len(group) == 1:
                break
            before, sweeps = dual.gradient(group[0]), sweeps + 1
            dual.minimise(group[1], shifts.get(group[1], 0.0))
            move = np.concatenate([dual.x[name] - dual.anchor[name] for name in group])
            if np.linalg.norm(dual.gradient(group[0]) - before) <= tolerance(criterion, k, move, T, 0.0):
                break
    dual.end_step(tau)
    return sweeps


def ours(method, inequalities, **choices):
    rows = (A_I, RIGHT[2:]) if inequalities else ()
    problem = admmlab.DNNSDP(C.reshape(N, N), A_E, RIGHT[:2], *rows)
    return admmlab.solve(problem, method, sigma=SIGMA, penalty="fixed", max_iter=STEPS, max_inner=10**5, **choices)


def assert_same(result, dual):
    for name, value in dual.x.items():
        assert_allclose(result.solution[name].ravel(), value, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("inequalities", [False, True])
@pytest.mark.parametrize(
    ("method", "criterion"),
    [
        ("ieidp1", "c1"),
        ("ieidp1_covered", "c1"),
        ("ieidp1", "c2"),
        ("ieidp1", "c2_prime"),
        ("ieidp2", "c2_floor"),
        ("nwy1", "c1"),
        ("nwy2", "nwy"),
        ("semi_proximal", "exact"),
        ("classical", "exact"),
    ],
)
def test_the_inexact_methods(method, criterion, inequalities):
    terms = recipe(method)["proximal"]["name"]
    if inequalities and terms != "paper":
        pytest.skip("y_I has no closed form under these terms")
    options = (
        {} if criterion == "exact" else {"mu": 0.02, "mu_decay": 1.5} | ({"floor": 0.0} if method == "ieidp2" else {})
    )
    shifts = {
        "paper": {"S": EPSILON} if inequalities else {"Z": EPSILON},
        "nwy": dict.fromkeys(("Z", "y_E", "S"), 0.1),
        "none": {},
        "linearised": {},
    }[terms]
    dual, tau = Dual(inequalities), recipe(method).get("tau", 1.618)
    sweeps = sum(ieidp_step(dual, k, criterion, shifts, tau) for k in range(1, STEPS + 1))
    result = ours(method, inequalities, criterion={"name": criterion, **options})
    assert_same(result, dual)
    assert criterion == "exact" or result.inner_iterations == sweeps


@pytest.mark.parametrize(
    ("method", "inequalities", "order"),
    [("admm3d", False, "Z y_E S"), ("padmm4d", True, "y_I Z y_E S"), ("spadmm_sgs", False, "y_E Z y_E S")],
)
def test_the_sweeping_baselines(method, inequalities, order):
    dual = Dual(inequalities)
    for _ in range(STEPS):
        for name in order.split():
            dual.minimise(name)
        dual.end_step(1.618)
    assert_same(ours(method, inequalities, **{"proximal": {"margin": 1.01}} if inequalities else {}), dual)


def test_the_symmetric_inner_sweep():
    dual = Dual(False)
    for _ in range(STEPS):
        for name in ("y_E", "Z", "y_E", "S"):
            dual.minimise(name, EPSILON * (name == "Z"))
        dual.end_step(1.618)
    assert_same(
        ours("ieidp1", False, regrouping={"sweep": "symmetric"}, criterion={"name": "exact", "accuracy": 1e9}), dual
    )


def test_gaussian_back_substitution():
    dual, alpha = Dual(False), 0.999
    corrected = dict(dual.x)
    for _ in range(STEPS):
        dual.x = dict(corrected)
        for name in ("Z", "y_E", "S"):
            dual.minimise(name)
        dual.end_step(alpha)
        of_S = alpha * (dual.x["S"] - corrected["S"])
        of_y = alpha * (dual.x["y_E"] - corrected["y_E"]) - np.linalg.solve(A_E @ A_E.T, A_E @ of_S)
        corrected = {"Z": dual.x["Z"], "y_E": corrected["y_E"] + of_y, "S": corrected["S"] + of_S}
    assert_same(ours("admm_gbs", False), dual)


class Inner:
    residual = 0.5
    distance, movement, curvature = (staticmethod(lambda value=value: value) for value in (2.0, 3.0, 4.0))

    def __init__(self, group, iteration):
        self.group, self.iteration = group, iteration


@pytest.mark.parametrize(
    ("choice", "group", "k", "expected"),
    [
        ("c1", "f", 2, 0.1),
        ("c1", "g", 100, 100**-1.001),
        ({"name": "c1", "nu": 0.5, "nu_decay": 2.0}, "g", 3, 1 / 9),
        ({"name": "c1", "nu": 0.5, "nu_decay": 2.0}, "g", 1, 0.5),
        ({"name": "c1", "nu": 0.5, "nu_decay": 2.0}, "f", 3, 0.1),
        ("c2", "f", 1, 0.095 * 6),
        ("c2", "f", 50, 50**-1.001 * 6),
        ("c2_prime", "f", 10**4, 1e4**-0.501 * 6),
        ("c2_floor", "f", 10**4, 0.05),
        ("c2_floor", "f", 1, 0.6),
        ("nwy", "f", 400, 400**-0.501 * 0.2),
    ],
)
def test_each_tolerance(choice, group, k, expected):
    assert registry.create("criterion", choice).tolerance(Inner(group, k)) == pytest.approx(expected)


def block(**facts):
    usual = {"name": "x", "sigma": 4.0, "share": 0.5, "modulus": 2.0, "partners": (), "is_quadratic": False}
    usual |= {
        "has_closed_form": False,
        "is_linearisable": True,
        "largest": lambda weight: 10 * weight + 4,
        "lowest_Q": lambda: 1.0,
    }
    return BlockView(**usual | facts)


@pytest.mark.parametrize(
    ("name", "facts", "term"),
    [
        ("indefinite", {}, Term(8.0, True)),
        ("indefinite", {"has_closed_form": True}, Term(-1.5)),
        ("linearised", {}, Term(14.0, True)),
        ("paper", {"is_quadratic": True}, Term(4e-5)),
        ("paper", {"has_closed_form": True, "partners": (block(has_closed_form=True),)}, Term(1e-5)),
    ],
)
def test_each_proximal_term(name, facts, term):
    assert registry.create("proximal", name).term(block(**facts)) == term
