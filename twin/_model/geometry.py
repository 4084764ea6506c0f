"""The two kinds of geometry: a section made of rectangles, and a given mesh."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from twin._base.types import Floats, Ints

type Span = tuple[float, float]
EVERYWHERE: Span = (-math.inf, math.inf)

# How a section (x, y) stands for a body: turned about x = 0, drawn out one metre deep,
# or swept round rectangles whose half width is x.
type Sweep = Literal["axisymmetric", "planar", "rectangular"]


@dataclass(frozen=True)
class Block:
    region: str
    x: Span
    y: Span


@dataclass(frozen=True)
class Face:
    """The sides of blocks that lie within a box, optionally only those of some regions."""

    name: str
    x: Span = EVERYWHERE
    y: Span = EVERYWHERE
    regions: tuple[str, ...] = ()
    side: int | None = None  # optionally only the low x (0), high x (1), low y (2) or high y (3) sides


@dataclass(frozen=True)
class Section:
    sweep: Sweep
    blocks: tuple[Block, ...]  # a later block replaces an earlier one where they overlap
    faces: tuple[Face, ...]  # outer sides; each belongs to the first face that holds it
    cuts: tuple[Face, ...] = ()  # sides, inner or outer, through which the flow out of one region is read
    lengths: tuple[Span, ...] = ()  # some half widths, each with its rectangle's half length; none for squares

    @property
    def copies(self) -> int:
        """How many of what is meshed make up a rectangular body."""
        return 1 if self.sweep != "rectangular" else 4 if self.lengths else 8

    def widths(self) -> list[float]:
        """Every x at which something ends, always in the same order."""
        parts: list[Block | Face] = [*self.blocks, *self.faces, *self.cuts]
        return [x for part in parts for x in part.x if math.isfinite(x)]


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells of one type in Gmsh's node order, with coordinates in metres."""

    symmetry: Literal["axisymmetric", "planar", "none"]
    points: Floats
    shape: str  # triangle, quadrilateral, tetrahedron or hexahedron
    order: int
    cells: Ints
    regions: dict[str, Ints]  # cell numbers
    faces: dict[str, Ints]  # the corner nodes of each facet
    count: int  # of the cells
    spans: dict[str, Span]  # of x, by region

    def outline(self) -> "Mesh":
        """All but the cells and their points, for a rank that is only to get its share of them."""
        regions = {name: own[:0].copy() for name, own in self.regions.items()}
        return replace(self, points=self.points[:0].copy(), cells=self.cells[:0].copy(), regions=regions)
