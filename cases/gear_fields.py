"""The output fields `gear.NAME`."""

from fea.case.formula import Formula
from fea.units import kinds

from . import gear_pair_fields as pair
from . import gear_root_fields as root
from . import spline_fields as spline

FIELDS = {
    "form_factor": Formula(kinds.NUMBER, root.form_factor),
    "stress_correction": Formula(kinds.NUMBER, root.stress_correction),
    "iso_root_stress": Formula(kinds.PRESSURE, root.iso_root_stress),
    "contact_ratio": Formula(kinds.NUMBER, pair.contact_ratio),
    "centre_distance": Formula(kinds.LENGTH, pair.centre_distance),
    "hertz_pressure": Formula(kinds.PRESSURE, pair.hertz_pressure),
    "load_share": Formula(kinds.NUMBER, pair.load_share),
    "transmission_error": Formula(kinds.LENGTH, pair.transmission_error),
    "mesh_stiffness": Formula(kinds.PRESSURE, pair.mesh_stiffness),
    "shaft_torque": Formula(kinds.MOMENT, spline.shaft_torque),
    "nominal_shear": Formula(kinds.PRESSURE, spline.nominal_shear),
    "concentration_factor": Formula(kinds.NUMBER, spline.concentration_factor),
}
