"""gmsh's own mesh files: MSH 2.2 and 4.1, text or binary.

gmsh itself believes the counts in a header, and gives a name to a whole entity when only some of its elements have it.
"""

import re
import struct
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import gmsh
import numpy as np

from fea.arrays import Floats, Ints
from fea.errors import InputError
from fea.geometry.extract import from_gmsh
from fea.geometry.listing import Listing, Numbering, by_tag, unknown_kind
from fea.geometry.reader import Reader, damaged, plain_text, require_few
from fea.geometry.session import NOUNS, Entity, failing_as
from fea.mesh.build import Elements
from fea.mesh.cells import BY_GMSH_TYPE, GMSH_PYRAMID14, KINDS, CellKind
from fea.text import decode

from .msh_sections import Numbers, sections

_HEADER = re.compile(rb"\$MeshFormat\s+([\d.]+)[ \t]+([01])[ \t]+([48])\s*(\x01\0\0\0|\0\0\0\x01)?")
Names = Callable[..., Sequence[str]]
"""From a dimension and physical tags to names."""


@dataclass
class _Partitions:
    """What a file of version 4 says of how its mesh is shared among processes."""

    count: int = 0
    ghosts: set[int] = field(default_factory=set)
    """The tags of the entities that hold copies of other partitions' cells."""
    owners: dict[Entity, list[int]] = field(default_factory=dict)
    meshed: set[Entity] = field(default_factory=set)

    def is_ghost(self, entity: Entity, described: Container[Entity]) -> bool:
        """A ghost's dimension is not given, but no entity that the file describes is one."""
        return entity[1] in self.ghosts and entity not in described

    def warnings(self, name: str) -> tuple[str, ...]:
        top = max((dim for dim, _ in self.meshed), default=0)
        held = {owner for entity in self.meshed if entity[0] == top for owner in self.owners.get(entity, ())}
        if not 0 < len(held) < self.count:
            return ()
        return (
            f"{name} holds only {len(held)} of the {self.count} partitions of its mesh. "
            "For the whole part, save the mesh as one file.",
        )


def read(path: Path) -> Listing:
    content = plain_text(path.read_bytes())
    header = _HEADER.search(content) if content.startswith(b"$") else None
    if not header:
        raise InputError("it is not a gmsh mesh, which starts with $MeshFormat. Save it as MSH 2.2 or 4.1.")
    with damaged("an MSH file"):
        version, is_binary = float(header[1]), header[2] == b"1"
        if not (2 <= version < 3 or version == 4.1 or (version == 4 and not is_binary)):
            raise InputError(f"we do not read this form of MSH {version:g}. Save it as MSH 2.2 or 4.1.")
        layout = ("<" if header[4][0] else ">", int(header[3])) if is_binary else None
        spans = sections(content)

        def numbers(name: str) -> Iterator[Numbers]:
            for span in spans.get(name, ()):
                yield (section := Numbers(content, name, span, layout))
                section.finish()

        nodes = "ParametricNodes" if "ParametricNodes" in spans else "Nodes"
        for name in {nodes, "Elements"} - spans.keys():
            raise InputError(f"it is cut off, or has no ${name}. Save the mesh again.")
        names = partial(_names, _physical_names(b"".join(content[span] for span in spans.get("PhysicalNames", ()))))
        blocks = [block for section in numbers(nodes) for block in _nodes(section, version)]
        numbering = Numbering(np.concatenate([np.zeros(0, int), *(tags for tags, _ in blocks)]))
        partitions = _Partitions()
        groups = {
            entity: names(entity[0], *tags)
            for name in ("Entities", "PartitionedEntities")
            for section in numbers(name)
            for entity, tags in _entities(section, version, partitions)
        }
        elements = [
            each
            for section in numbers("Elements")
            for each in (
                _elements_2(section, numbering, names)
                if version < 3
                else _elements_4(section, version, numbering, groups, partitions)
            )
        ]
        return Listing(np.concatenate([points for _, points in blocks]), elements, partitions.warnings(path.name))


def _physical_names(content: bytes) -> dict[Entity, str]:
    lines = re.findall(r'^[ \t]*(\d)[ \t]+(-?\d+)[ \t]+"?(.*)', decode(content), re.MULTILINE)
    return {(int(dim), abs(int(tag))): name.rstrip().removesuffix('"') for dim, tag, name in lines}


def _names(known: dict[Entity, str], dim: int, *tags: int) -> list[str]:
    return [known.get((dim, abs(tag))) or f"{NOUNS[dim]}_{abs(tag)}" for tag in tags if tag]


def _entities(section: Numbers, version: float, partitions: _Partitions) -> Iterator[tuple[Entity, list[int]]]:
    """Each with its physical tags."""
    is_part = section.name == "PartitionedEntities"
    if is_part:
        partitions.count = section.count("partitions")
        partitions.ghosts.update(section.integers(2 * section.count("ghosts"))[::2].tolist())
    for dim, count in enumerate(section.sizes(4).tolist()):
        for _ in range(count):
            tag, parent_dim = int(section.integers(1)[0]), dim
            if is_part:
                parent_dim = section.integers(2)[0]
                partitions.owners[dim, tag] = section.integers(section.count("partitions")).tolist()
            section.reals(6 if dim or version == 4 else 3)
            tags = section.integers(section.count("groups")).tolist()
            if dim:
                section.integers(section.count("entities"))
            yield (dim, tag), tags if parent_dim == dim else []


def _nodes(section: Numbers, version: float) -> Iterator[tuple[Ints, Floats]]:
    if section.name == "ParametricNodes":
        yield _parametric_nodes(section)
        return
    if version < 3:
        yield _rows_of_nodes(section, section.line_count("nodes"), 0)
        return
    for dim, _, is_parametric, count in _blocks(section, version, "nodes"):
        extra = dim * is_parametric
        if version == 4:
            yield _rows_of_nodes(section, count, extra)
        else:
            yield section.sizes(count), section.reals(count * (3 + extra)).reshape(count, 3 + extra)[:, :3]


def _parametric_nodes(section: Numbers) -> tuple[Ints, Floats]:
    """After its position a node has its entity's dimension and tag, then one parameter on an edge or two on a face."""
    count = section.line_count("nodes")
    # Rows are cut in the units of the source: bytes in a binary file, and numbers in a text.
    lead, dim_at, parameter = (36, 28, 8) if section.layout else (6, 4, 1)
    source, starts = section.source, []
    for _ in range(count):
        start = section.position
        if start + lead > len(source):
            raise InputError("$ParametricNodes holds less than it claims, so it is cut off or damaged. Save it again.")
        dim = (
            struct.unpack_from(section.layout[0] + "i", source, start + dim_at)[0]
            if section.layout
            else source[start + dim_at]
        )
        starts.append(start)
        section.position += lead + (parameter * int(dim) if dim in (1, 2) else 0)
    columns = np.array(starts, int)[:, None] + np.arange(dim_at)
    if section.layout:
        form = np.dtype("i4,3f8").newbyteorder("<" if section.layout[0] == "<" else ">")
        records = np.frombuffer(source, np.uint8)[columns].view(form)[:, 0]
        return section.whole(records["f0"]), records["f1"].astype(float)
    rows = np.asarray(source, float)[columns]
    return section.whole(rows[:, 0]), rows[:, 1:]


def _rows_of_nodes(section: Numbers, count: int, extra: int) -> tuple[Ints, Floats]:
    if section.layout:
        records = section.take(count, "i4,3f8")
        return section.whole(records["f0"]), records["f1"].astype(float)
    rows = section.reals(count * (4 + extra)).reshape(count, 4 + extra)
    return section.whole(rows[:, 0]), rows[:, 1:4]


def _blocks(section: Numbers, version: float, things: str) -> Iterator[tuple[int, int, int, int]]:
    """The head of each block of version 4: the dimension and tag of its entity, its form, and its count."""
    blocks, left = section.count("blocks"), section.count(things)
    section.sizes(0 if version == 4 else 2)
    for _ in range(blocks):
        first, second, form = section.integers(3).tolist()
        count = section.count(things)
        left -= count
        yield (second, first, form, count) if version == 4 else (first, second, form, count)
    if left:
        raise InputError(f"${section.name} does not hold as many {things} as it claims. Save the mesh again.")


def _elements_4(
    section: Numbers, version: float, numbering: Numbering, groups: dict[Entity, list[str]], partitions: _Partitions
) -> Iterator[Elements]:
    for dim, tag, gmsh_type, count in _blocks(section, version, "elements"):
        kind = _kind(gmsh_type)
        width = 1 + _node_count(gmsh_type)
        rows = section.sizes(count * width).reshape(count, width)
        if not count or partitions.is_ghost((dim, tag), groups):
            continue
        partitions.meshed.add((dim, tag))
        nodes = numbering.rows(rows[:, 1 + from_gmsh(kind)], rows[:, 0])
        yield Elements(kind, nodes, rows[:, 0], groups.get((dim, tag), ()))


def _elements_2(section: Numbers, numbering: Numbering, names: Names) -> Iterator[Elements]:
    """Rows are as long as their type and their count of tags make them, so their starts are found first."""
    left = section.line_count("elements")
    rest = len(section.source) - section.position
    numbers = section.integers(rest // 4 if section.layout else rest)
    flat, position = numbers.data, 0
    starts: dict[tuple[int, int], list[int]] = {}
    lead = 1 if section.layout else 3
    while left > 0 and position + 3 <= len(flat):
        if section.layout:
            gmsh_type, count, tags = flat[position : position + 3]
            position += 3
        else:
            gmsh_type, count, tags = flat[position + 1], 1, flat[position + 2]
        width = lead + require_few(tags, "tags") + _node_count(gmsh_type)
        if count < 0 or position + count * width > len(flat):
            break
        starts.setdefault((gmsh_type, tags), []).extend(range(position, position + count * width, width))
        position, left = position + count * width, left - count
    if left or position != len(flat):
        raise InputError("$Elements does not hold as many elements as it claims. Save the mesh again.")
    for (gmsh_type, tags), each in starts.items():
        kind, first = _kind(gmsh_type), np.array(each, int)[:, None]
        labels = numbers[first[:, 0]]
        nodes = numbering.rows(numbers[first + lead + tags + from_gmsh(kind)], labels)
        physical_and_entity = numbers[first + lead + np.arange(min(tags, 2))]
        yield from by_tag(kind, nodes, labels, physical_and_entity, partial(_first_named, names, kind.dim))


def _first_named(names: Names, dim: int, *tags: int) -> Sequence[str]:
    return names(dim, *tags[:1])


def _node_count(gmsh_type: int) -> int:
    return len(_kind(gmsh_type).nodes) + (gmsh_type == GMSH_PYRAMID14)


def _kind(gmsh_type: int) -> CellKind:
    if gmsh_type == GMSH_PYRAMID14:
        return KINDS["pyramid13"]
    if gmsh_type in BY_GMSH_TYPE:
        return BY_GMSH_TYPE[gmsh_type]
    with failing_as(f"it has elements of type {gmsh_type}, which MSH lacks, so it is damaged. Save the mesh again."):
        raise unknown_kind(f'cells of the kind "{gmsh.model.mesh.getElementProperties(gmsh_type)[0]}"')


READER = Reader(read, states_unit=False)
