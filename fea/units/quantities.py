"""Text such as "6.2 MPa" to a number in SI."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from ..errors import InputError
from . import kinds
from .kinds import Kind
from .spellings import in_latin, recased

NUMBER_PATTERN = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"([-+]?) ?({NUMBER_PATTERN}) ?(.*)")
_GROUPED = re.compile(r"([-+]? ?[1-9]\d{0,2})([ '’.,])(\d{3}(?:\2\d{3})*+)((?!\2)[.,]\d+)?(?![\d.,]| \d{3})")
_POWER_OF_TEN = re.compile(r"^([-+]? ?[\d.,]++) ?[*x] ?10\^([-+]?\d+)(?![\d.])")
_UNIT = re.compile(r"(?:1 ?/|/)?(?:[^\W\d]|[°%*/() ]|\^ ?\(?-?\d{1,2}(?:\.\d+)?(?![\d.])\)?(?! ?\^))*")
_TYPOGRAPHY = str.maketrans(
    {
        "−": "-",
        "–": "-",
        "‐": "-",
        "‑": "-",
        "˚": "°",
        "\u200b": "",
        "·": "*",
        "⋅": "*",
        "×": "*",
        "μ": "µ",
        "℃": "°C",
        "º": "°",
    }
)
_ANGULAR = (kinds.ANGLE, kinds.SPIN)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


@cache
def registry() -> Any:
    import pint  # a deck has no units, and starts sooner without it

    try:
        return pint.UnitRegistry(cache_folder=":auto:")  # parsing its definitions is a tenth of a small run
    except Exception:  # a cache that cannot be written, or that another process is writing, fails in many ways
        return pint.UnitRegistry()


def tidy(text: str) -> str:
    """Plain spellings for typographic signs, superscripts and spaces."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    return " ".join(text.translate(_TYPOGRAPHY).replace("**", "^").split())


def ungrouped(text: str) -> str:
    """The number that leads `text`, in one piece. A lone comma or point may be a decimal one, and stays."""
    match = _GROUPED.match(text)
    if match and (match[2] not in ".," or match[4] or match[2] in match[3]):
        text = match[1] + match[3].replace(match[2], "") + text[match.end(3) :]
    return _POWER_OF_TEN.sub(r"\1e\2", text)


@lru_cache(maxsize=1024)
def parse_unit(text: str, kind: Kind | None = None) -> Any:
    """The pint unit that `text` names. In an acceleration, `g` is gravity and not a gram."""
    spelled = re.sub(r"\b([mck]?m)([234])\b", r"\1^\2", in_latin(tidy(text)))
    spelled = re.sub(r"\b([kM]?N)([mc]?m)\b", r"(\1*\2)", spelled)  # to pint, "Nm" is a yarn count
    if kind in (kinds.ACCELERATION, kinds.ACCELERATION_DENSITY):
        spelled = re.sub(r"\bg\b", "standard_gravity", spelled)
    spelled = re.sub(r"(?:° ?|\bdeg )([CF])\b", r"deg\1", spelled.replace("°\u0421", "°C"))
    if kind == kinds.TEMPERATURE_DIFFERENCE:
        spelled = re.sub(r"^deg([CF])$", r"delta_deg\1", spelled)
    if len(spelled) <= 80 and _UNIT.fullmatch(spelled):
        try:
            return registry().parse_units("1" + spelled if spelled.startswith("/") else spelled)
        except Exception:  # pint's parser raises many unrelated types
            pass
    hint = f'; write {kind.name} such as "{kind.example}"' if kind else ""
    raise InputError(f'"{text}" is not a unit that we know{hint}.')


def measures(unit: Any, kind: Kind) -> bool:
    return bool(unit.dimensionality == registry().parse_units(kind.si).dimensionality)


def likely_unit(text: str, kind: Kind) -> str | None:
    """The unit of this kind that `text` would be, in the usual letter case."""
    with suppress(InputError):
        if measures(parse_unit(likely := recased(tidy(text))), kind):
            return likely
    return None


def require_kind(text: str, unit: Any, kind: Kind) -> None:
    """Refuse a unit that does not measure `kind`."""
    if measures(unit, kind):
        return
    found = [each for each in kinds.RECOGNISED if measures(unit, each)]
    if found == [kinds.NUMBER]:
        what = "has no unit"
    else:
        what = f"is {found[0].name}" if found else f"has the dimension {unit.dimensionality}"
    raise InputError(f'"{text}" {what}; expected {kind.name}, such as "{kind.example}".')


def split(text: str) -> tuple[float, str] | None:
    """The number and the unit of a quantity; None where the text has another form."""
    spelled = ungrouped(tidy(text))
    if re.match(r"[-+]? ?[1-9]\d{0,2},\d{3}(?!\d)", spelled):
        raise InputError(
            f'"{text}" is ambiguous: the comma may mark thousands or decimals. Write it with no comma, or with a point.'
        )
    match = _QUANTITY.fullmatch(re.sub(r"^([-+]? ?\d+),(\d)", r"\1.\2", spelled))
    return (float(match[1] + match[2]), match[3]) if match else None


def _is_arithmetic(text: str) -> bool:
    """Whether it has an operator between numbers, or a function, other than in its unit. "10-20" may be a range."""
    with suppress(InputError):
        if (parts := split(text)) and not re.search(r"\bpi\b", parts[1]) and parse_unit(parts[1]) is not None:
            return False
    form = re.sub(rf"(?<![^\W\d]){NUMBER_PATTERN}", "#", ungrouped(tidy(text)))
    form = re.sub(
        r"(?<=[^\W\d]) ?\^ ?\(?-?#\)?|(?<=[^\W\d]\))\^-?#|(?<=^#) #(?= ?/ ?\(?[^\W\d])", "", form.lstrip("+- ")
    )
    if "," in form.partition("(")[0] or re.fullmatch(r"#[-+]#[^#]*", form):
        return False
    return bool(re.search(r"#.*[-+*/^].*#|\w\(.*#|\(.*#.*\)|(?<![^\W\d])pi\b", form))


def _radians_in(unit: Any) -> bool:
    return "radian" in str(registry().get_root_units(unit)[1])


@dataclass(frozen=True)
class UnitSystem:
    """The units of bare numbers."""

    length: str
    weight: str
    """A force or a mass."""
    time: str
    temperature: str = ""
    """Without one, a bare temperature is refused: 20 could be in kelvins or in degrees."""

    @classmethod
    def parse(cls, text: str) -> "UnitSystem":
        """From a length, a force or mass, a time and perhaps a temperature, in any order: "mm-N-s", "kg-m-s-K"."""
        names = tidy("m-kg-s-K" if text.upper() == "SI" else text).split("-")
        with suppress(InputError, ValueError):
            (length,), (weight,), (time,) = (
                [name.strip() for name in names if any(measures(parse_unit(name), kind) for kind in wanted)]
                for wanted in ([kinds.LENGTH], [kinds.FORCE, kinds.MASS], [kinds.TIME])
            )
            scales = [name.strip() for name in names if measures(parse_unit(name), kinds.TEMPERATURE)]
            if weight in ("ton", "tons", "mt") and re.fullmatch(r".*meter|micron", str(parse_unit(length))):
                weight = "tonne"  # beside metric lengths, nobody means the short ton
            if len(names) == 3 + len(scales) <= 4:
                return cls(length, weight, time, *scales)
        raise InputError(f'"{text}" is not a unit system. Name a length, a force or mass, and a time: "mm-N-s".')

    def unit(self, kind: Kind) -> str:
        """This system's unit of a kind, such as "N/mm^2"."""
        if kind == kinds.TEMPERATURE:
            return self.temperature or "K"
        if kind == kinds.MAGNETIC_FIELD:
            return f"A/{self.length}"
        if kind == kinds.FREQUENCY:
            return "Hz" if self.time == "s" else f"1/{self.time}"
        dimension = registry().parse_units(kind.si).dimensionality
        length, mass, time = (round(dimension[name]) for name in ("[length]", "[mass]", "[time]"))
        if measures(parse_unit(self.weight), kinds.FORCE):
            length, time = length - mass, time + 2 * mass
        powers = {"rad": int(kind in _ANGULAR), self.weight: mass, self.length: length, self.time: time}
        powers[self.temperature or "K"] = round(dimension["[temperature]"])
        words = {name: name if abs(power) == 1 else f"{name}^{abs(power)}" for name, power in powers.items()}
        above = "*".join(words[name] for name, power in powers.items() if power > 0)
        return "/".join([above, *(words[name] for name, power in powers.items() if power < 0)])

    def factor(self, kind: Kind) -> float:
        return unit_size(self.unit(kind), kind)


def to_si(value: object, kind: Kind, system: UnitSystem | None = None) -> float:
    """A quantity of the given kind, in SI. A bare number needs a unit system unless the kind has no unit."""
    parts: tuple[float, str] | None = None
    if isinstance(value, str) and _is_arithmetic(value):
        from .arithmetic import worked_out  # it builds on this module

        parts = worked_out(value, kind)
    elif isinstance(value, str):
        parts = split(value)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        parts = (float(value) if abs(value) < 1e300 else math.inf, "")
    if parts is None:
        shown = f'"{value}"' if isinstance(value, str) else str(value).lower()
        raise InputError(f'{shown} is not a quantity; expected {kind.name}, such as "{kind.example}".')
    number, unit_text = parts
    if unit_text:
        number = _converted(str(value), number, unit_text, kind)
    elif kind == kinds.TEMPERATURE and system:
        if not system.temperature:
            raise InputError(f'{value} could be in kelvins or degrees. Write "{value} degC", or units = "mm-N-s-degC".')
        number = _converted(str(value), number, system.temperature, kind)
    elif kind.si and system:
        number *= system.factor(kind)
    elif kind.si:
        raise InputError(
            f'{value} has no unit; expected {kind.name}, such as "{kind.example}". '
            'For bare numbers, set a system at the top of the file: units = "mm-N-s".'
        )
    if not math.isfinite(number):
        raise InputError(f'{value} is not a finite number; expected {kind.name}, such as "{kind.example}".')
    if kind == kinds.TEMPERATURE and number < -1e-9:
        raise InputError(f'"{value}" is below absolute zero. Check its sign and its unit.')
    return number


def _converted(text: str, number: float, unit_text: str, kind: Kind) -> float:
    try:
        unit = parse_unit(unit_text, kind)
        require_kind(text, unit, kind)
    except InputError as error:
        if likely := likely_unit(unit_text, kind):
            error.message += f' Letter case matters: did you mean "{likely}"?'
        raise
    if kind == kinds.SPIN and "hertz" in str(unit):  # pint would read one hertz as one radian a second
        return 2 * math.pi * float(registry().Quantity(number, unit).m_as("Hz"))
    if _radians_in(unit) != (kind in _ANGULAR):
        raise InputError(f'"{text}" cannot be read as {kind.name} without a guess. Write it like "{kind.example}".')
    return float(registry().Quantity(number, unit).m_as(kind.si))


@cache
def unit_size(unit: str, kind: Kind) -> float:
    """One `unit`, in SI; of a temperature, one degree."""
    return _converted(unit, 1.0, unit, difference_of(kind))


@cache
def unit_zero(unit: str, kind: Kind) -> float:
    """Where the scale of `unit` starts, in SI."""
    return _converted(unit, 0.0, unit, kind)


def difference_of(kind: Kind) -> Kind:
    return kinds.TEMPERATURE_DIFFERENCE if kind == kinds.TEMPERATURE else kind
