import meshio
import numpy as np
import pytest
import pyvista as pv

from fea.monitor import Monitor
from support import BAR, case_of, output, run

SECTION = "space=plane_stress", "thickness=10 mm", 'geometry.size=["100 mm", "20 mm"]', "steps.pull.supports.z=false"
SECOND_STEP = '[[steps]]\nloads.end = { on = "xmax", force.x = "40 kN" }'


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("cells", ["tetrahedra", "hexahedra", "triangles", "quadrilaterals"])
def test_vtk_reads_the_last_state_and_the_history(tmp_path, order, cells):
    is_flat = cells in ("triangles", "quadrilaterals")
    case = case_of(BAR + SECOND_STEP, f"mesh.order={order}", f"mesh.cells={cells}", *SECTION[: 4 * is_flat])
    run(case, tmp_path / "out", Monitor(), with_report=False)
    history = pv.get_reader(tmp_path / "out/result.xdmf")
    assert history.time_values == [1, 2]
    history.set_active_time_value(1)
    for grid, stress in ((history.read(), 100e6), (pv.read(tmp_path / "out/result.vtu"), 200e6)):
        assert grid.compute_cell_sizes()["Area" if is_flat else "Volume"].sum() == pytest.approx(
            2e-3 if is_flat else 2e-5
        )
        np.testing.assert_allclose(grid["displacement"][:, 0], stress / 200e9 * grid.points[:, 0], atol=1e-12)
        np.testing.assert_allclose(grid["stress"], np.tile([stress, 0, 0, 0, 0, 0], (grid.n_points, 1)), atol=1)
        np.testing.assert_allclose(grid["von_mises"], stress)
    assert meshio.read(tmp_path / "out/result.vtu").point_data["stress"].shape[1] == 6


def test_a_curve_is_written_as_csv(tmp_path):
    line = output(
        "axis", "displacement.x", along='[["0 mm", "0 mm", "0 mm"], ["100 mm", "0 mm", "0 mm"]]', points=3, unit="um"
    )
    run(case_of(BAR, line), tmp_path / "out", Monitor(), with_report=False)
    assert (tmp_path / "out/axis.csv").read_text().splitlines()[0] == "distance (mm),axis (um)"
    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "out/axis.csv", delimiter=",", skiprows=1), [[0, 0], [50, 25], [100, 50]], atol=1e-7
    )
