"""`formulas = "isolator"`: the formulas at a case's own sizes and load, with what the papers print."""

import math

from fea.case.comparison import Comparison
from fea.case.schema import Case
from fea.dofs.field import DISPLACEMENT
from fea.geometry.parameters import PART_UNIT
from fea.materials.law import young_modulus
from fea.mesh.measure import nodal_weights
from fea.mesh.mesh import SLOTS
from fea.model.problem import Problem
from fea.outputs.outcome import Outcome

from . import isolator_formulas as formulas

_MASS_PER_LOAD = 0.1
"""In kg per N: both papers take 25 kN for 2500 kg."""
_STIFFENING = 2.0


def compare(case: Case, problem: Problem, outcome: Outcome) -> list[Comparison]:
    """In N, mm and MPa, for the last step. Layers act as springs in series."""
    model, mesh, part = problem.structure, problem.structure.mesh, case.source.parameters
    if case.tables.geometry.get("part") != "isolator" or mesh.dim != 3:
        return [Comparison("Isolator formulas", "", note='They need the part "isolator", in 3D.')]
    structure, top = outcome.required().structure, nodal_weights(mesh, mesh.sets["top"])
    displacements = 1e3 * structure.state[DISPLACEMENT]
    settlement = -float(top @ displacements[:, 2] / top.sum())
    load = float(structure.reactions[mesh.nodes(mesh.sets["base"]), 2].sum())
    if not (load > 1e-6 * abs(structure.reactions).sum() and settlement > 0):
        return [Comparison("Isolator formulas", "", note="They need a load that presses the top towards the base.")]
    law = list(model.materials.values())[model.cell_materials[mesh.sets["rubber"].ids[0] // SLOTS]].law
    young = 1e-6 * young_modulus(law)
    length, width, height, layers = part["length"], part["width"], part["rubber_height"], part.get("layers", 1)
    rows = _formula_rows(length, width, height, layers, young, load, settlement, {})
    first, second = (200, 100, 61), (215, 105, 60)
    inputs = (length, width, height, layers, young, load)
    if _same(inputs, (*second, 1, 6.2, 25e3)):
        return _formula_rows(*inputs, settlement, _PRINTED)
    if _same(inputs, (*first, 1, 6.2, 25e3)):
        bulges = abs(displacements).max(axis=0)
        rows += _first_paper(settlement, float(bulges[0]), float(bulges[1]), load)
    rows.append(Comparison("The formulas' own example: 215 x 105 x 60 mm, 6.2 MPa, 25 kN", ""))
    return rows + [row for row in _formula_rows(*second, 1, 6.2, 25e3, None, _PRINTED) if row.printed]


_PRINTED = {"small": 11.5, "large": 9.0, "bonded": 4.5, "shape": 0.592, "stiffness": 5053.0, "frequency": 7.15}


def _formula_rows(
    length: float,
    width: float,
    height: float,
    layers: int,
    young: float,
    load: float,
    settlement: float | None,
    printed: dict[str, float],
) -> list[Comparison]:
    block, layer = (load, height, length * width, young), height / layers
    shape = formulas.shape_factor(length, width, layer)
    stiffness = formulas.lavendel_stiffness(length, width, layer, young / 3) / layers
    computed = load / settlement if settlement else None
    strain = load / stiffness / height
    limits = [
        text
        for text, is_out in (
            ("a layer thicker than wide", min(length, width) <= layer),
            ("strain over 10%", strain > 0.1),
        )
        if is_out
    ]
    return [
        Comparison("Shape factor of a layer", "", shape, printed.get("shape")),
        Comparison("Settlement, free ends, small strain", "mm", formulas.free_settlement(*block), printed.get("small")),
        Comparison(
            "Settlement, free ends, large strain", "mm", formulas.large_strain_settlement(*block), printed.get("large")
        ),
        Comparison(
            "Settlement, bonded, large strain, Kg = 2",
            "mm",
            formulas.large_strain_settlement(*block, _STIFFENING),
            printed.get("bonded"),
            settlement,
            "" if 0.5 < shape < 0.7 else "Out of range: Kg = 2 is for a shape factor near 0.6.",
        ),
        Comparison(
            "Stiffness, bonded (Lavendel)",
            "N/mm",
            stiffness,
            printed.get("stiffness"),
            computed,
            f"Out of range: {' and '.join(limits)}."
            if limits
            else f"The formula is {stiffness / computed - 1:+.0%} off the model."
            if computed
            else "",
        ),
        Comparison(
            f"Natural frequency under {_MASS_PER_LOAD * load:.4g} kg",
            "Hz",
            _frequency(stiffness, load),
            printed.get("frequency"),
            _frequency(computed, load) if computed else None,
            "From the static stiffness." if computed else "",
        ),
    ]


def _first_paper(settlement: float, along: float, across: float, load: float) -> list[Comparison]:
    """The model of this block in Balakin, Krasotina and Krivtsov, "Modelling a rubber-metal isolator", 2016."""
    twice = "The paper stiffens its bonded model by 2.05, which counts the bonding twice."
    return [
        Comparison("Paper's model: bulge along x", "mm", None, 5.23, along),
        Comparison("Paper's model: bulge along y", "mm", None, 6.32, across),
        Comparison(
            "Paper's model: settlement", "mm", None, 9.1, settlement, "Not reproduced; a converged model gives 7.17."
        ),
        Comparison("Paper's model: settlement, stiffened", "mm", None, 4.55, settlement, twice),
        Comparison(
            "Paper's model: natural frequency", "Hz", None, 7.45, _frequency(load / settlement, load), "Likewise."
        ),
    ]


def _frequency(stiffness: float, load: float) -> float:
    return formulas.natural_frequency(1e3 * stiffness, _MASS_PER_LOAD * load)


def _same(first: tuple[float, ...], second: tuple[float, ...]) -> bool:
    return all(math.isclose(a, b, rel_tol=1e-4) for a, b in zip(first, second, strict=True))


def compare_curve(case: Case, problem: Problem, outcome: Outcome) -> list[Comparison]:
    """`formulas = "isolator-curve"`: for a quarter of a block, with the outputs `settlement` and `force`."""
    source, tables = case.source, case.tables.outputs
    size = source.parameters.get("size")
    if not isinstance(size, list) or len(size) != 3 or not {"settlement", "force"} <= set(outcome.histories):
        return [
            Comparison(
                "Large-strain formula", "", note="It needs a quarter of a block, with the outputs settlement and force."
            )
        ]
    length, width, height = (each * source.geometry.unit / PART_UNIT for each in size)
    young = 3e-6 * next(iter(problem.structure.materials.values())).law.shear_modulus
    rows = []
    for settlement, force in zip(outcome.histories["settlement"], outcome.histories["force"], strict=True):
        travel, load = (
            1e3 * abs(settlement) * tables["settlement"].unit_size,
            4 * abs(force) * tables["force"].unit_size,
        )
        if free := formulas.large_strain_load(travel, height, 4 * length * width, young):
            label = f"Whole load at {travel / height:.1%} compression, Kg = 2"
            rows.append(
                Comparison(
                    label, "kN", _STIFFENING * free / 1e3, None, load / 1e3, f"The model gives Kg = {load / free:.2f}."
                )
            )
    return rows
