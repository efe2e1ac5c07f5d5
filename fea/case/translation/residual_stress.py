"""From a depth profile of residual stress to the strain that it locks into the cells below its face."""

from weakref import WeakKeyDictionary

import numpy as np

from ...arrays import Floats, Ints, in_3d
from ...assembly.term import Load
from ...elements.prestrain import Prestrain, elastic_strain
from ...errors import InputError, blame, in_mm
from ...materials.anisotropic import Anisotropic
from ...materials.law import poisson_ratio
from ...mesh.depth import Depths
from ...mesh.mesh import Block, Place
from ...mesh.selectors import Where, noun, select
from ...mesh.space import Space
from ...model.model import Model
from ...monitor import Monitor
from ...units.curves import Curve
from ..residual import ResidualTable

_MISFIT = 0.1
"""The share of its peak by which a profile may differ from what one cell can hold."""
_FINE = 1 / 12
"""A cell that spans this share of the layer is fine enough, even across a jump."""
_PREPARED: WeakKeyDictionary[Model, dict[str, Prestrain]] = WeakKeyDictionary()
"""A load carries over to later steps, and is worked out once."""


def residual_load(
    model: Model, key: str, where: Where, table: ResidualTable, monitor: Monitor
) -> tuple[Place, Floats, list[Load]]:
    """Its face, its nodal forces, which are nil, and its term."""
    mesh, prepared = model.mesh, _PREPARED.setdefault(model, {})
    with blame(f"{key}.on"):
        face = select(mesh, where, surface=True)
        if face.dim != mesh.dim - 1:
            raise InputError(f"this selects {noun(mesh, face)}, and depth is measured from a face. Select one.")
        if not mesh.is_outer_face(face):
            raise InputError("this face lies inside the model, where depth has no direction. Select an outer one.")
    if key not in prepared:
        prepared[key] = _prestrain(model, f"{key}.residual_stress", face, table, monitor)
    return face, np.zeros_like(mesh.points), [prepared[key]]


def _prestrain(model: Model, key: str, face: Place, table: ResidualTable, monitor: Monitor) -> Prestrain:
    mesh, depths = model.mesh, Depths(model.mesh, face)
    with blame(f"{key}.axis"):
        axis = _axis(model.space, table)
    for warning in table.burnishing.formula.warnings() if table.burnishing else ():
        monitor.warn(f"{key}.burnishing: {warning}")
    strains: dict[tuple[str, int], tuple[Ints, Floats]] = {}
    coarse = []
    for solid, material in zip(model.solids, model.materials.values(), strict=True):
        profiles = table.profiles(poisson_ratio(material.law))
        reach = max(each.knots[-1] for each in profiles)
        for index, chunk in enumerate(solid.chunks):
            block = chunk.block
            below, normals = _in_cells(depths, chunk.rule.shapes @ mesh.points[block.nodes], block, reach)
            if len(rows := np.flatnonzero(np.isfinite(below).any(axis=1))):
                axial, hoop = (_read(each, below[rows]) for each in profiles)
                stress = _tangential(axial, hoop, in_3d(normals[rows]), axis)
                if model.space.name == "plane_stress":
                    stress[..., 2, 2] = 0.0
                if isinstance(getattr(material.law, "inner", material.law), Anisotropic):
                    raise InputError(
                        f'the layer reaches "{material.name}", and is known only in isotropic materials.', key
                    )
                strains[solid.name, index] = rows, elastic_strain(material.law, stress)
            coarse += _coarsest(depths, mesh.points, block, profiles)
    if coarse:
        misfit, size, position = max(coarse)
        monitor.warn(
            f"{key}: the mesh is too coarse for this profile. A cell near {in_mm(position)} misses it by "
            f"{100 * misfit:.0f}% of its peak. Refine at the face with [mesh.local.NAME], to {1e3 * size:.2g} mm."
        )
    return Prestrain(strains)


def _axis(space: Space, table: ResidualTable) -> Floats:
    if space.dim == 3 and not (table.axis or table.profile):
        raise InputError('this key is missing. Say which way is axial, as in axis = "z".')
    axis = np.array(table.axis or ((0.0, 1.0, 0.0) if space.is_ring else (0.0, 0.0, 1.0)))
    if space.is_ring and (axis[0] or axis[2]):
        raise InputError("the axis of an axisymmetric model is y. Take this key out.")
    if space.dim == 2 and axis[2] and axis[:2].any():
        raise InputError("in a plane model the axis is z, or lies in the plane. Choose one of those.")
    return axis


def _in_cells(depths: Depths, positions: Floats, block: Block, reach: float) -> tuple[Floats, Floats]:
    """For positions (cells, points, dim)."""
    below, normals = depths.of(np.vstack(list(positions)), np.repeat(block.cells, positions.shape[1]), reach)
    return below.reshape(positions.shape[:2]), normals.reshape(positions.shape)


def _read(profile: Curve, depths: Floats) -> Floats:
    return np.where(depths <= profile.knots[-1], profile(depths), 0.0)


def _tangential(axial: Floats, hoop: Floats, normals: Floats, axis: Floats) -> Floats:
    """Stress with no traction on the face. An end face has no axial direction, and gets the mean of the two."""
    plane = np.eye(3) - normals[..., :, None] * normals[..., None, :]
    around = np.cross(axis, normals)
    squares = (around**2).sum(axis=-1)[..., None, None]
    ring = np.where(squares > 1e-8, around[..., :, None] * around[..., None, :] / squares.clip(min=1e-8), plane / 2)
    return np.asarray(axial[..., None, None] * (plane - ring) + hoop[..., None, None] * ring)


def _coarsest(
    depths: Depths, points: Floats, block: Block, profiles: tuple[Curve, Curve]
) -> list[tuple[float, float, tuple[float, ...]]]:
    """For each profile that a cell of the block cannot hold: the worst misfit, a size that would do, and where."""
    reach, found = max(each.knots[-1] for each in profiles), []
    block = block[_in_cells(depths, points[block.nodes], block, reach)[0].min(axis=1) < reach * (1 - 1e-6)]
    if not len(block):
        return []
    corners = points[block.corners]
    size = float(np.linalg.norm(np.ptp(corners, axis=1), axis=1).max())
    below = _in_cells(depths, points[block.nodes], block, reach + size)[0]
    tops, bottoms = below.min(axis=1), np.where(np.isfinite(below), below, 0.0).max(axis=1)
    peak = max(np.abs(each.values).max() for each in profiles) or np.inf
    for profile in profiles:
        misfits = _misfits(profile, tops, bottoms, block.kind.order) / peak * (bottoms - tops > _FINE * reach)
        if misfits.max() > _MISFIT:
            starts, enough = np.linspace(0, reach, 100), reach
            while (
                enough > _FINE * reach
                and _misfits(profile, starts, starts + enough, block.kind.order).max() > _MISFIT * peak
            ):
                enough *= 0.8
            # A cell spans more than its nominal size, and those below the face are larger.
            found.append((float(misfits.max()), enough / 3, tuple(corners[misfits.argmax()].mean(axis=0))))
    return found


def _misfits(profile: Curve, tops: Floats, bottoms: Floats, order: int) -> Floats:
    """Over each span of depth, the greatest miss of the best straight line; in linear cells, of the best constant."""
    shares, spans = (np.arange(24) + 0.5) / 24, (bottoms - tops).clip(min=1e-300)[:, None]
    values, arms = _read(profile, tops[:, None] + shares * spans), shares - 0.5
    slopes = (order - 1) * (values @ arms / (arms @ arms))[:, None]
    inside = shares * np.minimum(spans, (profile.knots[-1] - tops[:, None]).clip(min=0))
    fitted = values.mean(axis=1, keepdims=True) + slopes * (inside / spans - 0.5)
    return np.asarray(np.abs(fitted - _read(profile, tops[:, None] + inside)).max(axis=1))
