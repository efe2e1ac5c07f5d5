"""A constant that is written as a sum, such as "-5 MPa * 40^2 / (50^2 - 40^2)"."""

import re
from collections.abc import Iterable

import numpy as np

from ..errors import InputError
from . import kinds
from .formulas import evaluate, simplest
from .kinds import Kind
from .quantities import NUMBER_PATTERN, tidy

_DEGREES = re.compile(r"(?<=[\d.]) ?(?:° ?|deg ?)([CF])\b")
_FACTOR = rf"(?:-?(?>{NUMBER_PATTERN})|pi)"
_PRODUCT = re.compile(rf"^({_FACTOR}(?: ?[*/^] ?{_FACTOR})++)(?= ?(?:[^\W\d]|[°%]))")
"""Plain numbers before the first unit belong together: "1/2 in" is half an inch, and "10^5 Pa" a bar."""


class _NoNames:
    def get(self, name: str) -> None:
        return None

    def known(self) -> Iterable[str]:
        return ["pi"]


@np.errstate(all="ignore")  # a number that is not finite is refused afterwards
def worked_out(text: str, kind: Kind) -> tuple[float, str]:
    """Its number and its unit. A temperature that starts in degC or degF is worked out on that scale."""
    spelled = _PRODUCT.sub(r"(\1)", tidy(text))
    spelled = re.sub(r"\) ?(?=[^\W\d]|[°%])", ") * 1 ", spelled)  # as in (50 - 40) mm
    if kind in (kinds.ACCELERATION, kinds.ACCELERATION_DENSITY):
        spelled = re.sub(r"(?<![^\W\d])g\b", " standard_gravity", spelled)
    scales = set(_DEGREES.findall(spelled))
    first = re.search(rf"{NUMBER_PATTERN} ?(K\b|°|deg ?[CF]\b)", spelled)
    if kind == kinds.TEMPERATURE and scales and (len(scales) > 1 or (first and first[1] == "K")):
        raise InputError(f'"{text}" has no one scale of temperature. Write it in K or in degC.')
    try:
        found = evaluate(tidy(_DEGREES.sub(r" delta_deg\1", spelled)), _NoNames())
    except InputError as error:
        raise InputError(f'cannot work out "{text}" as {kind.name}: {error.message}') from None
    if np.ndim(found.magnitude) or np.iscomplexobj(found.magnitude):
        raise InputError(f'"{text}" has no finite value. Check its divisions and roots.')
    if kind == kinds.TEMPERATURE and scales and found.check("[temperature]"):
        scale = scales.pop()
        return float(found.m_as(f"delta_deg{scale}")), f"deg{scale}"
    number, unit = simplest(found)
    return float(number), unit.replace("Δ°", "delta_deg").replace("g_0", "standard_gravity")
