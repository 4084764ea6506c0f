"""The Jacobian of a swept body, solved by GMRES.

But for the skew of its cells, the body separates into one flat problem for each mode of the way round. Those are
factorised, and precondition it whatever the grading, the degree and the materials. Modes that are alike share one.
"""

import math
import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from twin._base.types import Floats, Ints
from twin._fem.linear import Jacobian
from twin._fem.solid.swept import Product, SweptSpace
from twin._fem.space import Operator

_ALIKE = (5.0, 10.0)  # the ratio of eigenvalues within which modes share a factorisation
_LARGE = 30_000  # the unknowns of a section above which the second ratio serves, to save memory

type _Tangents = list[tuple[Product, Floats]]


class _Modes:
    """The body over some rows of the section, as if its sides kept the proportions that they have at one x."""

    def __init__(self, space: SweptSpace, tangents: _Tangents, free: Floats, rows: Ints | slice, x: float) -> None:
        self.rows, count = rows, len(free[rows])
        lengths = [float(side.length(x)) for side in space.sides]
        values, self._vectors = _modes_round(space, lengths)
        parts = [sparse.diags_array(1 - free[rows], format="csr"), sparse.csr_array((count, count))]
        for own, slopes in tangents:
            mean = np.broadcast_to(slopes, own.dofs.shape).reshape(-1, space.width).mean(axis=1)
            # Half of the scaling goes to each side, since symmetric factors take half the memory.
            scale = free[own.rows] * np.sqrt(np.abs(mean) / len(lengths))
            places = own.rows, np.arange(len(own.rows))
            lift = sparse.csr_array((scale, places), shape=(len(free), len(own.rows)))[rows]
            for i, power in enumerate((-1, 1)[: bool(lift.nnz) * (1 + (own.kind == "conduction"))]):
                mixed = sum(terms[i][0].tocsr() * size**power for terms, size in zip(own.terms, lengths, strict=True))
                parts[i] = parts[i] + lift @ mixed @ lift.T
        self._work = [PETSc.Vec().createSeq(count, comm=space.comm) for _ in range(2)]
        self._groups, first = [], 0
        for i in range(1, len(values) + 1):
            if i == len(values) or values[i] > _ALIKE[count > _LARGE] * values[first] or not first:
                typical = math.sqrt(values[first] * values[i - 1])
                self._groups.append((slice(first, i), _factorised(parts[0] + typical * parts[1], space.comm)))
                first = i

    def solve(self, table: Floats) -> Floats:
        modal, (given, result) = self._vectors.T @ table[self.rows].T, self._work
        for modes, factors in self._groups:
            for row in modal[modes]:
                given.array_w[:] = row
                factors.solve(given, result)
                row[:] = result.array_r
        return np.asarray(modal.T @ self._vectors.T)


def _modes_round(space: SweptSpace, lengths: list[float]) -> tuple[Floats, Floats]:
    """The eigenvalues and the modes of the way round, from the length of each side."""
    mass, stiffness = np.zeros((2, space.width, space.width))
    for along, length, side in zip(space.alongs, lengths, space.geometries, strict=True):
        mass[along.columns, along.columns] += length * along.mass
        stiffness[along.columns, along.columns] += (along.stiffness + along.fan * side[:, 1].any()) / length
    root = np.linalg.inv(np.linalg.cholesky(mass))
    values, vectors = np.linalg.eigh(root @ stiffness @ root.T)
    return np.maximum(values, 0.0), root.T @ vectors


class ModalJacobian(Jacobian):
    space: SweptSpace

    def __init__(self, space: SweptSpace) -> None:
        self.space, self.is_costly = space, True
        self._tangents: _Tangents = []
        self._work = [PETSc.Vec().createSeq(space.size, comm=space.comm) for _ in range(2)]
        self.ksp = PETSc.KSP().create(space.comm)
        self.ksp.setOperators(PETSc.Mat().createPython([space.size] * 2, _Shell(self), comm=space.comm))
        self.ksp.setType("gmres")
        self.ksp.setInitialGuessNonzero(True)
        self.ksp.pc.setType("none")

    def update(self, tangents: Iterable[tuple[Operator, Floats]], held: Ints) -> None:
        space, count = self.space, self.space.section.size
        self._tangents = [(own, values) for own, values in tangents if isinstance(own, Product)]
        self._held, free = held, np.ones(count)
        free[held // space.width] = 0.0
        self.ksp.setGMRESRestart(8 if count > _LARGE and len(space.sides) == 1 else 40)  # a square's converge quickly
        self._modes: list[_Modes] = []  # so that the old factors are freed first
        self._modes.append(_Modes(space, self._tangents, free, slice(None), 0.6 * space.sides[0].widths[-1]))
        # Toward the slit in a long rectangle's middle, its ends shrink to nothing and its sides do not. So the first
        # cells get modes of their own.
        x = np.unique(space.section.nodes[:, 0])
        inner = [float(side.length(x[0])) for side in space.sides]
        if min(inner) < 1e-6 * max(inner):
            near = np.flatnonzero(space.section.indices[0] <= space.degree)
            self._modes.append(_Modes(space, self._tangents, free, near, 0.05 * x[1]))

    def _precondition(self, right: Floats) -> Floats:
        table, (whole, *local) = right.reshape(-1, self.space.width), self._modes
        found = whole.solve(table)
        for modes in local:
            found[modes.rows] += modes.solve(table)
        return found.ravel()

    def times(self, step: Floats) -> Floats:
        """The preconditioned matrix, whose residuals are nearly errors of temperature."""
        heat = np.zeros(len(step))
        for own, slopes in self._tangents:
            heat[own.dofs] += own.apply(slopes * step[own.dofs])
        heat[self._held] = 0.0
        return self._precondition(heat)

    def solve(self, right: Floats, precision: float = 1e-9, enough: float = 0.0) -> Floats:
        free = right.copy()
        free[self._held] = 0.0
        # Across thin cells this first guess is exact. There, a miss that GMRES could not see would carry heat.
        step = self._precondition(free)
        enough /= 10 if len(self._modes) > 1 else 1  # at a slit, the modes still see only part of an error
        if np.linalg.norm(step) > enough:
            self._work[0].array_w[:] = self._work[1].array_w[:] = step
            self.ksp.setTolerances(rtol=precision, atol=enough, max_it=2000)
            step = self._solved(*self._work)
        step[self._held] = right[self._held]
        return step


def _factorised(matrix: Any, comm: Any) -> Any:
    matrix.sort_indices()
    rows = matrix.indptr.astype(PETSc.IntType), matrix.indices.astype(PETSc.IntType), matrix.data
    solver = PETSc.PC().create(comm)
    solver.setOperators(PETSc.Mat().createAIJ(matrix.shape, csr=rows, comm=comm))
    solver.setType("cholesky")
    solver.setFactorOrdering("nd")
    solver.setUp()
    return solver.getFactorMatrix()


class _Shell:
    """PETSc holds this, so it must not keep the Jacobian alive."""

    def __init__(self, jacobian: ModalJacobian) -> None:
        self._jacobian = weakref.proxy(jacobian)

    def mult(self, matrix: Any, given: Any, result: Any) -> None:
        result.array_w[:] = self._jacobian.times(given.array_r)
