from dataclasses import dataclass

from admmlab.plugin import Array, Projection
from admmlab_plugins.projections._spectral import decompose, from_smaller_side


@dataclass
class Full(Projection):
    """A full eigendecomposition in every step."""

    is_exact = True

    def project(self, matrix: Array) -> Array:
        return from_smaller_side(matrix, *decompose(matrix))
