"""Cell sizes that grow geometrically away from a lattice's corners.

Each level raises the degree and shrinks the cells at the corners together, so the error falls exponentially.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from twin._model.conditions import temperatures
from twin._model.corners import Corner, corners_of
from twin._model.geometry import Section, Sweep
from twin._model.lattice import lattice_of
from twin._model.model import Model
from twin._model.sides import sides_round

type Counts = tuple[tuple[int, ...], ...]
type _Focus = tuple[float, float]  # a position, and the cell size there

# A rectangle is meshed out from a core too small to matter, which in a long one is a slit.
CORE = 1e-9
# The cell at a corner as a share of the corner's reach, and how that shrinks with each level.
SMALLEST = {"sharp": (0.025, 0.3), "rim": (0.15, 0.6), "mild": (0.6, 0.55), "metered": (0.1, 0.7)}
ACROSS = (0.3, 0.7)  # the same, along a square's side toward its corner
_AT_A_GAP = (0.03, 0.35)  # and where a sharp corner that matters runs round it
_DUCT = (0.05, 0.35)  # both ways from the edge of a duct, as a share of what is laid on it
_SKIN = (0.7, 0.75)  # the least cell at a skin, as a share of its thickness: thinner ones only add rounding
_BEND = (1.4e-3, 0.4)  # the weight of a bend whose first cell is as thick as its skin, and the shrinking
GROWTH = 1.3  # the logarithm of the ratio of neighbouring cells
WIDEST = 0.22  # of the body's extent
_GUARD = 0.2  # and in a solid, of each band round what is metered: an edge's effect fades across these
_SOLID_GROWTH = 1.6
_WEIGHT, _SLACK = 3e-3, (0.02, 5.0)  # the weight of a corner that takes the usual cell; the range of the factor on it
_OFFSET = 0.3  # what a step across a gap adds to that weight
_RUNG = 1.25
_THINNEST = 2e-9  # of the extent, times the contrast in k: thinner rows of cells drown the heat balance in rounding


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


def _stepped(size: float) -> float:
    """A size rounded down to a ladder, so that most cells stay put, and need no assembly, as a design changes."""
    return float(_RUNG ** math.floor(math.log(size, _RUNG))) if math.isfinite(size) else size


def _across(model: Model, level: int) -> float:
    """The cell at a rectangle's corner, as a share of its side."""
    sharp = [own for own, corner in zip(_slack(model), corners_of(model), strict=True) if corner.strength == "sharp"]
    if not sharp:
        return ACROSS[0] * ACROSS[1] ** level
    return _stepped(_AT_A_GAP[0] * max(min(sharp), 1.0)) * (_AT_A_GAP[1] if min(sharp) < _SLACK[1] else 0.5) ** level


def _bore(model: Model) -> tuple[float, float] | None:
    """The half width of a duct, whose corners are re-entrant all along, and the thickness that is laid on it."""
    cut = lattice_of(model)
    inward = [i for (i, j, side), name in cut.layout.faces.items() if side == 0 and cut.lines[0][i] > 0]
    return (cut.lines[0][min(inward)], cut.lines[0][-1] - cut.lines[0][min(inward)]) if inward else None


def _around(model: Model, level: int, finer: float) -> tuple[tuple[float, ...], ...]:
    """The cells on the two sides of a corner are of one size."""
    assert isinstance(model.geometry, Section)
    sides, rings, found = sides_round(model.geometry), np.array(lattice_of(model).lines[0][1:]), []
    corner, shortest = _across(model, level), np.min([own.length(rings) for own in sides[-2:]], axis=0)
    if bore := _bore(model):
        corner = min(corner, _stepped(min(bore[1] / bore[0], 1.0) * _DUCT[0]) * _DUCT[1] ** level)
    for i, side in enumerate(sides):
        share = float(np.min(shortest / side.length(rings)))
        size = (corner if i >= len(sides) - 2 else 1.0) * (1.0 if share > 0.999 else _stepped(share))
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


def _paces(model: Model) -> list[float]:
    """At each line of the lattice, how many times wider than in the section a cell beside it may be at the end."""
    assert isinstance(model.geometry, Section)
    lines = lattice_of(model).lines[0]
    paces = np.diff(sides_round(model.geometry)[-1].distance(np.array(lines))) / np.diff(lines)
    return [max(1.0, round(float(paces[max(i - 1, 0) : i + 1].max()), 6)) for i in range(len(lines))]


def _step_at(corner: Corner, model: Model) -> float:
    """At the lip of a gap, the step in temperature to the other lip, as a share of the model's span."""
    (i, j), imposed = corner.vertex, [t for own in model.conditions.values() for t in temperatures(own)]
    lips = [c.held for c in corners_of(model) if c.held and abs(c.vertex[0] - i) + abs(c.vertex[1] - j) == 1]
    if not (corner.held and lips and (span := max(imposed) - min(imposed))):
        return 0.0
    return max(abs(held - corner.held) for held in lips) / span


def _at_a_wrapper(model: Model, level: int) -> float:
    """The cell at a wrapper's corners. They matter by its share of the heat, and by theirs of that heat's path."""
    width, height = (own[-1] - own[0] for own in lattice_of(model).lines)
    sizes = [
        c.skin * (_BEND[0] / min(c.bend * c.skin / width, 1.0) / (c.skin / height)) ** 0.75
        for c in corners_of(model)
        if c.bend
    ]
    return float(min(sizes, default=math.inf) * _BEND[1] ** level)


def _slack(model: Model) -> list[float]:
    """In three dimensions a level is dear, so each sharp corner begins with the cell that its weight calls for.

    That is the share of the body that it shapes, less as it lies further out from what is metered.
    """
    (xs, ys), corners = lattice_of(model).lines, corners_of(model)
    height, metered = ys[-1] - ys[0], min((xs[c.vertex[0]] for c in corners), default=0.0)
    height_felt = height * math.sqrt(max(region.ratios(2)[0] for region in model.regions.values()))
    found = []
    for corner in corners:
        x = xs[corner.vertex[0]] or xs[-1]
        weight = math.prod(corner.reach) / (x * height) * math.exp(-math.pi * max(x - metered, 0.0) / height_felt)
        weight += _OFFSET * _step_at(corner, model) * height_felt / x
        found.append(
            min(max(_WEIGHT / max(weight, 1e-12), _SLACK[0]), _SLACK[1]) if corner.strength == "sharp" else 1.0
        )
    return found


def grid(model: Model, sweep: Sweep, level: int, like: Grid | None = None) -> Grid:
    """A level's grid. One `like` another keeps its counts and sizes, so that results are smooth in the inputs."""
    degree = degree_at(level, sweep)
    # Past the highest degree, cells shrink everywhere. In a solid, just enough to gain what a degree would.
    finer = (0.82 if sweep == "rectangular" else 0.7) ** (2 + level - degree)
    share = {strength: first * step**level for strength, (first, step) in SMALLEST.items()}
    # The error at a corner goes as its cell's size to twice the exponent, so a steeper one needs a deeper grading.
    corners = corners_of(model)
    slack = _slack(model) if sweep == "rectangular" else [1.0] * len(corners)
    parts = [(share[c.strength] * own) ** max(1.0, 0.5 / c.exponent) for c, own in zip(corners, slack, strict=True)]
    typical = [region.material.typical for region in model.regions.values()]
    extent = max(lines[-1] - lines[0] for lines in lattice_of(model).lines)
    thinnest = extent * _THINNEST * min(max(typical) / min(typical), 1e4) * SMALLEST["sharp"][1] ** level
    axes: list[tuple[tuple[float, ...], list[_Focus], float]] = []
    for axis, lines in enumerate(lattice_of(model).lines):
        foci = []
        for c, part in zip(corners, parts, strict=True):
            size = max(c.reach[axis] * part, c.skin * _SKIN[0] * _SKIN[1] ** level)
            size = min(size, _at_a_wrapper(model, level)) if c.skin and c.strength == "sharp" else size
            foci.append((lines[c.vertex[axis]], _stepped(max(size, thinnest))))
        if axis == 0 and sweep == "axisymmetric" and lines[0] > 0:
            foci.append((lines[0], _stepped(lines[0] * share["mild"])))  # the field goes as ln r
        if axis == 0 and sweep == "rectangular":
            foci = [
                (at, size / pace)
                for (at, size), pace in zip(foci, (_paces(model)[c.vertex[0]] for c in corners), strict=True)
            ]
            foci += [(bore[0], _stepped(min(bore) * _DUCT[0] * _DUCT[1] ** level))] if (bore := _bore(model)) else []
            lines = (lines[0] or CORE * lines[1], *lines[1:])
        axes.append((lines, foci, _stepped(finer * WIDEST * (lines[-1] - lines[0]))))
    sizes = tuple((cap, *(size for _, size in foci)) for _, foci, cap in axes)
    if like and list(map(len, like.sizes)) == list(map(len, sizes)):
        sizes = like.sizes
    nodes, counts = [], []
    for axis, ((lines, foci, _), (cap, *own)) in enumerate(zip(axes, sizes, strict=True)):
        sized = tuple((at, size) for (at, _), size in zip(foci, own, strict=True))
        growth, pieces = finer * (_SOLID_GROWTH if sweep == "rectangular" else GROWTH), []
        for k, (start, end) in enumerate(pairwise(lines)):
            is_guard = sweep == "rectangular" and axis == 0 and k > 0 and not _bore(model)
            widest = min(cap, max(finer * _GUARD * (end - start), cap / 4)) if is_guard else cap
            pieces.append(_interval(start, end, sized, growth, widest, like.counts[axis][k] if like else None))
        nodes.append((lines[0], *(node for piece in pieces for node in piece)))
        counts.append(tuple(map(len, pieces)))
    around = () if sweep != "rectangular" else _kept_around(model, like) or _around(model, level, finer)
    return Grid(tuple(nodes), tuple(counts), sizes, degree, around)
