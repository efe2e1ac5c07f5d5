"""Published nonlinear benchmarks that take more than one run, or whose printed target we do not meet."""

from collections.abc import Iterator

from fea.verification.checks import Check, outcome_of, outputs_of

from ..isolator_formulas import large_strain_load
from .checks import near

_CALCULIX = "CalculiX 2.20 on the same mesh"


def punch() -> Iterator[Check]:
    """CalculiX is read at the top of the punch, because its contact is unsound at the nodes on the axis."""
    for friction, top, published in ((0.0, -0.1821, -0.13073), (0.1, -0.1809, -0.12858)):
        outputs = outputs_of("punch", [f"contacts.touch.friction={friction}"])
        yield near(f"top of the punch, friction {friction}", outputs["top"], top, "mm", 0.01, _CALCULIX)
        name = f"centre of the contact, friction {friction}"
        yield near(name, outputs["sinking"], published, "mm", 0.01, "published; a mean of codes", is_aim=True)


def necking() -> Iterator[Check]:
    outputs, source = outputs_of("necking"), "published necking benchmark"
    yield near("peak force", outputs["peak_force"], 77, "kN", 0.02, source)
    yield near("neck", outputs["neck"], -4.072, "mm", 0.02, f"{_CALCULIX} and increments")
    yield near("neck", outputs["neck"], -3.74, "mm", 0.02, source, is_aim=True)


def nl1() -> Iterator[Check]:
    targets = {0.0: (5, 5, 5, 5, 5, 5, 3.917, 5), 62.5: (5, 5.862, 5.482, 6.362, 6.640, 7.322, 4.230, 5.673)}
    for modulus, references in targets.items():
        outcome = outcome_of("nafems-nl1", [f"materials.metal.plastic.hardening_modulus={modulus} GPa"])
        for step, reference in enumerate(references, 1):
            computed = outcome.histories["von_mises"][outcome.times.index(step)]
            yield near(
                f"von Mises, step {step}, hardening {modulus:g} GPa", computed, reference, "MPa", 0.015, "NAFEMS NL1"
            )


def isolator_curve() -> Iterator[Check]:
    """The default mesh under the paper's load; and the case's coarser one to 30%, beside the paper's formula."""
    loaded = ["mesh={}", "steps.squeeze.increments=2", 'steps.squeeze.supports.plate={ on = "zmax", rigid = true }']
    loaded.append('steps.squeeze.loads.weight={ on = "zmax", force.z = "-6.25 kN" }')
    yield near(
        "settlement under 25 kN",
        outputs_of("isolator-curve", loaded)["settlement"],
        6.07,
        "mm",
        0.01,
        "NGSolve, mixed elements",
    )
    formula = 1e-3 * large_strain_load(18.3, 61, 200 * 100, 6.2, stiffening=2)
    load = 4 * outputs_of("isolator-curve")["force"]
    yield near("load at 30% compression", load, formula, "kN", 0.1, "the paper's formula, Kg = 2", is_aim=True)


def isolator_glued() -> Iterator[Check]:
    outcome = outcome_of("isolator-glued")
    point, spread = outcome.histories["rubber_stress"]
    yield near("settlement", outcome.outputs["settlement"]["value"], -7.167, "mm", 0.01, "NGSolve, one mesh, converged")
    yield Check(
        "rubber stress, point load over spread",
        point / spread,
        1,
        "",
        0.06,
        "Balakin, Krasotina and Krivtsov: within 6%",
    )
