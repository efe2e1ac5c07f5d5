"""The rigid motions of bodies. A model that is free to make one is refused, in words that say which."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..errors import InputError
from ..mesh.bodies import bodies, components, describe
from ..mesh.mesh import Mesh
from ..mesh.space import Space
from .constraints import Constraints

_LOOSE = 1e-11
"""A rigid motion is free if the supports resist less than this share of it, in squares."""


class RigidMotions:
    """The rigid motions of all bodies, and how far the supports and shared nodes resist them."""

    def __init__(self, mesh: Mesh, space: Space, constraints: Constraints) -> None:
        self._mesh, self._space, self._labels = mesh, space, bodies(mesh)
        count, dim = mesh.points.shape
        keys = ((self._labels[b.cells, None] * count + b.nodes).ravel() for b in mesh.blocks)
        pairs = np.unique(np.concatenate(list(keys))) if self._labels.any() else np.arange(count)
        body, node = np.divmod(pairs, count)
        centres = (
            np.column_stack([np.bincount(body, each) for each in mesh.points[node].T]) / np.bincount(body)[:, None]
        )
        arms = mesh.points[node] - centres[body]
        radii = np.sqrt(np.bincount(body, (arms**2).sum(axis=1)) / np.bincount(body))
        # One row per body, node and direction; one column per body and motion.
        modes, shape = space.rigid_modes(arms / radii[body, None]), (len(body) * dim, len(radii) * len(space.motions))
        moves = sparse.bsr_array((modes, body, np.arange(len(body) + 1)), shape=shape).tocsr()
        first = np.unique(node, return_index=True)[1]
        self.at_nodes = moves[_rows(first, dim)] if len(radii) > 1 else moves
        """(displacements, bodies * motions)"""
        copies = np.flatnonzero(first[node] != np.arange(len(node)))
        torn = moves[_rows(copies, dim)] - self.at_nodes[_rows(node[copies], dim)]
        is_supported = np.repeat(constraints.is_held.reshape(count, dim).any(axis=1), dim)
        supported = sparse.diags_array(1.0 * is_supported, format="csr") @ self.at_nodes
        resisted = supported - constraints.allowed_part(supported)
        self._gram = torn.T @ torn + resisted.T @ resisted

    def loose(self, joints: Sequence[Sparse]) -> Floats:
        """The motions that neither the supports nor these rows stop, as orthonormal columns."""
        found = [np.zeros((self._gram.shape[0], 0))]
        for columns, vectors in self._loose_groups(joints):
            found.append(np.zeros((self._gram.shape[0], vectors.shape[1])))
            found[-1][columns] = vectors
        return np.hstack(found)

    def name(self, motion: Floats) -> str:
        """The body that a motion moves most."""
        body = np.linalg.norm(motion.reshape(-1, len(self._space.motions)), axis=1).argmax()
        return describe(self._mesh, np.flatnonzero(self._labels == body))

    def refuse_loose(self, joints: Sequence[Sparse], support: str = "a support") -> None:
        """`support` is how the message calls one."""
        motions = self._space.motions
        for columns, vectors in self._loose_groups(joints):
            by_body = vectors.reshape(-1, len(motions), vectors.shape[1])
            index = int(np.linalg.norm(by_body, axis=(1, 2)).argmax())
            name = describe(self._mesh, np.flatnonzero(self._labels == columns[index * len(motions)] // len(motions)))
            joining = ", or tie it to another body" if self._labels.max() else ""
            raise InputError(
                f"body {name} is free to {_ways(by_body[index], motions)}. Add {support} that stops that{joining}."
            )

    def _loose_groups(self, joints: Sequence[Sparse]) -> Iterator[tuple[Ints, Floats]]:
        """Bodies that act on each other are judged together, and apart from the rest."""
        motions = len(self._space.motions)
        gram = sum((each.T @ each for each in (rows @ self.at_nodes for rows in joints)), self._gram).tocsr()
        groups = components(gram.shape[0] // motions, np.column_stack(gram.nonzero()) // motions)
        for group in range(groups.max() + 1):
            columns = _rows(np.flatnonzero(groups == group), motions)
            sizes, vectors = np.linalg.eigh(gram[columns][:, columns].toarray())
            if (is_loose := sizes < _LOOSE * max(sizes[-1], 1.0)).any():
                yield columns, vectors[:, is_loose]


def _rows(items: Ints, width: int) -> Ints:
    return (items[:, None] * width + np.arange(width)).ravel()


def _ways(loose: Floats, motions: Sequence[str]) -> str:
    """Words for the span of the (motions, count) vectors."""
    span = _span(loose)
    turning = np.array([name[0] == "r" for name in motions])
    _, sizes, mixes = np.linalg.svd(np.vstack([span[turning], np.zeros(span.shape[1])]))
    sliding = span[~turning] @ mixes[(sizes > 1e-6).sum() :].T
    ways = []
    for verb, vectors, rows in (("move along", sliding, ~turning), ("turn about", span[turning], turning)):
        if axes := _axes(_span(vectors), [name[-1] for name in np.array(motions)[rows]]):
            ways.append(f"{verb} {', '.join(axes[:-1])} and {axes[-1]}" if axes[1:] else f"{verb} {axes[0]}")
    return ", and to ".join(ways)


def _span(vectors: Floats) -> Floats:
    if not vectors.size:
        return vectors[:, :0]
    axes, sizes, _ = np.linalg.svd(vectors, full_matrices=False)
    return np.asarray(axes[:, sizes > 1e-6])


def _axes(span: Floats, letters: Sequence[str]) -> list[str]:
    along = np.linalg.norm(span, axis=1) > 1 - 1e-6
    slanted = _span(span * ~along[:, None]).T
    vectors = [np.round(each * np.sign(each[np.abs(each).argmax()]), 3) + 0.0 for each in slanted]
    return [letters[i] for i in np.flatnonzero(along).tolist()] + [
        f"({', '.join(f'{x:g}' for x in each)})" for each in vectors
    ]
