"""A custom rig's mesh file as a checked `Mesh`. Every refusal comes before DOLFINx sees it."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from twin._apparatus.custom.custom import Custom
from twin._base import limits
from twin._base.errors import InputError, located, refuse, suggestion
from twin._base.types import Floats, Ints
from twin._inputs.meshes import checks, msh
from twin._inputs.scenario.load import Loaded
from twin._inputs.text import read_bytes
from twin._model.geometry import Mesh
from twin._model.topology import CORNERS, EDGES, SIDES, label_rows
from twin._schema.table import given
from twin._units import kinds
from twin._units.parse import parse_unit

_HALVES = {1: ((0, 1, 2), (0, 2, 3)), 2: ((0, 1, 2, 4, 5, 8), (0, 2, 3, 8, 6, 7))}


def _completed(batch: msh.Batch, points: Floats) -> tuple[msh.Batch, Floats]:
    """Give an 8- or 20-node cell the face and centre nodes that its own shape functions imply."""
    corners, edges = CORNERS[batch.shape], EDGES[batch.shape]
    if batch.shape not in ("quadrilateral", "hexahedron") or batch.nodes.shape[1] != corners + len(edges):
        return batch, points
    added = []
    for own in [*(SIDES[batch.shape] if corners == 8 else ()), tuple(range(corners))]:
        middles = [corners + i for i, edge in enumerate(edges) if set(edge) <= set(own)]
        added.append(
            points[batch.nodes[:, middles]].sum(axis=1) * 2 / len(own) - points[batch.nodes[:, own]].sum(axis=1) / 4
        )
    numbers = len(points) + np.arange(len(added) * len(batch.nodes)).reshape(len(added), -1).T
    return replace(batch, nodes=np.hstack([batch.nodes, numbers])), np.concatenate([points, *added])


def _share_face_nodes(cells: Ints) -> None:
    """Two 27-node hexahedra that meet must name one node for the middle of their common face."""
    labels = label_rows(cells[:, np.array(SIDES["hexahedron"])].reshape(-1, 4))
    first = np.unique(labels, return_index=True)[1]
    cells[:, 20:26] = cells[:, 20:26].ravel()[first[labels]].reshape(-1, 6)


def _group_faults(rig: Custom, file: msh.MshFile, size: int) -> Iterator[str]:
    filled = {(name, msh.DIMENSIONS[batch.shape]) for batch in file.batches for name in batch.groups}
    for table, names, dimension in (("regions", rig.regions, size), ("boundaries", rig.boundaries, size - 1)):
        word = ("point", "curve", "surface", "volume")[dimension]
        known = [name for name, dimensions in file.names.items() if dimension in dimensions]
        for name in names:
            if name not in known:
                yield f"apparatus.{table}.{name} is not a physical {word} of the mesh. {suggestion(name, known)}"
            elif (name, dimension) not in filled:
                yield f"apparatus.{table}.{name} is an empty group in the mesh. Put its {word}s in it, in Gmsh."
    solid = [batch for batch in file.batches if msh.DIMENSIONS[batch.shape] == size]
    if untagged := sum(len(batch.nodes) for batch in solid if not batch.groups):
        yield f"{untagged} cells are untagged: they are in no physical group. Put every part in one."
    for name in sorted({name for batch in solid for name in batch.groups} - set(rig.regions)):
        yield f"the mesh's group {name} has no material. Add it to [apparatus.regions]."


def _twice(groups: list[tuple[str, Ints]], what: str) -> Iterator[str]:
    if groups:
        owners = np.concatenate([np.full(len(rows), i) for i, (_, rows) in enumerate(groups)])
        labels = label_rows(np.concatenate([rows for _, rows in groups]))
        if (repeated := np.flatnonzero(np.bincount(labels) > 1)).size:
            names = " and ".join(groups[i][0] for i in owners[labels == repeated[0]])
            yield f"{len(repeated)} {what} are tagged twice, as {names}. Put each in one group only."


def _solid_cells(file: msh.MshFile, scale: float, size: int) -> tuple[list[msh.Batch], Floats]:
    """The body's cells, all of one kind, and their points in metres."""
    points, solid = file.points * scale, []
    for batch in file.batches:
        if msh.DIMENSIONS[batch.shape] == size:
            batch, points = _completed(batch, points)
            solid.append(batch)
    if {batch.shape for batch in solid} == {"triangle", "quadrilateral"} and all(
        batch.order in _HALVES for batch in solid
    ):
        halves = [
            b.nodes[:, _HALVES[b.order]].reshape(2 * len(b.nodes), -1) if b.shape != "triangle" else b.nodes
            for b in solid
        ]
        solid = [replace(batch, shape="triangle", nodes=nodes) for batch, nodes in zip(solid, halves, strict=True)]
    if len({(batch.shape, batch.order) for batch in solid}) > 1:
        raise InputError("it mixes kinds or orders of cell. Mesh it with one.")
    return solid, points


def _assemble(rig: Custom, file: msh.MshFile, scale: float) -> Mesh:
    size = 3 if rig.symmetry == "none" else 2
    highest = max((msh.DIMENSIONS[batch.shape] for batch in file.batches), default=0)
    if highest != size:
        remedy = "Check symmetry, and that the body itself is in a physical group."
        raise InputError(f'the mesh has {highest} dimensions, but symmetry = "{rig.symmetry}" needs {size}. {remedy}')
    refuse(_group_faults(rig, file, size))
    solid, points = _solid_cells(file, scale, size)
    shape, corners = solid[0].shape, len(SIDES[solid[0].shape][0])
    cells = np.concatenate([batch.nodes for batch in solid])
    limits.check(len(cells), limits.MESH_CELLS, "cells", "Coarsen the mesh.")
    if shape == "hexahedron" and len(points) > len(file.points):
        _share_face_nodes(cells)
    sides = [
        (name, batch.nodes[:, : CORNERS[batch.shape]])
        for batch in file.batches
        for name in batch.groups
        if name in rig.boundaries and msh.DIMENSIONS[batch.shape] == size - 1
    ]
    refuse(
        f"apparatus.boundaries.{name} is not made of the cells' own sides. Mesh again."
        for name, rows in sides
        if rows.shape[1] != corners
    )
    tagged = [(name, batch.nodes[:, : CORNERS[shape]]) for batch in solid for name in batch.groups]
    refuse([*_twice(tagged, "cells"), *_twice(sides, "boundary facets")])
    used, cells = np.unique(cells, return_inverse=True)
    numbers = np.full(len(points), -1)
    numbers[used] = np.arange(len(used))
    points, width = points[used], np.ptp(points[used], axis=0).max()
    if size == 2 and np.ptp(points[:, 2]) > 1e-9 * width:
        raise InputError("a two-dimensional mesh must lie in the x-y plane. Rotate it in Gmsh.")
    if rig.symmetry == "axisymmetric" and points[:, 0].min() < -1e-9 * width:
        raise InputError(
            f"it has negative radii, down to {1e3 * points[:, 0].min():.6g} mm. x is the radius: mesh only the half"
            " with x >= 0."
        )
    owners = np.concatenate([np.full(len(batch.nodes), list(rig.regions).index(batch.groups[0])) for batch in solid])
    regions = {name: np.flatnonzero(owners == i) for i, name in enumerate(rig.regions)}
    faces = {name: numbers[np.concatenate([rows for own, rows in sides if own == name])] for name in rig.boundaries}
    assert rig.symmetry
    spans = {name: (float((x := points[cells[own], 0]).min()), float(x.max())) for name, own in regions.items()}
    points = np.ascontiguousarray(points[:, :size])
    return Mesh(rig.symmetry, points, shape, solid[0].order, cells, regions, faces, len(cells), spans)


def _body_faults(rig: Custom, mesh: Mesh) -> Iterator[str]:
    outline = checks.Outline(mesh)
    if faults := list(outline.faults()) or list(checks.node_faults(mesh)):
        yield from faults
        return
    anchored = np.zeros(len(mesh.points), dtype=bool)
    for name, boundary in rig.boundaries.items():
        sharing = outline.sharing_of(mesh.faces[name])
        if (sharing == 0).any():
            yield (
                f"apparatus.boundaries.{name} has facets that are no side of any cell. A part beside it may be"
                " untagged."
            )
        elif (sharing > 1).any() and given(boundary) and not given(boundary.temperature):
            yield f"apparatus.boundaries.{name} lies partly inside the body, where only a temperature can be held."
        elif (
            mesh.symmetry == "axisymmetric"
            and given(boundary)
            and (mesh.points[mesh.faces[name], 0].max(axis=1) <= 1e-9 * np.ptp(mesh.points)).any()
        ):
            yield (
                f"apparatus.boundaries.{name} lies partly on the axis, which has no area. Leave the axis out of the"
                " group."
            )
        elif (
            given(boundary.temperature)
            or max(np.nan_to_num([boundary.conductance, boundary.convection, boundary.emittance, boundary.size])) > 0
        ):
            anchored[mesh.faces[name]] = True
    parts = outline.parts()
    for part in np.setdiff1d(parts, parts[anchored[mesh.cells].any(axis=1)])[:5]:
        region = checks.region_of(mesh, int(np.argmax(parts == part)))
        yield (
            f"nothing fixes the temperature of the part that holds {region}. Give one of its boundaries a temperature,"
            " or an ambient."
        )
    for name, point in rig.probes.items():
        if not checks.holds(mesh, np.array(point)):
            yield (
                f"apparatus.probes.{name} at {checks.place(np.array(point))} lies outside the body. Move it"
                " inside, or check mesh_unit."
            )


def attach_mesh(loaded: Loaded, run_geo: bool) -> Loaded:
    rig = loaded.scenario.rig
    assert isinstance(rig, Custom)
    with located(f"{loaded.name}: apparatus.mesh_unit"):
        scale = parse_unit(rig.mesh_unit, kinds.LENGTH).factor
    path = loaded.beside(rig.mesh)
    data, source = read_bytes(path, limits.MESH_BYTES)
    with located(str(path)):
        if path.suffix.lower() in (".geo", ".geo_unrolled"):
            if not run_geo:
                raise InputError(
                    "a .geo file is a script, and can run shell commands. If you trust this one, pass --run-geo "
                    "(run_geo=True in Python); or mesh it in Gmsh and name the .msh file."
                )
            from twin._fem.script import run_script

            with tempfile.TemporaryDirectory() as folder:
                data = run_script(path, Path(folder), 3 if rig.symmetry == "none" else 2)
        file = msh.parse(data)
        mesh = _assemble(rig, file, scale)
        refuse(_body_faults(rig, mesh))
    size, warnings = mesh.points.shape[1], []
    if left := file.unsaved.get(size):
        word = "surface" if size == 2 else "volume"
        warnings.append(
            f"{path}: {word} {', '.join(map(str, left[:10]))} is untagged, so Gmsh saved no cells for it. It acts as an"
            " adiabatic hole."
        )
    if unnamed := [
        name for name, dimensions in file.names.items() if size - 1 in dimensions and name not in rig.boundaries
    ]:
        warnings.append(f"{path}: the scenario does not name {', '.join(unnamed[:10])}, so no heat is exchanged there.")
    scenario = loaded.scenario.changed({"apparatus": rig.with_geometry(mesh)})
    return replace(loaded.with_files(source, warnings=warnings), scenario=scenario)


def without_cells(loaded: Loaded) -> Loaded:
    rig = loaded.scenario.rig
    assert isinstance(rig, Custom)
    return replace(loaded, scenario=loaded.scenario.changed({"apparatus": rig.outlined()}))
