"""Build a geometry in gmsh, choose how to mesh it, and check the outcome."""

from collections.abc import Callable, Collection
from dataclasses import replace

import gmsh
import numpy as np

from ..arrays import Floats
from ..errors import InputError, blame
from ..mesh.build import build_mesh, refuse_inverted
from ..mesh.mesh import Mesh
from ..mesh.quality import straighten_folded
from ..monitor import CoarseMeshWarning, Monitor
from . import budget, sizing, structured
from .extract import extract, meshed_dim
from .listing import Listing
from .reader import Imported
from .request import Geometry, Grading, Physics, Settings
from .session import distrust_curvature, failing_as, named_entities, session, set_options, tags
from .survey import Survey

_HXT = 10
"""gmsh's number for a mesher of tetrahedra that is several times quicker than its usual one, though less tried."""
_LINEAR_SCALE = 0.4
"""Linear cells get a default size this much smaller."""
_AFTER_GRID = {2: 3.0, 3: 1.5}
"""A shape that is plain enough for a grid gets simplices of this many times the default size, around its contacts."""
_FEW = 0.002
"""Any mesh of a curved part has some slivers to straighten; more than this share means that it is too coarse."""


def make_mesh(
    geometry: Geometry,
    settings: Settings,
    physics: Physics,
    monitor: Monitor,
    check_names: Callable[[Collection[str]], None] = lambda names: None,
) -> Mesh:
    """`check_names` is shown the geometry's names before any meshing, so that it can refuse the case early."""
    with blame("geometry"), session():
        with failing_as("gmsh could not build the geometry: {}. Check its sizes."):
            added = geometry.add()
        grading = added if isinstance(added, Grading) else None
        for warning in added.warnings if isinstance(added, Grading | Listing | Imported) else ():
            monitor.warn(warning)
        if isinstance(added, Listing):
            _check_dimension(added.dim, geometry.dim)
            _warn_of_idle(settings, monitor)
            mesh = added.mesh(geometry.unit, settings.order, monitor)
            check_names(mesh.sets)
            return mesh
        is_given = meshed_dim() >= 2
        dim = meshed_dim() if is_given else gmsh.model.getDimension()
        _check_dimension(dim, geometry.dim)
        check_names(named_entities())
        with failing_as("gmsh could not mesh the geometry: {}. Try a smaller mesh size, or repair the geometry."):
            if is_given:
                _adapt_given(settings, monitor)
            else:
                if grading and not settings.size:
                    settings = replace(settings, size=grading.largest * geometry.unit)
                _generate(Survey.take(geometry, dim, physics), settings, monitor)
        mesh, labels = build_mesh(*extract(named_entities(), geometry.unit), dim)
    if grading and grading.twist:
        mesh = replace(mesh, points=twisted(mesh.points, grading.twist / geometry.unit))
    if not (is_given or settings.size or settings.local) and (finer := physics.touching(mesh)):
        easing = _AFTER_GRID[dim] if settings.simplices is None and not mesh.blocks[0].kind.is_simplex else 1.0
        return make_mesh(geometry, replace(settings, local=finer, easing=easing), physics, monitor)
    if not is_given:
        points, eased = straighten_folded(mesh.points, mesh.blocks)
        mesh = replace(mesh, points=points)
        if eased > _FEW * mesh.cell_count:
            monitor.warn(
                CoarseMeshWarning(
                    f"{eased} cells were too coarse for the curved faces that they lie on, and were made straighter. "
                    "A smaller mesh size there would follow the shape better."
                )
            )
    with blame("geometry"):
        refuse_inverted(mesh, labels)
    return mesh


def twisted(points: Floats, rate: float) -> Floats:
    turned = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * rate * points[:, 2])
    return np.column_stack([turned.real, turned.imag, points[:, 2]])


def _check_dimension(found: int, expected: int | None) -> None:
    if found < 2:
        raise InputError("the geometry has no solid and no surface. Add one, or export the part as a solid.")
    if expected == 3 and found == 2:
        raise InputError(
            'the geometry is 2D, but the space is "3d". Give a solid, or set space at the top of the file '
            'to "plane_strain", "plane_stress" or "axisymmetric".'
        )
    if expected == 2 and found == 3:
        raise InputError(
            'the geometry is 3D, but the space is 2D. Give a section in the x-y plane, or set space = "3d".'
        )


def _warn_of_idle(settings: Settings, monitor: Monitor) -> None:
    if settings.size or settings.local or settings.simplices is not None:
        monitor.warn("The geometry is already a mesh, so the sizes and cells under [mesh] are not used.")


def _adapt_given(settings: Settings, monitor: Monitor) -> None:
    _warn_of_idle(settings, monitor)
    orders = {gmsh.model.mesh.getElementProperties(kind)[2] for kind in gmsh.model.mesh.getElementTypes(meshed_dim())}
    if settings.order and orders != {settings.order}:
        set_options({"Mesh.SecondOrderLinear": 1})
        gmsh.model.mesh.setOrder(settings.order)


def _generate(survey: Survey, settings: Settings, monitor: Monitor) -> None:
    dim, order = survey.dim, settings.order or 2
    is_free = bool(settings.local or len(gmsh.model.mesh.field.list()))
    is_blocked = not is_free and structured.is_blocked(dim)
    simplices = settings.simplices
    if simplices is None:
        simplices = not (settings.size is None and is_blocked and structured.is_boxy())
    if is_blocked and not simplices:
        _plan_grid(survey, settings, order, monitor)
    else:
        _plan_free(survey, settings, order, simplices, monitor)
    distrust_curvature()
    gmsh.model.mesh.generate(dim)
    if empty := [tag for tag in tags(dim) if not len(gmsh.model.mesh.getElementTypes(dim, tag))]:
        raise InputError(f"gmsh left solid {empty[0]} without cells. Try a smaller mesh size, or repair the geometry.")
    gmsh.model.mesh.setOrder(order)


def _plan_grid(survey: Survey, settings: Settings, order: int, monitor: Monitor) -> None:
    def unknowns(divisions: list[structured.Division]) -> float:
        return budget.unknowns(structured.cell_count(survey.dim, divisions), survey.dim, False, order)

    if settings.size:
        divisions = structured.even_divisions(survey, settings.size / survey.unit)
    else:
        scale = _affordable(lambda each: unknowns(structured.default_divisions(survey, each)), order, monitor)
        divisions = structured.default_divisions(survey, scale, settings.coarsening)
    budget.require_memory(unknowns(divisions), survey.dim, "mesh.size")
    structured.apply_divisions(divisions)


def _plan_free(survey: Survey, settings: Settings, order: int, simplices: bool, monitor: Monitor) -> None:
    """Simplices; or, where no grid fits, cells twice the size that are then split into quadrilaterals or hexahedra."""
    split = 1 if simplices else 2

    def unknowns(sizes: sizing.Sizes) -> float:
        cells = sizing.cell_count(survey, sizes.scaled(split)) * (1 if simplices else 2 * survey.dim - 2)
        return budget.unknowns(cells, survey.dim, simplices, order)

    if settings.size:
        sizes = sizing.even_sizes(survey, settings.size / survey.unit)
    else:
        wanted = sizing.default_sizes(survey).scaled(max(settings.easing, survey.physics.easing))
        sizes = wanted.scaled(_affordable(lambda scale: unknowns(wanted.scaled(scale)), order, monitor))
    budget.require_memory(unknowns(sizes), survey.dim, "mesh.size")
    for local in settings.local:
        sizes = sizing.with_local(survey, sizes, local)
        budget.require_memory(unknowns(sizes), survey.dim, local.key)
    if not simplices:
        sizes = replace(sizes.scaled(split), zones=[(zone, split * size) for zone, size in sizes.zones])
        set_options({"Mesh.SubdivisionAlgorithm": survey.dim - 1, "Mesh.RecombineAll": survey.dim == 2})
    elif survey.dim == 3 and unknowns(sizes) > budget.LARGE_UNKNOWNS:
        set_options({"Mesh.Algorithm3D": _HXT})
    sizing.apply_sizes(survey, sizes)
    if settings.coarsening != 1:
        set_options({"Mesh.MeshSizeFactor": settings.coarsening})


def _affordable(unknowns: Callable[[float], float], order: int, monitor: Monitor) -> float:
    """The factor on the default sizes that keeps the model within its budget."""
    wanted = scale = 1.0 if order == 2 else _LINEAR_SCALE
    while unknowns(scale) > budget.DEFAULT_UNKNOWNS and scale < 20:
        scale *= 1.1
    if scale > 1.5 * wanted:
        monitor.warn(
            CoarseMeshWarning(
                f"The default mesh was made {scale / wanted:.1f} times coarser than this geometry asks for, to keep it "
                "quick, so displacements may be off by more than 1%. Set mesh.size, and compare two sizes."
            )
        )
    return scale
