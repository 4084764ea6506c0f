"""A cut-away view of a body that is swept from its section. It needs no OpenGL."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from twin._base.types import Floats, Ints
from twin._reports.figures.style import HEAT_MAP, Picture, Units
from twin._reports.figures.view import View
from twin._units.kinds import TEMPERATURE

_STEPS = 30
_SIDES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]  # of a hexahedron
type _Body = tuple[Floats, Ints, Floats]  # points, triangles that face outward, and each point's temperature


class _Shaded(Artist):
    """Triangles with a colour at each corner, painted in their order."""

    def __init__(self, corners: Floats, colours: Floats) -> None:
        super().__init__()
        self.corners, self.colours = corners, colours

    def draw(self, renderer: Any) -> None:
        renderer.draw_gouraud_triangles(renderer.new_gc(), self.corners, self.colours, self.get_transform().frozen())


def _outline(triangles: Ints) -> Ints:
    edges = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    _, first, counts = np.unique(
        np.sort(edges, axis=1) @ [triangles.max() + 1, 1], return_index=True, return_counts=True
    )
    return np.asarray(edges[first[counts == 1]])


def _skin(points: Floats, triangles: Ints, is_turned: bool) -> tuple[Floats, Ints]:
    """Copies of the section's points along their way, and the triangles of the surface, facing outward."""
    a, b = (points[triangles[:, k]] - points[triangles[:, 0]] for k in (1, 2))
    triangles = np.where((a[:, 0] * b[:, 1] > a[:, 1] * b[:, 0])[:, None], triangles, triangles[:, ::-1])
    x, y, way = *points.T, np.linspace(0, 1, _STEPS + 1)[:, None]
    if is_turned:
        parts = x * np.cos(1.5 * np.pi * way), y, -x * np.sin(1.5 * np.pi * way)
    else:
        parts = x, y, -0.4 * np.hypot(*np.ptp(points, axis=0)) * way
    near = _outline(triangles) + len(points) * np.arange(_STEPS)[:, None, None]
    quads = np.concatenate([near, near + len(points)], axis=-1).reshape(-1, 4)
    faces = [triangles, triangles[:, ::-1] + _STEPS * len(points), quads[:, [1, 0, 2]], quads[:, [1, 2, 3]]]
    return np.stack(np.broadcast_arrays(*parts), axis=-1).reshape(-1, 3), np.concatenate(faces)


def _unshared(points: Floats, quads: Ints) -> Ints:
    """The faces that no other lies on."""
    middles = np.rint(points[quads].mean(axis=1) / (3.7e-9 * np.ptp(points)))
    order = np.lexsort(middles.T)
    differs = np.r_[True, np.diff(middles[order], axis=0).any(axis=1), True]
    return np.asarray(quads[order[differs[:-1] & differs[1:]]])


def _boxed(view: View) -> _Body:
    """Three quarters of a rectangular body, with its axis along y as in the others."""
    points, cells, values = view.samples.points, view.samples.cells, view.samples.temperature
    a, b, c = (points[cells[:, k]] - points[cells[:, 0]] for k in (2, 3, 4))
    quads = cells[:, _SIDES]
    quads = np.where(((np.cross(a, b) * c).sum(axis=1) > 0)[:, None, None], quads, quads[..., ::-1])
    used, corners = np.unique(_unshared(points, quads.reshape(-1, 4)), return_inverse=True)
    points, values, maps = (
        points[used],
        values[used],
        [np.diag(signs) for signs in ([1, -1, 1], [-1, -1, 1], [-1, 1, 1])],
    )
    if view.section and not view.section.lengths:
        maps += [own[[1, 0, 2]] for own in maps]
    if "mirror" in view.model.conditions:
        maps += [own * [1, 1, -1] for own in maps]
    maps = [own[:, [1, 2, 0]] for own in maps]
    body = np.vstack([points @ own for own in maps])
    copies = [corners[:, :: round(np.linalg.det(own))] + i * len(points) for i, own in enumerate(maps)]
    quads = _unshared(body, np.vstack(copies))
    return body, np.vstack([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]]), np.tile(values, len(maps))


def _swept(view: View) -> _Body:
    points, triangles, values = view.plane.points[:, view.order], view.plane.triangles, view.plane.temperature
    if "mirror" in view.model.conditions:
        twins = np.where(np.abs(points[:, 1]) < 1e-12, 0, len(points)) + np.arange(len(points))
        points, triangles = np.vstack([points, points * [1, -1]]), np.vstack([triangles, twins[triangles]])
        values = np.tile(values, 2)
    return *_skin(points, triangles, view.symmetry == "axisymmetric"), np.tile(values, _STEPS + 1)


def draw_cutaway(view: View, picture: Picture, units: Units) -> None:
    body, faces, kelvins = _boxed(view) if view.symmetry == "rectangular" else _swept(view)
    is_lying = view.symmetry != "planar" and np.ptp(body[:, 1]) > 2 * body[:, 0].max()
    values = units(kelvins, TEMPERATURE)
    eye, up = (np.array([1.0, 0.6, 0.9]), [1, 0, 0]) if is_lying else (np.array([1.0, 0.7, 0.9]), [0, 1, 0])
    right = np.cross(up, eye)
    frame = np.array([right, np.cross(eye, right), eye])
    seen = (body @ (frame.T / np.linalg.norm(frame, axis=1)))[faces]
    normals = np.cross(seen[:, 1] - seen[:, 0], seen[:, 2] - seen[:, 0])
    front = np.flatnonzero(normals[:, 2] > 0)
    front = front[np.argsort(seen[front, :, 2].mean(axis=1))]
    scale = ScalarMappable(Normalize(values.min(), max(values.max(), values.min() + 1e-6)), HEAT_MAP)
    colours = scale.to_rgba(values[faces[front]])
    light = normals[front] @ [-0.25, 0.45, 0.86] / np.linalg.norm(normals[front], axis=1)
    colours[..., :3] = np.minimum(colours[..., :3] * (0.55 + 0.55 * light.clip(0))[:, None, None], 1)
    picture.set_layout_engine("none")
    axes, (low, high) = picture.add_axes((0.02, 0.17, 0.96, 0.81)), np.percentile(seen[..., :2], (0, 100), axis=(0, 1))
    axes.add_artist(_Shaded(np.ascontiguousarray(seen[front, :, :2]), colours))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    bar = picture.add_axes((0.25, 0.11, 0.5, 0.03))
    picture.colorbar(scale, bar, orientation="horizontal", label=units.label("Temperature", TEMPERATURE))
