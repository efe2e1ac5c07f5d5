"""Krylov methods that bear a preconditioner which is not quite linear, as one in single precision is not.

SciPy's do not. Both start from zero, and end when `is_done` says so of the residual's norm, scaled by `scale`.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

Operator = Callable[[Floats], Floats]


def conjugate_gradients(
    times: Operator, precondition: Operator, rhs: Floats, scale: Floats, is_done: Callable[[float], bool]
) -> Floats:
    """Notay's flexible form."""
    solution, residual, spare = np.zeros_like(rhs), rhs.copy(), np.empty_like(rhs)
    direction = precondition(residual)
    while True:
        image = times(direction)
        if not 0 < (energy := abs(direction @ image)) < np.inf:
            return solution
        share = direction @ residual / energy
        solution += np.multiply(share, direction, out=spare)
        residual -= np.multiply(share, image, out=spare)
        if is_done(float(np.linalg.norm(np.multiply(scale, residual, out=spare)))):
            return solution
        fresh = precondition(residual)
        direction *= -(fresh @ image) / energy
        direction += fresh


def fgmres(
    times: Operator, precondition: Operator, rhs: Floats, scale: Floats, is_done: Callable[[float], bool], most: int
) -> Floats:
    """Saad's flexible GMRES, for at most `most` steps."""
    basis, directions = np.empty((most + 1, len(rhs))), np.empty((most, len(rhs)))
    hessenberg, wanted, shares = np.zeros((most + 1, most)), np.zeros(most + 1), np.zeros(0)
    wanted[0] = np.linalg.norm(scale * rhs)
    basis[0] = scale * rhs / wanted[0]
    for count in range(1, most + 1):
        directions[count - 1] = precondition(basis[count - 1] / scale)
        image, column = scale * times(directions[count - 1]), hessenberg[:, count - 1]
        if not 0 < (length := np.linalg.norm(image)) < np.inf:
            break
        for _ in range(2):  # once more only where the first pass cancelled most digits
            known = basis[:count] @ image
            image -= known @ basis[:count]
            column[:count] += known
            column[count] = np.linalg.norm(image)
            if column[count] > 1e-2 * length:
                break
        rotation, triangle = np.linalg.qr(hessenberg[: count + 1, :count], mode="complete")
        shares = np.linalg.solve(triangle[:count], wanted[0] * rotation[0, :count])
        if is_done(abs(wanted[0] * rotation[0, count])) or not column[count]:
            break
        basis[count] = image / column[count]
    return shares @ directions[: len(shares)]
