"""From the cavities and channels of a case to a circuit."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy.linalg import null_space

from ...arrays import Floats
from ...dofs.supports import PrescribedDisplacement
from ...errors import InputError, blame, in_mm
from ...mesh.mesh import Place
from ...mesh.selectors import TOLERANCE, Where, noun, select
from ...model.model import Model
from ...terms.fluid.circuit import Cavity, Channel, Circuit, Valves
from ...terms.fluid.walls import Walls
from ..schema import Case
from ..sequence import CaseStep
from .supports import supports_of


def circuits_of(case: Case, model: Model) -> list[Circuit]:
    """One, or none."""
    tables, cavities, channels = case.tables, dict[str, Cavity](), dict[str, Channel]()
    for name, cavity in tables.cavities.items():
        with blame(f"cavities.{name}.on"):
            fluid, walls = (
                tables.fluids[cavity.fluid],
                _walls(case, model, cavity.on, cavity.volume or 0.0) if cavity.on else None,
            )
        cavities[name] = Cavity(
            walls, cavity.volume or 0.0, fluid.modulus, fluid.exponent, cavity.compliance, fluid.ambient
        )
    for name, table in tables.channels.items():
        fluid = tables.fluids[table.fluid(tables.cavities)]
        first, second = (list(cavities).index(end) if end in cavities else None for end in table.between)
        inertance = (fluid.density or 0.0) * table.length / table.area
        channels[name] = Channel(
            (first, second), inertance, (fluid.viscosity or 0.0) * table.drag, table.decoupler or np.inf
        )
    if not cavities:
        return []
    softest = min(material.law.shear_modulus for material in model.materials.values())
    return [Circuit(cavities, channels, softest)]


def valves_of(case: Case, step: CaseStep, time: float) -> Valves:
    tables, thresholds = case.tables, dict[int, float]()
    for index, (name, table) in enumerate(tables.channels.items()):
        strength, law = 0.0, tables.fluids[table.fluid(tables.cavities)].yield_stress
        if name in step.magnetic_fields:
            key, field = step.magnetic_fields[name]
            if not law:
                raise InputError(
                    "this channel's fluid has no yield_stress. Give it one.", f"{key}.magnetic_field.{name}"
                )
            strength = abs(float(field.at(step.age(key) + time)(np.zeros(3))))
        if law and law(strength):
            thresholds[index] = table.grip * law(strength)
    for name, pressure in step.table.fill.items():
        if pressure <= -tables.fluids[tables.cavities[name].fluid].ambient:
            raise InputError("this is a gauge pressure, and lies below a vacuum. Raise it.", f"{step.key}.fill.{name}")
    return Valves({list(tables.cavities).index(name): each for name, each in step.table.fill.items()}, thresholds)


def _walls(case: Case, model: Model, where: Where, added: float) -> Walls:
    mesh, place = model.mesh, select(model.mesh, where, surface=True)
    if not mesh.is_outer_face(place):
        what = noun(mesh, place) if place.dim != mesh.dim - 1 else "a face inside the solid"
        raise InputError(f"this selects {what}. Select the faces that the fluid wets, and leave the fluid unmeshed.")
    lids = _lids(case, model, place)
    normals, heights = lids[:, :-1], lids[:, -1]
    along = null_space(np.vstack([normals, np.zeros(mesh.dim)]), rcond=1e-6)
    origin, gauge = mesh.points[mesh.nodes(place)].mean(axis=0), np.eye(mesh.dim) / mesh.dim
    if model.space.is_ring and normals[:, 0].any():  # a piston in a bore
        gauge, is_fit = np.diag([0.0, 1.0]), not normals[:, 1].any()
    elif model.space.is_ring:
        origin, gauge, is_fit = 0 * origin, np.diag([0.5, 0.0]), not normals[:, 0].any()
    elif is_fit := bool(along.size):
        gauge = along @ along.T / along.shape[1]
    else:
        origin = np.linalg.lstsq(normals, heights)[0]
        is_fit = bool(np.abs(normals @ origin - heights).max() < TOLERANCE * mesh.extent)
    if not is_fit:
        raise InputError("the cavity is not closed by its faces, and too many supports stand in. Mesh one as a wall.")
    walls = Walls(mesh, model.space, place, origin, gauge, model.is_large_strain)
    if walls.at_rest[0] + added <= 1e-12 * mesh.extent**mesh.dim * (
        model.space.thickness if model.space.is_plane else 1e-3
    ):
        raise InputError(
            "these faces enclose no space: the cavity is not closed, or they face outwards. Select its walls."
        )
    return walls


def _lids(case: Case, model: Model, place: Place) -> Floats:
    """The planes that close the rim, as rows of a normal and a height. Elsewhere it lies on the axis or on a joint."""
    mesh, reach = model.mesh, TOLERANCE * model.mesh.extent
    sides = Counter(
        tuple(sorted(corners[list(side)].tolist()))
        for block in mesh.pieces(place)
        for corners in block.corners
        for side in (block.kind.shape.edges if mesh.dim == 3 else ((0,), (1,)))
    )
    faces = [each for joint in model.joints.values() for each in joint.faces]
    joined = {node for face in faces for node in mesh.nodes(face.place).tolist()}
    planes = [list(_held_planes(model, step)) for step in case.steps if step.is_mechanical]
    lids: list[Floats] = [np.zeros((0, mesh.dim + 1))]
    for side in (side for side, count in sides.items() if count == 1):
        points = mesh.points[list(side)]
        if model.space.is_ring and points[0, 0] <= reach:
            continue
        found = [[plane for plane, nodes in each if nodes.issuperset(side)] for each in planes]
        if found and all(found):
            lids.append(found[0][0][None])
        elif not joined.issuperset(side):
            raise InputError(
                f"the cavity is not closed: its walls end at {in_mm(points.mean(axis=0))}. Add the missing faces. "
                "It may be open only at the axis, a joint, a plane of symmetry, or a flat face that is held still."
            )
    return np.vstack(lids)


def _held_planes(model: Model, step: CaseStep) -> Iterator[tuple[Floats, set[int]]]:
    """Each flat face that cannot leave its plane, with its nodes."""
    for name, (key, table) in step.supports.items():
        for selector in table.on if table.is_mechanical and not table.moves else ():
            for hold in supports_of(model, name, key, table.model_copy(update={"on": (selector,)})):
                if isinstance(hold, PrescribedDisplacement) and hold.direction.ndim == 1:
                    heights = model.mesh.points[hold.nodes] @ hold.direction
                    if len(heights) > 1 and np.ptp(heights) <= TOLERANCE * model.mesh.extent:
                        yield np.append(hold.direction, heights.mean()), set(hold.nodes.tolist())
