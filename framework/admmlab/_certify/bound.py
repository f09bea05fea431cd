"""A lower bound on min <C, X>, proved in floating point from any multipliers."""

import math

import numpy as np

from admmlab._certify.arithmetic import UNDERFLOW, gamma, lowest_eigenvalue_below, norm_above, sum_below
from admmlab._model.cone import unpack
from admmlab._model.program import Point, Program


def signed(program: Program, point: Point) -> Point:
    """With y_I and Z of the signs that weak duality needs."""
    return point._replace(Z=program.sign_feasible(point.Z), y_I=np.maximum(point.y_I, 0.0))


def lower_bound(program: Program, point: Point, trace_bound: float) -> float:
    """b_E'y_E + b_I'y_I + <bounds, Z> + trace_bound * min(0, lambda_min(C - A_E* y_E - A_I* y_I - Z)), or less."""
    point = signed(program, point)
    bounds = program.cone.multiplicity * program.active_bounds(point.Z)
    terms = [program.b_E * point.y_E, program.b_I * point.y_I, bounds * point.Z]
    lowest = _lowest_of_slack(program, point)
    if not lowest >= 0:
        terms.append(np.array([trace_bound * lowest]))
    return sum_below(np.concatenate(terms))


def reported_bound(program: Program, point: Point, trace_bound: float) -> float | None:
    """In the sign and units of the reported objective."""
    terms = [lower_bound(program, point, trace_bound), program.sense * program.offset, -program.structure.data_error]
    bound = sum_below(np.array(terms))
    return program.sense * bound if math.isfinite(bound) else None


def _lowest_of_slack(program: Program, point: Point) -> float:
    """At most the smallest eigenvalue of the exact slack. A free block has no such bound."""
    S, sizes, terms = program.slack(point), np.abs(program.C) + np.abs(point.Z), 4
    for rows, y in ((program.A_E, point.y_E), (program.A_I, point.y_I)):
        sizes += abs(rows).T @ np.abs(y)
        terms += int(np.bincount(rows.indices, minlength=1).max())
    errors, lowest = gamma(terms) * sizes + UNDERFLOW, math.inf
    if not np.isfinite(sizes).all():
        return -math.inf
    for kind, n, place in program.cone:
        if kind == "free":
            return -math.inf
        if kind == "psd":
            parts = lowest_eigenvalue_below(unpack(S[place], n)), -1.42 * norm_above(errors[place])
        else:
            parts = float(S[place].min()), -float(errors[place].max())
        lowest = min(lowest, sum_below(np.array(parts)))
    return lowest
