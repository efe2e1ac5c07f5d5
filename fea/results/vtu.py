"""VTK's unstructured-grid file."""

from collections.abc import Mapping
from pathlib import Path
from xml.sax.saxutils import escape

import meshio

from ..arrays import Floats, Ints, in_3d
from ..mesh.mesh import Mesh

LAST_STATE = "result.vtu"
_UNDONE = {"wedge": [0, 2, 1, 3, 5, 4]}
"""meshio mirrors linear wedges as it writes them, and VTK then finds their volume negative."""

# meshio knows these kinds everywhere but in that table.
meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)


def write_vtu(
    path: Path, mesh: Mesh, point_fields: Mapping[str, Floats | Ints], cell_fields: Mapping[str, Ints]
) -> None:
    grid = meshio.Mesh(
        in_3d(mesh.points),
        [
            (block.kind.name, block.nodes[:, _UNDONE.get(block.kind.name, slice(None))].astype("i4"))
            for block in mesh.blocks
        ],
        point_data={_attribute(name): values for name, values in point_fields.items()},
        cell_data={
            _attribute(name): [values[block.cells] for block in mesh.blocks] for name, values in cell_fields.items()
        },
    )
    # Compression would take longer than the solve of a mid-sized model, and floats barely shrink.
    meshio.vtu.write(path, grid, binary=True, compression=None, header_type="UInt64")


def _attribute(name: str) -> str:
    """meshio puts names into the XML as they are, in the locale's encoding."""
    return escape(name, {'"': "&quot;"}).encode("ascii", "xmlcharrefreplace").decode()
