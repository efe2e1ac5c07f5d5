"""Two posts in a tooth's root, ranked by the mean von Mises stress in the dentine at the mouth and at the tip.

The paper gives no sizes, and its stresses do not grow in step with the load, as those of a linear model must. So only
its ranking is checked, and its figures are shown beside ours.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from fea.verification.checks import Check, outputs_of

from .checks import near

_PAPER = "Limanova and Popov 2013"
_DESIGNS, _PLACES, _MODULI = ("conical", "capped"), ("mouth", "tip"), ("1.56 GPa", "18.6 GPa")
_PRINTED = {
    "conical": {"mouth_310": 38.1, "tip_310": 35.4, "mouth_510": 45.8, "tip_510": 44.9},
    "capped": {"mouth_310": 17.4, "tip_310": 11.9, "mouth_510": 30.8, "tip_510": 27.1},
}
"""In MPa; the top of the range where one is printed."""
_FIRST_LOAD = (
    'steps=[{ name = "bite", supports.mirror = { on = "cut", symmetry = true }, '
    'supports.jaw = { on = "jaw", fix = "all" }, '
    'loads.denture = { on = "head", force = ["109.6016 N", "0 N", "-109.6016 N"] } }]'
)
_FINER = ("mesh.size=1 mm", "mesh.local.root.size=0.5 mm", "mesh.local.sleeves.size=0.12 mm")

_Stresses = Mapping[str, Mapping[str, float]]
"""By design, then by output."""


def study() -> Iterator[Check]:
    """At 310 N alone; the ranking of a linear model is the same at any load."""
    for modulus in _MODULI:
        yield from _beside_the_paper(modulus, _solved(modulus, [_FIRST_LOAD]), loads=(310,))


def ranking() -> Iterator[Check]:
    """At both loads on a finer mesh, which must confirm the bundled one."""
    for modulus in _MODULI:
        bundled, finer = _solved(modulus, [_FIRST_LOAD]), _solved(modulus, _FINER)
        for design, place in itertools.product(_DESIGNS, _PLACES):
            found, reference = (each[design][f"{place}_310"] for each in (bundled, finer))
            name = f"dentine {modulus}: {design}, {place}, on the bundled mesh"
            yield near(name, found, reference, "MPa", 0.02, "cells of at most half the size")
        yield from _beside_the_paper(modulus, finer, loads=(310, 510))


def _solved(modulus: str, settings: Sequence[str]) -> _Stresses:
    dentine = f"materials.dentine.elastic.young={modulus}"
    return {design: outputs_of("dental-root", [f"geometry.design={design}", dentine, *settings]) for design in _DESIGNS}


def _beside_the_paper(modulus: str, found: _Stresses, loads: Sequence[int]) -> Iterator[Check]:
    for load, place in itertools.product(loads, _PLACES):
        ours, theirs = ([each[design][f"{place}_{load}"] for design in _DESIGNS] for each in (found, _PRINTED))
        name = f"dentine {modulus}, {load} N, {place}: conical over capped, {ours[0]:.1f} / {ours[1]:.1f} MPa"
        source = f"the ranking of {_PAPER}, who print {theirs[0]} / {theirs[1]} MPa"
        yield Check(name, ours[0] / ours[1], 1.0, "", 0.0, source, is_floor=True)
