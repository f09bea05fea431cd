"""The running iteration, as baselines and formulations see it."""

from typing import Protocol

from scipy import sparse

from admmlab._base.arrays import Array
from admmlab._model.separable import Groups
from admmlab._parts.part import Term
from admmlab._parts.proximal import BlockView


class Splitting(Protocol):
    """For min sum f_i(x_i) s.t. sum A_i* x_i = c, with the multiplier z. Values are flat, and valid for one step."""

    blocks: list[str]  # in the problem's order
    groups: Groups
    sigma: float
    # After a step: the norm of the constraint's residual, that of z / sigma, and that of the difference between
    # the z / sigma that the two groups imply.
    violation: float
    multiplier_size: float
    mismatch: float

    def update(self, name: str) -> None:
        """Minimise the augmented Lagrangian, with the proximal term, over one block."""

    def step_multiplier(self, tau: float) -> None: ...

    def value(self, name: str) -> Array: ...

    def implied_multiplier(self, name: str) -> Array:
        """The z at which a block's last value is optimal, but for its proximal term and its error."""

    def operator(self, name: str) -> sparse.csr_array | None:
        """A block's A*, unless it has no entries."""

    def view(self, name: str) -> BlockView: ...

    def term(self, name: str) -> Term: ...

    def set_value(self, name: str, value: Array) -> None: ...

    def set_sigma(self, sigma: float) -> None: ...

    def place(self, values: dict[str, Array], multiplier: Array) -> None:
        """Move to a point, as if each block had just been minimised there."""
