"""The fields of a .frd file at the mesh's nodes, in global axes, as CalculiX defines them."""

from collections.abc import Iterator

import numpy as np

from ...arrays import FROM_MATRIX, Floats, in_3d
from ...assembly import kernels
from ...dofs.field import DISPLACEMENT
from ...outputs.frame import OutputFrame, SplitMesh
from .node_values import NodeValues
from .states import PrintedState


def fields_of(frame: OutputFrame, printed: PrintedState) -> Iterator[tuple[str, Floats]]:
    """Those that apply, in CalculiX's order: (nodes, components). The frame holds the same state as `printed`."""
    structure, step, split = printed.loads.structure, printed.loads.step, frame.split
    if step.is_mechanical:
        yield "DISP", in_3d(printed.structure.state[DISPLACEMENT])
    if step.is_thermal or (not printed.is_small_motion and printed.heat.temperatures.any()):
        yield "NDTEMP", printed.heat.temperatures[:, None]
    if not step.is_mechanical:
        return
    yield "STRESS", _averaged(split, frame.nodal["stress"])
    is_green = printed.model.is_large_strain and not structure.deck.is_abaqus
    yield "TOSTRAIN", _green_strain(frame) if is_green else _averaged(split, frame.nodal["strain"])
    # Unlike its .dat file, CalculiX gives here the forces of a whole ring.
    yield "FORC", NodeValues(printed).of("RF", True)[structure.cells.node_rows]
    if printed.model.is_plastic and not printed.is_small_motion:
        yield "PE", _averaged(split, frame.nodal["plastic_strain"])


def _averaged(split: SplitMesh, values: Floats) -> Floats:
    """The file has one value at a node, so where materials meet it is the mean over all their cells."""
    sums = np.zeros((len(split.model.mesh.points), values.shape[1]))
    if len(sums) == len(values):
        sums[split.origin] = values
        return sums
    kernels.add_rows(sums, split.origin, values * split.mesh.cells_per_node[:, None])
    return np.asarray(sums / split.model.mesh.cells_per_node[:, None])


def _green_strain(frame: OutputFrame) -> Floats:
    """(Fᵀ F − I) / 2, fitted and averaged as the stress is."""
    model = frame.split.model
    sums = np.zeros((len(model.mesh.points), 6))
    for solid in model.solids:
        for points in solid.evaluate(frame.structure.state):
            shape = np.eye(3) + points.inputs.gradient
            if points.response.thinning is not None:
                shape[:, 2, 2] = 1 + points.response.thinning
            if points.expansion is not None:
                shape = shape * (1 + points.expansion.reshape(-1, 1, 1))
            strain = points.by_cell((shape.swapaxes(1, 2) @ shape - np.eye(3)) / 2)[..., FROM_MATRIX]
            kernels.add_rows(
                sums, points.chunk.block.nodes.ravel(), (points.chunk.rule.to_nodes @ strain).reshape(-1, 6)
            )
    return np.asarray(sums / model.mesh.cells_per_node[:, None])
