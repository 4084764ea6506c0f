"""A user's mesh, already checked, handed to DOLFINx."""

from collections.abc import Mapping
from typing import Any

import basix
import numpy as np
import ufl
from dolfinx import geometry as search
from dolfinx import mesh as meshes
from dolfinx.io.gmsh import cell_perm_array

from twin._base.errors import InputError
from twin._base.types import Floats, Ints
from twin._fem.forms import geometry_element
from twin._fem.mesh_space import MeshSpace
from twin._fem.section_mesh import WEIGHTS
from twin._model.geometry import Mesh
from twin._model.topology import find_rows


def _locate(mesh: Any, tree: Any, point: Floats) -> tuple[float, int | None, Floats]:
    """The local cell that holds a point best: how far outside it the point is, the cell, and the place in it."""
    size, geometry = len(point), mesh.geometry
    simplex = mesh.topology.cell_name() in ("triangle", "tetrahedron")
    best: tuple[float, int | None, Floats] = (np.inf, None, np.zeros(size))
    for cell in search.compute_collisions_points(tree, np.pad(point, (0, 3 - size))[None]).links(0):
        try:
            place = geometry.cmaps[0].pull_back(point[None], geometry.x[geometry.dofmaps[0][cell], :size])[0]
        except RuntimeError:  # the map of a curved cell has no inverse far outside it
            continue
        outside = max(0.0, -place.min(), (place.sum() if simplex else place.max()) - 1)
        if outside < best[0]:
            best = (outside, int(cell), place)
    return best


def given_space(comm: Any, given: Mesh, degree: int, probes: Mapping[str, tuple[float, ...]]) -> MeshSpace:
    """Only the first rank need hold the cells of `given`. DOLFINx divides them among all."""
    size = given.points.shape[1]
    cells = given.cells[:, cell_perm_array(meshes.to_type(given.shape), given.cells.shape[1])]
    mine = slice(None) if comm.rank == 0 else slice(0)
    mesh = meshes.create_mesh(
        comm, cells[mine], ufl.Mesh(geometry_element(given.shape, given.order)), given.points[mine]
    )
    owners = np.zeros(len(given.cells), dtype=np.int32)
    for number, own in enumerate(given.regions.values()):
        owners[own] = number
    asked = comm.gather(np.asarray(mesh.topology.original_cell_index))
    owners = comm.scatter(asked and [owners[own] for own in asked])
    regions = {name: np.flatnonzero(owners == number) for number, name in enumerate(given.regions)}

    sides = np.array(basix.topology(basix.CellType[given.shape])[size - 1])
    nodes = np.asarray(mesh.geometry.input_global_indices)[mesh.geometry.dofmaps[0]]
    faces: dict[str, Ints] = {}
    for name, facets in given.faces.items():
        cell, side = np.nonzero(np.isin(nodes, facets)[:, sides].all(axis=2))
        tagged = find_rows(nodes[cell[:, None], sides[side]], facets) >= 0
        faces[name] = np.column_stack([cell, side])[tagged]
    space = MeshSpace(mesh, degree, WEIGHTS[given.symmetry], regions, faces)

    if probes:
        widest = float(np.ptp(mesh.geometry.x[mesh.geometry.dofmaps[0]], axis=1).max(initial=0.0))
        tree = search.bb_tree(mesh, size, padding=0.25 * widest)
    for name, point in probes.items():
        outside, holder, place = _locate(mesh, tree, np.array(point))
        least = -space.largest(np.array([-outside]))
        if least > 0.05:
            raise InputError(f"apparatus.probes.{name} lies outside the body. Move it inside, or check mesh_unit.")
        space.add_probe(name, holder if outside == least else None, place)
    return space
