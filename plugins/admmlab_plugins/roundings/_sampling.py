"""Random vectors whose covariance is a solution of the relaxation."""

import numpy as np

from admmlab.plugin import Array


def gaussian_samples(covariance: Array, count: int, generator: np.random.Generator) -> Array:
    """One sample in each row. Negative eigenvalues count as zero."""
    values, vectors = np.linalg.eigh(covariance)
    return (generator.standard_normal((count, len(values))) * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
