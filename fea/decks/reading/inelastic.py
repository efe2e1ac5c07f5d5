"""*HYPERELASTIC, *HYPERFOAM and *PLASTIC."""

import math

import numpy as np

from ...arrays import Floats
from ...materials.hyperelastic import Energy, Hyperelastic
from ...materials.hyperfoam import hyperfoam
from ...materials.ogden import Ogden
from ...materials.polynomial import Polynomial, Stiffening
from ...materials.von_mises import Hardening
from ...units.curves import Curve
from .cards import Card
from .tables import records_of

_MODELS = {"NEOHOOKE": 1, "MOONEY-RIVLIN": 1, "YEOH": 3, "OGDEN": 0, "POLYNOMIAL": 0, "REDUCEDPOLYNOMIAL": 0}
"""With their order, unless N gives it."""
_USUAL_BULK = 20
"""In shear moduli: what CalculiX gives to a rubber whose D1 is zero."""
_LEAST_D = 1e-10
"""CalculiX takes a smaller one for zero."""
Table = tuple[tuple[float, float], ...]


def rubber_of(card: Card, is_abaqus: bool) -> Hyperelastic:
    model, *others = [name for name in _MODELS if name in card] or ["POLYNOMIAL"]
    order = _MODELS[model] or card.number("N", 1)
    if others or order not in range(1, 7):
        raise card.error("name one model, with N from 1 to 6.")
    order, is_full = int(order), model in ("POLYNOMIAL", "MOONEY-RIVLIN")
    powers = [(total - j, j) for total in range(1, order + 1) for j in range(total + 1 if is_full else 1)]
    count = 2 * order if model == "OGDEN" else len(powers)
    first, *more = records_of(card, count + order)
    if any(each[:-1] != first[:-1] for each in more):
        raise card.error("constants over temperature are not supported. Give one set.")
    constants, compliances = first[:count], first[count:-1]
    if min(compliances) < 0 or (model == "OGDEN" and not all(constants[1::2])):
        raise card.error("no D can be negative, and no exponent zero. Check the order of the constants.")
    energy: Energy
    if model == "OGDEN":
        energy = Ogden(tuple(constants[::2]), tuple(constants[1::2]))
    elif order == 1:
        energy = Ogden.mooney_rivlin(constants[0], constants[1] if is_full else 0.0)
    else:
        energy = Polynomial(dict(zip(powers, constants, strict=True)))
    if not (shear := Hyperelastic(energy, 0.0).shear_modulus) > 0:
        raise card.error("these constants give no shear modulus above zero. Check their order and signs.")
    if not is_abaqus:
        compliances = [
            each if each >= _LEAST_D else (2 / _USUAL_BULK / shear) ** n for n, each in enumerate(compliances, 1)
        ]
    if compliances[0] and any(compliances[1:]):
        energy = Stiffening(energy, tuple(1 / each if each else 0.0 for each in compliances[1:]))
    return Hyperelastic(energy, 2 / compliances[0] if compliances[0] else math.inf)


def foam_of(card: Card) -> Hyperelastic:
    if (order := card.number("N", 1)) not in range(1, 7):
        raise card.error("N is from 1 to 6. Correct it.")
    first, *more = records_of(card, 3 * (order := int(order)))
    if any(each[:-1] != first[:-1] for each in more):
        raise card.error("constants over temperature are not supported. Give one set.")
    moduli, exponents, ratios = first[: 2 * order : 2], first[1 : 2 * order : 2], first[2 * order : -1]
    if not all(exponents) or min(ratios) <= -1 or max(ratios) >= 0.5:
        raise card.error("no exponent can be zero, and each Poisson's ratio is between -1 and 0.5. Check their order.")
    bulk = sum(modulus * (1 + ratio) / (1 - 2 * ratio) for modulus, ratio in zip(moduli, ratios, strict=True))
    if sum(moduli) <= 0 or bulk <= 0:
        raise card.error("these constants give no shear or bulk modulus above zero. Check their order and signs.")
    return hyperfoam(moduli, exponents, ratios)


def hardening_of(card: Card, cyclic: Card | None, is_abaqus: bool) -> tuple[Hardening, float, Table, Curve | None]:
    """With the kinematic modulus and table, and the yield stress over the temperature if it has one.

    Abaqus's back stress keeps its slope for ever. CalculiX's follows its table, and stays level past the end.
    """
    rule = card.word("HARDENING", "ISOTROPIC")
    if (rule == "COMBINED") != bool(cyclic):
        raise (cyclic or card).error("HARDENING=COMBINED and *CYCLIC HARDENING go together. Give both or neither.")
    table, strength = _flow_curve(card)
    kinematic, back = 0.0, _gains(table[:0])
    if rule != "ISOTROPIC":
        slopes = np.diff(table[:, 1]) / np.diff(table[:, 0])
        if strength or (slopes < 0).any():
            raise card.error("kinematic hardening is supported as one rising curve, at one temperature. Give such.")
        if is_abaqus and len(slopes) and np.ptp(slopes) > 1e-6 * slopes[0]:
            raise card.error("kinematic hardening is supported as one rising straight line. Give two points.")
        kinematic, back, table = float(slopes.max(initial=0.0)), back if is_abaqus else _gains(table), table[:1]
    if cyclic:
        table, strength = _flow_curve(cyclic)
    return Hardening(float(table[0, 1]), table=_gains(table)), kinematic, back, strength


def _gains(table: Floats) -> Table:
    return tuple((strain, stress - float(table[0, 1])) for strain, stress in table.tolist())


def _flow_curve(card: Card) -> tuple[Floats, Curve | None]:
    """Strains and stresses of the strongest curve. Those at other temperatures must be multiples of it."""
    rows = np.array(records_of(card, 2))
    temperatures = np.unique(rows[:, 2])
    curves = [rows[rows[:, 2] == each][:, 1::-1] for each in temperatures]
    if any(each[0, 0] < 0 or (np.diff(each[:, 0]) <= 0).any() or each[:, 1].min() <= 0 for each in curves):
        raise card.error("give stresses above zero, at plastic strains that start from zero and rise.")
    curves = [np.vstack([[0.0, each[0, 1]], each]) if each[0, 0] else each for each in curves]  # level before its start
    strongest, strains = max(curves, key=lambda each: each[0, 1]), np.unique(rows[:, 1])
    shapes = np.array([np.interp(strains, *each.T) / each[0, 1] for each in curves])
    if np.ptp(shapes, axis=0).max() > 1e-6:
        raise card.error("curves at several temperatures are supported only as multiples of each other. Give such.")
    yields = tuple(float(each[0, 1]) for each in curves)
    return strongest, Curve(tuple(temperatures.tolist()), yields) if len(set(yields)) > 1 else None
