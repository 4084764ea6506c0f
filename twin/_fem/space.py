"""What the equations need of a discretisation: a linear operator for each region and face.

Every array holds the unknowns that this rank owns.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from mpi4py import MPI

from twin._base.types import Floats, Ints


@dataclass(frozen=True)
class Functional:
    """A weighted sum of nodal values."""

    dofs: Ints
    weights: Floats


class Operator(ABC):
    """One form over one set of cells or facets."""

    dofs: Ints
    _load: Floats | None = None

    @abstractmethod
    def refresh(self, ratios: tuple[float, ...] = ()) -> None:
        """Assemble again, unless neither the nodes nor the ratios have changed."""

    @abstractmethod
    def apply(self, values: Floats | float) -> Floats:
        """The matrix times nodal values, both on this operator's own unknowns."""

    def conducted(self, potential: Floats) -> Floats:
        """As `apply`, where rounding in very thin cells must make or lose no heat."""
        return self.apply(potential)

    @property
    def load(self) -> Floats:
        """For a face, each node's share of the area."""
        if self._load is None:
            self._load = self.apply(1.0)
        return self._load


@dataclass(frozen=True)
class Cut:
    """Part of a plane, read from the layer of cells on one side of it."""

    region: str
    dofs: Ints
    layer: Operator  # conduction in those cells
    rim: Operator  # the gradient through the layer's outer sides


class Space(ABC):
    comm: Any
    serial: bool
    dimension: int
    degree: int
    size: int  # on this rank
    unknowns: int
    cells: int
    regions: Mapping[str, Operator]
    faces: Mapping[str, Operator]
    probes: dict[str, Functional]
    cuts: dict[str, Cut]

    @abstractmethod
    def gradient(self, face: str, region: str) -> Operator | None:
        """The outward normal gradient on the part of a face that bounds a region, if any does."""

    @abstractmethod
    def mass(self, conduction: Operator) -> Operator:
        """Over the same cells. It is built on demand, so that steady solves never pay for it."""

    @abstractmethod
    def coordinates(self) -> Floats: ...

    def volumes(self, region: str) -> Floats:
        """Each node's share of a region's volume."""
        mass, found = self.mass(self.regions[region]), np.zeros(self.size)
        found[mass.dofs] = mass.load
        return found

    def total(self, values: Floats) -> float:
        local = float(values.sum())
        return local if self.serial else float(self.comm.allreduce(local))

    def largest(self, values: Floats) -> float:
        """The greatest value on any rank; NaN counts as infinite."""
        local = float(values.max(initial=-np.inf))
        local = np.inf if local != local else local
        return local if self.serial else float(self.comm.allreduce(local, op=MPI.MAX))

    def span(self, values: Floats) -> tuple[float, float]:
        return -self.largest(-values), self.largest(values)

    def read(self, functional: Functional, values: Floats) -> float:
        return self.total(functional.weights * values[functional.dofs])
