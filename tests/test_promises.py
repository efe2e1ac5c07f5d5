"""What released case files, programs and results rely on. Entries may be added here, and never removed."""

import inspect
import shutil

import numpy as np
import pytest

import surface
from fea import Result
from fea.cases import isolator_formulas
from fea.model.output_fields import ALIASES, FIELDS
from fea.results.folder import FORMAT
from fea.results.history import reading
from fea.units import kinds
from fea.units.expressions import to_profile
from support import ROOT, fea

FORMULAS = {
    "free_settlement": "load height area young_modulus",
    "large_strain_load": "settlement height area young_modulus stiffening",
    "large_strain_settlement": "load height area young_modulus stiffening",
    "shape_factor": "length width height",
    "lavendel_stiffness": "length width height shear_modulus",
    "natural_frequency": "stiffness mass",
    "transmissibility": "driving natural decay_rate",
}
OUTPUT_FIELDS = """displacement displacement.x strain.xy strain.principal_1 stress.zx stress.principal_3 von_mises
max_shear pressure energy energy_density plastic_strain reaction.magnitude reaction_moment.z contact_pressure
contact_shear gap slip contact_status contact_area contact_force.y temperature peak_temperature cooling_rate heat_flow
temperature_gradient.x heat_flux.y melt_depth life damage safety_factor failure_probability wear_depth velocity.x
acceleration.y frequency damping_ratio effective_mass.z buckling_factor transmissibility.z force_transmissibility.z
dynamic_stiffness.y loss_angle.y spectral_life spring_force.x cavity_pressure cavity_volume channel_flow"""


def test_the_public_surface_is_that_on_record():
    recorded, present = surface.recorded(), surface.present()
    assert sorted(recorded - present) == [], "these were promised"
    assert sorted(present - recorded) == [], "these are new: if they are meant to be public, run `make reference`"


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_python_opens_a_stored_result_of_each_format(version):
    result = Result(ROOT / f"tests/results/format_{version}")
    assert [each.time for each in result.frames] == [1, 2]
    assert result.field("von_mises").m_as("MPa") == pytest.approx(100)
    assert result.mesh().n_cells == 1


def test_formulas():
    for name, words in FORMULAS.items():
        arguments = list(inspect.signature(getattr(isolator_formulas, name)).parameters)
        assert arguments[: len(words.split())] == words.split()


def test_output_fields():
    assert set(OUTPUT_FIELDS.split()) <= {*FIELDS, *ALIASES}


def test_a_stored_result_of_format_1_opens(tmp_path):
    """A square of 10 mm, pulled to a stress of 100 MPa in two steps."""
    folder = shutil.copytree(ROOT / "tests/results/format_1", tmp_path / "result")
    with reading(folder) as history:
        assert (history.frames, history.mesh.cell_count) == ([(0, 1.0), (1, 2.0)], 1)
        assert history.fields(1)["von_mises"] == pytest.approx(100e6)
        assert [mark.name for mark in history.marks(1)] == ["mirrors", "pull"]
    assert fea("report", folder, cwd=tmp_path).returncode == 0
    assert "data:image/png" in (folder / "report.html").read_text("utf-8")


def test_a_t_after_a_number_is_a_tonne():
    head = to_profile("1 t/m^3 * 10 m/s^2 * z", kinds.PRESSURE)
    assert not head.is_timed
    assert head(np.array([[0, 0, 2.0]])) == pytest.approx([2e4])
