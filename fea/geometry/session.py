"""gmsh's one global state, held by one model at a time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import gmsh

from ..errors import InputError

Entity = tuple[int, int]
"""A dimension and a tag."""

NOUNS = ("point", "edge", "face", "solid")
"""What a piece of each dimension is called, where it has only a number."""

_LOCK = threading.RLock()
_OPEN: list[bool] = []


@contextmanager
def session() -> Iterator[None]:
    """One that is opened inside another shares its model, and leaves it open."""
    with _LOCK:
        if _OPEN:
            yield
            return
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        _OPEN.append(True)
        try:
            # One thread: the parallel mesher gives a different mesh on each run.
            set_options({"General.Terminal": 0, "General.NumThreads": 1})
            yield
        finally:
            _OPEN.clear()
            if gmsh.isInitialized():
                gmsh.finalize()


def set_options(options: dict[str, float]) -> None:
    for name, value in options.items():
        gmsh.option.setNumber(name, value)


def has_true_curvature() -> bool:
    """The built-in kernel takes curvature by finite differences, whose round-off can be a hundred times its value."""
    return bool(gmsh.model.occ.getMaxTag(1))


def distrust_curvature() -> None:
    """Where it is noise, sizing by it may never end; arcs then get their cells by their angle."""
    if not has_true_curvature():
        set_options({"Mesh.MeshSizeFromCurvature": 0, "Mesh.MinimumCirclePoints": 12})


@contextmanager
def failing_as(message: str) -> Iterator[None]:
    """Turn gmsh's errors, which are bare `Exception`s, into a message with `{}` for gmsh's own words."""
    try:
        yield
    except Exception as error:
        if type(error) is not Exception and not isinstance(error, UnicodeDecodeError):
            raise
        raise InputError(message.replace("{}", str(error) or "no cause given")) from None


def tags(dim: int) -> list[int]:
    return [tag for _, tag in gmsh.model.getEntities(dim)]


def boundary(entity: Entity) -> list[int]:
    """The tags of the entities, one dimension lower, that bound this one."""
    return [int(tag) for tag in gmsh.model.getAdjacencies(*entity)[1]]


def named_entities() -> dict[str, list[Entity]]:
    """The entities of each physical group. A group with no name is called by its kind and number, as `face_3`."""
    members: dict[Entity, list[Entity]] = {}
    for entity in gmsh.model.getEntities():  # to ask a group for its entities takes gmsh a pass over all of them
        for tag in {abs(int(each)) for each in gmsh.model.getPhysicalGroupsForEntity(*entity)}:
            members.setdefault((entity[0], tag), []).append(entity)
    named: dict[str, list[Entity]] = {}
    for (dim, tag), entities in sorted(members.items()):
        name = gmsh.model.getPhysicalName(dim, tag) or f"{NOUNS[dim]}_{tag}"
        named.setdefault(name, []).extend(entities)
    return named
