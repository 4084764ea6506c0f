"""square-hot-plate.toml in NGSolve: ngsolve_square.py netgen|bricks [ORDER A B]. With no setting, it finds one.

It takes every short cut that this one rig allows: an eighth of the plate, the Kirchhoff potential as the unknown, and a
single Cholesky factorisation.
"""

import json
import math
import sys
from itertools import product

import ngsolve as ng
from netgen import meshing, occ
from timing import quickest

INNER, OUTER, PLATE, THICKNESS = 0.074, 0.076, 0.15, 0.06
HOT, COLD, ROOM, OFFSET, EDGE, BRIDGES = 38.0, 10.0, 29.0, 0.05, 5.0, 0.2
CURVE = (0.032, 1.1e-4, 3e-7)


def potential(t):
    return t * (CURVE[0] + t * (CURVE[1] / 2 + t * CURVE[2] / 3))


def temperature(u):
    t = u / 0.0335
    for _ in range(3):
        t = t - (potential(t) - u) / (CURVE[0] + t * (CURVE[1] + t * CURVE[2]))
    return t


def graded(start: float, end: float, first: float, ratio: float) -> list[float]:
    """Nodes after `start`, with cells that grow from the first."""
    count = max(1, round(math.log(abs(end - start) / first, ratio)))
    return [start + (end - start) * (first / abs(end - start)) ** (1 - i / count) for i in range(count + 1)]


def bricks(first: float, ratio: float) -> ng.Mesh:
    """Hexahedra laid out by hand for this one rig, and graded toward the gap's two edges and its corner."""
    gap, rim = (INNER + OUTER) / 2, (OUTER + PLATE) / 2
    runs = ((INNER, 1e-6, first), (INNER, gap, first), (OUTER, gap, first), (OUTER, rim, first), (PLATE, rim, 0.005))
    xs = sorted({round(x, 12) for run in runs for x in (run[0], *graded(*run, ratio))})
    shares, zs = [*graded(1, 0, 0.03, ratio)[::-1], 1], [0, *graded(0, THICKNESS / 2, first, ratio), THICKNESS]
    mesh, grid = meshing.Mesh(dim=3), list(product(range(len(xs)), range(len(shares)), range(len(zs))))
    points = {(i, j, k): mesh.Add(meshing.MeshPoint(meshing.Pnt(xs[i], xs[i] * shares[j], zs[k]))) for i, j, k in grid}
    body, ring = mesh.AddRegion("body", dim=3), ((0, 0), (1, 0), (1, 1), (0, 1))
    faces = {name: mesh.AddRegion(name, dim=2) for name in ("metering", "gap", "guard", "cold", "edge")}
    for i, j, k in product(range(len(xs) - 1), range(len(shares) - 1), range(len(zs) - 1)):
        low, high = ([points[i + a, j + b, level] for a, b in ring] for level in (k, k + 1))
        mesh.Add(meshing.Element3D(body, low + high))
        if k == 0:
            mesh.Add(
                meshing.Element2D(faces["metering" if xs[i] < INNER else "gap" if xs[i] < OUTER else "guard"], low)
            )
        if k == len(zs) - 2:
            mesh.Add(meshing.Element2D(faces["cold"], high))
        if i == len(xs) - 2:
            mesh.Add(meshing.Element2D(faces["edge"], [low[1], low[2], high[2], high[1]]))
    return ng.Mesh(mesh)


def netgen(layers: int, along: float) -> ng.Mesh:
    """The usual way: tetrahedra from a solid model, with hp layers along the gap's two edges."""

    def wedge(half: float) -> occ.TopoDS_Shape:
        return occ.WorkPlane().MoveTo(0, 0).LineTo(half, 0).LineTo(half, half).Close().Face()

    floors = [wedge(INNER), wedge(OUTER) - wedge(INNER), wedge(PLATE) - wedge(OUTER)]
    body = occ.Glue([wedge(PLATE).Extrude(THICKNESS), *floors])
    for face in body.faces:
        x, _, z = face.center
        if z < 1e-9:
            face.name = "metering" if x < INNER else "gap" if x < OUTER else "guard"
        else:
            face.name = "cold" if z > THICKNESS - 1e-9 else "edge" if x > PLATE - 1e-9 else "mirror"
    for edge in body.edges:
        x, _, z = edge.center
        if z < 1e-9 and min(abs(x - INNER), abs(x - OUTER)) < 1e-9:
            edge.hpref, edge.maxh = 1, along
    mesh = ng.Mesh(occ.OCCGeometry(body).GenerateMesh(maxh=0.025, grading=0.5))
    mesh.RefineHP(layers, factor=0.2)
    return mesh


MESHERS = {"netgen": (netgen, (1, 2, 3), (0.008, 0.004, 0.002)), "bricks": (bricks, (3e-4, 3e-5), (3, 5))}


def solve(order: int, mesh: ng.Mesh) -> float:
    space = ng.H1(mesh, order=order, dirichlet="metering|guard|cold")
    u, v = space.TnT()
    form = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx + EDGE / 0.035 * u * v * ng.ds("edge"), symmetric=True)
    inverse = form.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    field, marker = ng.GridFunction(space), ng.GridFunction(space)
    held = {"metering": potential(HOT), "guard": potential(HOT + OFFSET), "cold": potential(COLD)}
    field.Set(mesh.BoundaryCF(held), ng.BND)
    marker.Set(mesh.BoundaryCF({"metering": 1}), ng.BND)
    rest = ng.LinearForm((EDGE / 0.035 * field - EDGE * (temperature(field) - ROOM)).Compile() * v * ng.ds("edge"))
    for _ in range(6):
        field.vec.data += inverse * (rest.Assemble().vec - form.mat * field.vec)
    power = 16 * ng.InnerProduct((form.mat * field.vec).Evaluate(), marker.vec) - BRIDGES * OFFSET
    return power / (2 * 0.15**2 * (potential(HOT) - potential(COLD)) / THICKNESS) - 1


def cheapest(name: str) -> dict[str, object]:
    """The converged error, and the quickest setting that comes within 1e-5 of it."""
    (mesher, *choices), reference = MESHERS[name], solve(5, bricks(3e-6, 4))
    setting = quickest(
        product((2, 3, 4), *choices), lambda own: abs(solve(own[0], mesher(*own[1:])) - reference) <= 1e-5
    )
    return {"reference": reference, "setting": setting}


if __name__ == "__main__":
    ng.SetNumThreads(1)
    name, setting = sys.argv[1], list(map(json.loads, sys.argv[2:]))
    print(json.dumps(solve(setting[0], MESHERS[name][0](*setting[1:])) if setting else cheapest(name)))
