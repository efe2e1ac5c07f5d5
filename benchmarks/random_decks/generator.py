"""A bar with one end held, and random elements, materials, attachments, steps and loads."""

from collections.abc import Iterator
from random import Random
from typing import TypeVar

from .blocks import block

_SOLIDS = (*["C3D8"] * 5, "C3D8I", "C3D8R", "C3D20", "C3D20", "C3D20R", "C3D10", "C3D10", "C3D4", "C3D6", "C3D15")
_PLANES = ("CPE4", "CPE8", "CPE8R", "CPE6", "CPE3", "CPS8", "CPS6", "CPS4", "CAX8", "CAX8R", "CAX6", "CAX4")
_AMPLITUDES = """*AMPLITUDE, NAME=A
0., 0., 0.5, 1., 2., 0.4
*AMPLITUDE, NAME=B
0., 0.3, 1., -0.8
*AMPLITUDE, NAME=T, TIME=TOTAL TIME
0., 0., 1., 1., 4., -0.5
*PHYSICAL CONSTANTS, ABSOLUTE ZERO=-273., STEFAN BOLTZMANN=1.e-8"""
Value = TypeVar("Value")
_SIZE = 4.0, 1.3, 0.9


def random_deck(seed: int) -> str:
    return "\n".join(_Deck(seed).lines()) + "\n"


class _Deck:
    """Its moduli are about 1000, and its first period and its time to conduct heat are about one."""

    def __init__(self, seed: int) -> None:
        self._random = Random(seed)
        self._kind = self._any(*(_SOLIDS if self._chance(0.7) else _PLANES))
        self._dim, self._is_ring = 3 if "3D" in self._kind else 2, "AX" in self._kind
        self._theme = self._any("static", "static", "static", "vibration", "vibration", "dynamic", "heat", "heat")
        self._law = self._any("elastic", "elastic", "plastic", "rubber") if self._theme == "static" else "elastic"
        self._is_warm = self._theme == "heat" or (self._law != "rubber" and self._chance(0.4))
        counts = self._any(2, 3), 2, 2 if self._kind.endswith("R") else 1
        self._mesh = block(self._kind, counts, _SIZE, (2.0 * self._is_ring, 0, 0), skew=self._any(0.0, 0.3))
        self._tip = self._mesh.partition("NSET=X1\n")[2].partition("*")[0].replace(",", "").split()
        self._has_modes, self._modal_options, self._pilot, self._held = False, "", "", f"X0, 1, {self._dim}"

    def lines(self) -> Iterator[str]:
        yield self._mesh.rstrip()
        yield from ("*ELSET, ELSET=FIRST", "1, 2", _AMPLITUDES)
        thickness = ("0.05",) * (self._dim == 2 and not self._is_ring)
        for name in ("EALL", "FIRST")[: self._any(1, 2)]:
            yield from self._material(name)
            orientation = ", ORIENTATION=O" * self._chance(0.2)
            yield from (f"*SOLID SECTION, ELSET={name}, MATERIAL={name}{orientation}", *thickness)
        yield from ("*ORIENTATION, NAME=O", "0.8, 0.6, 0., -0.6, 0.8, 0.")
        if self._theme != "heat" and self._chance(0.4):
            yield from self._attachment()
        if self._is_warm:
            yield from ("*INITIAL CONDITIONS, TYPE=TEMPERATURE", f"NALL, {self._any(0.0, 20.0)}")
        yield from ("*BOUNDARY", self._held)
        for index in range(self._any(1, 2, 3, 3, 4)):
            yield from self._step(is_first=not index)

    def _any(self, *choices: Value) -> Value:
        return self._random.choice(choices)

    def _chance(self, share: float) -> bool:
        return self._random.random() < share

    def _value(self, size: float, is_signed: bool = True) -> str:
        return f"{size * self._random.uniform(0.4, 1.0) * self._any(1, -1 if is_signed else 1):.4e}"

    def _size(self, size: float) -> str:
        return self._value(size, is_signed=False)

    def _material(self, name: str) -> Iterator[str]:
        yield f"*MATERIAL, NAME={name}"
        if self._law == "rubber":
            soft = self._any("0.", "0.002")
            yield self._any(
                f"*HYPERELASTIC, NEO HOOKE\n{self._size(200)}, {soft}",
                f"*HYPERELASTIC, MOONEY-RIVLIN\n{self._size(150)}, 40., {soft}",
                f"*HYPERELASTIC, YEOH\n{self._size(200)}, -10., 5., {soft}, 0., 0.",
                f"*HYPERELASTIC, POLYNOMIAL, N=2\n{self._size(150)}, 40., 5., 2., 1., {soft}, 0.",
                f"*HYPERFOAM, N=2\n{self._size(400)}, 4., 50., -2., 0.2, 0.1",
            )
        elif self._law == "elastic" and self._chance(0.15):
            yield "*ELASTIC, TYPE=ENGINEERING CONSTANTS"
            yield f"{self._size(2000)}, 700., 600., 0.2, 0.25, 0.3, 300., 250.\n200."
        elif self._is_warm and self._chance(0.3):
            yield f"*ELASTIC\n{self._size(1500)}, 0.3, 0.\n500., 0.25, 100."
        else:
            yield f"*ELASTIC\n{self._size(1500)}, {self._any(0.0, 0.3, 0.3, 0.4)}"
        if self._law == "plastic":
            yield f"*PLASTIC{self._any('', '', '', ', HARDENING=KINEMATIC')}\n0.6, 0.\n3., 0.01\n100., 1."
        lightness = 1e-8 if self._theme == "heat" else 1.0  # so that inertia plays no part
        yield f"*DENSITY\n{self._size(0.15 * lightness)}"
        if self._is_warm:
            yield self._any(f"*EXPANSION\n{self._size(4e-5)}", "*EXPANSION, ZERO=10.\n2.e-5, 0.\n4.e-5, 100.")
        if self._theme == "heat":
            yield self._any(f"*CONDUCTIVITY\n{self._size(8)}", "*CONDUCTIVITY\n5., 0.\n6., 200.")
            yield f"*SPECIFIC HEAT\n{self._size(20 / lightness)}"
        if self._theme in ("vibration", "dynamic") and self._chance(0.3):
            yield f"*DAMPING, ALPHA={self._size(1)}, BETA={self._any('0.', self._size(0.01))}"

    def _attachment(self) -> Iterator[str]:
        """At the free end."""
        scale, dof = 1 / 180 if self._is_ring else 1.0, self._any(*range(1, self._dim + 1))
        corner, other = self._tip[0], self._tip[-1]
        ground = "*NODE, NSET=GROUND\n900, 7., 2., 0."
        table = "\n".join(
            f"{force * scale:.4e}, {each}" for force, each in ((-20, -1.0), (0, 0.0), (0.01, 0.002), (9, 1.0))
        )
        axial, gap = (f"{ground}\n*ELEMENT, TYPE={each}, ELSET=S\n900, {corner}, 900" for each in ("SPRINGA", "GAPUNI"))
        choices = [
            f"*ELEMENT, TYPE=SPRING1, ELSET=S\n900, {corner}\n*SPRING, ELSET=S\n{dof}\n{self._size(20 * scale)}",
            f"{axial}\n*SPRING, ELSET=S\n\n{self._size(20 * scale)}",
            f"*ELEMENT, TYPE=MASS, ELSET=S\n900, {corner}\n*MASS, ELSET=S\n{self._size(0.1)}",
            f"*EQUATION\n2\n{corner}, {dof}, 1., {other}, 1, {self._value(1)}",
        ]
        if self._theme == "static":
            choices += [
                f"{axial}\n*SPRING, ELSET=S, NONLINEAR\n\n{table}",
                f"{gap}\n*GAP, ELSET=S\n0.001, 0., 1., 0., , 1.e4, 1.e-6",
            ]
        if self._dim == 3:
            pilots = "*NODE, NSET=PILOTS\n901, 4.5, 0.5, 0.5\n902, 4.5, 0.5, 0.5"
            choices += [
                f"{pilots}\n*RIGID BODY, NSET=X1, REF NODE=901, ROT NODE=902",
                f"{pilots}\n*COUPLING, REF NODE=901, SURFACE=SX1, CONSTRAINT NAME=C\n*DISTRIBUTING\n1, 6",
                "*TRANSFORM, NSET=X1\n0.8, 0.6, 0., -0.6, 0.8, 0.",
            ]
        chosen = self._any(*choices)
        self._pilot = (
            "RIGID" if "RIGID" in chosen else "COUPLING" if "COUPLING" in chosen else "TIED" * ("EQUATION" in chosen)
        )
        self._held += "\n900, 1, 3" * (ground in chosen)
        yield chosen

    def _step(self, is_first: bool) -> Iterator[str]:
        sums = ("MODAL", "MODAL", "HARMONIC") * self._has_modes
        kind = self._any(*{
            "static": ("STATIC",),
            "vibration": ("STATIC", "FREQUENCY", "FREQUENCY", "BUCKLE", *sums),
            "dynamic": ("DYNAMIC", "DYNAMIC", "STATIC"),
            "heat": ("HEAT", "HEAT", "COUPLED", "STATIC"),
        }[self._theme])  # fmt: skip
        period, options = self._any(1.0, 1.0, 0.5, 2.0), ""
        timing, is_steady = f", DIRECT\n{period / self._any(2, 4, 5)}, {period}", self._chance(0.5)
        if kind in ("STATIC", "DYNAMIC") and (self._law != "plastic" or is_first) and self._chance(0.25):
            options = ", NLGEOM"
        elif kind in ("FREQUENCY", "BUCKLE") and self._chance(0.4):
            options = ", PERTURBATION"
        if kind in ("STATIC", "DYNAMIC", "HEAT") and self._chance(0.15):
            options += self._any(", AMPLITUDE=STEP", ", AMPLITUDE=RAMP")
        if kind == "FREQUENCY":
            self._has_modes, self._modal_options = True, options
        yield f"*STEP, INC=1000{self._modal_options if kind in ('MODAL', 'HARMONIC') else options}"
        yield {
            "STATIC": "*STATIC"
            + (f", DIRECT\n{period / 10}, {period}" if self._law != "elastic" else self._any("", timing)),
            "FREQUENCY": "*FREQUENCY, STORAGE=YES\n4",
            "BUCKLE": "*BUCKLE\n2, 1.e-8",
            "MODAL": f"*MODAL DYNAMIC\n{period / 10}, {period}",
            "HARMONIC": f"*STEADY STATE DYNAMICS\n0.1, 0.3, {self._any(2, 3)}, {self._any(1.0, 3.0)}",
            "DYNAMIC": f"*DYNAMIC{self._any('', ', ALPHA=-0.3', ', ALPHA=0.')}, DIRECT\n{period / 20}, {period / 2}",
            "HEAT": "*HEAT TRANSFER" + ", STEADY STATE" * is_steady + timing,
            "COUPLED": f"*{self._any('', '', '', '', 'UN')}COUPLED TEMPERATURE-DISPLACEMENT"
            + ", STEADY STATE" * is_steady
            + timing,
        }[kind]
        if kind == "BUCKLE":
            yield f"*CLOAD\n{'901' if self._pilot in ('RIGID', 'COUPLING') else 'X1'}, 1, -{self._size(0.01)}"
        if kind in ("MODAL", "HARMONIC") and self._chance(0.5):
            yield self._any("*MODAL DAMPING\n1, 4, 0.05", "*MODAL DAMPING, RAYLEIGH\n, , 0.4, 0.002")
        if kind in ("HEAT", "COUPLED"):
            yield from self._heating()
        if kind not in ("HEAT", "FREQUENCY", "BUCKLE") and (kind != "COUPLED" or is_steady or self._chance(0.3)):
            yield from self._loading(kind)
        if is_first:
            yield "*CONTROLS, PARAMETERS=FIELD\n1.e-3, 1.e-2"
        yield from self._printing(kind)
        if self._theme in ("dynamic", "heat"):  # CalculiX needs energies from the first step on
            yield "*EL FILE\nENER"
        yield "*END STEP"

    def _options(self, is_timed: bool = True) -> str:
        amplitude = self._any("", "", "", ", AMPLITUDE=A", ", AMPLITUDE=B", ", AMPLITUDE=T") * is_timed
        return (
            ", OP=NEW" * self._chance(0.25) + amplitude + ", TIME DELAY=0.2" * (bool(amplitude) and self._chance(0.1))
        )

    def _loading(self, kind: str) -> Iterator[str]:
        size, is_timed = 20.0 if self._law == "rubber" else 1.0, kind != "HARMONIC"
        force = size * (0.01 if self._dim == 3 else 1.0 if self._is_ring else 0.001)
        dofs, has_pilot = list(range(1, self._dim + 1)), self._pilot in ("RIGID", "COUPLING")
        for dof in self._random.sample(dofs, self._any(0, 1, 1, 2)):
            yield f"*CLOAD{self._options(is_timed)}\n{'901' if has_pilot else 'X1'}, {dof}, {self._value(force)}"
        if self._chance(0.4):
            yield f"*DLOAD{self._options(is_timed)}"
            yield f"{self._any('SY1, P', 'SX1, P', '1, P1')}, {self._value(0.05 * size)}"
        if self._chance(0.25) and is_timed:
            body = self._any(
                f"GRAV, {self._value(0.3 * size)}, 0., 1., 0.", f"CENTRIF, {self._size(0.3)}, 0., 0., 0., 0., 1., 0."
            )
            yield f"*DLOAD{self._options(is_timed)}\n{self._any('EALL', 'FIRST')}, {body}"
        if kind in ("MODAL", "HARMONIC"):
            return
        if self._chance(0.3) and not self._pilot:
            options = self._options()
            if "OP=NEW" in options and kind != "COUPLED":
                yield f"*BOUNDARY, OP=NEW\n{self._held}"
            if "OP=NEW" not in options or self._chance(0.5):
                yield f"*BOUNDARY{options.replace(', OP=NEW', '')}\nX1, 2, 2, {self._value(0.01 * size)}"
        if self._is_warm and kind != "COUPLED" and self._chance(0.5):
            yield f"*TEMPERATURE{self._options()}\n{self._any('NALL', 'NALL', 'Y1')}, {self._size(60)}"

    def _heating(self) -> Iterator[str]:
        yield f"*BOUNDARY{self._options().replace(', OP=NEW', '')}\nX0, 11, 11, {self._size(50)}"
        face = self._any("1", "2")
        for card, line in (
            ("CFLUX", f"X1, 11, {self._value(3 if self._dim == 3 or self._is_ring else 0.3)}"),
            ("DFLUX", self._any(f"EALL, BF, {self._value(10)}", f"FIRST, S{face}, {self._value(40)}")),
            ("FILM", f"FIRST, F{face}, {self._size(80)}, {self._size(6)}"),
            ("RADIATE", f"FIRST, R{face}, {self._size(100)}, {self._size(0.9)}"),
        ):
            if self._chance(0.3):
                yield f"*{card}{self._options()}\n{line}"

    def _printing(self, kind: str) -> Iterator[str]:
        if kind in ("FREQUENCY", "BUCKLE"):
            yield "*NODE PRINT, NSET=X1, FREQUENCY=0\nU"
        elif kind == "HEAT":
            yield "*NODE PRINT, NSET=NALL, FREQUENCY=1\nNT"
        else:
            yield "*NODE PRINT, NSET=X1, FREQUENCY=1\nU" + ", NT" * (kind == "COUPLED")
            if kind == "STATIC" and (self._dim == 3 or "CPE" in self._kind):
                yield "*NODE PRINT, NSET=X0\nRF"
