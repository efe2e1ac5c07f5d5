"""Reading time against the size of a mesh file, up to a million cells; and the cost of refusing a false header."""

import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import meshio
import numpy as np

from fea.case.geometry import reader_for
from fea.decks.reading.deck import read_deck
from fea.geometry.mesher import make_mesh
from fea.geometry.request import Geometry, Physics, Settings
from fea.monitor import Monitor

from .process import FEA, ROOT, judged, measure

_FILES = {
    "text-2.2.msh": {"file_format": "gmsh22", "binary": False},
    "binary-2.2.msh": {"file_format": "gmsh22", "binary": True},
    "text-4.1.msh": {"file_format": "gmsh", "binary": False},
    "binary-4.1.msh": {"file_format": "gmsh", "binary": True},
    "cube.med": {},
    "cube.bdf": {},
    "cube.inp": {},
    "cube.vtu": {},
    "cube.xdmf": {},
}
_CHILD = "import sys; sys.path.append(sys.argv[2]); import benchmarks.reading as it; it.time_reading(sys.argv[1])"
_SIDES = (50, 100)
_CORNERS = ((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1))


def benchmark(folder: Path) -> bool:
    print("A cube of 125,000 and of 1,000,000 hexahedra, written by meshio, read and checked:")
    is_right = True
    for name, options in _FILES.items():
        seconds = []
        for side in _SIDES:
            meshio.write(folder / name, _cube(side), **options)
            cost = measure([sys.executable, "-c", _CHILD, name, str(ROOT)], folder)
            cells, took = json.loads(cost.output)
            is_right &= cells == side**3
            seconds.append(took)
        growth = seconds[1] / seconds[0] / (_SIDES[1] / _SIDES[0]) ** 3
        print(
            f"  {name:15} {(folder / name).stat().st_size / 1e6:4.0f} MB {seconds[0]:5.1f} s {seconds[1]:5.1f} s "
            f"{cost.gigabytes:4.1f} GB; time per cell grows by {judged(growth, 1.5, at_least=False)}"
        )
    return is_right and _reads_a_deck(folder) and _refuses_a_billion(folder)


def time_reading(name: str) -> None:
    """In processor time, from the file to a checked mesh with its faces named."""
    geometry = Geometry(partial(reader_for(Path(name)).read, Path(name)), 1.0, 3)
    start = time.process_time()
    mesh = make_mesh(geometry, Settings(), Physics(), Monitor())
    print(json.dumps([mesh.cell_count, time.process_time() - start]))


def _reads_a_deck(folder: Path) -> bool:
    """Beside its mesh, it has a line for the temperature of each node, and one for a pressure on each element."""
    seconds, is_right = [], True
    for side in _SIDES:
        meshio.write(path := folder / "deck.inp", _cube(side))
        with path.open("a") as file:
            file.write("*STEP\n*STATIC\n*TEMPERATURE\n")
            file.writelines(f"{node + 1}, {node / 7:.6e}\n" for node in range((side + 1) ** 3))
            file.write("*DLOAD\n")
            file.writelines(f"{cell + 1}, P{1 + cell % 6}, {cell / 7:.6e}\n" for cell in range(side**3))
            file.write("*END STEP\n")
        start = time.process_time()
        entries = read_deck(path, print).steps[0].entries
        seconds.append(time.process_time() - start)
        is_right &= sum(len(each.keys) for each in entries) == (side + 1) ** 3 + side**3
    growth = seconds[1] / seconds[0] / (_SIDES[1] / _SIDES[0]) ** 3
    print(
        f"A deck of them with a load on each node and cell: {path.stat().st_size / 1e6:.0f} MB, {seconds[0]:.1f} s and "
        f"{seconds[1]:.1f} s; time per cell grows by {judged(growth, 1.5, at_least=False)}"
    )
    return is_right


def _cube(side: int) -> meshio.Mesh:
    numbers = np.arange((side + 1) ** 3).reshape((side + 1,) * 3)
    cells = np.column_stack([numbers[i : i + side, j : j + side, k : k + side].ravel() for i, j, k in _CORNERS])
    return meshio.Mesh(np.argwhere(numbers >= 0).astype(float), [("hexahedron", cells)])


def _refuses_a_billion(folder: Path) -> bool:
    (folder / "false.msh").write_text(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n1000000000\n1 0 0 0\n$EndNodes\n$Elements\n0\n$EndElements\n"
    )
    command = ["time", "-q", "-f", "%e s and %M kB", *FEA, "mesh", "false.msh"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    print(f"A header that claims a billion nodes: exit {done.returncode} in {done.stderr.splitlines()[-1]}")
    return done.returncode == 2
