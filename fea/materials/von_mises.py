"""Von Mises plasticity with isotropic and linear kinematic hardening, by radial return."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from ..arrays import Floats
from ..compiled import inner, kernel, prange
from .law import DEVIATORIC, VOLUMETRIC, LawTraits, MaterialInput, Response, StateVariable, under_pressure

_FLUID = 1e-4
"""The share of its shear modulus with which molten metal resists a change of shape within one increment."""


@dataclass(frozen=True)
class Hardening:
    """The flow stress over the equivalent plastic strain ε: the sum of the parts that are given.

    σ = σy + H ε + Q (1 − exp(−b ε)) + σy ((1 + ε/ε0)ⁿ − 1) + table(ε)
    """

    yield_stress: float
    modulus: float = 0.0
    voce_gain: float = 0.0
    voce_rate: float = 0.0
    power_strain: float = 1.0
    power_exponent: float = 0.0
    table: tuple[tuple[float, float], ...] = ((0.0, 0.0),)
    """Plastic strains from zero, with the stress gained at each. Past the last, the gain stays."""


@dataclass(frozen=True)
class VonMises:
    """Its state is the equivalent plastic strain, the plastic strain tensor, and with kinematic hardening the part
    of that tensor which has come since the last melting.
    """

    shear_modulus: float
    bulk_modulus: float
    hardening: Hardening
    kinematic_modulus: float = 0.0
    """The slope of stress over plastic strain that it adds in a tension test."""
    kinematic_table: tuple[tuple[float, float], ...] = ()
    """The back stress of a tension test over the equivalent plastic strain, if it does not keep that slope."""
    is_plastic = True
    is_large_strain = False
    traits = LawTraits(has_history=True)

    @property
    def variables(self) -> tuple[StateVariable, ...]:
        variables = StateVariable("equivalent_plastic_strain"), StateVariable("plastic_strain", (3, 3))
        return (*variables, StateVariable("back_strain", (3, 3))) if self.kinematic_modulus else variables

    @property
    def _curve(self) -> tuple[Floats, Floats]:
        *constants, table = astuple(self.hardening)
        return np.array(constants, dtype=float), np.array(table, dtype=float)

    @property
    def _back_curve(self) -> tuple[Floats, Floats]:
        modulus, table = (0.0, self.kinematic_table) if self.kinematic_table else (self.kinematic_modulus, ((0, 0),))
        return np.array([0.0, modulus, 0.0, 0.0, 1.0, 0.0]), np.array(table, dtype=float)

    def respond(self, inputs: MaterialInput) -> Response:
        count = len(inputs.gradient)
        moduli = np.array([self.shear_modulus, self.bulk_modulus, self.kinematic_modulus])
        stress, state, energy = np.empty((count, 9)), inputs.state.copy(), np.empty(count)
        tangent = np.zeros((count if inputs.with_tangent else 1, 9, 9))
        gradient = np.ascontiguousarray(inputs.gradient)
        scales = np.array([[1.0, 1.0, 1.0, 1.0, 0.0]])
        if each := inputs.scales:
            scales = np.column_stack([each.shear, each.bulk, each.strength, each.hardening, each.is_molten])
        stiffening = inputs.regularisation if inputs.with_tangent else -1.0
        _radial_return(
            gradient, moduli, scales, *self._curve, *self._back_curve, stiffening, state, stress, tangent, energy
        )
        return under_pressure(Response(stress.reshape(-1, 3, 3), tangent, state, energy), inputs)

    def flow_stress(self, plastic_strain: float) -> float:
        return _flow_stress(*self._curve, plastic_strain, 1.0, 1.0)[0]

    def without_pressure(self, kept: float = 0.0) -> tuple["VonMises", float]:
        """The flow would lock on any bulk stiffness that stayed, and so carry more than its limit load."""
        kept = min(kept, self.bulk_modulus / 2)
        return replace(self, bulk_modulus=kept), 1 / (self.bulk_modulus - kept)


@inner
def _flow_stress(curve: Floats, table: Floats, strain: float, strength: float, hardening: float) -> tuple[float, float]:
    """And its slope. `hardening` scales the linear part, and `strength` all the rest."""
    stress, slope, gain = curve[0], 0.0, table[-1, 1]
    if curve[2]:
        decay = np.exp(-curve[3] * strain)
        stress, slope = stress + curve[2] * (1 - decay), slope + curve[2] * curve[3] * decay
    if curve[5]:
        power = curve[0] * (1 + strain / curve[4]) ** curve[5]
        stress, slope = stress + power - curve[0], slope + power * curve[5] / (curve[4] + strain)
    for row in range(1, len(table)):
        if strain < table[row, 0]:
            rise = (table[row, 1] - table[row - 1, 1]) / (table[row, 0] - table[row - 1, 0])
            gain, slope = table[row, 1] - rise * (table[row, 0] - strain), slope + rise
            break
    return strength * (stress + gain) + hardening * curve[1] * strain, strength * slope + hardening * curve[1]


@kernel
def _radial_return(
    gradient: Floats,
    moduli: Floats,
    scales: Floats,
    curve: Floats,
    table: Floats,
    back_curve: Floats,
    back_table: Floats,
    regularisation: float,
    state: Floats,
    stress: Floats,
    tangent: Floats,
    energy: Floats,
) -> None:
    """A negative `regularisation` asks for no tangent."""
    kinematic, back = moduli[2], state.shape[1] - 9
    for p in prange(len(gradient)):
        row = p * (len(scales) > 1)
        strength, hardening, is_molten = scales[row, 2], scales[row, 3], scales[row, 4] > 0
        shear, bulk = moduli[0] * scales[row, 0] * (_FLUID if is_molten else 1.0), moduli[1] * scales[row, 1]
        volumetric_strain = gradient[p, 0, 0] + gradient[p, 1, 1] + gradient[p, 2, 2]
        normal = np.empty(9)
        squares = 0.0
        for k in range(9):
            strain = (gradient[p, k // 3, k % 3] + gradient[p, k % 3, k // 3]) / 2 - (
                volumetric_strain / 3 if k % 4 == 0 else 0.0
            )
            stress[p, k] = 2 * shear * (strain - state[p, 1 + k])
            normal[k] = stress[p, k] - 2 / 3 * kinematic * state[p, back + k]
            squares += normal[k] ** 2
            if is_molten:
                state[p, 0], state[p, back + k] = 0.0, 0.0
                state[p, 1 + k] = strain
        trial, flow = np.sqrt(1.5 * squares), 0.0
        limit, slope = _flow_stress(curve, table, state[p, 0], strength, hardening)
        shift, back_slope = 0.0, 0.0
        if trial > limit * (1 + 1e-9) and not is_molten:
            # Newton's method inside a bracket, since a table has kinks.
            low, high = 0.0, trial / (3 * shear)
            before, back_slope = _flow_stress(back_curve, back_table, state[p, 0], 1.0, 1.0)
            for _ in range(100):
                excess = trial - 3 * shear * flow - shift - limit
                if abs(excess) <= 1e-13 * trial:
                    break
                low, high = (flow, high) if excess > 0 else (low, flow)
                flow += excess / (3 * shear + back_slope + slope)
                if not low < flow < high:
                    flow = (low + high) / 2
                limit, slope = _flow_stress(curve, table, state[p, 0] + flow, strength, hardening)
                after, back_slope = _flow_stress(back_curve, back_table, state[p, 0] + flow, 1.0, 1.0)
                shift = after - before
            state[p, 0] += flow
            for k in range(9):
                normal[k] /= trial
                state[p, 1 + k] += 1.5 * flow * normal[k]
                if back > 1:
                    state[p, back + k] += 1.5 * shift / kinematic * normal[k]
                stress[p, k] -= 3 * shear * flow * normal[k]
        stored = bulk * volumetric_strain**2 / 2
        for k in range(9):
            stored += stress[p, k] ** 2 / (4 * shear)
            stress[p, k] += bulk * volumetric_strain if k % 4 == 0 else 0.0
        energy[p] = stored
        if regularisation >= 0:
            relaxed = 3 * shear * flow / trial if flow > 0 else 0.0
            along = 3 * shear * (3 * shear / (3 * shear + back_slope + slope) - relaxed) if flow > 0 else 0.0
            relaxed, along = (1 - regularisation) * relaxed, (1 - regularisation) * along
            for k in range(9):
                for m in range(9):
                    elastic = bulk * VOLUMETRIC[k, m] + 2 * shear * (1 - relaxed) * DEVIATORIC[k, m]
                    tangent[p, k, m] = elastic - along * normal[k] * normal[m]
