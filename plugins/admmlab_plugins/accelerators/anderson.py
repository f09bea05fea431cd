from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from admmlab.plugin import Accelerator, Array, require


@dataclass
class Anderson(Accelerator):
    """Safeguarded type-II Anderson acceleration of the step, over-relaxed by tau."""

    absorbs_tau = True

    memory: int = 15
    every: int = 2  # steps from one extrapolation to the next
    regularisation: float = 1e-7
    safeguard: float = 2.5  # undo an extrapolation whose residual is this many times the least so far

    def __post_init__(self) -> None:
        require(self.memory >= 1 and self.every >= 2, "accelerator.memory must be at least 1, and .every at least 2")
        self._point = np.zeros(0)
        self.forget()

    def prepare(self) -> None:
        self._allocate(0)

    def forget(self) -> None:
        self._steps, self._stored, self.jumped = 0, -1, False
        self._least, self._undone = np.inf, False

    def revise(self, target: Array, tau: float) -> Array:
        if len(self._point) != len(target):
            self._allocate(len(target))
        self._steps += 1
        if self._steps == 1:
            self._point[:] = target
            return self._point
        residual = self._relax(self._point, target, tau, self._move)
        was_undone, self._undone = self._undone, False
        if self.jumped and not was_undone and not residual <= self.safeguard * self._least:
            self._point[:] = self._last_point
            self._stored, self._undone = -1, True
            return self._point
        self.jumped, self._least = False, min(self._least, residual)
        if self._steps % self.every == 0 and residual > 0:
            self._extrapolate(residual)
        return self._point

    def _allocate(self, size: int) -> None:
        from admmlab_plugins.accelerators._kernels import record_change, relax

        self._relax, self._record_change = relax, record_change
        self._point, self._move, self._last_point, self._last_move = np.zeros((4, size))
        # Differences need few digits. Single precision halves the traffic, which is what they cost.
        self._point_changes, self._move_changes = (np.zeros((size, self.memory), np.float32, "F") for _ in range(2))
        self._single = np.zeros(size, np.float32)
        self._gram = np.zeros((self.memory, self.memory))

    def _extrapolate(self, residual: float) -> None:
        """Combine the stored steps so that their moves cancel the present one as far as they can."""
        slot, scale = max(self._stored, 0) % self.memory, 1 / residual
        self._record_change(self._point, self._last_point, scale, self._point_changes[:, slot])
        self._record_change(self._move, self._last_move, scale, self._move_changes[:, slot])
        self._stored += 1
        count = min(self._stored, self.memory)
        if count == 0:
            return
        changes = self._move_changes[:, :count]
        self._gram[slot, :count] = self._gram[:count, slot] = blas.sgemv(1.0, changes, changes[:, slot], trans=1)
        np.multiply(self._move, scale, out=self._single, casting="same_kind")
        system = self._gram[:count, :count].copy()
        system.flat[:: count + 1] += self.regularisation * system.trace()
        _, weights, failure = lapack.dposv(system, blas.sgemv(1.0, changes, self._single, trans=1))
        if failure or not np.abs(weights).max() < 1e6:
            return
        blas.sgemv(1.0, self._point_changes[:, :count], weights, y=self._single, overwrite_y=1)
        self._point -= np.multiply(self._single, np.float64(residual), out=self._move)
        self.jumped = True
