from typing import Annotated

import gmsh
import numpy as np
from skfem import LinearForm
from skfem.helpers import dot

import fea

Modulus = Annotated[float, "Pa"]


def gent_energy(C, shear_modulus: Modulus, limit):
    first = np.trace(C, axis1=1, axis2=2)
    return -shear_modulus * limit / 2 * np.log(1 - (first - 3) / limit)


gent = fea.EnergyLaw(gent_energy)


def concrete_stress(strain, state, young: Modulus, onset):
    """The stiffness fades with the greatest strain so far."""
    greatest = np.maximum(state["greatest"], np.linalg.norm(strain, axis=(1, 2)))
    return young / (1 + greatest / onset)[:, None, None] * strain, {"greatest": greatest}


concrete = fea.StressLaw(concrete_stress, state={"greatest": ()})


def creeping(strain, state, time_step, temperature, young: Modulus):
    """Maxwell's body, by backward Euler."""
    share = (time_step * np.exp(20 - 8000 / temperature))[:, None, None]
    creep = (state["creep"] + share * strain) / (1 + share)
    return young * (strain - creep), {"creep": creep}


maxwell = fea.StressLaw(creeping, state={"creep": (3, 3)})


def rod(radius, length):
    body = gmsh.model.occ.addCylinder(0, 0, 0, 0, 0, length, radius)
    gmsh.model.occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [body], name="rod")


@LinearForm
def bedding(v, w):
    """A foundation that stiffens as it is pressed."""
    sinking = dot(w.u, w.n)
    return w.stiffness * sinking * (1 + (sinking / w.depth) ** 2) * dot(v, w.n)
