"""The dual problem of an output: the field that says how much an error at each place changes it."""

import numpy as np

from ..arrays import Floats, in_3d
from ..assembly import kernels
from ..dofs.field import DISPLACEMENT
from ..elements.conduction import gradients_over
from ..linalg.sequence import SequenceSolver
from ..linalg.solver import Solver
from ..mesh.measure import centroid
from ..mesh.selectors import EVERYTHING, select, select_nodes
from ..model.output_fields import OutputField, as_matrices
from ..model.requests import OutputRequest
from ..outputs.frame import OutputFrame, SplitMesh
from ..terms.discrete import DiscreteElement
from ..terms.multi_point import MultiPointConstraint
from .focus import Focus

_ROUGHLY, _CLOSELY = 1e-3, 1e-5
"""Residuals of a dual solve: under a load, and under a given motion, whose first residual is far greater."""


def slopes(field: OutputField, values: Floats) -> Floats:
    """Of a field by each component of its source: (..., components)."""
    step = 1e-6 * max(float(np.abs(values).max()), 1e-100)
    nudges = step * np.eye(values.shape[-1])
    return np.asarray(
        (field.pick(values[..., None, :] + nudges) - field.pick(values[..., None, :] - nudges)) / step / 2
    )


def of_field(frame: OutputFrame, focus: Focus, solver: Solver) -> Floats:
    """The dual of a displacement, a stress or a strain: (nodes of the model, dim)."""
    split, field = frame.split, focus.field
    model, loads = split.model, split.model.dofs.vector()
    forces = model.dofs.view(DISPLACEMENT, loads)
    pulls = focus.weights[:, None] * slopes(field, frame.nodal[field.source][focus.nodes])
    if field.source == "displacement":
        np.add.at(forces, split.origin[focus.nodes], pulls[:, : model.mesh.dim])
    else:
        by_cell = as_matrices(_to_cells(split, focus, pulls) * [1, 1, 1, 0.5, 0.5, 0.5])
        for solid, material in zip(model.solids, model.materials.values(), strict=True):
            shear, bulk = material.law.shear_modulus, min(material.law.bulk_modulus, 10 * material.law.shear_modulus)
            lame = 0.0 if material.is_mixed else bulk - 2 * shear / 3
            lame *= 2 * shear / (lame + 2 * shear) if model.space.name == "plane_stress" else 1.0
            for chunk in solid.chunks:
                if not (rows := by_cell[chunk.block.cells].any(axis=(1, 2))).any():
                    continue
                nodes, tensors = chunk.block.nodes[rows], by_cell[chunk.block.cells[rows]]
                if field.source == "stress":
                    traces = np.trace(tensors, axis1=1, axis2=2)
                    tensors = 2 * shear * tensors + lame * traces[:, None, None] * np.eye(3)
                    if chunk.pressures is not None:
                        each = traces[:, None] / chunk.pressures.shape[1]
                        np.subtract.at(model.dofs.view(solid.pressure, loads), chunk.pressures[rows], each)
                gradients, weights = kernels.gradients_of(model.mesh.points, nodes, chunk.rule, solid.space)
                means = np.einsum("cq,cqjn->cjn", weights / weights.sum(axis=1, keepdims=True), gradients)
                parts = np.append(tensors.reshape(-1, 9), np.zeros((len(nodes), 1)), axis=1)[:, solid.slots]
                np.add.at(forces, nodes, np.einsum("cij,cjn->cni", parts, means))
    return _response(solver, loads)


def of_reaction(frame: OutputFrame, request: OutputRequest, solver: Solver) -> Floats:
    """The motion that follows when the supports of a place move by one unit."""
    model, field = frame.split.model, request.definition
    mesh, moved = model.mesh, model.dofs.vector()
    where = request.on or (EVERYTHING,)
    nodes = select_nodes(mesh, where)
    forces = in_3d(frame.structure.reactions[nodes])
    arms = in_3d(mesh.points - (request.about or centroid(mesh, select(mesh, where, surface=True))))
    if field.source == "reaction":
        rigid = np.broadcast_to(slopes(field, forces.sum(axis=0)), arms.shape)[:, : mesh.dim]
    else:
        rigid = np.cross(slopes(field, np.cross(arms[nodes], forces).sum(axis=0)), arms)[:, : mesh.dim]
    model.dofs.view(DISPLACEMENT, moved)[nodes] = rigid[nodes]
    rest = np.abs(rigid - model.dofs.view(DISPLACEMENT, moved)).ravel() * solver.system.constraints.is_held
    is_hoop = model.space.is_ring and rigid[:, 0].any()
    is_tied = any(isinstance(each, DiscreteElement | MultiPointConstraint) for each in model.terms)
    if rest.max() <= 1e-6 * np.abs(rigid).max() and not (is_hoop or is_tied):  # statics alone gives it
        return np.zeros_like(rigid)
    return np.asarray(model.dofs.view(DISPLACEMENT, moved) - _response(solver, solver.system.tangent @ moved, _CLOSELY))


def of_heat(frame: OutputFrame, focus: Focus, solver: SequenceSolver, conductivities: Floats) -> Floats | None:
    """The dual of a temperature, its gradient or the flux: (nodes of the split mesh, 1); or None if all are held."""
    split, field = frame.split, focus.field
    assert split.heat and frame.heat
    powers = np.zeros(len(split.origin))
    if field.source in ("heat_flux", "temperature_gradient"):
        pulls = _to_cells(split, focus, focus.weights[:, None] * slopes(field, frame.nodal[field.source][focus.nodes]))
        pulls *= conductivities[:, None] if field.source == "heat_flux" else 1.0
        region = split.mesh.region(np.flatnonzero(pulls.any(axis=1)))
        for block, _, gradients, weights in gradients_over(split.mesh, split.model.space, region):
            shares = weights / weights.sum(axis=1, keepdims=True)
            own = pulls[block.cells, : split.mesh.dim]
            np.add.at(powers, block.nodes, np.einsum("cq,cqjn,cj->cn", shares, gradients, own))
    else:
        np.add.at(powers, focus.nodes, focus.weights)
    is_free = ~frame.heat.is_held
    found = solver.again(np.where(is_free, np.bincount(split.heat.numbers, powers, len(is_free)), 0.0), _ROUGHLY)
    return None if found is None else (found * is_free)[split.heat.numbers, None]


def of_heat_flow(frame: OutputFrame, request: OutputRequest, solver: SequenceSolver) -> Floats | None:
    """The temperatures that follow when what holds or surrounds a face warms by one unit. None across joints."""
    view, state = frame.split.heat, frame.heat
    assert view and state
    if state.gap_conductance is not None:
        return None
    mesh, (held, around) = view.conduction.mesh, np.zeros((2, len(state.is_held)))
    for block in mesh.pieces(select(mesh, request.on or (), surface=True)):
        is_held = state.is_held[block.nodes].all(axis=1)
        held[block.nodes[is_held]], around[block.nodes[~is_held]] = 1.0, 1.0
    powers = -(view.conduction.outflow_slope(state.temperatures) @ held)
    for inflow in state.inflows:
        if (slope := inflow.slope(state.temperatures)) is not None:
            powers += slope @ (around - held)
    found = solver.again(powers * ~state.is_held, _CLOSELY)
    return None if found is None else (held + found * ~state.is_held)[view.numbers, None]


def _to_cells(split: SplitMesh, focus: Focus, pulls: Floats) -> Floats:
    """Share what is asked of each node among the cells whose mean it is."""
    mesh, nodal = split.mesh, np.zeros((len(split.origin), pulls.shape[1]))
    np.add.at(nodal, focus.nodes, pulls)
    nodal /= mesh.cells_per_node[:, None]
    return np.concatenate([nodal[block.nodes].sum(axis=1) for block in mesh.blocks])


def _response(solver: Solver, loads: Floats, rtol: float = _ROUGHLY) -> Floats:
    system = solver.system
    return system.tangent.dofs.view(DISPLACEMENT, system.expand(solver.solve(system.restrict(loads), rtol)))
