"""Cell sizes that grow geometrically away from a lattice's corners.

Each level raises the degree and shrinks the cells at the corners together, so the error falls exponentially.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from twin._model.cell_sizes import at_foci, at_the_turn, bore_of, foci, steepest, stepped
from twin._model.geometry import Section, Sweep
from twin._model.lattice import lattice_of
from twin._model.model import Model
from twin._model.sides import sides_round

type Counts = tuple[tuple[int, ...], ...]
type _Focus = tuple[float, float]  # a position, and the cell size there

# A rectangle is meshed out from a core too small to matter, which in a long one is a slit.
CORE = 1e-9
GROWTH = 1.3  # the logarithm of the ratio of neighbouring cells
WIDEST = 0.22  # of the body's extent
_GUARD = 0.2  # and in a solid, of each band round what is metered: an edge's effect fades across these
_SOLID_GROWTH = 1.6
_SLIVERS = (
    1 / 900,
    1 / 30,
)  # cut from the first cell at the steepest corners: half the cells that the growth would take


@dataclass(frozen=True)
class Grid:
    """Node positions along each axis of the section."""

    nodes: tuple[tuple[float, ...], ...]
    counts: Counts  # cells in each interval of the lattice
    sizes: tuple[tuple[float, ...], ...]  # along each axis, the widest cell and the cell at each corner
    degree: int
    around: tuple[tuple[float, ...], ...] = ()  # the same, as shares of each side of a rectangle


def degree_at(level: int, sweep: Sweep) -> int:
    return min(2 + level, 5 if sweep == "rectangular" else 7)


def _interval(
    start: float, end: float, foci: tuple[_Focus, ...], growth: float, cap: float, count: int | None
) -> list[float]:
    """Nodes after `start`, evenly spaced in the integral of dx / (cell size). Sizes rise, level off, and fall."""
    length = end - start
    left = min([cap, *(size + growth * (start - at) for at, size in foci if at <= start)])
    right = min([cap, *(size + growth * (at - end) for at, size in foci if at >= end)])
    turn = min(max((right - left + growth * length) / (2 * growth), 0.0), length)
    rising, falling = min(turn, (cap - left) / growth), min(length - turn, (cap - right) / growth)
    rise, fall = math.log1p(growth * rising / left) / growth, math.log1p(growth * falling / right) / growth
    total = rise + (length - rising - falling) / cap + fall
    count = count or max(1, math.ceil(total - 0.1))

    def position(cells: float) -> float:
        if cells <= rise:
            return start + left * math.expm1(growth * cells) / growth
        if total - cells <= fall:
            return end - right * math.expm1(growth * (total - cells)) / growth
        return start + rising + (cells - rise) * cap

    return [position(k * total / count) for k in range(1, count)] + [end]


def _around(model: Model, level: int, finer: float) -> tuple[tuple[float, ...], ...]:
    """The cells on the two sides of a corner are of one size."""
    assert isinstance(model.geometry, Section)
    sides, rings, found = sides_round(model.geometry), np.array(lattice_of(model).lines[0][1:]), []
    corner, shortest = at_the_turn(model, level), np.min([own.length(rings) for own in sides[-2:]], axis=0)
    for i, side in enumerate(sides):
        share = float(np.min(shortest / side.length(rings)))
        size = (corner if i >= len(sides) - 2 else 1.0) * (1.0 if share > 0.999 else stepped(share))
        ends = (0.0, *_interval(0.0, 1.0, ((1.0, size),), GROWTH * finer, finer, None))
        found.append(ends[:: -1 if side.is_end else 1])
    return tuple(found)


def _kept_around(model: Model, like: Grid | None) -> tuple[tuple[float, ...], ...]:
    """A square that is made oblong keeps its cells, on both sides."""
    assert isinstance(model.geometry, Section)
    if not like:
        return ()
    count, (first, *others) = len(sides_round(model.geometry, len(like.around))), like.around
    return like.around if count == len(like.around) else () if others else (first, first[::-1])


def grid(model: Model, sweep: Sweep, level: int, like: Grid | None = None) -> Grid:
    """A level's grid. One `like` another keeps its counts and sizes, so that results are smooth in the inputs."""
    degree = degree_at(level, sweep)
    # Past the highest degree, cells shrink everywhere. In a solid, just enough to gain what a degree would.
    finer = (0.82 if sweep == "rectangular" else 0.7) ** (2 + level - degree)
    lines = list(lattice_of(model).lines)
    if is_solid := sweep == "rectangular":
        lines[0] = (lines[0][0] or CORE * lines[0][1], *lines[0][1:])
    places = [foci(model, sweep, axis) for axis in (0, 1)]
    if like and [len(own) - 1 for own in like.sizes] == list(map(len, places)):
        sizes = like.sizes
    else:
        caps = [stepped(finer * WIDEST * (own[-1] - own[0])) for own in lines]
        sizes = tuple((cap, *own) for cap, own in zip(caps, at_foci(model, sweep, level), strict=True))
    growth, has_guards = finer * (_SOLID_GROWTH if is_solid else GROWTH), is_solid and not bore_of(model)
    nodes, counts, steep = [], [], steepest(model) if is_solid else []
    for axis, (cap, *own) in enumerate(sizes):
        sized, pieces = tuple(zip(places[axis], own, strict=True)), []
        for k, (start, end) in enumerate(pairwise(lines[axis])):
            is_guard = has_guards and axis == 0 and k > 0
            widest = min(cap, max(finer * _GUARD * (end - start), cap / 4)) if is_guard else cap
            first, last = (_SLIVERS * any(c.vertex[axis] == k + side for c in steep) for side in (0, 1))
            count = max(like.counts[axis][k] - len(first + last), 1) if like else None
            ends = [start, *_interval(start, end, sized, growth, widest, count)]
            cuts = [start + share * (ends[1] - start) for share in first]
            pieces.append(sorted([*ends[1:], *cuts, *(end - share * (end - ends[-2]) for share in last)]))
        nodes.append((lines[axis][0], *(node for piece in pieces for node in piece)))
        counts.append(tuple(map(len, pieces)))
    around = () if not is_solid else _kept_around(model, like) or _around(model, level, finer)
    return Grid(tuple(nodes), tuple(counts), sizes, degree, around)
