"""How far each cell's gradient lies from the smooth one that its neighbours agree on (Zienkiewicz and Zhu)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..assembly import kernels
from ..elements.conduction import gradients_over
from ..mesh.cells import CellKind
from ..mesh.edges import WAYS, ways_of
from ..mesh.mesh import Block, Mesh
from ..mesh.space import Space

_LEAST_SHARE = 0.01
"""Of a cell's misfit, that is laid to any one of its axes."""


@dataclass(frozen=True)
class Misfit:
    squares: Floats
    """∫ |smooth − own|² over each cell, by the way of halving it that would lessen that: (cells, WAYS)."""
    whole: Floats
    """∫ |own|²: (cells,)."""
    volumes: Floats

    @property
    def typical(self) -> Floats:
        """Its root mean square in each cell, shared among the ways."""
        totals = self.squares.sum(axis=1, keepdims=True)
        return np.asarray(self.squares / np.sqrt(totals * self.volumes[:, None]).clip(min=1e-300))

    def share(self, moduli: Floats) -> Floats:
        """Of the whole energy, for a modulus in each cell."""
        return np.asarray(moduli[:, None] * self.squares / max(float(moduli @ self.whole), 1e-300))


def misfit_of(mesh: Mesh, space: Space, values: Floats, is_large_strain: bool = False) -> Misfit:
    """Of a temperature (nodes, 1), or of the strain of a displacement (nodes, dim), on a mesh split by material."""
    sums, counts = np.zeros((len(values), _width(mesh.dim, values))), np.zeros(len(values))
    squares, (whole, volumes, unfitted) = np.zeros((mesh.cell_count, WAYS)), np.zeros((3, mesh.cell_count))
    fitted = []
    for block, shapes, weights, own, fits in _gradients(mesh, space, values, is_large_strain):
        kernels.add_rows(sums, block.nodes.ravel(), fits.reshape(block.nodes.size, -1))
        np.add.at(counts, block.nodes.ravel(), 1.0)
        whole[block.cells], volumes[block.cells] = np.einsum("cq,cqk,cqk->c", weights, own, own), weights.sum(axis=1)
        rest = own - shapes @ fits
        unfitted[block.cells] = np.einsum("cq,cqk,cqk->c", weights, rest, rest)
        fitted.append((block, fits[:, : block.kind.corner_count].copy()))
    smooth = sums / counts[:, None]
    for block, corners in fitted:
        near = smooth[block.nodes]
        gaps = near - block.kind.from_corners @ corners
        totals = volumes[block.cells] * np.einsum("cnk,cnk->c", gaps, gaps) / gaps.shape[1] + unfitted[block.cells]
        shares = _shares(block.kind, near, counts[block.nodes])
        squares[block.cells, : shares.shape[1]] = totals[:, None] * shares
    return Misfit(squares, whole, volumes)


def _width(dim: int, values: Floats) -> int:
    return dim if values.shape[1] == 1 else dim * (dim + 1) // 2


def _gradients(
    mesh: Mesh, space: Space, values: Floats, is_large_strain: bool
) -> Iterator[tuple[Block, Floats, Floats, Floats, Floats]]:
    """Chunks of cells with their shape functions, weights, gradients at the points, and linear fits at the nodes."""
    rows, columns = np.triu_indices(mesh.dim)
    for block, rule, gradients, weights in gradients_over(mesh, space, mesh.region()):
        full = gradients @ values[block.nodes][:, None]
        if values.shape[1] == 1:
            own = full[..., 0]
        else:
            if is_large_strain:  # Green's strain, which a rotation leaves as it is
                full = full + full @ full.swapaxes(2, 3) / 2
            own = (full[..., rows, columns] + full[..., columns, rows]) * np.where(rows == columns, 0.5, 0.5**0.5)
        yield block, rule.shapes, weights, own, rule.to_nodes @ own


def _shares(kind: CellKind, smooth: Floats, counts: Floats) -> Floats:
    """A jump between neighbours along an axis bends the smooth field along that axis, and along no other."""
    ways = ways_of(kind)
    if len(ways) == 1:
        return np.ones((len(smooth), 1))
    ends: Ints = np.array(kind.shape.edges).T
    if kind.order == 1:
        changes = smooth[:, ends[0]] - smooth[:, ends[1]]
        is_alone = np.zeros(changes.shape[:2], bool)
    else:
        middles = kind.corner_count + np.arange(ends.shape[1])
        changes = smooth[:, ends[0]] + smooth[:, ends[1]] - 2 * smooth[:, middles]
        is_alone = counts[:, ends].max(axis=1) == counts[:, middles]
    sizes = np.column_stack([(changes[:, way] ** 2).sum(axis=2).mean(axis=1) for way in ways]) + 1e-300
    # Across a layer of one cell there is no neighbour to differ from.
    is_blind = np.column_stack([(is_alone[:, way].all(axis=1) | ~changes[:, way].any(axis=(1, 2))) for way in ways])
    sizes = np.where(is_blind, sizes.max(axis=1, keepdims=True), sizes)
    sizes += _LEAST_SHARE * sizes.sum(axis=1, keepdims=True)
    return np.asarray(sizes / sizes.sum(axis=1, keepdims=True))
