"""Units whose names mean different sizes to different people."""

import re
from collections.abc import Iterator

from .quantities import UnitSystem

_READINGS = {
    "tons?": 'the US short ton of 907 kg. For 1000 kg write "tonne"; or write "short_ton" or "long_ton"',
    "ton_force|force_ton": 'the weight of a US short ton, 8.90 kN. For 9.81 kN write "tf"; or write "short_ton_force"',
    "mt": 'a thousandth of a tonne. For 1000 kg write "tonne"',
    "gal|gallons?": 'the US gallon of 3.79 L. Write "US_liquid_gallon" or "imperial_gallon"',
}
_STARTS_AS_NUMBER = re.compile(r"\s*[-+−=(\d.]")


def doubts(value: object, key: str = "") -> Iterator[str]:
    """A warning for each such unit in a case's document."""
    if isinstance(value, dict):
        for name, each in value.items():
            if name not in ("title", "name", "file", "script", "on", "regions"):
                yield from doubts(each, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for index, each in enumerate(value):
            yield from doubts(each, f"{key}[{index}]")
    elif key == "units":
        yield from _in_text(UnitSystem.parse(str(value)).weight, key)
    elif isinstance(value, str) and (key.endswith(".unit") or _STARTS_AS_NUMBER.match(value)):
        yield from _in_text(value, key)


def _in_text(text: str, key: str) -> Iterator[str]:
    for pattern, reading in _READINGS.items():
        if found := re.search(rf"(?<![^\W\d])(?:{pattern})\b", text):
            yield f'{key}: "{found[0]}" is read as {reading}.'
