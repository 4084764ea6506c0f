"""The mesh of a section.

Gmsh meshes the lattice once, with each node at its whole-number grid position. The nodes then move to the
graded positions of each design. So a hairline gap meets no geometric tolerance, and a sweep keeps its topology.
"""

from itertools import accumulate
from typing import Any

import numpy as np
import ufl
from dolfinx import mesh as meshes

from twin._base import system
from twin._base.types import Floats, Ints
from twin._fem.around import nodes_of
from twin._fem.forms import geometry_element
from twin._fem.mesh_space import MeshSpace
from twin._fem.runtime import gmsh_model
from twin._model.geometry import Sweep
from twin._model.grading import Counts, Grid
from twin._model.lattice import Cell, Layout, Side

WEIGHTS = {"axisymmetric": (0.0, 2 * np.pi), "planar": (1.0, 0.0), "rectangular": (1.0, 0.0), "none": (1.0, 0.0)}
_FACETS = (1, 2, 0, 3)  # Basix's number for a cell's low x, high x, low y and high y side


def _starts(counts: tuple[int, ...]) -> list[int]:
    return [0, *accumulate(counts)]


def _generate(layout: Layout, counts: Counts) -> tuple[Floats, Ints]:
    """Whole-number nodes, and cells with their corners in DOLFINx's order."""
    xs, ys = _starts(counts[0]), _starts(counts[-1])
    with gmsh_model(system.verbose()) as gmsh:
        geo = gmsh.model.geo
        points: dict[Cell, int] = {}
        lines: dict[tuple[Cell, Cell], int] = {}

        def line(a: Cell, b: Cell) -> int:
            for end in (a, b):
                if end not in points:
                    points[end] = geo.addPoint(xs[end[0]], ys[end[1]], 0)
            if (a, b) not in lines:
                lines[a, b] = geo.addLine(points[a], points[b])
                geo.mesh.setTransfiniteCurve(lines[a, b], xs[b[0]] - xs[a[0]] + ys[b[1]] - ys[a[1]] + 1)
            return lines[a, b]

        for i, j in layout.regions:
            a, b, c, d = (i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)
            surface = geo.addPlaneSurface([geo.addCurveLoop([line(a, b), line(b, c), -line(d, c), -line(a, d)])])
            geo.mesh.setTransfiniteSurface(surface)
            geo.mesh.setRecombine(2, surface)
        geo.synchronize()
        gmsh.model.mesh.generate(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        corners = gmsh.model.mesh.getElementsByType(3)[1]
    nodes = np.rint(coordinates.reshape(-1, 3))[:, :2]
    order = np.argsort(tags)
    cells = order[np.searchsorted(tags, corners, sorter=order)].reshape(-1, 4)
    rank = (nodes[cells] - nodes[cells].min(axis=1, keepdims=True)) @ np.array([1.0, 2.0])
    return nodes, np.take_along_axis(cells, np.argsort(rank, axis=1), axis=1)


class SectionSpace(MeshSpace):
    def __init__(self, comm: Any, layout: Layout, probes: dict[str, Cell], sweep: Sweep, grid: Grid) -> None:
        nodes, cells = _generate(layout, grid.counts) if comm.rank == 0 else (np.empty((0, 2)), np.empty((0, 4)))
        mesh = meshes.create_mesh(comm, cells, ufl.Mesh(geometry_element("quadrilateral", 1)), nodes)
        self._index = np.rint(mesh.geometry.x[:, :2]).astype(np.int64)
        self._nodes: object = None
        corners = self._index[mesh.geometry.dofmaps[0]]
        x, y = corners[:, 0, 0], corners[:, 0, -1]
        xs, ys = _starts(grid.counts[0]), _starts(grid.counts[-1])

        def within(i: int, j: int) -> Any:
            return (xs[i] <= x) & (x < xs[i + 1]) & (ys[j] <= y) & (y < ys[j + 1])

        def facets(sides: list[Side] | tuple[Side, ...]) -> Ints:
            rows = [np.empty((0, 2), dtype=np.int64)]
            for i, j, side in sides:
                edge = (x == xs[i], x + 1 == xs[i + 1], y == ys[j], y + 1 == ys[j + 1])[side]
                found = np.flatnonzero(within(i, j) & edge)
                rows.append(np.column_stack([found, np.full_like(found, _FACETS[side])]))
            return np.concatenate(rows)

        regions = {
            name: np.flatnonzero(sum(within(*cell) for cell, region in layout.regions.items() if region == name))
            for name in dict.fromkeys(layout.regions.values())
        }
        faces = {
            name: facets([side for side, face in layout.faces.items() if face == name])
            for name in dict.fromkeys(layout.faces.values())
        }
        super().__init__(mesh, grid.degree, WEIGHTS[sweep], regions, faces)
        marks = [nodes_of(np.arange(starts[-1] + 1.0), grid.degree)[1:] - 1e-6 for starts in (xs, ys)]
        self.indices: tuple[Ints, ...] = tuple(map(np.searchsorted, marks, self.coordinates().T))
        for name, sides in layout.cuts.items():
            layer, along = facets(sides), int(sides[0][2] < 2)
            starts, position = (xs, ys)[along], (x, y)[along][layer[:, 0]]
            ends = starts[min(side[along] for side in sides)], starts[max(side[along] for side in sides) + 1] - 1
            rim = [(cell, _FACETS[2 * along + k]) for k in (0, 1) for cell in layer[position == ends[k], 0]]
            self.add_cut(name, layout.regions[sides[0][:2]], layer, np.array(rim, dtype=np.int64).reshape(-1, 2))
        for name, (i, j) in probes.items():
            found = np.argwhere((corners == (xs[i], ys[j])).all(axis=2))
            cell, corner = found[0] if len(found) else (None, 0)
            self.add_probe(name, cell, np.array([corner & 1, corner >> 1], dtype=float))

    def place(self, grid: Grid) -> None:
        if grid.nodes != self._nodes:
            self._nodes = None
            x = self.nodes
            for axis, nodes in enumerate(grid.nodes):
                x[:, axis] = np.array(nodes)[self._index[:, axis]]
            self.moves += 1
            self._nodes = grid.nodes
