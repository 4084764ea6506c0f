"""A straightforward NGSolve hp script: ngsolve_peer.py COUNT [ORDER LAYERS MAXH]. Without a setting, it finds one."""

import json
import sys
from itertools import product

import flat_cap as rig
import ngsolve as ng
from netgen.geom2d import SplineGeometry
from timing import quickest


def solve(cap: float, order: int, layers: int, maxh: float) -> float:
    geometry, top = SplineGeometry(), rig.HALF + cap
    places = [(rig.INNER, 0), (rig.OUTER, 0), (rig.OUTER, rig.HALF), (rig.OUTER, top), (0, top), (0, rig.HALF)]
    points = [geometry.AppendPoint(*place, hpref=i == 2) for i, place in enumerate(places)]
    points.append(geometry.AppendPoint(rig.INNER, rig.HALF, hpref=True))
    outline = [("mirror", 1), ("room", 1), ("room", 2), ("room", 2), ("axis", 2), ("pipe", 2), ("pipe", 1)]
    for i, (name, domain) in enumerate(outline):
        geometry.Append(["line", points[i], points[(i + 1) % 7]], bc=name, leftdomain=domain, rightdomain=0)
    geometry.Append(["line", points[6], points[2]], bc="joint", leftdomain=2, rightdomain=1)
    geometry.SetMaterial(1, "sample")
    geometry.SetMaterial(2, "board")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=maxh))
    mesh.RefineHP(layers, factor=0.2)
    space = ng.H1(mesh, order=order, dirichlet="pipe")
    u, v = space.TnT()
    form = ng.BilinearForm(space)
    for name, curve in (("sample", rig.SAMPLE), ("board", rig.BOARD)):
        form += (rig.conductivity(curve, u) * ng.grad(u) * ng.grad(v) * ng.x).Compile() * ng.dx(name, bonus_intorder=2)
    form += (rig.loss(u) * v * ng.x).Compile() * ng.ds("room", bonus_intorder=2)
    field, marker = ng.GridFunction(space), ng.GridFunction(space)
    marker.Set(1, definedon=mesh.Boundaries("pipe"))
    field.Set(100)
    field.vec.data += (rig.PIPE - 100) * marker.vec
    ng.solvers.Newton(form, field, maxerr=1e-3, inverse="umfpack", printing=False)
    residual = field.vec.CreateVector()
    form.Apply(field.vec, residual)
    surface = sum(field(mesh(rig.OUTER - 1e-12, z)) for z in rig.SENSORS) / 2
    return rig.error(ng.InnerProduct(residual, marker.vec), surface)


def cheapest(count: int) -> dict[str, object]:
    """Converged errors, and the quickest setting that comes within 1e-5 of all of them."""
    caps = rig.caps(count)
    reference = [solve(cap, 8, 8, 0.02) for cap in caps]
    setting = quickest(
        product((3, 4, 5, 6), (2, 3, 4, 5), (0.025, 0.05, 0.1, 0.2)),
        lambda own: all(abs(solve(cap, *own) - exact) <= 1e-5 for cap, exact in zip(caps, reference, strict=True)),
    )
    return {"reference": reference, "setting": setting}


if __name__ == "__main__":
    ng.SetNumThreads(1)
    count, *setting = map(json.loads, sys.argv[1:])
    print(json.dumps([solve(cap, *setting) for cap in rig.caps(count)] if setting else cheapest(count)))
