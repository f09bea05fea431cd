"""Each kernel against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from admmlab._kernels import matrices, vectors
from admmlab_plugins.accelerators import _kernels as anderson
from admmlab_plugins.projections import _kernels as tracked
from admmlab_plugins.regroupings.fused import _kernels as fused
from support import symmetric

cases = given(st.integers(2, 40), st.integers(0, 1000))


def draw(n, seed, count):
    return np.random.default_rng(seed).standard_normal((count, n))


@cases
def test_subtract_two(n, seed):
    a, b, c, out = draw(n, seed, 4)
    vectors.subtract_two(a, b, c, out)
    assert_allclose(out, a - b - c)


@cases
def test_step_multiplier(n, seed):
    c, f, g, z, f_target, out = draw(n, seed, 6)
    norms = vectors.step_multiplier(c, f, g, f_target, c - f - z, 1.618, out)
    residual = f + g - c
    assert_allclose(out, z + 1.618 * residual, atol=1e-13)
    assert_allclose(norms, np.linalg.norm([residual, z + residual - f + f_target, z + residual], axis=1), atol=1e-13)


@cases
def test_relax(n, seed):
    point, image, move = draw(n, seed, 3)
    expected = point + 1.6 * (image - point), 1.6 * (image - point)
    assert anderson.relax(point, image, 1.6, move) == pytest.approx(np.linalg.norm(expected[1]))
    assert_allclose((point, move), expected, atol=1e-14)


@cases
def test_record_change(n, seed):
    (new, old), change = draw(n, seed, 2), np.zeros(n, np.float32)
    expected = 3 * (new - old)
    anderson.record_change(new, old, 3.0, change)
    assert_allclose(change, expected, rtol=1e-6)
    assert_allclose(old, new)


@cases
def test_box_multiplier_obeys_moreau(n, seed):
    target, lower, width, out = draw(n, seed, 4)
    lower, upper = np.where(width > 1, -np.inf, lower), np.where(width < -0.5, np.inf, lower + np.abs(width))
    fused.box_multiplier(target, lower, upper, 0.7, out)
    assert_allclose(out, target + 0.7 * np.clip(-target / 0.7, lower, upper), atol=1e-14)


@cases
def test_sparse_products(n, seed):
    A, (x, offset, out) = sparse.random_array((n, n), density=0.3, format="csr", rng=seed), draw(n, seed, 3)
    rows = A.indptr.astype(np.int64), A.indices.astype(np.int64), A.data
    fused.add_rows_times(*rows, x, offset, 2.0, out)
    assert_allclose(out, A.toarray() @ x + 2 * offset, atol=1e-13)
    expected = out + A.toarray().T @ x
    fused.add_transpose_times(*rows, x, out)
    assert_allclose(out, expected, atol=1e-13)


@cases
def test_packing(n, seed):
    matrix, (i, j) = symmetric(np.random.default_rng(seed), n), np.triu_indices(n)
    packed, unpacked = matrix[i, j] * np.where(i == j, 1, np.sqrt(2)), np.zeros((n, n), order="F")
    matrices.unpack_lower(packed, -1.0, unpacked)
    assert_allclose(unpacked, -np.tril(matrix))
    out = np.empty_like(packed)
    matrices.add_packed(unpacked, 3 * packed, out)
    assert_allclose(out, 2 * packed)


@cases
def test_follow(n, seed):
    new, old = (np.asfortranarray(np.tril(draw(n, seed + k, n))) for k in range(2))
    expected = np.sqrt(2) * np.linalg.norm([new - old, new], axis=(1, 2))
    assert_allclose(tracked.follow(new, old), expected)
    assert_allclose(old, new)


@cases
def test_divide_by_gaps(n, seed):
    residuals, (followed, rest) = np.asfortranarray(draw(n, seed, n) / 9, np.float32), draw(n, seed + 1, 2)
    least = np.maximum(0.1, 2 * np.linalg.norm(residuals, axis=0))
    expected = residuals / np.maximum(followed - rest[:, None], least)
    tracked.divide_by_gaps(residuals, followed, rest, 0.1)
    assert_allclose(residuals, expected, rtol=1e-5)


@cases
def test_nearly_diagonalise(n, seed):
    generator = np.random.default_rng(seed)
    inner = np.diag(generator.permutation(n) - 2.5) + 1e-5 * symmetric(generator, n)
    gram = np.eye(n) + 1e-6 * symmetric(generator, n)
    values, rotation = np.empty(n), np.empty((n, n), order="F")
    assert tracked.nearly_diagonalise(inner.T, gram.T, values, rotation) < 1e-6
    assert_allclose(values, np.sort(np.linalg.eigvals(np.linalg.solve(gram, inner)).real), atol=1e-6)
    assert_allclose([rotation.T @ M @ rotation for M in (inner, gram)], [np.diag(values), np.eye(n)], atol=1e-6)
