"""The Jacobian and its PETSc solver: a factorisation for small models, multigrid for large ones."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from petsc4py import PETSc

from twin._base.errors import SolverError
from twin._base.types import Floats, Ints
from twin._fem.mesh_space import Assembled, MeshSpace
from twin._fem.space import Operator, Space

# Above these counts of unknowns, in two and three dimensions, a factorisation costs more than multigrid.
DIRECT_LIMIT = {2: 60_000, 3: 15_000}


class Jacobian(ABC):
    space: Space
    ksp: Any
    is_costly: bool  # to rebuild, beside a step

    @abstractmethod
    def update(self, tangents: Iterable[tuple[Operator, Floats]], held: Ints) -> None: ...

    @abstractmethod
    def solve(self, right: Floats, precision: float = 1e-9, enough: float = 0.0) -> Floats:
        """An iteration may stop at a relative `precision`, or once it is within `enough` kelvin."""

    def _solved(self, given: Any, result: Any) -> Floats:
        try:
            self.ksp.solve(given, result)
        except PETSc.Error as error:
            if isinstance(error.__cause__, KeyboardInterrupt | MemoryError):  # raised in a product of our own
                raise error.__cause__ from None
            raise SolverError(f"The linear solver failed (PETSc error {error.ierr}).") from error
        if (reason := self.ksp.getConvergedReason()) < 0:  # PETSc does not raise by itself
            raise SolverError(f"The linear solver did not converge (PETSc reason {reason}).")
        return np.array(result.array_r)


def jacobian_of(space: Space, structured: bool) -> Jacobian:
    if isinstance(space, MeshSpace):
        return AssembledJacobian(space, structured)
    from twin._fem.solid.modal import ModalJacobian
    from twin._fem.solid.swept import SweptSpace

    assert isinstance(space, SweptSpace)
    return ModalJacobian(space)


class AssembledJacobian(Jacobian):
    space: MeshSpace

    def __init__(self, space: MeshSpace, structured: bool) -> None:
        self.space = space
        self.matrix: Any = None
        # Graded cells of high degree and great aspect ratio defeat algebraic multigrid.
        self.iterative = not structured and space.unknowns > DIRECT_LIMIT[space.dimension]
        self.is_costly = space.dimension == 3 or space.unknowns > 10_000
        self._configure()

    def _configure(self) -> None:
        self.ksp = PETSc.KSP().create(self.space.comm)
        if self.iterative:
            prefix = "insulation_twin_"
            self.ksp.setOptionsPrefix(prefix)
            self.ksp.setType("fgmres")
            self.ksp.pc.setType("gamg")
            self.ksp.setTolerances(rtol=1e-6, atol=0.0, max_it=500)
            options = PETSc.Options(prefix)
            options["pc_gamg_threshold"] = 0.02
            if not self.space.serial:  # the default way to square a graph takes more memory than all else
                options["pc_gamg_square_0_mat_product_algorithm"] = "at*b"
            options["mg_levels_pc_type"] = "sor"
            options["mg_levels_ksp_type"] = "richardson"
            options["mg_levels_ksp_max_it"] = 1
            self.ksp.setFromOptions()
        else:
            self.ksp.setType("preonly")
            self.ksp.pc.setType("lu")
            small = self.space.serial and self.space.dimension == 2
            if not small and PETSc.Sys.hasExternalPackage("mumps"):
                self.ksp.pc.setFactorSolverType("mumps")

    def update(self, tangents: Iterable[tuple[Operator, Floats]], held: Ints) -> None:
        if self.matrix is None:  # its pattern is the union of the regions'
            first, *others = self.space.regions.values()
            self.matrix = first.matrix.copy()
            for other in others:
                self.matrix.axpy(1.0, other.matrix, PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
            self.matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self.matrix.zeroEntries()
        scale = self.space.work[0]
        for operator, values in tangents:
            assert isinstance(operator, Assembled)
            scale.set(0.0)
            scale.array_w[operator.dofs] = values
            part = operator.matrix.copy()
            part.diagonalScale(R=scale)
            self.matrix.axpy(1.0, part, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
            part.destroy()
        rows = (held + self.matrix.getOwnershipRange()[0]).astype(PETSc.IntType)
        self.matrix.zeroRowsColumns(rows, diag=1.0)
        self.ksp.setOperators(self.matrix)

    def solve(self, right: Floats, precision: float = 1e-9, enough: float = 0.0) -> Floats:
        self.space.work[0].array_w[:] = right
        return self._solved(*self.space.work)
