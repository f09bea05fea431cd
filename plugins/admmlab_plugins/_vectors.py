from admmlab.plugin import Array


def norm(vector: Array) -> float:
    """The Euclidean norm of a flat array, without the overhead of numpy.linalg."""
    return float(vector.dot(vector)) ** 0.5
