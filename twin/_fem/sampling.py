"""A field of high degree, resampled on small straight-sided cells."""

from itertools import product
from typing import Any

import basix
import numpy as np

from twin._base.types import Floats, Ints
from twin._fem.mesh_space import MeshSpace
from twin._fem.space import Space
from twin._model.model import Model, Samples

_MOST_POINTS, _MOST_SWEPT = 1_500_000, 150_000
_BRICK = ((0, 0), (1, 0), (1, 1), (0, 1), (3, 0), (2, 0), (2, 1), (3, 1))  # a corner of the section, and which end
_VTK_CORNERS = ((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1))


def _subdivision(shape: str, size: int, parts: int) -> tuple[Floats, Ints]:
    """Points of the reference cell, and the small cells that join them."""
    if shape == "tetrahedron":
        return basix.geometry(basix.CellType.tetrahedron), np.array([[0, 1, 2, 3]])
    steps = [p for p in product(range(parts + 1), repeat=size) if shape != "triangle" or sum(p) <= parts]
    number = {step: i for i, step in enumerate(steps)}
    patterns = (
        [((0, 0), (1, 0), (0, 1)), ((1, 0), (1, 1), (0, 1))]
        if shape == "triangle"
        else [tuple(corner[:size] for corner in _VTK_CORNERS[: 2**size])]
    )
    cells = [[number.get(tuple(np.add(step, c)), -1) for c in pattern] for step in steps for pattern in patterns]
    return np.array(steps) / parts, np.array([cell for cell in cells if -1 not in cell])


def sample(space: Space, model: Model, temperature: Floats) -> Samples:
    """Collective, and whole only on the first rank. Cells do not share points, so that the flux may jump."""
    if not isinstance(space, MeshSpace):
        return _swept(space, model, temperature)
    size = space.dimension
    parts = max(1, min(space.degree + (size == 2), int((_MOST_POINTS / space.cells) ** (1 / size)) - 1))
    reference, small = _subdivision(space.shape, size, parts)
    nodal, pieces = space.with_ghosts(temperature), []
    for number, (name, region) in enumerate(model.regions.items()):
        points, values, slopes = _in_region(space, name, reference, nodal, region.material.potential(nodal))
        pieces.append((points, values, -slopes * region.ratios(size), np.full(len(points), number)))
    gathered = [piece for rank in space.comm.gather(pieces) or [pieces] for piece in rank]
    points, values, flux, numbers = (np.concatenate(column) for column in zip(*gathered, strict=True))
    corners = small + len(reference) * np.arange(len(points))[:, None, None]
    points, cells, flux = points.reshape(-1, size), corners.reshape(-1, small.shape[1]), flux.reshape(-1, size)
    return Samples(points, space.shape, cells, values.ravel(), flux, np.repeat(numbers, len(small)))


def _in_region(
    space: MeshSpace, name: str, reference: Floats, nodal: Floats, potential: Floats
) -> tuple[Floats, Floats, Floats]:
    """By cell and point: the places, the values, and the potential's gradient. Fields may come in columns."""
    geometry, cells = space.mesh.geometry, space.region_cells.get(name, np.empty(0, dtype=np.int64))
    basis = space.element.tabulate(1, reference)
    mapping = space.mesh.ufl_domain().ufl_coordinate_element().sub_elements[0].tabulate(1, reference)
    nodes, dofs = geometry.x[geometry.dofmaps[0][cells], : space.dimension], space.cell_dofs[cells]
    inverse = np.linalg.inv(np.einsum("rpn,cnx->cprx", mapping[1:], nodes))
    slopes = np.einsum("rpn,cn...->cp...r", basis[1:], potential[dofs], optimize=True)
    values = np.einsum("pn,cn...->cp...", basis[0], nodal[dofs], optimize=True)
    return mapping[0] @ nodes, values, np.einsum("cpxr,cp...r->cp...x", inverse, slopes)


def _swept(space: Any, model: Model, temperature: Floats) -> Samples:
    """The section's samples, at each node of the way round."""
    parts = max(1, min(space.degree, int((_MOST_SWEPT / space.section.cells / space.width) ** 0.5) - 1))
    reference, small = _subdivision("quadrilateral", 2, parts)
    table, pieces, count = temperature.reshape(-1, space.width), [], 0
    for (number, (name, region)), (side, along) in product(
        enumerate(model.regions.items()), zip(space.sides, space.alongs, strict=True)
    ):
        own = table[:, along.columns]
        potential = region.material.potential(own)
        flat, values, slopes = _in_region(space.section, name, reference, own, potential)
        turning = _in_region(space.section, name, reference, potential @ along.slopes.T, potential)[1]
        x, middle = flat[..., :1], flat[..., :1].mean(axis=1, keepdims=True)
        growth, pace = ((at(x) - at(middle))[:, :1] / (x - middle)[:, :1] for at in (side.length, side.distance))
        sideways = turning / side.length(x)
        gradient = np.stack([(slopes[..., 0] - along.shares * growth * sideways) / pace, sideways, slopes[..., 1]], -1)
        flux = -(gradient * region.ratios(3))[..., [1, 0, 2] if side.is_end else [0, 1, 2]]
        points = np.concatenate(
            [side.points(x, along.shares), np.broadcast_to(flat[..., None, 1:], (*values.shape, 1))], -1
        )
        numbers = count + np.arange(values.size).reshape(values.shape)
        near, far = numbers[:, small, :-1], numbers[:, small, 1:]
        cells = np.stack([(near, far)[t][:, :, i] for i, t in _BRICK], axis=-1).reshape(-1, 8)
        pieces.append((points.reshape(-1, 3), cells, values.ravel(), flux.reshape(-1, 3), np.full(len(cells), number)))
        count += values.size
    points, cells, values, flux, regions = (np.concatenate(column) for column in zip(*pieces, strict=True))
    return Samples(points, "hexahedron", cells, values, flux, regions)
