"""Write a mesh, with its names, as MSH 4.1."""

from pathlib import Path

import gmsh
import numpy as np

from ..arrays import in_3d
from ..mesh.mesh import Mesh, Place
from .extract import from_gmsh
from .session import session, set_options


def write_msh(path: Path, mesh: Mesh) -> None:
    """Pieces with the same names make one entity, so that an element in two sets is written once."""
    with session():
        for dim in range(mesh.dim, -1, -1):
            sets = {name: place for name, place in mesh.sets.items() if place.dim == dim}
            groups: dict[str, list[int]] = {}
            ids = mesh.region().ids if dim == mesh.dim else np.unique([i for each in sets.values() for i in each.ids])
            member = np.column_stack([np.ones(len(ids), bool), *(np.isin(ids, each.ids) for each in sets.values())])
            patterns, which = np.unique(member, axis=0, return_inverse=True)
            for index, pattern in enumerate(patterns):
                entity = gmsh.model.addDiscreteEntity(dim)
                if dim == mesh.dim and index == 0:
                    gmsh.model.mesh.addNodes(dim, entity, 1 + np.arange(len(mesh.points)), in_3d(mesh.points).ravel())
                for block in mesh.pieces(Place(dim, ids[which == index])):
                    nodes = 1 + block.nodes[:, np.argsort(from_gmsh(block.kind))]
                    gmsh.model.mesh.addElementsByType(entity, block.kind.gmsh_type, [], nodes.ravel())
                for name in (name for name, is_in in zip(sets, pattern[1:], strict=True) if is_in):
                    groups.setdefault(name, []).append(entity)
            for name, entities in groups.items():
                gmsh.model.addPhysicalGroup(dim, entities, name=name)
        # With every cell named, the default saves them all; and meshio cannot read what SaveAll writes.
        named = [place.ids for place in mesh.sets.values() if place.dim == mesh.dim]
        set_options({"Mesh.SaveAll": not named or len(np.unique(np.concatenate(named))) < mesh.cell_count})
        gmsh.write(str(path))
