"""Refuse a model that has no single answer, and say what is loose."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..errors import InputError
from ..linalg.system import Freedoms, System
from ..mesh.bodies import bodies, components, describe
from ..mesh.mesh import SLOTS, Mesh
from ..mesh.space import Space
from .model import Model

_LOOSE = 1e-11
"""A rigid motion is free if the supports resist less than this share of it, in squares."""


def refuse_free_bodies(mesh: Mesh, space: Space, freedoms: Freedoms) -> None:
    """Look for rigid motions of the bodies that keep shared nodes together and that the supports allow."""
    labels = bodies(mesh)
    pairs = np.unique(
        np.concatenate([(labels[b.cells, None] * len(mesh.points) + b.nodes).ravel() for b in mesh.blocks])
    )
    body, node = np.divmod(pairs, len(mesh.points))
    count, motions = labels.max() + 1, len(space.motions)
    centres = (
        np.column_stack([np.bincount(body, column) for column in mesh.points[node].T]) / np.bincount(body)[:, None]
    )
    arms = mesh.points[node] - centres[body]
    radii = np.sqrt(np.bincount(body, (arms**2).sum(axis=1)) / np.bincount(body))
    modes = space.rigid_modes(arms / radii[body, None])
    # One row per body, node and direction; one column per body and motion.
    moves = sparse.bsr_array(
        (modes, body, np.arange(len(body) + 1)), shape=(len(body) * mesh.dim, count * motions)
    ).tocsr()
    first = np.unique(node, return_index=True)[1]
    at_nodes = moves[_rows(first, mesh.dim)]
    copies = np.flatnonzero(first[node] != np.arange(len(node)))
    torn = moves[_rows(copies, mesh.dim)] - at_nodes[_rows(node[copies], mesh.dim)]
    resisted = at_nodes - _project(freedoms, at_nodes)
    gram = (torn.T @ torn + resisted.T @ resisted).tocsr()
    links = np.column_stack(gram.nonzero()) // motions
    groups = components(count, links)
    for group in range(groups.max() + 1):
        members = np.flatnonzero(groups == group)
        columns = _rows(members, motions)
        sizes, vectors = np.linalg.eigh(gram[columns][:, columns].toarray())
        loose = vectors[:, sizes < _LOOSE * max(sizes[-1], 1.0)].reshape(len(members), motions, -1)
        if loose.size:
            index = int(np.linalg.norm(loose, axis=(1, 2)).argmax())
            name = describe(mesh, np.flatnonzero(labels == members[index]))
            joining = ", or join it to another body by a shared face" if count > 1 else ""
            raise InputError(
                f"body {name} is free to {_ways(loose[index], space.motions)}. Add a support that stops that{joining}."
            )


def _rows(items: Ints, width: int) -> Ints:
    return (items[:, None] * width + np.arange(width)).ravel()


def _project(freedoms: Freedoms, vectors: Sparse) -> Sparse:
    """Onto the motions that the supports allow."""
    own, rigid = freedoms.basis[:, freedoms.nodes >= 0], freedoms.basis[:, freedoms.nodes < 0]
    inverse = sparse.csr_array(np.linalg.inv((rigid.T @ rigid).toarray()))
    return own @ (own.T @ vectors) + rigid @ (inverse @ (rigid.T @ vectors))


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


def refuse_trapped_pressure(model: Model, system: System) -> None:
    """An incompressible body that cannot change its volume could hold any pressure."""
    chunks = [c for solid in model.solids if solid.compliance == 0 for c in solid.chunks if c.pressures is not None]
    if not chunks:
        return
    links = np.vstack(
        [
            np.column_stack([c.pressures[:, 1:].ravel(), c.pressures[:, :-1].ravel()])
            for c in chunks
            if c.pressures is not None
        ]
    )
    labels = components(model.layout.pressure_count, links)
    for label in np.unique(labels[links[:, 0]]):
        level = 1.0 * (labels == label)
        if np.abs(system.coupling @ level).max(initial=0.0) <= 1e-9 * np.abs(system.tangent.coupling @ level).max():
            cells = np.concatenate(
                [c.block.ids[labels[c.pressures[:, 0]] == label] for c in chunks if c.pressures is not None]
            )
            raise InputError(
                f"the incompressible region {describe(model.mesh, cells // SLOTS)} is confined on every side, so its "
                "pressure has no single value. Free a face, or give it a Poisson's ratio just under 0.5."
            )
