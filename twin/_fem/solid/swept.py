"""A section swept round rectangles, in three dimensions.

The mesh is the product of the section's and of a line's. So each matrix is a short sum of Kronecker products, of a
section's matrix from DOLFINx and a small one along a side, and is never formed. A field is a table, with a row for each
node of the section and a column for each node along the way round.
"""

import weakref
from typing import Any, Literal

import numpy as np
from dolfinx import fem
from scipy import sparse

from twin._base.types import Floats, Ints
from twin._fem.around import Along, elements_round
from twin._fem.forms import compiled_swept, side_element
from twin._fem.mesh_space import Assembled
from twin._fem.section_mesh import SectionSpace
from twin._fem.solid.differenced import Differenced
from twin._fem.space import Cut, Functional, Operator, Space
from twin._model.grading import Grid
from twin._model.sides import Side

type _Kind = Literal["conduction", "surface", "gradient", "mass"]
_TERMS = np.eye(6)  # outward, upward, skew, fan, along, and held; see `compiled_swept`
_SMALL = 10_000  # unknowns of a section whose work matrices are worth keeping for the next design


class Product(Operator):
    def __init__(self, space: "SweptSpace", kind: _Kind, flat: Assembled) -> None:
        self.space: SweptSpace = weakref.proxy(space)
        self.kind, self.flat, self.rows = kind, flat, flat.dofs
        self.dofs = space.spread(flat.dofs)
        code = compiled_swept(flat.entities.ndim > 1, space.degree)
        self._side, self._terms = fem.Function(space.per_cell), fem.Constant(space.section.mesh, np.zeros(6))
        self._form = space.section.tied(code.form, flat.entities, {code.ratios: self._terms}, {code.weight: self._side})
        self._matrix: Any = None
        self._state: object = None
        # For each side, the pairs of a section's matrix and a small one. The first has no slope along the side, and in
        # conduction the second has two.
        self.terms: list[list[tuple[Any, Floats]]] = []

    def _assembled(self, terms: Floats) -> Any:
        self._terms.value[:] = terms * self.space.copies
        self._matrix.set_value(0.0)
        return sparse.csr_array(fem.assemble_matrix(self._matrix, self._form).to_scipy())[self.rows][:, self.rows]

    def _factors(self, along: Along, geometry: Floats, ratios: tuple[float, ...]) -> list[tuple[Any, Floats]]:
        self._side.x.array[:] = geometry.ravel()
        if self.kind in ("surface", "mass"):
            return [(self._assembled(_TERMS[5]), along.mass)]
        (out, sideways, up), mitres = ratios, geometry[:, 1] / geometry[:, 2]
        skew = self._assembled(-out * _TERMS[2]) if mitres.any() else None
        if self.kind == "gradient":
            normal = self._assembled(out * _TERMS[0] + up * _TERMS[1])
            return [(normal, along.mass)] + [(skew, along.skew)] * (skew is not None)
        x, y = self.space.section.indices
        flat = Differenced(map(self._assembled, (out * _TERMS[0], up * _TERMS[1])), (x[self.rows], y[self.rows]))
        found: list[tuple[Any, Floats]] = [(flat, along.mass)]
        straight = self._assembled(sideways * _TERMS[4])
        if np.ptp(mitres) < 1e-9:  # the fan's matrix is then the straight one's
            found.append((straight, along.stiffness + out / sideways * mitres[0] ** 2 * along.fan))
        else:
            found += [(straight, along.stiffness), (self._assembled(out * _TERMS[3]), along.fan)]
        return found if skew is None else [*found, (skew, along.skew.T), (skew.T, along.skew)]

    def refresh(self, ratios: tuple[float, ...] = ()) -> None:
        space = self.space
        if self._state == (state := (space.moves, ratios)):
            return
        self._state, self._load, self.terms = None, None, []
        self._matrix = self._matrix or fem.create_matrix(self._form)
        self.terms = [self._factors(*own, ratios) for own in zip(space.alongs, space.geometries, strict=True)]
        self._state, self._matrix = state, None if space.section.size > _SMALL else self._matrix

    def apply(self, values: Floats | float) -> Floats:
        shape = len(self.rows), self.space.width
        table, result = np.reshape(values, shape) if np.ndim(values) else np.full(shape, values), np.zeros(shape)
        for along, terms in zip(self.space.alongs, self.terms, strict=True):
            for large, small in terms:
                result[:, along.columns] += large @ (table[:, along.columns] @ small.T)
        return result.ravel()


class SweptSpace(Space):
    """On one rank. A probe reads the mean of the way round."""

    def __init__(self, section: SectionSpace, grid: Grid) -> None:
        self.section, self.comm, self.serial, self.dimension = section, section.comm, True, 3
        self.degree, self.moves = section.degree, 0
        self.width = 1 + self.degree * sum(len(ends) - 1 for ends in grid.around)
        self.size = self.unknowns = section.size * self.width
        self.cells = section.cells * (self.width - 1) // self.degree
        self.per_cell = fem.functionspace(section.mesh, side_element())
        self.regions: dict[str, Product] = {
            name: Product(self, "conduction", own) for name, own in section.regions.items()
        }
        self.faces = {name: Product(self, "surface", own) for name, own in section.faces.items()}
        self.cuts = {}
        for name, cut in section.cuts.items():
            assert isinstance(cut.layer, Assembled) and isinstance(cut.rim, Assembled)
            layer, rim = Product(self, "conduction", cut.layer), Product(self, "gradient", cut.rim)
            self.cuts[name] = Cut(cut.region, self.spread(cut.dofs), layer, rim)
        self._extra: dict[object, Product] = {}
        self._placed: object = None

    def spread(self, rows: Ints) -> Ints:
        return (rows[:, None] * self.width + np.arange(self.width)).ravel()

    def place(self, grid: Grid, sides: tuple[Side, ...]) -> None:
        if self._placed == (placed := (grid.nodes, grid.around, sides)):
            return
        self._placed = None
        self.section.place(grid)
        self.sides, self.alongs, self.copies = (
            sides,
            elements_round(grid.around, self.degree),
            8 if len(sides) == 1 else 4,
        )
        x = self.section.nodes[self.section.mesh.geometry.dofmaps[0], 0]
        low, high, order = x.min(axis=1), x.max(axis=1), np.argsort(self.per_cell.dofmap.list[:, 0])
        self.geometries = []
        for side in sides:
            growth = (side.length(high) - side.length(low)) / (high - low)
            pace = (side.distance(high) - side.distance(low)) / (high - low)
            self.geometries.append(np.column_stack([side.length(low) - growth * low, growth, pace])[order])
        self.probes = {name: self._mean_round(probe) for name, probe in self.section.probes.items()}
        self._placed, self.moves = placed, self.moves + 1

    def _mean_round(self, probe: Functional) -> Functional:
        x, weights = self.section.coordinates()[probe.dofs, 0] @ probe.weights, np.zeros(self.width)
        for side, along in zip(self.sides, self.alongs, strict=True):
            weights[along.columns] += side.length(x) * along.mass.sum(axis=0)
        return Functional(self.spread(probe.dofs), np.outer(probe.weights, weights / weights.sum()).ravel())

    def gradient(self, face: str, region: str) -> Operator | None:
        if (face, region) not in self._extra and (flat := self.section.gradient(face, region)):
            self._extra[face, region] = Product(self, "gradient", flat)
        return self._extra.get((face, region))

    def mass(self, conduction: Operator) -> Operator:
        if conduction not in self._extra:
            assert isinstance(conduction, Product)
            self._extra[conduction] = Product(self, "mass", conduction.flat)
        self._extra[conduction].refresh()
        return self._extra[conduction]

    def coordinates(self) -> Floats:
        flat, points = self.section.coordinates(), np.empty((self.section.size, self.width, 3))
        for side, along in zip(self.sides, self.alongs, strict=True):
            points[:, along.columns, :2] = side.points(flat[:, :1], along.shares)
        points[:, :, 2] = flat[:, 1:]
        return points.reshape(-1, 3)
