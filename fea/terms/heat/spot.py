"""A round spot on a face; in a plane section, a strip.

Facets near the spot are cut into pieces far smaller than it, so the mesh may be finer or coarser than the spot.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...elements.patch import Patch, rows_of
from ...mesh.measure import area_vectors
from ...mesh.mesh import Block, Mesh, Place
from ...mesh.space import Space
from .route import Route

_PIECES = {2: 40, 3: 12}
"""Across the diameter."""
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


@dataclass(frozen=True, eq=False)
class Spot:
    mesh: Mesh
    space: Space
    face: Place
    route: Route
    diameter: float
    is_gaussian: bool = False
    """The intensity is then exp(−8 r² / d²), so the diameter is where it has fallen to 1/e²."""

    @property
    def reach(self) -> float:
        return self.diameter * (1.1 if self.is_gaussian else 0.5)

    def patch(self, time: float) -> tuple[Patch, float] | None:
        """Its weights hold the intensity. Also gives what they would sum to if none of it missed the face."""
        centre = self.route.centre(time)
        if centre is None or (centre := self._landing(centre)) is None:
            return None
        parts = [part for block in self._blocks if (part := self._cover(block, centre))]
        patch = Patch.joined(parts) if parts else None
        if patch is None or not patch.weights.sum():
            return None
        is_whole = _distances(centre, self._rim).min(initial=np.inf) >= self.reach * (1 - 1e-9)
        return patch, float(patch.weights.sum()) if is_whole else self.area(centre)

    def area(self, centre: Floats) -> float:
        """The integral of the intensity over a plane."""
        if self.mesh.dim == 3 or (self.space.is_ring and centre[0] < self.reach / 2):
            return float(np.pi * self.diameter**2 / (8 if self.is_gaussian else 4))
        return float(self.diameter * (np.sqrt(np.pi / 8) if self.is_gaussian else 1.0) * self.space.depth(centre))

    def meets_face(self, until: float) -> bool:
        route = self.route
        counts = [min(int(2 * np.ptp(times) * route.speed / self.diameter), 2000) + 2 for times in route.times]
        times = [np.linspace(each[0], each[-1], count + 1)[1:] for each, count in zip(route.times, counts, strict=True)]
        return any(self.patch(float(time)) for time in np.concatenate(times or [np.zeros(1)]).clip(max=until))

    @cached_property
    def _blocks(self) -> list[Block]:
        return self.mesh.pieces(self.face)

    @cached_property
    def _rim(self) -> Floats:
        """The ends of each edge of the face's outline: (edges, 2, dim). In 2D an edge is a point."""
        sides = np.vstack(
            [
                block.nodes[:, block.kind.shape.edges if self.mesh.dim == 3 else [(0, 0), (1, 1)]].reshape(-1, 2)
                for block in self._blocks
            ]
        )
        pairs, counts = np.unique(np.sort(sides, axis=1), axis=0, return_counts=True)
        ends = self.mesh.points[pairs[counts == 1]]
        return np.asarray(ends[ends[:, 0, 0] > 1e-9 * self.mesh.extent] if self.space.is_ring else ends)

    def _landing(self, centre: Floats) -> Floats | None:
        """The point of the face under a centre that lies at most a diameter from it."""
        best = np.inf, centre
        for block in self._blocks:
            rows, reference, _ = self._pieces(block, centre, 2 * self.diameter, self.diameter)
            if len(rows):
                _, positions, normals = self._at(block, rows, reference)
                distances = np.linalg.norm(positions - centre, axis=1)
                normal = normals[nearest := distances.argmin()] / np.linalg.norm(normals[nearest])
                height = (centre - positions[nearest]) @ normal
                if distances[nearest] < best[0] and abs(height) <= self.diameter:
                    best = distances[nearest], centre - height * normal
        return best[1] if best[0] < np.inf else None

    def _cover(self, block: Block, centre: Floats) -> Patch | None:
        finest = self.diameter / _PIECES[self.mesh.dim]
        rows, reference, shares = self._pieces(block, centre, self.reach + finest, finest)
        if not len(rows):
            return None
        shapes, positions, normals = self._at(block, rows, reference)
        sizes, distances = shares * np.linalg.norm(normals, axis=1), np.linalg.norm(positions - centre, axis=1)
        if self.is_gaussian:
            intensity = np.exp(-8 * (distances / self.diameter) ** 2)
        else:  # an edge as wide as the points are apart lets the spot move smoothly over them
            intensity = np.clip(0.5 + (self.reach - distances) / sizes ** (1 / block.kind.dim), 0, 1)
        weights = sizes * intensity * self.space.depth(positions)
        return Patch(rows_of(shapes, block.nodes[rows], self.mesh), weights, positions, block.ids[rows])

    def _pieces(self, block: Block, centre: Floats, reach: float, finest: float) -> tuple[Ints, Floats, Floats]:
        """Gauss points within reach: the facet of each, its reference position and its weight there.

        A piece is a box in the unit line or square, which is halved across each side that is too long.
        """
        dim, corners = block.kind.dim, self.mesh.points[block.corners]
        is_triangle = dim == 2 and block.kind.is_simplex
        if dim == 2:
            corners = corners[:, [0, 2, 1, 2] if is_triangle else [0, 3, 1, 2]]
        bulges = np.linalg.norm(
            self.mesh.points[block.nodes] - block.kind.from_corners @ self.mesh.points[block.corners], axis=2
        ).max(axis=1)
        box = np.array(list(itertools.product((0.0, 1.0), repeat=dim)))
        rows, low, size = np.arange(len(block)), np.zeros((len(block), dim)), np.ones((len(block), dim))
        done = []
        while len(rows):
            at = (low[:, None] + box * size[:, None])[:, :, None]
            ends = np.where(box == 1, at, 1 - at).prod(axis=-1) @ corners[rows]
            middle = ends.mean(axis=1)
            radii = np.linalg.norm(ends - middle[:, None], axis=2).max(axis=1) + 1.5 * bulges[rows]
            is_near = np.linalg.norm(middle - centre, axis=1) <= reach + radii
            grid = ends.reshape(len(rows), *[2] * dim, -1)
            lengths = [
                np.linalg.norm(np.diff(grid, axis=1 + axis), axis=-1).reshape(len(rows), -1) for axis in range(dim)
            ]
            is_long = np.column_stack([each.max(axis=1) for each in lengths]) > finest
            keep = is_near & ~is_long.any(axis=1)
            done.append((rows[keep], low[keep], size[keep]))
            halved, child = np.nonzero(((is_long[:, None] >= box).all(axis=2)) & (is_near & ~keep)[:, None])
            size = np.where(is_long, size / 2, size)[halved]
            rows, low = rows[halved], low[halved] + box[child] * size
        rows, low, size = (np.concatenate(column) for column in zip(*done, strict=True))
        reference = (low[:, None] + _GAUSS[box.astype(int)] * size[:, None]).reshape(-1, dim)
        shares = np.repeat(size.prod(axis=1) / len(box), len(box))
        if is_triangle:  # the square's far side shrinks to the third corner
            shares = shares * (1 - reference[:, 1])
            reference[:, 0] *= 1 - reference[:, 1]
        return np.repeat(rows, len(box)), reference, shares

    def _at(self, block: Block, rows: Ints, reference: Floats) -> tuple[Floats, Floats, Floats]:
        """The shape functions, the positions, and normals as long as the Jacobian."""
        (shapes, slopes), coordinates = block.kind.basis(reference), self.mesh.points[block.nodes[rows]]
        tangents = (coordinates - coordinates[:, :1]).swapaxes(1, 2) @ slopes
        return shapes, np.einsum("pn,pni->pi", shapes, coordinates), area_vectors(tangents)


def _distances(point: Floats, segments: Floats) -> Floats:
    starts, spans = segments[:, 0], segments[:, 1] - segments[:, 0]
    shares = ((point - starts) * spans).sum(axis=1) / (spans**2).sum(axis=1).clip(min=1e-300)
    return np.asarray(np.linalg.norm(starts + shares.clip(0, 1)[:, None] * spans - point, axis=1))
