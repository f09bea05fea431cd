"""The one function that judges every method's answer to a DNNSDP, on the original data."""

import numpy as np

from admmlab._model.arrays import norm
from admmlab._model.problem import Assessment
from admmlab._model.program import Point, Program


def judge(program: Program, point: Point) -> Assessment:
    """The paper's relative residuals, corrected as in docs/paper.md, and the relative duality gap."""
    cone = program.cone
    residuals = linear_residuals(program, point) | {
        "eta_S": cone.distance(point.X) / (1 + cone.norm(point.X)),
        "eta_S_dual": cone.distance(point.S, dual=True) / (1 + cone.norm(point.S)),
    }
    primal, dual = program.report(cone.inner(program.C, point.X)), program.report(program.dual_value(point))
    return Assessment(primal, residuals, abs(primal - dual) / (1 + abs(primal) + abs(dual)))


def linear_residuals(program: Program, point: Point) -> dict[str, float]:
    """The residuals that need no eigenvalues."""
    cone = program.cone
    X, S, Z, _, y_I = point
    size_X, size_S, size_Z = cone.norm(X), cone.norm(S), cone.norm(Z)
    residuals = {
        "eta_P": norm(program.apply(program.A_E, X) - program.b_E) / (1 + norm(program.b_E)),
        "eta_D": cone.norm(program.slack(point) - S) / (1 + cone.norm(program.C)),
        "eta_K": cone.norm(X - np.clip(X, program.lower, program.upper)) / (1 + size_X),
        "eta_K_dual": cone.norm(Z - program.sign_feasible(Z)) / (1 + size_Z),
        "eta_C1": abs(cone.inner(X, S)) / (1 + size_X + size_S),
        "eta_C2": abs(cone.inner(X - program.active_bounds(Z), Z)) / (1 + size_X + size_Z),
    }
    if len(program.b_I):
        surplus = program.apply(program.A_I, X) - program.b_I
        residuals["eta_I"] = norm(np.minimum(surplus, 0.0)) / (1 + norm(program.b_I))
        residuals["eta_I_dual"] = norm(np.minimum(y_I, 0.0)) / (1 + norm(y_I))
        residuals["eta_C3"] = abs(float(y_I @ surplus)) / (1 + norm(y_I) + norm(surplus))
    return residuals
