"""Handbook formulas and printed figures, beside the finite-element answer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """One row. A function in the entry-point group `fea.formulas` gives them from the case, problem and outcome."""

    label: str
    unit: str
    formula: float | None = None
    printed: float | None = None
    finite_element: float | None = None
    note: str = ""
