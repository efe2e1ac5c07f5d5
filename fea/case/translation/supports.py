"""From the supports of a case to the displacements that they prescribe."""

import numpy as np

from ...arrays import Floats, Ints, in_3d
from ...dofs.supports import PrescribedDisplacement, RigidFace, Support
from ...errors import InputError, blame, in_mm
from ...mesh.measure import centroid, samples
from ...mesh.mesh import Mesh, Place
from ...mesh.selectors import TOLERANCE, noun, select, select_nodes
from ...model.model import Model
from ..actions import SupportTable


def supports_of(model: Model, name: str, key: str, table: SupportTable) -> list[Support]:
    mesh = model.mesh
    given = table.given(mesh.dim)
    with blame(f"{key}.on"):
        if table.rigid:
            return [_rigid_face(model, name, key, table)]
        nodes = select_nodes(mesh, table.on)
        faces = [select(mesh, [selector], surface=True) for selector in table.on if table.symmetry]
        holds: list[Support] = [
            PrescribedDisplacement(name, mesh.nodes(face), _normal(mesh, face), is_mirror=True) for face in faces
        ]
    axes = _local_axes(model, key, table, nodes)
    with blame(f"{key}.displacement"):
        return holds + [
            PrescribedDisplacement(name, nodes, axes[..., "xyz".index(axis), :], each(mesh.points[nodes]))
            for axis, each in given.items()
        ]


def _local_axes(model: Model, key: str, table: SupportTable, nodes: Ints) -> Floats:
    """Rows of directions: (dim, dim), or (nodes, dim, dim) where they turn from node to node."""
    mesh = model.mesh
    if not table.axes:
        return np.eye(mesh.dim)
    axes, points = table.axes.built(), in_3d(mesh.points[nodes])
    if axes.origin is None:
        return axes.at(points[:1])[0, : mesh.dim, : mesh.dim]
    radii = np.linalg.norm(np.cross(points - axes.origin, axes.rows[2]), axis=1)
    if radii.min() <= TOLERANCE * mesh.extent and len({"x", "y"} & set(table.given(mesh.dim))) == 1:
        raise InputError(
            f"{in_mm(mesh.points[nodes[radii.argmin()]])} lies on the axis, where no direction is radial. "
            "Leave the axis out of `on`, or hold both x and y.",
            f"{key}.axes",
        )
    return axes.at(points)[:, : mesh.dim, : mesh.dim]


def _rigid_face(model: Model, name: str, key: str, table: SupportTable) -> RigidFace:
    mesh = model.mesh
    place = select(mesh, table.on, surface=True)
    if place.dim < mesh.dim - 1:
        raise InputError(f"this selects {noun(mesh, place)}, and only a face or a region can be rigid. Select one.")
    given = {motion: float(value(np.zeros(mesh.dim))) for motion, value in table.given(mesh.dim).items()}
    if any(value for motion, value in given.items() if motion not in model.space.motions):
        raise InputError(
            "a rigid ring can move only along its axis, y. Take out rigid = true, or the other motion.", key
        )
    centre = np.array(table.about) if table.about else centroid(mesh, place)
    return RigidFace(
        name, mesh.nodes(place), centre, {m: value for m, value in given.items() if m in model.space.motions}
    )


def _normal(mesh: Mesh, face: Place) -> Floats:
    if face.dim != mesh.dim - 1:
        raise InputError(f"this selects {noun(mesh, face)}, and symmetry needs a flat face. Select one.")
    normals = np.vstack([each.normals.reshape(-1, mesh.dim) for each in samples(mesh, face)])
    normal = np.linalg.eigh(normals.T @ normals)[1][:, -1]
    if np.abs(normals @ normal).min() < np.cos(1e-3):
        raise InputError("this face is not flat, so it is no plane of symmetry. List each flat face on its own.")
    return np.asarray(np.where(np.abs(normal) < 1e-9, 0.0, normal))
