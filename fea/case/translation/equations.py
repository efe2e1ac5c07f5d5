"""From the equations of a case to a multi-point constraint."""

import operator
from functools import reduce

import numpy as np
import scipy
from scipy import sparse

from ...arrays import Ints, Sparse
from ...assembly.term import Load, Term
from ...errors import InputError, blame
from ...mesh.locate import shares_of
from ...mesh.mesh import Mesh
from ...mesh.selectors import TOLERANCE, select_nodes
from ...model.model import Model
from ...terms.contact.mortar import along
from ...terms.multi_point import MultiPointConstraint, Offsets
from ..equations import EquationTable
from ..schema import Case

_MOST_ENTRIES = 20_000_000


def equations_of(case: Case, model: Model) -> tuple[list[Term], list[Load]]:
    """The constraint, if there is one, and the load that gives its right-hand sides."""
    blocks, values = [], []
    for name, table in case.tables.equations.items():
        if not case.is_mechanical:
            raise InputError(
                "an equation ties displacements, which no step solves for. Take it out.", f"equations.{name}"
            )
        rows = _rows(model, f"equations.{name}", table)
        sizes = abs(rows).max(axis=1).toarray().ravel()
        is_kept = sizes > 1e-10 * max(abs(factor) for term in table.terms for factor in term.factors)
        if not is_kept.any() or (table.value and not is_kept.all()):
            raise InputError(
                "its terms cancel, so it ties nothing. Name two places, or two directions.", f"equations.{name}"
            )
        blocks.append(rows[is_kept] * (1 / abs(rows[is_kept]).sum(axis=1))[:, None])
        values.append(table.value / abs(rows[is_kept]).sum(axis=1))
    if not blocks:
        return [], []
    modulus = max(each.law.shear_modulus for each in model.materials.values())
    constraint = MultiPointConstraint.among(sparse.vstack(blocks, format="csr"), model.mesh, model.space, modulus)
    return [constraint], [Offsets(constraint.name, np.concatenate(values))]


def _rows(model: Model, key: str, table: EquationTable) -> Sparse:
    """(equations, displacements)"""
    mesh, parts, first = model.mesh, [], np.zeros(0, int)
    for index, term in enumerate(table.terms):
        with blame(f"{key}.terms[{index}].on"):
            if term.each:
                nodes = select_nodes(mesh, term.on)
                nodes, first = (_paired(mesh, first, nodes), first) if len(first) else (nodes, nodes)
                shares = sparse.eye_array(len(mesh.points), format="csr")[nodes]
            else:
                shares = sparse.csr_array(shares_of(mesh, model.space, term.on)[None])
        parts.append(along(shares, np.tile(term.factors[: mesh.dim], (shares.shape[0], 1))))
    count = max(len(first), 1)
    if sum(each.nnz * count // each.shape[0] for each in parts) > _MOST_ENTRIES:
        raise InputError("this ties too many nodes to a mean over too many. Use a point in place of the mean.", key)
    return reduce(operator.add, (each[np.arange(count) % each.shape[0]] for each in parts))


def _paired(mesh: Mesh, first: Ints, nodes: Ints) -> Ints:
    """These nodes in the order of the first, on to which a shift lays them."""
    own, others = (mesh.points[each] - mesh.points[each].mean(axis=0) for each in (nodes, first))
    distances, order = scipy.spatial.KDTree(own).query(others)
    if len(nodes) != len(first) or distances.max() > TOLERANCE * mesh.extent:
        raise InputError(
            "no shift lays these nodes on those of the first place with `each`. Mesh the two alike, "
            "or take `each` out to tie their means."
        )
    return np.asarray(nodes[order])
