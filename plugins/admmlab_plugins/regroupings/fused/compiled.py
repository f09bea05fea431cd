"""Runs the fused form's steps in compiled code, where every part has a kernel."""

import copy
import math

import numpy as np

from admmlab.plugin import Array, Splitting
from admmlab_plugins.accelerators._kernels import History
from admmlab_plugins.accelerators.anderson import Anderson
from admmlab_plugins.projections.tracked import Tracked
from admmlab_plugins.regroupings.fused._leap import STATE, leap
from admmlab_plugins.regroupings.fused.swept_projector import SweptProjector


class CompiledSteps:
    def __init__(self, c: Array, n: int, linear: SweptProjector, projection: Tracked) -> None:
        self._c, self._n, self._linear, self._projection = c, n, linear, copy.deepcopy(projection)
        self._states, self._z, self._normals = np.zeros(1, STATE), np.zeros_like(c), np.zeros((3, 0, n))

    def restrict(self, null_vectors: Array) -> None:
        self._normals = np.zeros((3, null_vectors.shape[1], self._n))
        self._normals[0] = np.linalg.qr(null_vectors)[0].T

    def compile(self) -> None:
        self._states["sigma"] = 1.0
        self._call(Anderson().history(len(self._c)))

    def _call(self, history: History) -> None:
        linear, subspace = self._linear, self._projection.subspace(self._n)
        leap(self._states, self._c, linear.lower, linear.upper, self._z, self._normals, linear.rows, history, subspace)

    def forget(self) -> None:
        self._states["depth"] = 0.0

    def run(
        self, splitting: Splitting, accelerator: Anderson, tau: float, steps: int, enough: float, size_of_c: float
    ) -> int:
        state, history, linear, z = self._states[0], accelerator.history(len(self._c)), self._linear, self._z
        sigma, point = splitting.sigma, history.vectors[0]
        if history.state[0]["steps"] == 0:  # Something has changed since the last step.
            np.divide(splitting.implied_multiplier("S"), sigma, out=z)
            np.subtract(splitting.value("S"), z, out=point)
        if linear.rest() == 0:
            linear.look(self._c - point - 2 * z, 1 / sigma)
        state["steps_left"] = steps = int(min(steps, linear.rest()))
        state["sigma"], state["tau"], state["enough"], state["size_of_c"] = sigma, tau, enough, size_of_c
        while True:
            self._call(history)
            if not state["is_waiting"]:
                break
            if not math.isfinite(self._projection.subspace(self._n).state[0]["size"]):
                state["violation"], state["steps_left"] = math.nan, state["steps_left"] - 1
                break
            self._projection.decompose_afresh()
        steps -= int(state["steps_left"])
        linear.count(steps)
        accelerator.jumped = bool(history.state[0]["jumped"])
        splitting.place({"S": point + z}, sigma * z)
        splitting.violation, splitting.mismatch = float(state["violation"]), float(state["mismatch"])
        splitting.multiplier_size = float(state["multiplier_size"])
        return steps
