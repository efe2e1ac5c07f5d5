"""The tables `fatigue` and `wear` of a material."""

from functools import cached_property, partial
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from ..arrays import Floats
from ..errors import InputError, blame
from ..life.markov_chain import Chain
from ..life.mean_stress import RULES, MeanStress
from ..life.sn_curve import SNCurve
from ..life.sn_fit import BasquinFit, EnduranceLimit, extrapolate_endurance_limit, fit_basquin
from ..life.wear import Archard
from ..units import kinds
from ..units.quantities import to_si
from .columns import Column, Sheet
from .curves import in_si, is_table, sheet_of
from .values import (
    Context,
    Modulus,
    Positive,
    Table,
    choice,
    not_negative,
    positive,
    reading,
    within,
)

_EXTRAPOLATED = "extrapolated"
_COUNTS = {"": 1.0, "-": 1.0, "cycles": 1.0, "thousands": 1e3, "thousand cycles": 1e3, "millions": 1e6}
_COUNTS |= {"million cycles": 1e6}


def _tests(value: object, context: Context) -> tuple[Floats, Floats]:
    """The amplitudes and the lives, in any order of rows."""
    if isinstance(value, list) and value and all(isinstance(row, list) and len(row) == 2 for row in value):
        amplitudes, lives = (
            np.array([within(f"[{i}][{j}]", partial(positive, row[j], kind, context)) for i, row in enumerate(value)])
            for j, kind in enumerate((kinds.PRESSURE, kinds.NUMBER))
        )
        return amplitudes, lives
    if isinstance(value, list) or not is_table(value):
        raise InputError('expected a CSV file, or rows of amplitude and cycles, such as [["600 MPa", 3e4], ...].')
    sheet, named = sheet_of(value, context)
    others = [each for each in sheet.columns if each is not named]
    stresses = [each for each in others if each.taken_as(kinds.PRESSURE).measures(kinds.PRESSURE)] or others[:1]
    counts = [named] if named else [each for each in others if each is not stresses[0]]
    if len(stresses) != 1 or len(counts) != 1:
        raise InputError(
            f"{sheet.file} needs one column of amplitudes, with its unit, and one of cycles. "
            f'Among more, name that of the cycles: {{ file = "{sheet.file}", column = "..." }}.'
        )
    amplitudes, lives = np.array(in_si(sheet, stresses[0], kinds.PRESSURE, context)), _cycles(sheet, counts[0])
    for row in np.flatnonzero((amplitudes <= 0) | (lives < 1) | np.isinf(lives)):
        raise InputError(
            f"line {sheet.lines[row]} of {sheet.file} needs an amplitude above zero and at least one cycle. "
            "Correct it, or take it out."
        )
    return amplitudes, lives


def _cycles(sheet: Sheet, column: Column) -> Floats:
    unit = column.unit.casefold() or (name if (name := column.name.casefold()) in _COUNTS else "")
    if unit not in _COUNTS:
        raise InputError(
            f'column "{column.name}" of {sheet.file} counts in "{column.unit}". '
            'Head it "cycles", "cycles (thousands)" or "cycles (millions)".'
        )
    return np.asarray(_COUNTS[unit] * np.array(column.numbers))


def _limit(value: object, context: Context) -> float | str:
    return _EXTRAPOLATED if value == _EXTRAPOLATED else not_negative(value, kinds.PRESSURE, context)


def _chain(value: object, _: Context) -> Chain:
    if isinstance(value, int) and not isinstance(value, bool):
        return Chain.of_stages(value)
    if not (isinstance(value, list) and all(isinstance(row, list) and len(row) == len(value) for row in value)):
        raise InputError("expected a count of stages, such as 4, or the rows of a square transition matrix.")
    return Chain(np.array([[to_si(each, kinds.NUMBER) for each in row] for row in value]))


class FatigueTable(Table):
    amplitude: Modulus | None = None
    cycles: Positive | None = None
    exponent: Positive | None = None
    tests: Annotated[tuple[Floats, Floats], reading(_tests)] | None = None
    endurance_limit: Annotated[float | str, reading(_limit)] = 0.0
    mean_stress: Annotated[str, choice(*RULES)] | None = None
    ultimate_strength: Modulus | None = None
    yield_strength: Modulus | None = None
    criterion: Annotated[str, choice("von_mises", "principal")] = "von_mises"
    steady_shear: bool | None = None
    failure_sum: Positive = 1.0
    chain: Annotated[Chain, reading(_chain)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("amplitude", "cycles", "exponent"):
            if self.tests and getattr(self, key):
                raise InputError("the curve is fitted to the tests. Take out this key, or tests.", key)
            if not (self.tests or getattr(self, key)):
                raise InputError(
                    'this key is missing. Give the curve, as in amplitude = "300 MPa", cycles = 1e6, exponent = 7; '
                    "or tests to fit it to.",
                    key,
                )
        if self.endurance_limit == _EXTRAPOLATED and not self.tests:
            raise InputError("only tests can be extrapolated. Give the limit as a stress.", "endurance_limit")
        with blame("tests"):
            limit = self.curve.endurance_limit
        with blame("mean_stress"):
            strength = self.correction.ultimate_strength
        for key, lower in (("endurance_limit", limit), ("yield_strength", self.yield_strength)):
            if strength and lower and lower > strength:
                raise InputError("this is above the ultimate strength. Check both, and their units.", key)
        if self.steady_shear and self.correction.rule == "none":
            raise InputError("this needs a rule for the mean stress. Add ultimate_strength.", "steady_shear")
        return self

    @cached_property
    def extrapolation(self) -> EnduranceLimit | None:
        return (
            extrapolate_endurance_limit(*self.tests) if self.tests and self.endurance_limit == _EXTRAPOLATED else None
        )

    @cached_property
    def fit(self) -> BasquinFit | None:
        return fit_basquin(*self.tests, self._limit) if self.tests else None

    @cached_property
    def curve(self) -> SNCurve:
        """Of a fully reversed stress."""
        if self.fit:
            return self.fit.curve
        assert self.amplitude and self.cycles and self.exponent
        return SNCurve(self.amplitude, self.cycles, self.exponent, self._limit)

    @property
    def correction(self) -> MeanStress:
        rule = self.mean_stress or ("goodman" if self.ultimate_strength else "none")
        return MeanStress(rule, self.ultimate_strength, self.yield_strength)

    @property
    def _limit(self) -> float:
        return max(self.extrapolation.value, 0.0) if self.extrapolation else float(self.endurance_limit)


class WearTable(Table):
    coefficient: Positive
    hardness: Modulus

    @property
    def law(self) -> Archard:
        return Archard(self.coefficient, self.hardness)
