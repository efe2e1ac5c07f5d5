"""The kinds of quantity that a case can hold."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    name: str
    """With its article, as a message uses it."""
    si: str
    example: str


NUMBER = Kind("a plain number", "", "0.3")
LENGTH = Kind("a length", "m", "10 mm")
AREA = Kind("an area", "m^2", "64 cm^2")
ANGLE = Kind("an angle", "rad", "2 deg")
MASS = Kind("a mass", "kg", "20 kg")
TIME = Kind("a time", "s", "2 s")
FORCE = Kind("a force", "N", "25 kN")
LINE_FORCE = Kind("a force per length", "N/m", "60 N/mm")
MOMENT = Kind("a moment", "N*m", "120 N*m")
ENERGY = Kind("an energy", "J", "90 J")
PRESSURE = Kind("a pressure", "Pa", "6.2 MPa")
ENERGY_DENSITY = Kind("an energy per volume", "J/m^3", "70 kJ/m^3")
DENSITY = Kind("a density", "kg/m^3", "7850 kg/m^3")
VELOCITY = Kind("a velocity", "m/s", "3 m/s")
ACCELERATION = Kind("an acceleration", "m/s^2", "9.81 m/s^2")
SPIN = Kind("a rate of turn", "rad/s", "3000 rpm")
TEMPERATURE = Kind("a temperature", "K", "20 degC")

RECOGNISED = (
    *(NUMBER, LENGTH, AREA, MASS, TIME, FORCE, LINE_FORCE, MOMENT),
    *(PRESSURE, DENSITY, VELOCITY, ACCELERATION, SPIN, TEMPERATURE),
)
"""One kind per dimension, for saying what a wrong unit measures."""
