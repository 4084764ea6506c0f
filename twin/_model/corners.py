"""The corners of a lattice that need fine cells, and how fine."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from twin._model.conditions import Exposed, Flux, Held, temperatures
from twin._model.geometry import Section
from twin._model.lattice import Cell, Layout, lattice_of
from twin._model.model import Model
from twin._model.singularity import exponent

# The flux is unbounded at a sharp corner, and grows as a logarithm at a rim, where a held face meets an exposed
# one. At a mild corner only its slope is unbounded. Where a metered area ends the field is smooth, but the
# reading is as sensitive to the cells there as it would be at a corner.
type Strength = Literal["sharp", "rim", "mild", "metered"]
_FILMS = 10.0  # how many times k / h a rim reaches


@dataclass(frozen=True)
class Corner:
    vertex: Cell
    strength: Strength
    reach: tuple[float, float]  # the length, along each axis, over which the corner shapes the field
    exponent: float = 1.0
    skin: float = 0.0  # the thickness of one that it touches
    bend: float = 0.0  # where a skin turns round it, that skin's k over the k of what it wraps
    held: float | None = None  # the temperature, where a held face ends


@dataclass(frozen=True)
class _Junction:
    vertex: Cell
    strength: Strength
    cells: list[Cell]  # in order round the vertex
    faces: tuple[str, ...]  # before the first and after the last; none at an inner vertex


@lru_cache(maxsize=256)
def _junctions(
    layout: Layout, materials: tuple[tuple[str, int], ...], holds: tuple[tuple[str, str], ...]
) -> list[_Junction]:
    """Vertices where the outline, the material or the boundary condition changes."""
    material, hold, found = dict(materials), dict(holds), []
    for i, j in sorted({(i + a, j + b) for i, j in layout.regions for a in (0, 1) for b in (0, 1)}):
        # Anticlockwise, each cell with the side by which it is entered and the side by which it is left.
        around = [((i - 1, j - 1), 3, 1), ((i, j - 1), 0, 3), ((i, j), 2, 0), ((i - 1, j), 1, 2)]
        first = next(
            (k for k in range(4) if around[k][0] in layout.regions and around[k - 1][0] not in layout.regions), 0
        )
        ring = [entry for entry in around[first:] + around[:first] if entry[0] in layout.regions]
        fill = [material[layout.regions[cell]] for cell, *_ in ring]
        faces = (
            ()
            if len(ring) == 4
            else (layout.faces.get((*ring[0][0], ring[0][1]), ""), layout.faces.get((*ring[-1][0], ring[-1][2]), ""))
        )
        kinds = {hold.get(face, "") for face in faces}
        held = any(kind.startswith("held") for kind in kinds)
        if len(ring) == 4:
            sharp, needed = True, not (fill[:2] == fill[:1:-1] or (fill[0] == fill[1] and fill[2] == fill[3]))
        elif len(ring) == 3:
            sharp, needed = True, True
        elif len(ring) == 2:
            sharp, needed = len(kinds) > 1 and held, len(kinds) > 1 or (fill[0] != fill[1] and kinds != {""})
        else:
            sharp, needed = False, "" not in kinds  # an adiabatic side is a mirror
        if needed:
            found.append(
                _Junction((i, j), "sharp" if sharp else "rim" if held else "mild", [cell for cell, *_ in ring], faces)
            )
    return found


def _hold(model: Model, name: str) -> str:
    """A label that is the same for two faces if the field runs smoothly from one to the other."""
    if any(name == fed for control in model.controls for fed, _ in control.feeds):
        return f"fed {name}"
    condition = model.conditions[name]
    if isinstance(condition, Exposed):
        return "exposed " + next(other for other, c in model.conditions.items() if c == condition)
    return f"held {name}" if isinstance(condition, Held) else f"flux {name}" if isinstance(condition, Flux) else ""


def _spans(model: Model, axis: int, lines: list[float]) -> list[float]:
    """The width of each interval. A skin is a line to the field round it, and takes that of its narrower neighbour."""
    assert isinstance(model.geometry, Section)
    skins = [(b.x, b.y) for b in model.geometry.blocks if model.regions[b.region].is_skin]
    thin = [own[axis] for own in skins if own[axis][1] - own[axis][0] < own[1 - axis][1] - own[1 - axis][0]]
    widths = [math.inf if any(abs(a - c) + abs(b - d) < 1e-9 for c, d in thin) else b - a for a, b in pairwise(lines)]
    beside = [min(*widths[max(i - 1, 0) : i + 2], lines[-1] - lines[0]) for i in range(len(widths))]
    return [own if own < math.inf else other for own, other in zip(widths, beside, strict=True)]


def _corners(model: Model) -> Iterator[Corner]:
    lattice, regions = lattice_of(model), list(model.regions.values())
    layout = lattice.layout
    materials = tuple((name, regions.index(region)) for name, region in model.regions.items())
    junctions = _junctions(layout, materials, tuple((name, _hold(model, name)) for name in model.conditions))
    # Probes and cuts add lines that say nothing of the field's scale, so a reach is measured without them.
    edges = [sorted(lattice.edges[axis] | {junction.vertex[axis] for junction in junctions}) for axis in (0, 1)]
    hottest = max(t for condition in model.conditions.values() for t in temperatures(condition))

    spans = [_spans(model, axis, [lattice.lines[axis][k] for k in edges[axis]]) for axis in (0, 1)]

    def reach(cell: Cell) -> tuple[float, float]:
        after = [bisect_left(edges[axis], cell[axis] + 1) for axis in (0, 1)]
        width, height = (spans[axis][k - 1] for axis, k in enumerate(after))
        kx, ky = model.regions[layout.regions[cell]].ratios(2)
        return min(width, height * math.sqrt(kx / ky)), min(height, width * math.sqrt(ky / kx))

    for junction in junctions:
        x, y = (min if junction.strength == "sharp" else max)(map(reach, junction.cells))
        thin = [cell for cell in junction.cells if model.regions[layout.regions[cell]].is_skin]
        skin = min(
            (lattice.lines[axis][cell[axis] + 1] - lattice.lines[axis][cell[axis]] for cell in thin for axis in (0, 1)),
            default=0.0,
        )
        if junction.strength == "mild":
            yield Corner(junction.vertex, "mild", (x, y), skin=skin)
            continue
        conditions = [model.conditions.get(face) for face in junction.faces]
        imposed = next((temperatures(c)[0] for c in conditions if isinstance(c, Held)), None)
        at = hottest if imposed is None else imposed
        own = [model.regions[layout.regions[cell]].material for cell in junction.cells]
        k = [float(material.conductivity(at)) * math.sqrt(material.lateral_ratio) for material in own]
        if junction.strength == "sharp":
            held = (isinstance(conditions[0], Held), isinstance(conditions[1], Held)) if conditions else None
            power = exponent(tuple(float(f"{value / k[0]:.1e}") for value in k), held)
            bend = max(k) / min(k) if (len(thin), len(k)) == (3, 4) else 0.0
            # Whatever is steeper than that at a skin lies within its own thickness, and carries little heat.
            yield Corner(junction.vertex, "sharp", (x, y), max(power, 0.5) if skin else power, skin, bend, imposed)
        else:
            h = sum(float(c.law.coefficient(at, temperatures(c)[0])) for c in conditions if isinstance(c, Exposed))
            share = min(1.0, max(_FILMS * k[0] / h / y, 0.01)) if h else 1.0
            yield Corner(junction.vertex, "rim", (x * share, y * share), skin=skin)
    for sides in layout.cuts.values():
        i, j, side = max(sides)
        if side > 1 and (i + 1, j) in layout.regions and lattice.lines[0][min(sides)[0]] == 0:
            yield Corner((i + 1, j + side - 2), "metered", (reach((i, j))[0], math.inf))


@lru_cache(maxsize=4)
def corners_of(model: Model) -> tuple[Corner, ...]:
    return tuple(_corners(model))
