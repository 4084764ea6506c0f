"""A function space on a mesh, with the matrices that DOLFINx assembles for each region and face."""

import weakref
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from dolfinx import fem, la
from dolfinx.fem import petsc
from mpi4py import MPI

from twin._base.types import Floats, Ints
from twin._fem.forms import DIMENSION, Compiled, FormName, compiled, field_element
from twin._fem.space import Cut, Functional, Operator, Space

_UNASSEMBLED = 6  # products that cost less without a matrix than building one does


class Assembled(Operator):
    """A PETSc matrix, which also moves the values that other ranks own.

    A design beside the last needs only a product or two, so a moved region is assembled when that would repay.
    """

    def __init__(self, space: "MeshSpace", name: FormName, entities: Ints, dofs: Ints) -> None:
        # A cycle would keep a discarded space's MPI communicators, of which there are only 2048.
        self.space: MeshSpace = weakref.proxy(space)
        self.dofs, self.entities = dofs, entities
        self.form, self._ratios = space.bind(name, entities)
        self._can_wait, self._is_stale, self._waited = name == "conduction" and space.serial, True, 0
        self._flow_code: Compiled | None = None
        cells = entities if entities.ndim == 1 else entities[:, 0]
        self._nodes = np.unique(space.mesh.geometry.dofmaps[0][cells])
        self._moves = -1
        self._state: tuple[tuple[float, ...], bytes] | None = None

    def refresh(self, ratios: tuple[float, ...] = ()) -> None:
        if self._moves == self.space.moves and self._state and self._state[0] == ratios:
            return
        state = (ratios, self.space.nodes[self._nodes].tobytes() if self.space.moves else b"")
        if state != self._state or not self.space.serial:
            if self._can_wait and self.space.moves:  # compiled with the first design, so that no later one waits
                self._flow_code = compiled("flow", self.space.shape, 1, self.space.degree)
            self._waited = 0 if self._flow_code and self._state else _UNASSEMBLED
            self._is_stale, self._load = True, None
            self._ratios.value[:] = ratios or 1.0
        self._state, self._moves = state, self.space.moves

    @cached_property
    def _matrix(self) -> Any:
        return petsc.create_matrix(self.form)

    @property
    def matrix(self) -> Any:
        if self._is_stale:
            self._matrix.zeroEntries()
            petsc.assemble_matrix(self._matrix, self.form)
            self._matrix.assemble()
            self._is_stale = False
        return self._matrix

    def vectors(self) -> tuple[Any, Any]:
        return self._matrix.createVecs()  # type: ignore[no-any-return]

    @cached_property
    def _flow(self) -> tuple[Any, Floats]:
        """The form of a product, and the array from which it takes its values."""
        space, code, field = self.space, self._flow_code, fem.Function(self.space.functions)
        assert code
        constants = {code.weight: space.weight, code.ratios: self._ratios}
        return space.tied(code.form, self.entities, constants, {code.field: field}, rank=1), field.x.array

    def _unassembled(self, values: Floats | float) -> Floats:
        (form, field), total = self._flow, np.zeros(self.space.size)
        field[self.dofs] = values
        fem.assemble_vector(total, form)
        return total[self.dofs]

    def conducted(self, potential: Floats) -> Floats:
        """Without the matrix, whatever leaves one node of a cell reaches the others."""
        return self._unassembled(potential) if self._flow_code else self.apply(potential)

    def apply(self, values: Floats | float) -> Floats:
        if self._is_stale and self._waited < _UNASSEMBLED:
            self._waited += 1
            return self._unassembled(values)
        given, result = self.space.work
        whole = given.array_w
        whole[:] = 0.0
        whole[self.dofs] = values
        self.matrix.mult(given, result)
        return np.asarray(result.array_r[self.dofs])


class MeshSpace(Space):
    def __init__(
        self,
        mesh: Any,
        degree: int,
        weight: tuple[float, float],
        regions: Mapping[str, Ints],
        faces: Mapping[str, Ints],
    ) -> None:
        """`regions` gives local cells, and `faces` gives rows of a local cell and its facet."""
        self.mesh, self.comm, self.degree = mesh, mesh.comm, degree
        self.serial = self.comm.size == 1
        self.shape: str = mesh.topology.cell_name()
        self.dimension = DIMENSION[self.shape]
        self.element = field_element(self.shape, degree)
        self.functions = fem.functionspace(mesh, self.element)
        self.cell_dofs = self.functions.dofmap.list
        index_map = self.functions.dofmap.index_map
        self.size = index_map.size_local
        self.unknowns = index_map.size_global
        self.cells = mesh.topology.index_map(self.dimension).size_global
        self.nodes: Floats = mesh.geometry.x
        self.moves = 0
        self.region_cells, self.face_facets = regions, faces
        self.weight = fem.Constant(mesh, np.array(weight))
        self._masses: dict[Operator, Assembled] = {}
        self._gradients: dict[tuple[str, str], Assembled | None] = {}
        mesh.topology.create_connectivity(self.dimension - 1, self.dimension)
        self.regions: dict[str, Assembled] = {name: self._over("conduction", cells) for name, cells in regions.items()}
        self.faces: dict[str, Assembled] = {name: self._over("surface", facets) for name, facets in faces.items()}
        self.work = next(iter(self.regions.values())).vectors()
        self.probes, self.cuts = {}, {}

    def tied(self, form: Any, entities: Ints, constants: Any, coefficients: Any = None, rank: int = 2) -> Any:
        """A compiled form, over some cells or facets of this mesh."""
        kind = fem.IntegralType.cell if entities.ndim == 1 else fem.IntegralType.exterior_facet
        domains = {kind: [(1, np.ascontiguousarray(entities, dtype=np.int32).ravel())]}
        return fem.create_form(form, [self.functions] * rank, self.mesh, domains, coefficients or {}, constants)

    def bind(self, name: FormName, entities: Ints) -> tuple[Any, Any]:
        """A form tied to this mesh, and the constant that holds its ratios."""
        code = compiled(name, self.shape, self.mesh.geometry.cmaps[0].degree, self.degree)
        ratios = fem.Constant(self.mesh, np.ones(self.dimension))
        constants = {code.weight: self.weight, code.ratios: ratios}
        return self.tied(code.form, entities, constants, rank=1 if name == "source" else 2), ratios

    def _over(self, name: FormName, entities: Ints) -> Assembled:
        cells = entities if entities.ndim == 1 else entities[:, 0]
        dofs = self._facet_dofs(entities) if name == "surface" else self._marked(self.cell_dofs[cells])
        return Assembled(self, name, entities, dofs)

    def _facet_dofs(self, facets: Ints) -> Ints:
        closure = np.array(self.element.entity_closure_dofs[self.dimension - 1])
        return self._marked(self.cell_dofs[facets[:, :1], closure[facets[:, 1]]])

    def add_cut(self, name: str, region: str, facets: Ints, rim: Ints) -> None:
        layer = self._over("conduction", np.sort(facets[:, 0]))
        self.cuts[name] = Cut(region, self._facet_dofs(facets), layer, self._over("gradient", rim))

    def gradient(self, face: str, region: str) -> Assembled | None:
        if (face, region) not in self._gradients:
            facets = self.face_facets[face]
            inside = np.isin(facets[:, 0], self.region_cells[region])
            self._gradients[face, region] = (
                self._over("gradient", facets[inside]) if self.total(inside.astype(float)) else None
            )
        return self._gradients[face, region]

    def mass(self, conduction: Operator) -> Assembled:
        if conduction not in self._masses:
            assert isinstance(conduction, Assembled)
            self._masses[conduction] = Assembled(self, "mass", conduction.entities, conduction.dofs)
        self._masses[conduction].refresh()
        return self._masses[conduction]

    def volumes(self, region: str) -> Floats:
        """Each node's share of a region's volume."""
        vector = fem.assemble_vector(self.bind("source", self.region_cells[region])[0])
        vector.scatter_reverse(la.InsertMode.add)
        return np.array(vector.array[: self.size])

    def _gathered(self, dofs: Ints, values: Floats | float) -> Floats:
        vector = la.vector(self.functions.dofmap.index_map)
        vector.array[dofs.ravel()] = values
        vector.scatter_reverse(la.InsertMode.add)
        return np.array(vector.array[: self.size])

    def with_ghosts(self, values: Floats) -> Floats:
        vector = la.vector(self.functions.dofmap.index_map)
        vector.array[: self.size] = values
        vector.scatter_forward()
        return np.array(vector.array)

    def _marked(self, dofs: Ints) -> Ints:
        return np.flatnonzero(self._gathered(dofs, 1.0))

    def add_probe(self, name: str, cell: int | None, reference: Floats) -> None:
        """Place a probe in a cell. Ranks that do not hold the point pass None; the first that does serves."""
        owner = self.comm.allreduce(self.comm.size if cell is None else self.comm.rank, op=MPI.MIN)
        if cell is not None and owner == self.comm.rank:
            weights = self._gathered(self.cell_dofs[cell], self.element.tabulate(0, reference[None])[0, 0])
        else:
            weights = self._gathered(np.empty(0, dtype=np.int64), 0.0)
        dofs = np.flatnonzero(np.abs(weights) > 1e-14)
        self.probes[name] = Functional(dofs, weights[dofs])

    def coordinates(self) -> Floats:
        return np.asarray(self.functions.tabulate_dof_coordinates()[: self.size, : self.dimension])
