"""Natural modes, and how modes are shown."""

import numpy as np
from scipy.linalg import qr

from ...arrays import Floats, Sparse
from ...dofs.field import DISPLACEMENT
from ...errors import ConvergenceError, InputError
from ...linalg.davidson import lowest_real
from ...linalg.eigen import Eigenpairs, dominant
from ...linalg.inverse import Inverse
from ...linalg.lobpcg import lowest_by_iteration
from ...model.linearisation import Linearisation
from ...model.procedures import Eigenproblem
from ...model.step import Step
from ...model.vibration import FrequencyResponse, Modes, Vibration
from ...terms.fluid.circuit import CHANNEL_VOLUME
from ..analysis import Analysis
from .linearised import LinearisedSystem
from .load_stiffness import COLUMN_LIKE

_SHOWN = 1e-3
"""The greatest displacement of a mode, as a case reports and stores it."""
_SHIFT = 1e-11
"""Of the highest eigenvalue, roughly: far above its round-off, and not far above the lowest of a free body."""
_UNSTABLE = (
    "the loaded state is unstable, so it has no natural frequencies: the part buckles or topples. "
    "Lower the load, or hold it sideways."
)


def natural_modes(linear: LinearisedSystem, count: int) -> tuple[Modes, bool]:
    """With whether a pressure had to keep its direction.

    A viscoelastic material has the stiffness that it shows at the lowest frequency.
    """
    pencil, omega = linear.pencil, 0.0
    for _ in range(20):
        factors = pencil.factors(np.array([omega]))[0].real
        extra = (f * each for f, each in zip(factors[2:], pencil.matrices[2:], strict=True) if f)
        stiffness = sum(extra, pencil.matrices[0])
        omegas, vectors, residual, solver = _lowest(linear, stiffness, count)
        first = float(omegas[omegas > 0].min(initial=np.inf))
        if not linear.model.traits.is_rate_dependent or first == np.inf or abs(first - omega) <= 1e-5 * first:
            break
        omega = _consistent(linear, vectors[:, np.flatnonzero(omegas)[0]], first)
    if whole := _with_load_stiffness(linear, stiffness, vectors):
        omegas, residual, solver = np.sqrt(whole.values), whole.residual, f"Davidson's method on {linear.inverse.name}"
        vectors = whole.vectors / np.sqrt((whole.vectors * (pencil.matrices[1] @ whole.vectors)).sum(axis=0))
    losses = np.array([(vectors * (each @ vectors)).sum(axis=0) for each in pencil.matrices]).T
    ratios = (pencil.factors(omegas).imag * losses).sum(axis=1) / np.where(omegas > 0, 2 * omegas**2, np.inf)
    shapes, (inertias, totals) = linear.basis @ vectors, _rigid_inertias(linear)
    moves = linear.model.dofs.split(shapes)[0]
    # Any mixture of modes of one frequency is a mode, so take those that lie along the axes.
    for group in np.split(np.arange(len(omegas)), 1 + np.flatnonzero(np.diff(omegas) > 1e-7 * omegas[1:])):
        shares = moves[:, group].T @ inertias / np.sqrt(totals)
        if len(group) > 1 and (is_seen := np.linalg.norm(shares, axis=0) > 1e-4).any():
            shapes[:, group] = shapes[:, group] @ qr(shares[:, is_seen])[0]
    return Modes(omegas, shapes, residual, solver, (moves.T @ inertias) ** 2, totals, ratios), bool(
        linear.left_out and not whole
    )


def _with_load_stiffness(linear: LinearisedSystem, stiffness: Sparse, shapes: Floats) -> Eigenpairs | None:
    """The modes with the whole stiffness of the pressures that were left out, unless they act as on a column."""
    skew, count = linear.left_out, shapes.shape[1]
    if not skew or linear.loose or skew.skewness(shapes[:, :1], linear.inverse) > COLUMN_LIKE:
        return None
    whole = stiffness + skew.matrix
    if np.linalg.eigvals(shapes.T @ (whole @ shapes)).real.min() < 0:
        raise ConvergenceError(_UNSTABLE)
    found = lowest_real(whole, linear.pencil.matrices[1], stiffness, linear.inverse, shapes, count)
    return found if found and len(found.values) == count else None


def _consistent(linear: LinearisedSystem, shape: Floats, omega: float) -> float:
    """The frequency of this shape with the stiffness that it has at that frequency."""
    energies = np.array([shape @ (each @ shape) for each in linear.pencil.matrices])
    for _ in range(50):
        omega = float(np.sqrt(linear.pencil.factors(np.array([omega]))[0].real @ energies / energies[1] + omega**2))
    return omega


def _lowest(linear: LinearisedSystem, stiffness: Sparse, count: int) -> tuple[Floats, Floats, float, str]:
    mass, circuit, split = linear.pencil.matrices[1], linear.model.circuit, linear.system.split
    if not split:
        raise InputError("the supports hold every node, so nothing can vibrate. Hold fewer, or refine the mesh.")
    feeds: Floats = np.zeros((0, 0))
    if circuit:
        feeds = circuit.feeds[:, ~np.isin(linear.model.dofs.indices(CHANNEL_VOLUME), linear.held)]
    loops = feeds.shape[1] - int(np.linalg.matrix_rank(feeds)) if feeds.size else 0  # round which fluid flows freely
    highest = float((1 / linear.scale[:split] ** 2 / mass.diagonal()[:split]).max())
    is_plain = stiffness is linear.pencil.matrices[0] and not linear.loose and not circuit
    if is_plain and (iterated := lowest_by_iteration(linear.system, mass, count)):
        return np.sqrt(iterated[0].values), iterated[0].vectors, iterated[0].residual, iterated[1]
    # In a mesh of a few cells, the rigid motions would drown all other modes at the first shift.
    for shift in (_SHIFT * highest, _SHIFT**0.5 * highest) if linear.loose else (0.0,):
        inverse = Inverse(stiffness + shift * mass if shift else stiffness, linear.scale)
        found = dominant(lambda x, by=inverse: by(mass @ x), lambda x: mass @ x, mass.shape[0], count + loops)  # type: ignore[misc]
        if len(found.values) >= count + loops:
            break
    order = np.argsort(squares := 1 / found.values - shift)
    squares, vectors = squares[order], found.vectors[:, order]
    squares[np.argsort(np.abs(squares))[: linear.loose]] *= np.sort(np.abs(squares))[: linear.loose] > 1e-2 * shift
    if squares[0] < 0:
        raise ConvergenceError(_UNSTABLE)
    solid = (vectors[:split] * (mass @ vectors)[:split]).sum(axis=0)
    kept = np.sort(np.argsort(solid + (np.arange(len(solid)) >= loops + linear.loose))[loops:])
    return np.sqrt(squares[kept]), vectors[:, kept], found.residual, f"block Lanczos on {inverse.name}"


def _rigid_inertias(linear: LinearisedSystem) -> tuple[Floats, Floats]:
    """The mass times each rigid motion (displacements, motions), and each motion's own inertia."""
    model = linear.model
    mesh, space = model.mesh, model.space

    def about(centre: Floats) -> tuple[Floats, Floats]:
        modes = space.rigid_modes(mesh.points - centre).transpose(2, 0, 1)
        inertias = np.array([model.mass_times(each).ravel() for each in modes]).T
        return inertias, modes.reshape(len(modes), -1) @ inertias

    centre = mesh.points.mean(axis=0)
    if not space.is_ring:  # about the centre of mass, no rotation is coupled to a translation
        matrix, dim = about(centre)[1], mesh.dim
        levers = space.rigid_modes(np.eye(dim))[..., dim:].reshape(dim, -1).T
        centre = centre + np.linalg.lstsq(levers, matrix[:dim, dim:].ravel() / matrix[0, 0])[0]
    inertias, matrix = about(centre)
    return inertias, matrix.diagonal()


def as_vibration(linear: Linearisation, modes: Modes, settings: Eigenproblem, is_modal: bool) -> Vibration:
    """With the shapes scaled as the step asks."""
    count, moves = len(modes.values), linear.model.dofs.split(modes.shapes)[0]
    largest = moves[np.abs(moves).argmax(axis=0), np.arange(count)]
    if settings.normalisation == "shown":
        sizes = np.linalg.norm(linear.model.dofs.view(DISPLACEMENT, modes.shapes), axis=1).max(axis=0)
        factors = np.where(largest < 0, -_SHOWN, _SHOWN) / sizes.clip(min=1e-100)
    else:
        factors = np.ones(count) if settings.normalisation == "mass" else 1 / (np.abs(largest) if is_modal else largest)
    account = {"solver": modes.solver, "residual": modes.residual}
    response = FrequencyResponse(
        modes.values * is_modal, modes.shapes * factors, np.eye(count, dtype=complex), account=account
    )
    return Vibration(linear, response, modes)


def warn_if_fewer(analysis: Analysis, step: Step, modes: Modes, wanted: int) -> None:
    if (count := len(modes.values)) < wanted:
        analysis.monitor.warn(f"{step.key}: the model has only {count} of the {wanted} modes that are asked for.")
