"""The surface of a result with its fields, small enough to lie inside a page."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from fea.arrays import Ints, in_3d
from fea.mesh.mesh import Block
from fea.results import stored
from fea.results.history import History

from .. import facets, looks
from .page import Parcel, Stage, palette

BUDGET = 2_400_000
"""How many numbers a page holds. Each takes about three bytes of it."""
_PER_NODE = 8
"""The cost of a node's position, triangles and edges, in such numbers."""
_MAIN = ("von_mises", "temperature", "plastic_strain", "contact_pressure", "life", "safety_factor", "wear_depth")
_MOST_FRAMES = 200
_FLAT = ("z", "yz", "xz")
"""The components that a 2D model lacks."""


def embedded_view(history: History) -> Stage:
    faces = {name: facets.outer(history.mesh, region) for name, region in facets.regions_of(history).items()}
    notes = []
    if len(_nodes(faces)) * (_PER_NODE + 6) > BUDGET:
        faces = {name: [Block(b.kind.linear, b.corners, b.ids) for b in own] for name, own in faces.items()}
        notes.append("Only the corners of the cells are shown here.")
    if len(nodes := _nodes(faces)) * (_PER_NODE + 6) > BUDGET:
        return Stage("embedded", b"", "The model is too large for this page. `fea view` shows it.")
    chosen, is_whole = _choose(history, BUDGET // len(nodes) - _PER_NODE)
    notes += ["Some frames or fields are left out, to keep this file small; `fea view` shows all."] * (not is_whole)
    parcel, points = Parcel(), in_3d(history.mesh.points[nodes])
    header: dict[str, Any] = setting_of(history) | {
        "points": parcel.floats(points - points.mean(axis=0), is_exact=True),
        "centre": points.mean(axis=0).tolist(),
        "regions": [
            {
                "name": name,
                "triangles": parcel.indices(np.searchsorted(nodes, facets.simplices(own))),
                "edges": parcel.indices(np.searchsorted(nodes, facets.edge_pairs(own))),
            }
            for name, own in faces.items()
        ],
        "frames": list(_frames(history, chosen, nodes, parcel)),
    }
    return Stage("embedded", parcel.packed(header), " ".join(notes))


def setting_of(history: History) -> dict[str, Any]:
    """What every page needs to know of the model."""
    palettes = {name: palette(name) for name in ("viridis", "viridis_r", "plasma", "coolwarm")}
    return {"dim": history.mesh.dim, "length": looks.length_unit(history), "palettes": palettes}


def field_names(history: History, frame: int) -> list[str]:
    return [n for n in stored.scalar_names(history, frame) if history.mesh.dim == 3 or n.partition(".")[2] not in _FLAT]


def described(history: History, frame: stored.Frame) -> dict[str, Any]:
    """A frame, as the controls of a page list it."""
    index = frame.index
    return asdict(frame) | {
        "swings": looks.swings(history, index),
        "isShape": looks.step_of(history, index).get("type") in ("modal", "buckling"),
        "first": looks.first_field(history, index),
    }


def _nodes(faces: dict[str, list[Block]]) -> Ints:
    return np.unique(np.concatenate([block.nodes.ravel() for own in faces.values() for block in own]))


def _choose(history: History, room: int) -> tuple[dict[int, list[str]], bool]:
    """The fields of each frame that fit in so many numbers for each node, and whether that is all of them.

    The ends of steps and the modes come before the frames between, and the main fields before the rest.
    """
    count, steps = len(history.frames), [step for step, _ in history.frames]
    is_key = [i == count - 1 or steps[i] != steps[i + 1] or looks.swings(history, i) for i in range(count)]
    keys = [count - 1, *(i for i in range(count - 1) if is_key[i])][:_MOST_FRAMES]
    between = looks.evenly([i for i in range(count) if not is_key[i]], _MOST_FRAMES)
    every = {frame: field_names(history, frame) for frame in (*keys, *between)}
    main = {frame: [n for n in names if n in _MAIN or n.startswith("displacement.")] for frame, names in every.items()}
    chosen: dict[int, list[str]] = {}

    def take(frames: Sequence[int], names: dict[int, list[str]]) -> bool:
        nonlocal room
        cost = sum(len(names[frame]) - len(chosen.get(frame, ())) for frame in frames)
        if fits := cost <= room or not chosen:
            room -= cost
            chosen.update({frame: names[frame] for frame in frames})
        return fits

    keys = [frame for frame in keys if take([frame], main)]
    take(keys[:1], every)
    share = (room * 2 // 3 if len(keys) > 1 else room) // max((len(main[frame]) for frame in between), default=1)
    take(between := looks.evenly(between, max(share, 0)), main)
    for frames in (*([frame] for frame in keys), between):
        take(frames, every)
    return dict(sorted(chosen.items())), chosen == every and len(every) == count


def _frames(history: History, chosen: dict[int, list[str]], nodes: Ints, parcel: Parcel) -> Iterator[dict[str, Any]]:
    frames, factors = stored.frames_of(history), dict[object, float]()
    known: dict[tuple[str, str], looks.Look] = {}
    for index, names in chosen.items():
        frame, fields = described(history, frames[index]), {}
        rows = {name: history.field(index, name)[nodes] for name in history.names(index)}
        for name in names:
            source, pick = stored.source_of(history, index, name)
            if (frame["step"], name) not in known:
                known[frame["step"], name] = looks.Look.of(history, name, index)
            look = known[frame["step"], name]
            values = parcel.floats(look.shown(pick(rows[source])))
            fields[name] = scale_of(look) | {"values": values}
        owner = index if frame["swings"] else frame["step"]
        if owner not in factors:
            factors[owner] = looks.deformation_factor(history, index)
        yield frame | {"fields": fields, "factor": factors[owner], "about": looks.loaded_frame(history, index)}


def scale_of(look: looks.Look) -> dict[str, Any]:
    scale = look.scale
    return {
        "title": scale.title,
        "units": list(scale.units.items()),
        "colours": scale.colours,
        "signed": scale.is_signed,
        "capped": look.is_capped,
    }
