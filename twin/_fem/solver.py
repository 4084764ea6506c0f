"""Solve a model at one level of refinement, reusing what earlier solves have built."""

import math
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any

from mpi4py import MPI
from petsc4py import PETSc

from twin._base import limits
from twin._base.errors import InputError, SolverError
from twin._base.types import Floats
from twin._fem.equations import Equations
from twin._fem.given_mesh import given_space
from twin._fem.linear import jacobian_of
from twin._fem.newton import TOLERANCE, Newton, State
from twin._fem.readout import read_field
from twin._fem.runtime import LOCK
from twin._fem.sampling import sample
from twin._fem.section_mesh import SectionSpace
from twin._fem.space import Space
from twin._fem.transfer import Chart, carried
from twin._model import grading
from twin._model.geometry import Mesh, Section
from twin._model.lattice import Layout, lattice_of
from twin._model.model import Field, Model, Samples
from twin._model.sides import sides_round

# What is kept between solves, counted in matrix entries; this bounds the memory of a long sweep.
KEPT_ENTRIES = 8_000_000
KEPT_SPACES, KEPT_STATES = 24, 16
SECTION_ENTRIES = 80_000_000  # the largest graded mesh that is worth factorising, at about 2 GB


class TooFine(SolverError):
    """The mesh of this level would be too large."""


@dataclass(frozen=True)
class _Plan:
    layout: Layout
    level: int
    lines: object
    grid: grading.Grid


@dataclass(frozen=True)
class _Past:
    state: State
    bounds: tuple[float, float]  # the least and greatest temperatures that were imposed

    def within(self, bounds: tuple[float, float]) -> State:
        """Stretched to other imposed temperatures, as a linear model's field would be."""
        (low, high), (temperature, powers) = self.bounds, self.state
        if bounds == self.bounds or high == low or bounds[0] == bounds[1]:
            return self.state
        ratio = (bounds[1] - bounds[0]) / (high - low)
        return bounds[0] + ratio * (temperature - low), ratio * powers


@dataclass
class _Kept:
    space: Space
    newton: Newton
    entries: int
    states: OrderedDict[Hashable, list[_Past]] = field(default_factory=OrderedDict)


@dataclass(frozen=True)
class _Latest:
    model: Model
    past: _Past
    chart: Chart


_kept: OrderedDict[Hashable, _Kept] = OrderedDict()
_latest: OrderedDict[Hashable, _Latest] = OrderedDict()  # by layout


def _reuse(key: Hashable, entries: int, build: Callable[[], Space], structured: bool = True) -> _Kept:
    if key not in _kept:
        while _kept and (len(_kept) >= KEPT_SPACES or entries + sum(k.entries for k in _kept.values()) > KEPT_ENTRIES):
            _kept.popitem(last=False)
        space = build()
        _kept[key] = _Kept(space, Newton(jacobian_of(space, structured)), entries)
    _kept.move_to_end(key)
    return _kept[key]


def _for_section(model: Model, section: Section, level: int, plan: object, comm: Any) -> tuple[_Kept, object]:
    cut = lattice_of(model)
    if not (isinstance(plan, _Plan) and (plan.layout, plan.level) == (cut.layout, level)):
        grid = grading.grid(model, section.sweep, level)
    elif plan.lines == (cut.lines, section.lengths):
        grid = plan.grid
    else:
        grid = grading.grid(model, section.sweep, level, plan.grid)
    cells = sum(grid.counts[0][i] * grid.counts[1][j] for i, j in cut.layout.regions)
    around = tuple(len(ends) - 1 for ends in grid.around)
    # A swept body holds several matrices and factorisations of its section, and some fields besides.
    entries = cells * (grid.degree + 1) ** 4 * (10 + sum(around) if around else 1)
    if entries * (0.9 if around else 1) > SECTION_ENTRIES:
        raise TooFine("the next mesh would be too large")
    key = (cut.layout, tuple(cut.probes.items()), section.sweep, grid.counts, around, grid.degree, comm.py2f())
    flat = partial(SectionSpace, comm, cut.layout, cut.probes, section.sweep, grid)
    if around:
        from twin._fem.solid.swept import SweptSpace

        kept = _reuse(key, entries, lambda: SweptSpace(flat(), grid))
        assert isinstance(kept.space, SweptSpace)
        kept.space.place(grid, sides_round(section, len(around)))
    else:
        kept = _reuse(key, entries, flat)
        assert isinstance(kept.space, SectionSpace)
        kept.space.place(grid)
    return kept, _Plan(cut.layout, level, (cut.lines, section.lengths), grid)


def _for_mesh(model: Model, mesh: Mesh, level: int, comm: Any) -> _Kept:
    degree, size = level + 1, mesh.points.shape[1]
    simplex = mesh.shape in ("triangle", "tetrahedron")
    unknowns = mesh.count * degree**size // (math.factorial(size) if simplex else 1)
    try:
        limits.check(unknowns, limits.UNKNOWNS, "unknowns", "Coarsen the mesh.")
    except InputError as error:
        raise TooFine(str(error)) from None
    nodes = math.comb(degree + size, size) if simplex else (degree + 1) ** size
    key = (mesh, tuple(model.probes.items()), degree, comm.py2f())
    return _reuse(key, mesh.count * nodes**2, lambda: given_space(comm, mesh, degree, model.probes), False)


def _forecast(space: Space, history: list[_Past]) -> State | None:
    """Where the last fields point, if they run in even steps as in a sweep: their differences, while those shrink."""
    rows, terms, size = [past.state[0] for past in history], list[Floats](), 50.0
    while rows:
        if terms:
            size, before = space.largest(abs(rows[-1])), size
            if not size < 0.2 * before:
                break
        terms.append(rows[-1])
        rows = [later - earlier for earlier, later in pairwise(rows)]
    return (sum(terms[1:], terms[0]), history[-1].state[1]) if len(terms) > 2 else None


def _start(equations: Equations, history: list[_Past], latest: _Latest | None, chart: Chart | None) -> State | None:
    """A forecast; or this model on a coarser mesh; or the last field of this mesh; or that of any like it."""
    space = equations.space
    if forecast := _forecast(space, history):
        return forecast
    is_coarser = latest and latest.model is equations.model and latest.chart.grid.degree < space.degree
    if latest and chart and (not history or is_coarser):
        temperature, powers = latest.past.within(equations.bounds)
        return carried(temperature, latest.chart, chart), powers
    return history[-1].within(equations.bounds) if history else None


def _placed(model: Model, level: int, plan: object, comm: Any) -> tuple[_Kept, object]:
    if isinstance(model.geometry, Mesh):
        return _for_mesh(model, model.geometry, level, comm), None
    return _for_section(model, model.geometry, level, plan, comm)


def _samples(model: Model, level: int, plan: object, comm: Any, temperature: Floats) -> Samples:
    """A field keeps no space alive. The same mesh is found again, or built again with the same numbering."""
    with LOCK:
        return sample(_placed(model, level, plan, comm)[0].space, model, temperature)


def steady_state(model: Model, level: int, plan: object = None) -> tuple[Equations, State, object]:
    """On one rank, for a transient to start from or to end in. The caller holds the lock."""
    kept, plan = _placed(model, level, plan, MPI.COMM_SELF)
    equations, history = Equations(kept.space, model), next(reversed(kept.states.values()), [])
    start = history[-1].state if history and len(history[-1].state[1]) == len(model.controls) else None
    return equations, kept.newton.solve(equations, start, TOLERANCE)[0], plan


def solve(
    model: Model,
    level: int,
    *,
    comm: Any = None,
    plan: object = None,
    slot: Hashable = None,
    tolerance: float = TOLERANCE,
) -> Field:
    """Collective over `comm`. The solve starts from the last ones made in the same `slot`."""
    comm = MPI.COMM_SELF if comm is None else comm
    with LOCK:
        try:
            kept, plan = _placed(model, level, plan, comm)
            equations = Equations(kept.space, model)
            history = kept.states.pop(slot, None) or next(reversed(kept.states.values()), [])[-1:]
            history = [past for past in history if len(past.state[1]) == len(model.controls)]
            chart, key = None, None
            if isinstance(plan, _Plan) and kept.space.serial:
                flat: Any = getattr(kept.space, "section", kept.space)
                chart = Chart(plan.grid, flat.indices)
                key = plan.layout, len(plan.grid.around), len(model.controls)
            start = _start(equations, history, _latest.pop(key, None), chart)
            state, residual = kept.newton.solve(equations, start, tolerance)
        except PETSc.Error as error:
            raise SolverError(f"PETSc failed with error {error.ierr}. The machine may be short of memory.") from error
        except (KeyboardInterrupt, MemoryError):
            _kept.clear()  # a solver that was cut short leaves its vectors locked
            raise
        past = _Past(state, equations.bounds)
        kept.states[slot] = [*history[-4:], past]
        if len(kept.states) > KEPT_STATES:
            kept.states.popitem(last=False)
        if chart:
            _latest[key] = _Latest(model, past, chart)
        if len(_latest) > KEPT_STATES:
            _latest.popitem(last=False)
        return read_field(equations, state, residual, plan, partial(_samples, model, level, plan, comm, state[0]))
