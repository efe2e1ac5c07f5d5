"""What STEP, IGES and BREP files share: their solids are bonded as the case says, and every face gets a name."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import islice

import gmsh
import numpy as np

from fea.arrays import Floats
from fea.errors import InputError
from fea.geometry.reader import Bonded, Imported, alone
from fea.geometry.session import NOUNS, Entity, boundary, failing_as, tags

from .bonding import bond, groups_of, overlap, tolerance_of
from .near_misses import REACH, near_misses
from .sewing import box_of, sew_solids

Labels = Mapping[Entity, Sequence[str]]
_NUMBERED = re.compile(r"(solid|face|edge)(_\d+){1,2}")
_MOST_GAPS = 5


def add_shapes(
    content: bytes,
    suffix: str,
    bonded: Bonded,
    least_solids: int = 0,
    labelled: Callable[[], Labels] = dict,
    stated: float = 0.0,
) -> Imported:
    """Names: `solid_1`; `face_1` in a model that is bonded throughout; and in an assembly, `face_2_1` for the first
    face of the second solid, whatever is bonded. A flat file has faces and edges in their place.

    `labelled` gives more names, once the shapes are in the model. `stated` is the file's own tolerance, in mm.
    """
    occ, warnings = gmsh.model.occ, []
    with alone(content, suffix) as copy, failing_as("it is damaged ({}). Export it again."):
        _import_in_mm(copy)
        occ.synchronize()
    if len(tags(3)) < least_solids:
        raise InputError(f"only {len(tags(3))} of its {least_solids} solids are whole. Repair it, or export it again.")
    if not tags(2):
        raise InputError("it has no solid and no surface. Export the part as a solid.")
    labels, bodies = dict(labelled()), gmsh.model.getEntities(3) or gmsh.model.getEntities(2)
    if not tags(3) and not _is_flat(bodies):
        with failing_as("its surfaces could not be made a solid ({}). Export it as one, in STEP if you can."):
            labels, bodies = {}, sew_solids()
    dim = bodies[0][0]
    if (loose := _drop_loose(dim)) and dim == 3:
        warnings.append(f"{loose} surfaces of the CAD file bound no solid, and are left out. Shells are not solved.")
    sides = gmsh.model.getEntities(dim - 1)
    names = {f"{NOUNS[dim]}_{number}": [body] for number, body in enumerate(bodies, 1)}
    for number, body in enumerate(bodies if len(bodies) > 1 else (), 1):
        own_sides = enumerate(sorted(set(boundary(body))), 1)
        names |= {f"{NOUNS[dim - 1]}_{number}_{index}": [(dim - 1, tag)] for index, tag in own_sides}
    for entity in (*bodies, *sides):
        own = gmsh.model.getEntityName(*entity).rpartition("/")[2].strip() if entity[0] == dim else ""
        for label in dict.fromkeys((own.partition(" & ")[0] if " & & " in own else "", own, *labels.get(entity, ()))):
            is_free = not _NUMBERED.fullmatch(label) and names.get(label, [entity])[0][0] == entity[0]
            if label and is_free and not label.startswith(("Open CASCADE", "COMPOUND")):
                names.setdefault(label, []).append(entity)
    groups, numbers = groups_of(bonded, bodies, names), {body: number for number, body in enumerate(bodies, 1)}
    joined = [group for group in groups if len(group) > 1]
    tolerance = tolerance_of(bodies, stated) if joined else 0.0
    pieces = bond(joined, tolerance)
    for group in joined:
        own_pieces = {f"{NOUNS[dim]}_{numbers[body]}": pieces[body] for body in group}
        warnings += _gaps(own_pieces, tolerance, "" if suffix == ".brep" else " mm")
    if pair := overlap(bodies, pieces):
        warnings.append(
            f"{pair} overlap, and are bonded with the overlap counted once. "
            "For a press fit, set geometry.bonded = false."
        )
    for name, entities in names.items():
        members = {tag for each in entities for _, tag in pieces.get(each, [each])}
        gmsh.model.addPhysicalGroup(entities[0][0], sorted(members), name=name)
    for tag in tags(dim - 1) if len(groups) == 1 else ():
        gmsh.model.addPhysicalGroup(dim - 1, [tag], name=f"{NOUNS[dim - 1]}_{tag}")
    return Imported(tuple(warnings))


def _gaps(bodies: Mapping[str, list[Entity]], tolerance: float, unit: str) -> list[str]:
    size = float(np.linalg.norm(np.ptp(box_of([each for pieces in bodies.values() for each in pieces]), axis=0)))
    found = list(islice(near_misses(bodies, tolerance, REACH * size), _MOST_GAPS + 1))
    return [
        f"{first} and {second} are {width:.3g}{unit} apart near {_point(at)}{unit}, so they "
        "are not bonded there. Close the gap in the CAD model, or join them with [ties]. If it is meant, list only "
        "the solids to bond in geometry.bonded."
        for first, second, width, at in found[:_MOST_GAPS]
    ] + ["More solids nearly touch, and are not bonded."] * (len(found) > _MOST_GAPS)


def _point(coordinates: Floats) -> str:
    return "(" + ", ".join(f"{round(each, 9) + 0.0:.6g}" for each in coordinates) + ")"


def _import_in_mm(file: str) -> None:
    """OpenCASCADE keeps its unit for the whole process. It cannot be set before its first use, and is then right."""
    gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
    try:
        gmsh.model.occ.importShapes(file, highestDimOnly=False)
    except Exception as error:
        if "target unit" not in str(error):
            raise
        gmsh.option.setString("Geometry.OCCTargetUnit", "")
        gmsh.model.occ.remove(gmsh.model.occ.getEntities(), recursive=True)
        gmsh.model.occ.importShapes(file, highestDimOnly=False)


def _is_flat(faces: list[Entity]) -> bool:
    spans = np.ptp(box_of(faces), axis=0)
    return bool(spans.min() < 1e-6 * spans.max() + 3e-7)  # OpenCASCADE pads a box


def _drop_loose(dim: int) -> int:
    """Construction points, curves and surfaces. Gives how many of those are one dimension below the bodies."""
    counts = []
    for lower in range(dim - 1, -1, -1):
        loose = [each for each in gmsh.model.getEntities(lower) if not len(gmsh.model.getAdjacencies(*each)[0])]
        counts.append(len(loose))
        if loose:
            gmsh.model.occ.remove(loose, recursive=True)
            gmsh.model.occ.synchronize()
    return counts[0]
