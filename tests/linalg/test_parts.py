"""The solver's own building blocks, against SciPy and NumPy."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from fea.assembly.block_sparse import BlockSparse
from fea.assembly.tangent import along_each_axis
from fea.linalg import half_stored
from fea.linalg.krylov import conjugate_gradients, fgmres
from fea.linalg.smoother import Smoother


def blocks(random, rows, columns, block):
    places = sparse.random_array((rows, columns), density=0.1, rng=random).toarray() != 0
    dense = np.kron(places, np.ones(block)) * random.normal(size=(rows * block[0], columns * block[1]))
    return BlockSparse.of(sparse.csr_array(dense), block), dense


@given(
    st.integers(0, 2**32), st.integers(1, 150), st.integers(1, 150), st.sampled_from([(1, 1), (2, 2), (2, 3), (3, 3)])
)
def test_products_of_block_matrices(seed, count, coarse, block):
    random = np.random.default_rng(seed)
    matrix, dense = blocks(random, count, count, (block[0], block[0]))
    prolong, wide = blocks(random, count, coarse, block)
    product = matrix.between(prolong.transposed(), prolong)
    vector = random.normal(size=wide.shape[1])
    np.testing.assert_allclose(product.as_scipy().toarray(), wide.T @ dense @ wide, atol=1e-10)
    np.testing.assert_allclose(prolong @ vector, wide @ vector, atol=1e-11)
    assert product.as_scipy().has_sorted_indices


@given(st.integers(0, 2**32), st.integers(1, 60), st.sampled_from([2, 3]), st.booleans(), st.integers(1, 5))
def test_half_stored_products_with_any_number_of_threads(seed, count, size, is_symmetric, threads):
    random = np.random.default_rng(seed)
    dense, vector = blocks(random, count, count, (size, size))[1], random.normal(size=count * size)
    dense = dense + is_symmetric * dense.T
    with mock.patch.object(half_stored, "thread_count", lambda: threads):
        matrix = half_stored.HalfStored.of(BlockSparse.of(sparse.csr_array(dense), (size, size)), is_symmetric)
    for _ in range(2):
        np.testing.assert_allclose(matrix @ vector, dense @ vector, atol=1e-12)


def test_a_block_outside_the_pattern_is_refused():
    cells = np.array([[0, 1], [1, 2]])
    matrix = BlockSparse.linking([cells], [cells], (3, 3), (1, 1))
    with pytest.raises(IndexError):
        matrix.add(cells[:1], cells[1:], np.ones((1, 2, 2, 1)))


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("cluster", [[], [3, 4, 5]])
def test_the_smoother_is_chebyshevs_polynomial_in_any_units(size, cluster):
    random = np.random.default_rng(0)
    root = blocks(random, 40, 40, (size, size))[1] + np.eye(40 * size)
    units = 10 ** random.uniform(-25, 25, len(root))
    plain, labels = root @ root.T + np.eye(len(root)), np.full(40, -1)
    labels[cluster] = 7
    smoother = Smoother(
        BlockSparse.of(sparse.csr_array(plain * units * units[:, None]), (size, size)), "definite", 3, 20, labels=labels
    )
    groups = np.repeat(np.where(labels < 0, np.arange(40), 40), size)
    jacobi = np.linalg.solve(plain * (groups == groups[:, None]), plain)
    assert 1 < smoother.top / np.linalg.eigvals(jacobi).real.max() < 1.11
    centre, radius = smoother.top * 1.05 / 2, smoother.top * 0.95 / 2
    shifted, at_zero = (centre * np.eye(len(root)) - jacobi) / radius, centre / radius
    damping = (4 * shifted @ shifted @ shifted - 3 * shifted) / (4 * at_zero**3 - 3 * at_zero)
    motion = random.normal(size=len(root))
    np.testing.assert_allclose(motion - units * smoother(units * (plain @ motion)), damping @ motion, atol=1e-4)


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_krylov_methods_reach_double_precision_with_a_rough_preconditioner(is_symmetric):
    random = np.random.default_rng(1)
    root, rhs, scale = random.normal(size=(60, 60)), random.normal(size=60), random.uniform(0.1, 10, 60)
    matrix = root @ root.T + 30 * np.eye(60) + (not is_symmetric) * 3 * root
    norms = []

    def is_done(norm):
        norms.append(norm)
        return norm < 1e-11 or len(norms) > 99

    given = (
        matrix.__matmul__,
        lambda left: left / matrix.diagonal() * random.uniform(0.999, 1.001, 60),
        rhs,
        scale,
        is_done,
    )
    found = conjugate_gradients(*given) if is_symmetric else fgmres(*given, 60)
    np.testing.assert_allclose(found, np.linalg.solve(matrix, rhs), atol=1e-11)
    assert np.linalg.norm(scale * (rhs - matrix @ found)) == pytest.approx(norms[-1], abs=1e-12)


@given(st.integers(0, 2**32), st.integers(0, 20), st.integers(1, 20), st.integers(1, 3))
def test_a_nodal_matrix_along_each_axis(seed, rows, columns, dim):
    random = np.random.default_rng(seed)
    dense = random.normal(size=(rows, columns)) * (random.random((rows, columns)) < 0.2)
    assert np.array_equal(along_each_axis(sparse.csr_array(dense), dim).toarray(), np.kron(dense, np.eye(dim)))
