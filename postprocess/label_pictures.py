"""Names drawn where their faces can be seen. This runs in a child process: see render.py.

VTK draws each patch in a colour that is its number, which tells what each pixel shows. Matplotlib sets the words.
"""

import itertools
import pickle
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pyvista as pv
from matplotlib import font_manager
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from scipy import ndimage
from scipy.spatial import KDTree

from fea.arrays import Floats, Ints

from .labels import Labelled, LabelledPatch

_WIDTH, _HEIGHT = 800, 620
_EYES = {
    "above, in front": (0.8, -1.3, 0.75),
    "below, behind": (-0.8, 1.3, -0.75),
    "above, behind": (-1.3, 0.8, 1.1),
    "below, in front": (1.3, -0.8, -1.1),
}
_MOST_HIDDEN_VIEWS = 6
_ROOMY = 16
"""Pixels from a spot to the edge of its patch. With fewer, a label would hide the patch, and stands beside it."""
_COLOURS = np.array(matplotlib.colormaps["Set3"](np.r_[0, 2:8, 9:12, 1]))[:, :3]
_GREY = np.array([0.8, 0.8, 0.8])
_STEPS = sorted(itertools.product(range(-100, 101, 20), range(-90, 91, 15)), key=lambda step: np.hypot(*step))
_Label = tuple[str, Floats, Floats]
"""The text, the pixel that it means, and its own."""


@dataclass(frozen=True)
class _View:
    title: str
    image: Floats
    labels: list[_Label]


def draw(folder: Path) -> None:
    """Leaves `labels.png`; and in `left`, the names that it could not place."""
    model: Labelled = pickle.loads((folder / "patches").read_bytes())
    left: list[LabelledPatch] = []
    if model.points.shape[1] == 2:
        figure = _section(model, left)
    else:
        regions = model.regions if len(model.regions) > 1 else []
        views = [*_views(model.points, model.sides, "Faces", left), *_views(model.points, regions, "Regions", left)]
        rows = -(-len(views) // 2)
        figure = Figure(figsize=(2 * _WIDTH / 100, rows * _HEIGHT / 100))
        for index, view in enumerate(views):
            axes = figure.add_axes((index % 2 / 2, 1 - (index // 2 + 1) / rows, 1 / 2, 1 / rows))
            axes.imshow(view.image)
            axes.set_axis_off()
            axes.text(12, 24, view.title, size=13, color="#444444")
            for text, spot, place in view.labels:
                _write(axes, text, spot, place)
    figure.savefig(folder / "labels.png", dpi=100)
    (folder / "left").write_text("\n".join(patch.names[0] for patch in left), "utf-8")


def _views(points: Floats, patches: Sequence[LabelledPatch], title: str, left: list[LabelledPatch]) -> Iterator[_View]:
    """From outside, while that shows more; then the patches that are still hidden, in an outline of the rest."""
    if not patches:
        return
    points = (points - points.mean(axis=0)) / np.linalg.norm(np.ptp(points, axis=0))
    surfaces = [_surface(points, patch, number) for number, patch in enumerate(patches, 1)]
    whole = pv.merge(surfaces, merge_points=False)
    turned = whole.compute_normals(consistent_normals=True)  # the facets of a joint face either way
    outline = turned.extract_feature_edges(40, non_manifold_edges=False, manifold_edges=False, clear_data=True)
    colours = np.array([(1, 1, 1), *(_colour(index, patch) for index, patch in enumerate(patches))])
    texts = {number: _text(patch) for number, patch in enumerate(patches, 1) if patch.names}
    waiting, hidden_views = dict(texts), 0
    plotter = pv.Plotter(off_screen=True, window_size=[_WIDTH, _HEIGHT])
    plotter.disable_anti_aliasing()
    for turn, (where, eye) in enumerate(list(_EYES.items()) * 4):
        is_outside = turn < len(_EYES)
        if (turn >= 2 and not waiting) or hidden_views == _MOST_HIDDEN_VIEWS:
            break
        shown = whole if is_outside else pv.merge([_lifted(surfaces[each - 1]) for each in waiting], merge_points=False)
        numbers, light = _render(plotter, shown, outline, whole, eye)
        spots = _spots(numbers, texts if is_outside else waiting)
        order = sorted(spots, key=lambda number: (number not in waiting, -spots[number][0]))
        placed = _place(
            {number: (texts[number], spots[number][1], spots[number][0] > _ROOMY) for number in order},
            (_WIDTH, _HEIGHT),
        )
        if turn < 2 or placed.keys() & waiting.keys():
            hidden_views += not is_outside
            waiting = {number: text for number, text in waiting.items() if number not in placed}
            image = colours[numbers] * light
            image[ndimage.maximum_filter(numbers, 2) != ndimage.minimum_filter(numbers, 2)] = 0.2
            yield _View(f"{title}{'' if is_outside else ' not yet shown'}, from {where}", image, list(placed.values()))
    left += [patches[number - 1] for number in waiting]


def _surface(points: Floats, patch: LabelledPatch, number: int) -> Any:
    used, triangles = np.unique(patch.corners, return_inverse=True)
    arrays: tuple[Any, Any] = points[used], triangles.reshape(-1, 3)
    surface = pv.PolyData.from_regular_faces(*arrays)
    code = np.array([number >> 16, number >> 8 & 255, number & 255], np.uint8)
    surface.cell_data["number"] = np.tile(code, (surface.n_cells, 1))
    return surface


def _lifted(surface: Any) -> Any:
    """A little way out of its own body, so that of two faces in contact each is seen from one side."""
    lifted = surface.copy()
    lifted.points = surface.points + 3e-4 * surface.point_normals
    return lifted


def _render(plotter: Any, shown: Any, outline: Any, whole: Any, eye: tuple[float, ...]) -> tuple[Ints, Floats]:
    """The number of the patch at each pixel, and how bright it is."""
    plotter.clear()
    plotter.enable_lightkit()
    plotter.enable_parallel_projection()
    plotter.set_background("black")
    coded = plotter.add_mesh(shown, scalars="number", rgb=True, lighting=False)
    across = np.cross(eye, (0, 0, 1))
    frame = np.array([each / np.linalg.norm(each) for each in (across, np.cross(across, eye), np.array(eye))])
    low, high = (extreme(whole.points @ frame.T, axis=0) for extreme in (np.min, np.max))
    centre = (low + high) / 2 @ frame
    plotter.camera_position = [centre + 3 * frame[2], centre, (0, 0, 1)]
    plotter.camera.parallel_scale = 0.6 * max((high - low)[1], (high - low)[0] * _HEIGHT / _WIDTH)
    plotter.hide_axes()
    numbers = _shot(plotter).astype(int) @ (1 << 16, 1 << 8, 1)
    plotter.remove_actor(coded)
    plotter.set_background("white")
    plotter.add_mesh(shown, color="white", ambient=0.45, diffuse=0.6)
    if shown is not whole and outline.n_cells:
        plotter.add_mesh(outline, color="#999999", lighting=False)
    plotter.add_axes(viewport=(0, 0, 0.15, 0.2), xlabel="x", ylabel="y", zlabel="z")
    return numbers, _shot(plotter) / 255


def _shot(plotter: Any) -> Any:
    plotter.camera.clipping_range = (1, 5)
    plotter.render()
    return plotter.screenshot()


def _spots(numbers: Ints, wanted: dict[int, str]) -> dict[int, tuple[float, Floats]]:
    """For each patch in view, its pixel that is farthest from any other patch, and how far that is."""
    found = {}
    for number, box in enumerate(ndimage.find_objects(numbers), 1):
        if box and number in wanted:
            room = ndimage.distance_transform_edt(np.pad(numbers[box] == number, 1))
            if room.max() > 1.5:
                best = np.argwhere(room > 0.95 * room.max())
                row, column = best[np.linalg.norm(best - best.mean(axis=0), axis=1).argmin()] - 1
                found[number] = room.max(), np.array([column + box[1].start, row + box[0].start])
    return found


def _place(labels: dict[int, tuple[str, Floats, bool]], frame: tuple[int, int]) -> dict[int, _Label]:
    """Each in turn goes on its spot if it may, or else near it; and covers no other label or spot."""
    placed, spots = {}, np.array([spot for _, spot, _ in labels.values()]).reshape(-1, 2)
    centres, halves = np.zeros((0, 2)), np.zeros((0, 2))
    for index, (number, (text, spot, may_cover)) in enumerate(labels.items()):
        lines = text.split("\n")
        half = np.array([4.4 * max(map(len, lines)) + 5, 8 * len(lines) + 3])
        for place in spot + np.array(_STEPS):
            others = np.delete(spots, index, axis=0) if may_cover and (place == spot).all() else spots
            is_clear = (np.abs(centres - place) > halves + half).any(axis=1).all()
            is_inside = (place > half).all() and (place + half < frame).all()
            if is_clear and is_inside and (np.abs(others - place) > half + 10).any(axis=1).all():
                placed[number] = text, spot, place
                centres, halves = np.vstack([centres, place]), np.vstack([halves, half])
                break
    return placed


def _section(model: Labelled, left: list[LabelledPatch]) -> Figure:
    frame = (3 * _WIDTH // 2, 3 * _HEIGHT // 2)
    low, span = model.points.min(axis=0), np.ptp(model.points, axis=0)
    points = (model.points - low - span / 2) * (0.8 * frame[0] / max(span[0], span[1] * frame[0] / frame[1]))
    points += np.array(frame) / 2
    figure = Figure(figsize=(frame[0] / 100, frame[1] / 100))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, frame[0]), ylim=(0, frame[1]))
    axes.set_axis_off()
    axes.text(12, frame[1] - 24, "Edges and regions; x to the right, y upwards", size=13, color="#444444")
    patches, labels = [*model.sides, *model.regions], {}
    edges = KDTree(np.concatenate([points[patch.corners.ravel()] for patch in model.sides]))
    for index, patch in enumerate(patches):
        pieces = points[patch.corners]
        spots = pieces.mean(axis=1)
        if index < len(model.sides):
            colour = matplotlib.colormaps["tab10"](index % 10) if patch.names else "#555555"
            axes.add_collection(LineCollection(list(pieces), colors=colour, linewidths=4 if patch.names else 1))
        else:
            fill = 0.5 + 0.5 * _colour(index - len(model.sides), patch)
            axes.add_collection(PolyCollection(list(pieces), color=fill, zorder=0))
        if patch.names:
            is_region = index >= len(model.sides)
            merit = edges.query(spots)[0] if is_region else -np.linalg.norm(spots - spots.mean(axis=0), axis=1)
            labels[index] = _text(patch), spots[merit.argmax()], is_region and merit.max() > _ROOMY
    placed = _place(labels, frame)
    for label in placed.values():
        _write(axes, *label)
    left += [patches[index] for index in labels if index not in placed]
    return figure


def _colour(index: int, patch: LabelledPatch) -> Floats:
    return np.asarray(_COLOURS[index % len(_COLOURS)]) if patch.names else _GREY


def _text(patch: LabelledPatch) -> str:
    """A letter that the font lacks is shown as a question mark."""
    known = font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_char_index
    names = patch.names
    if any(re.fullmatch(r"(face|edge)_\d+_\d+", name) for name in names):  # this name holds whatever is bonded
        names = tuple(name for name in names if not re.fullmatch(r"(face|edge)_\d+", name))
    lines = [name if len(name) <= 30 else f"{name[:14]}…{name[-15:]}" for name in names[:3]]
    return "\n".join("".join(each if known(ord(each)) else "?" for each in line) for line in lines)


def _write(axes: Any, text: str, spot: Floats, place: Floats) -> None:
    if (spot != place).any():
        axes.plot(*np.transpose([spot, place]), color="black", linewidth=0.8, marker="o", markersize=3, markevery=[0])
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "#555555", "linewidth": 0.6}
    axes.text(*place, text, size=10, ha="center", va="center", family="DejaVu Sans", parse_math=False, bbox=box)


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
