"""STEP files. Solids that touch are bonded."""

from pathlib import Path

import gmsh

from fea.errors import InputError
from fea.geometry.reader import Reader, alone, plain_text
from fea.geometry.session import failing_as


def add(path: Path) -> None:
    """Names: `solid_1`, `face_1` and so on (in a flat file, `face_1` and `edge_1`), and each solid's own label."""
    content = plain_text(path.read_bytes())
    if not content.startswith(b"ISO-10303-21"):
        raise InputError(f"{path.name} is not a STEP file: it does not start with ISO-10303-21. Export it again.")
    if b"END-ISO-10303-21" not in content:
        raise InputError(f"{path.name} is cut off: it has no END-ISO-10303-21. Export or copy it again.")
    occ = gmsh.model.occ
    gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
    with alone(content, ".step") as copy, failing_as(f"gmsh could not read {path.name}: {{}}. Export it again."):
        solids = occ.importShapes(copy)
        occ.synchronize()
    if not solids:
        return
    dim = solids[0][0]
    labels = [gmsh.model.getEntityName(*solid).rpartition("/")[2].strip() for solid in solids]
    pieces = occ.fragment(solids[:1], solids[1:])[1] if len(solids) > 1 else [solids]
    occ.synchronize()
    nouns = ("point", "edge", "face", "solid")
    regions: dict[str, set[int]] = {}
    for number, (label, parts) in enumerate(zip(labels, pieces, strict=True), 1):
        for name in filter(None, (f"{nouns[dim]}_{number}", label)):
            regions.setdefault(name, set()).update(tag for _, tag in parts)
    for name, members in regions.items():
        gmsh.model.addPhysicalGroup(dim, sorted(members), name=name)
    for _, tag in gmsh.model.getEntities(dim - 1):
        gmsh.model.addPhysicalGroup(dim - 1, [tag], name=f"{nouns[dim - 1]}_{tag}")


READER = Reader(add, states_unit=True)
