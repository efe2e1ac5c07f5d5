"""What every part of the equations is."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass
from typing import Any

from .. import backend
from ..arrays import Floats, Sparse
from ..dofs.constraints import Constraints
from ..dofs.field import Field
from .assembler import Assembler
from .matrices import MASS, VISCOUS, Impedance, Matrix
from .state import State
from .tangent import Tangent


@dataclass(frozen=True)
class Traits:
    """What a term says of itself. A model has each trait that any of its terms has."""

    is_nonlinear: bool = False
    has_history: bool = False
    """Whether the path of a slow loading changes its end."""
    is_rate_dependent: bool = False
    """Whether its stiffness follows the length of an increment."""
    is_large_strain: bool = False
    has_active_set: bool = False
    has_hard_constraints: bool = False
    """Whether its active set holds exactly, and not through springs."""
    can_lose_stiffness: bool = False
    """Whether its tangent may be nearly singular well below a limit load, as that of plastic flow is."""
    is_ill_conditioned: bool = False
    """Whether iterative solvers are slow on it."""

    @classmethod
    def of(cls, terms: Iterable["Term"]) -> "Traits":
        return cls(*map(any, zip(*(astuple(each.traits) for each in terms), strict=True)))


class Term:
    """Only `add` is needed. A term is pure: what it remembers stays a trial until the increment converges."""

    name: str
    """The key of its history, its active set and its condition. A load may have none."""

    @property
    def fields(self) -> Sequence[Field]:
        """The fields that it brings to the model."""
        return ()

    @property
    def traits(self) -> Traits:
        return Traits()

    def add(self, state: State, assembler: Assembler) -> None:
        """Add its forces, its trial history, and its derivative where the assembler has a tangent."""
        raise NotImplementedError

    def add_reference(self, state: State, assembler: Assembler) -> None:
        """The same by scikit-fem's assembly of its weak form, for a term whose `add` is a faster way."""
        self.add(state, assembler)

    def mass(self) -> Iterable[Matrix]:
        return ()

    def damping(self, state: State) -> Iterable[Matrix]:
        """Its viscous damping, for a motion that starts from this state."""
        return ()

    def impedance(self, state: State) -> Iterable[Impedance]:
        """What it adds to its static stiffness in a small, steady vibration about this state."""
        yield from (each.impedance(MASS, state.dofs) for each in self.mass())
        yield from (each.impedance(VISCOUS, state.dofs) for each in self.damping(state))

    def stored(self, state: State) -> Floats | None:
        """The conserved quantity whose rate it adds, if it adds one."""
        return None

    def at_rest(self, state: State) -> State:
        """The state with its first active set and condition."""
        return state

    def for_small_motion(self, state: State) -> State:
        """The state with its active set and condition as a small vibration finds them."""
        return state

    def prescribe(self, state: State) -> State:
        """For a load that acts through another term: the state with the condition which that term reads."""
        return state

    def ramp(self, start: State, end: Any, share: float) -> Any:
        """Its condition at this share of the way to `end`, which is None if the step gives none."""
        return end

    def update_active_set(self, state: State, settled: int) -> Any:
        """Its active set in this state. `settled` counts the iterations in which no such set has changed."""
        return None

    def changed_node(self, before: State, after: State) -> int | None:
        """A node at which its active sets in these states differ."""
        return None

    def is_converged(self, state: State) -> bool:
        """Whether its inequalities hold."""
        return True

    def multipliers(self, state: State) -> Floats | None:
        """In an augmented state, the next value of its field, if that is held."""
        return None

    def caught_up(self, state: State, turn: int) -> State | None:
        """A converged state with what lags behind the solution brought up to it; None if that changes nothing.

        `turn` counts how often the increment has been solved again for that.
        """
        return None

    def check_path(self, state: State) -> None:
        """Raise an IncrementError if the way from the last increment to this converged state is not admissible."""

    def longest_step(self, state: State, change: Floats) -> float:
        """The share of a change of the solution, up to all of it, that may be taken before looking again."""
        return 1.0

    def limit_step(self, state: State, iterate: Floats) -> None:
        """Shorten, in place, the entries of the next iterate that would jump over a kink in its equations."""

    def restraint(self) -> Sparse | None:
        """The rows over the primary field, each of order one, with which it always stops rigid motion."""
        return None

    def refuse_singular(self, tangent: Tangent, constraints: Constraints) -> None:
        """Raise an InputError if these supports leave its own field with no single value."""

    def refuse_conflict(self, state: State) -> None:
        """Raise an InputError if a converged state shows that the supports contradict it."""


class Load(Term):
    """A term that a step scales."""

    def scaled(self, factor: float) -> "Load":
        raise NotImplementedError


def assemble(terms: Iterable[Term], state: State, with_tangent: bool) -> Assembler:
    assembler, is_reference = Assembler(state.dofs, with_tangent), backend.is_reference()
    for term in terms:
        (term.add_reference if is_reference else term.add)(state, assembler)
    return assembler


def tangent_of(terms: Iterable[Term], state: State) -> Tangent:
    tangent = assemble(terms, state, with_tangent=True).tangent
    assert tangent
    return tangent
