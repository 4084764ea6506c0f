"""The variational forms, compiled once per element. They hold no material and no dimension."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

import basix.ufl
import ufl
from dolfinx import fem
from mpi4py import MPI

from twin._base import system
from twin._base.errors import SolverError

type FormName = Literal["conduction", "surface", "source", "gradient", "mass", "flow"]
DIMENSION = {"triangle": 2, "quadrilateral": 2, "tetrahedron": 3, "hexahedron": 3}


@dataclass(frozen=True)
class Compiled:
    form: Any
    weight: Any  # w0 + w1 x: 2 pi r about an axis, otherwise the number of symmetric parts
    ratios: Any  # conductivity along each axis, over the material's own
    field: Any = None  # what "flow" applies the conduction to


def geometry_element(shape: str, order: int) -> Any:
    variant = basix.LagrangeVariant.equispaced  # where Gmsh puts a curved cell's nodes
    return basix.ufl.element("Lagrange", shape, order, variant, shape=(DIMENSION[shape],))


@cache
def field_element(shape: str, degree: int) -> Any:
    return basix.ufl.element("Lagrange", shape, degree, basix.LagrangeVariant.gll_warped)


@cache
def _flags() -> tuple[str, ...]:
    """The flags are part of the cache key, so machines that share a home never load each other's AVX."""
    with suppress(OSError), Path("/proc/cpuinfo").open() as info:
        if {"avx2", "fma"} <= set(next((line for line in info if line.startswith("flags")), "").split()):
            return ("-O3", "-g0", "-mavx2", "-mfma")
    return ("-O3", "-g0")


@contextmanager
def _exclusive(folder: Path) -> Iterator[None]:
    """Hold the cache's lock, which dies with its process, and clear what a killed compiler left.

    FFCx marks work in progress with a .c file, and waits in vain if its maker has gone.
    """
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        names = {path.name for path in folder.iterdir()}
        built = {name.split(".")[0] for name in names if name.endswith(".so")}
        whole = {stem for stem in built if {f"{stem}.c", f"{stem}.c.cached"} <= names}
        for name in names:
            if name.startswith("libffcx") and name.split(".")[0] not in whole:
                (folder / name).unlink(missing_ok=True)
        yield


@cache
def compiled(name: FormName, shape: str, order: int, degree: int) -> Compiled:
    size = DIMENSION[shape]
    domain = ufl.Mesh(geometry_element(shape, order))
    space = ufl.FunctionSpace(domain, field_element(shape, degree))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    weight, ratios = ufl.Constant(domain, (2,)), ufl.Constant(domain, (size,))
    w = weight[0] + weight[1] * ufl.SpatialCoordinate(domain)[0]
    rule = {"quadrature_degree": 2 * degree + 1 + 2 * (order - 1)}
    if name == "flow":
        u = ufl.Coefficient(space)
    if shape in ("triangle", "tetrahedron") and name in ("conduction", "flow"):
        rule["quadrature_degree"] -= 2  # on a simplex the gradient is a degree lower in every direction
    dx, ds = ufl.dx(1, domain=domain, metadata=rule), ufl.ds(1, domain=domain, metadata=rule)
    normal = ufl.FacetNormal(domain)
    form = {
        "conduction": w * sum(ratios[i] * u.dx(i) * v.dx(i) for i in range(size)) * dx,
        "surface": w * u * v * ds,
        "mass": w * u * v * dx,
        "source": w * v * dx,
        "gradient": w * sum(ratios[i] * u.dx(i) * normal[i] for i in range(size)) * v * ds,
    }["conduction" if name == "flow" else name]
    return Compiled(_built(form), weight, ratios, u)


@cache
def compiled_swept(on_facets: bool, degree: int) -> Compiled:
    """A section's factors in a body that is swept along a side of rectangles. `ratios` picks and scales the terms.

    In each cell, `weight` gives the side's length as a + b x, and how fast the side moves outward with x.
    """
    domain = ufl.Mesh(geometry_element("quadrilateral", 1))
    space = ufl.FunctionSpace(domain, field_element("quadrilateral", degree))
    u, v, n = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.FacetNormal(domain)
    side, c = ufl.Coefficient(ufl.FunctionSpace(domain, side_element())), ufl.Constant(domain, (6,))
    length, growth, pace = side[0] + side[1] * ufl.SpatialCoordinate(domain)[0], side[1], side[2]
    out, up = c[0] * length / pace * u.dx(0), c[1] * length * pace * u.dx(1)
    rule = {"quadrature_degree": 2 * degree + 1}
    if on_facets:
        area = c[5] * length * (n[0] ** 2 + pace * n[1] ** 2)
        form = (
            (out * n[0] + up * n[1] + (c[2] * growth / pace * n[0] + area) * u)
            * v
            * ufl.ds(1, domain=domain, metadata=rule)
        )
    else:
        held = (c[3] * growth**2 / pace + c[4] * pace) / length + c[5] * length * pace
        terms = out * v.dx(0) + up * v.dx(1) + (c[2] * growth / pace * u.dx(0) + held * u) * v
        form = terms * ufl.dx(1, domain=domain, metadata=rule)
    return Compiled(_built(form), side, c)


def side_element() -> Any:
    return basix.ufl.element("DG", "quadrilateral", 0, shape=(3,))


def _built(form: Any) -> Any:
    folder = system.cache_folder() / "forms"
    options = {"cache_dir": folder, "cffi_extra_compile_args": list(_flags()), "cffi_libraries": None}
    try:
        with _exclusive(folder):
            return fem.compile_form(MPI.COMM_SELF, form, jit_options=options)
    except Exception as error:
        remedy = f"Run twin doctor, or delete the cache {folder}."
        if not system.compiler():
            remedy = f"There is no C compiler. {system.COMPILER_REMEDY}"
        elif not system.has_headers():
            remedy = f"Python's headers are missing. {system.HEADERS_REMEDY}"
        raise SolverError(f"Compiling a form failed ({str(error)[:200]}). {remedy}") from error
