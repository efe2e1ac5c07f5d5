"""The materials of a case, as cards."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...case.hyperelastic import HyperelasticTable
from ...case.materials import MaterialTable
from ...case.schema import Case
from ...materials.anisotropic import Anisotropic
from ...materials.von_mises import VonMises
from ...units.curves import Curve
from .lines import DENSITY, MPA, SPECIFIC_HEAT, UnwritableError, numbers

_STIFFEST = 2000
"""The bulk modulus that stands for an infinite one, in shear moduli."""
_POISSON = (3 * _STIFFEST - 2) / (6 * _STIFFEST + 2)
_STRAINS = np.concatenate([[0.0], np.geomspace(1e-4, 10, 160)])
"""At which a flow curve is tabulated. CalculiX takes up to 200."""
_STRAIN_ENTRIES = np.array([0, 4, 8, 1, 2, 5])
"""11, 22, 33, 12, 13 and 23, among the nine entries of a tensor."""


def material_cards(case: Case, key: str, table: MaterialTable, warn: Callable[[str], None]) -> Iterator[str]:
    if table.turning_axes:
        raise UnwritableError(f"{key}.orientation", "a cylindrical orientation")
    if table.viscoelastic:
        raise UnwritableError(f"{key}.viscoelastic", "a viscoelastic material")
    if case.is_mechanical and table.law.bulk_modulus == math.inf:
        warn(f"{key} is incompressible, which CalculiX cannot solve. The deck's Poisson's ratio is {_POISSON:.5f}.")
    if table.hyperelastic:
        yield from _rubber(key, table.hyperelastic)
    elif table.elastic:
        poisson = Curve.constant(_POISSON) if table.elastic.poisson.greatest == 0.5 else table.elastic.poisson
        yield from _over_temperature("*ELASTIC", (table.elastic.young, MPA), (poisson, 1.0))
    elif isinstance(law := table.law, Anisotropic):
        columns, rows = np.tril_indices(6)
        yield from ("*ELASTIC, TYPE=ANISO", numbers(MPA * law.tangent[_STRAIN_ENTRIES[rows], _STRAIN_ENTRIES[columns]]))
    if table.plastic and case.is_mechanical:
        yield from _plastic(key, table)
    if table.density:
        yield from ("*DENSITY", numbers([DENSITY * table.density]))
    if table.rayleigh:
        yield f"*DAMPING, ALPHA={table.rayleigh.mass:.12g}, BETA={table.rayleigh.stiffness:.12g}"
    if case.is_thermal:
        yield from _thermal(case, key, table)


def _over_temperature(keyword: str, *columns: tuple[Curve, float]) -> Iterator[str]:
    yield keyword
    knots = sorted({knot for curve, _ in columns if curve.is_table for knot in curve.knots})
    for knot in knots or [0.0]:
        yield numbers([*(unit * float(curve(knot)) for curve, unit in columns), *[knot] * bool(knots)])


def _rubber(key: str, table: HyperelasticTable) -> Iterator[str]:
    """A D of zero would make CalculiX choose one, so those of the higher powers are too large to matter."""
    law = table.law
    first = 2 / (MPA * (law.bulk_modulus if law.bulk_modulus < math.inf else _STIFFEST * law.shear_modulus))
    if table.model == "neo_hookean":
        name, order, constants = "NEO HOOKE", 1, [MPA * law.shear_modulus / 2]
    elif table.model == "mooney_rivlin":
        name, order, constants = "MOONEY-RIVLIN", 1, [MPA * table.c10, MPA * table.c01]
    elif table.model == "yeoh":
        name, order, constants = "YEOH", 3, [MPA * table.c10, MPA * table.c20, MPA * table.c30]
    elif table.model == "ogden" and (order := len(table.mu)) <= 3:
        name = f"OGDEN, N={order}"
        constants = [each for mu, alpha in zip(table.mu, table.alpha, strict=True) for each in (MPA * mu, alpha)]
    else:
        raise UnwritableError(f"{key}.hyperelastic", "Ciarlet's energy, or Ogden's with over three terms")
    yield from (f"*HYPERELASTIC, {name}", numbers([*constants, first, *[1e30] * (order - 1)]))


def _plastic(key: str, table: MaterialTable) -> Iterator[str]:
    plastic = table.plastic
    assert plastic
    hardening, strength = plastic.hardening, plastic.yield_stress
    law = VonMises(1.0, 1.0, hardening)
    strains = np.array([strain for strain, _ in hardening.table])
    if hardening.voce_gain or hardening.power_exponent:
        strains = np.union1d(strains, _STRAINS)
    elif hardening.modulus:
        strains = np.union1d(strains, _STRAINS[-1])
    if plastic.hardening_modulus.is_table or (strength and strength.is_table):
        if plastic.kinematic_modulus or len(strains) > 2 or len(hardening.table) > 1:
            raise UnwritableError(f"{key}.plastic", "this hardening over temperature")
        strength, slope = strength or Curve.constant(hardening.yield_stress), plastic.hardening_modulus
        yield "*PLASTIC"
        for knot in sorted({knot for curve in (strength, slope) if curve.is_table for knot in curve.knots}):
            yield from (numbers([MPA * float(strength(knot) + e * slope(knot)), e, knot]) for e in strains)
        return
    curve = [numbers([MPA * law.flow_stress(each), each]) for each in strains.tolist()]
    if not plastic.kinematic_modulus:
        yield from ("*PLASTIC", *curve)
        return
    moving = replace(law, hardening=type(hardening)(hardening.yield_stress, plastic.kinematic_modulus))
    yield f"*PLASTIC, HARDENING={'COMBINED' if curve[1:] else 'KINEMATIC'}"
    yield from (numbers([MPA * moving.flow_stress(each), each]) for each in (0.0, float(_STRAINS[-1])))
    yield from ("*CYCLIC HARDENING", *curve) if curve[1:] else ()


def _thermal(case: Case, key: str, table: MaterialTable) -> Iterator[str]:
    thermal = table.thermal
    if thermal and (thermal.enthalpy or thermal.latent_heat or thermal.transitions):
        raise UnwritableError(f"{key}.thermal", "latent heat or a table of enthalpy")
    if thermal and thermal.melting and case.is_mechanical:
        raise UnwritableError(f"{key}.thermal.melting", "melting")
    # A case may lack these only if its every temperature is given, and they then play no part.
    yield from _over_temperature("*CONDUCTIVITY", ((thermal and thermal.conductivity) or Curve.constant(1.0), 1.0))
    if thermal and thermal.specific_heat:
        yield from _over_temperature("*SPECIFIC HEAT", (thermal.specific_heat, SPECIFIC_HEAT))
    if thermal and case.is_mechanical and (strain := thermal.strain(case.tables.initial_temperature or 0.0)):
        secant, zero = strain.coefficient, strain.free if strain.reference is None else strain.reference
        if strain.reference is None and secant.is_table:
            knots = np.interp(np.arange(0, len(secant.knots) - 0.99, 0.1), range(len(secant.knots)), secant.knots)
            knots = knots[np.abs(knots - zero) > 1e-6]
            secant = Curve(tuple(knots.tolist()), tuple((strain(knots) / (knots - zero)).tolist()))
        yield from _over_temperature(f"*EXPANSION, ZERO={zero:.12g}", (secant, 1.0))
