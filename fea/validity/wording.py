"""The words in which a warning names a step, a length and a key, for a case and for a deck."""

from ..model.problem import Problem
from ..model.step import Step


def step_name(problem: Problem, step: Step) -> str:
    return step.key if problem.has_units else f"{step.file}, {step.key}"


def length(problem: Problem, value: float) -> str:
    return f"{1e3 * value:.3g} mm" if problem.has_units else f"{value:.3g}"


def large_strain_fix(problem: Problem) -> str:
    return "Set large_strain = true" if problem.has_units else "Add NLGEOM to *STEP"
